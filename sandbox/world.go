package sandbox

import (
	"cmp"
	"crypto/rand"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/sandbox/internal/driver"
	"github.com/billbox/billbox/sandbox/internal/faults"
	"github.com/billbox/billbox/sandbox/internal/findings"
	"github.com/billbox/billbox/sandbox/internal/journal"
)

// world is a stored sandbox together with what it has only in memory.
type world struct {
	current atomic.Pointer[store.Sandbox] // replaced, never changed
	journal *journal.Journal
	faults  faults.Set
	driver  *driver.Driver
	engine  *billing.Engine

	findings *findings.Tally // the server's
	watch    findings.Watch
	entered  atomic.Bool // a request has signed in to it

	changing sync.Mutex // held while the settings change or the sandbox is deleted
	expiry   *time.Timer
}

// sandbox returns the settings of the moment, or nil for no world.
func (w *world) sandbox() *store.Sandbox {
	if w == nil {
		return nil
	}
	return w.current.Load()
}

// adopt brings a stored sandbox to life.
func (s *Server) adopt(sb *store.Sandbox) *world {
	w := &world{journal: journal.New(), engine: s.engine, findings: s.findings}
	w.current.Store(sb)
	policies := map[string]adapters.WebhookPolicy{}
	for _, d := range s.dialects {
		policies[d.name] = d.info.Webhooks
	}
	w.driver = driver.New(driver.Config{
		Engine: s.engine, Sender: s.sender.Reporting(w.watch.Posted), Policies: policies, Log: s.config.Log,
		Sandbox: w.sandbox, Faults: &w.faults, Struck: w.noteWebhookFault,
	})
	w.changing.Lock()
	defer w.changing.Unlock()
	s.worlds.put(w)
	s.armExpiry(w)
	return w
}

// create stores a new sandbox, giving it a name and a key if it has none.
func (s *Server) create(sb *store.Sandbox, start billing.Start) (*world, error) {
	sb.Name = cmp.Or(sb.Name, "sb-"+randomText()[:10])
	sb.Key = cmp.Or(sb.Key, randomText())
	if sb.Seed == seedDemo {
		start.Seed = plantDemo
	}
	if err := s.worlds.reserve(sb.Name, sb.Key); err != nil {
		return nil, err
	}
	if err := s.engine.Create(sb, start); err != nil {
		s.worlds.release(sb.Name, sb.Key)
		return nil, err
	}
	w := s.adopt(sb)
	w.driver.Kick()
	return w, nil
}

// change edits a copy of a sandbox's settings and has save store it, before anyone sees it.
func (s *Server) change(w *world, edit, save func(*store.Sandbox) error) error {
	w.changing.Lock()
	defer w.changing.Unlock()
	previous := w.sandbox()
	next := *previous
	if err := edit(&next); err != nil {
		return err
	}
	var oldKey, newKey string
	if next.Key != previous.Key {
		oldKey, newKey = previous.Key, next.Key
	}
	if err := s.worlds.reserve("", newKey); err != nil {
		return err
	}
	if err := save(&next); err != nil {
		s.worlds.release("", newKey)
		return err
	}
	w.current.Store(&next)
	s.worlds.put(w)
	s.worlds.release("", oldKey)
	s.armExpiry(w)
	return nil
}

// replace runs fn, which replaces a sandbox's records, and forgets what concerned the old ones.
func (w *world) replace(fn func() error) error {
	return w.driver.Exclusive(func() error {
		if err := w.discardRecords(fn); err != nil {
			return err
		}
		w.journal.Clear()
		w.faults.Clear()
		return nil
	})
}

// discardRecords runs discard, and keeps the findings that would go with the records.
func (w *world) discardRecords(discard func() error) error {
	webhooks, err := w.watch.Unacknowledged(w.engine, w.sandbox())
	if err != nil {
		return err
	}
	if err := discard(); err != nil {
		return err
	}
	w.findings.Keep(webhooks)
	w.watch.Clear()
	return nil
}

func (s *Server) drop(w *world) error {
	err := w.driver.Exclusive(func() error {
		w.changing.Lock()
		defer w.changing.Unlock()
		sb := w.sandbox()
		if err := w.discardRecords(func() error { return s.store.Drop(sb) }); err != nil {
			return err
		}
		s.worlds.release(sb.Name, sb.Key)
		return nil
	})
	if err == nil {
		w.stop()
	}
	return err
}

func (w *world) stop() {
	w.driver.Stop()
	w.changing.Lock()
	defer w.changing.Unlock()
	if w.expiry != nil {
		w.expiry.Stop()
	}
}

// armExpiry is called with w.changing held.
func (s *Server) armExpiry(w *world) {
	if w.expiry != nil {
		w.expiry.Stop()
	}
	sb := w.sandbox()
	if sb.ExpiresAt.IsZero() {
		return
	}
	w.expiry = time.AfterFunc(time.Until(sb.ExpiresAt), func() {
		if err := s.drop(w); err == nil {
			s.config.Log.Info("sandbox expired", "sandbox", sb.Name)
		} else if !canonical.IsNotFound(err) {
			s.config.Log.Error("an expired sandbox could not be deleted", "sandbox", sb.Name, "error", err)
		}
	})
}

func (w *world) noteWebhookFault(d *canonical.Delivery, f faults.Fault, at time.Time) {
	sb := w.sandbox()
	w.journal.Add(journal.Entry{
		At: at, Dialect: journal.Control, Method: http.MethodPost, Fault: f.String(), Key: sb.Key,
		Path: controlRoot + "/sandboxes/" + sb.Name + "/webhooks/" + d.ID,
	})
}

func randomText() string { return strings.ToLower(rand.Text()) }
