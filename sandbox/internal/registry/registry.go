// Package registry keeps a server's sandboxes: it finds, creates, changes, replaces and deletes them. It
// serves no request; the providers' pipeline and the control API both work through it.
package registry

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/internal/probe"
	"github.com/billbox/billbox/sandbox/internal/driver"
	"github.com/billbox/billbox/sandbox/internal/findings"
	"github.com/billbox/billbox/sandbox/internal/gateway"
	"github.com/billbox/billbox/sandbox/internal/journal"
	"github.com/billbox/billbox/sandbox/internal/webhook"
)

// DefaultName is the name of the sandbox that every server starts with.
const DefaultName = "default"

// Config is what a registry works with.
type Config struct {
	Store    *store.Store
	Dialects []adapters.Dialect
	Sender   *webhook.Sender
	Gateways gateway.Config
	Log      *slog.Logger
	Probe    probe.Probe // nil but in a drill
}

// Registry is safe for concurrent use.
type Registry struct {
	directory
	// Engine runs the transactions of all its sandboxes.
	Engine *billing.Engine
	// Tally has the mistakes made in all of them, also in those that are gone.
	Tally *findings.Tally

	config   Config
	policies map[string]adapters.WebhookPolicy // by dialect
}

// New returns a registry that has no sandboxes until Start.
func New(config Config) *Registry {
	r := &Registry{Tally: findings.New(), config: config, policies: map[string]adapters.WebhookPolicy{}}
	var observers []billing.Observer
	for _, d := range config.Dialects {
		observers = append(observers, d)
		r.policies[d.Name()] = d.Info().Webhooks
	}
	r.Engine = billing.New(billing.Config{Store: config.Store, Observers: observers, Wake: r.wake})
	return r
}

func (r *Registry) wake(sb *store.Sandbox) {
	if w := r.Of(sb); w != nil {
		w.Driver.Kick()
	}
}

// Start brings the stored sandboxes to life, and bills whatever fell due while no server was running.
func (r *Registry) Start() error {
	stored, err := r.config.Store.Sandboxes()
	if err != nil {
		return err
	}
	for _, sb := range stored {
		w, err := r.adopt(sb)
		if err != nil {
			return fmt.Errorf("sandbox %s: %w", sb.Name, err)
		}
		if err := w.Driver.CatchUp(); err != nil {
			// Its records can still be read, and its driver goes on trying.
			r.config.Log.Error("catching up failed", "sandbox", sb.Name, "error", err)
		}
	}
	return nil
}

// Stop ends all background work.
func (r *Registry) Stop() {
	for _, w := range r.List() {
		w.stop()
	}
}

func (r *Registry) adopt(sb *store.Sandbox) (w *World, err error) {
	w = &World{Journal: journal.New()}
	w.current.Store(sb)
	w.Driver = driver.New(driver.Config{
		Engine: r.Engine, Sender: r.config.Sender.Reporting(w.watch.Posted), Policies: r.policies, Log: r.config.Log,
		Sandbox: w.Sandbox, Faults: &w.Faults, Struck: w.noteWebhookFault, Probe: r.config.Probe,
	})
	if sb.Upstream != "" {
		w.Gateway, err = gateway.New(r.config.Gateways, r.Engine, w.Sandbox)
		if err != nil {
			return nil, err
		}
	}
	w.changing.Lock()
	defer w.changing.Unlock()
	r.tellBegin(w)
	r.put(w)
	r.armExpiry(w)
	return w, nil
}

// Create stores a new sandbox, giving it a name and a key if it has none.
func (r *Registry) Create(sb *store.Sandbox, start billing.Start) (*World, error) {
	sb.Name = cmp.Or(sb.Name, "sb-"+RandomText()[:10])
	sb.Key = cmp.Or(sb.Key, RandomText())
	if sb.Seed == SeedDemo {
		start.Seed = plantDemo
	}
	if err := r.reserve(sb.Name, sb.Key); err != nil {
		return nil, err
	}
	if err := r.Engine.Create(sb, start); err != nil {
		r.release(sb.Name, sb.Key)
		return nil, err
	}
	w, err := r.adopt(sb)
	if err != nil {
		return nil, err
	}
	w.Driver.Kick()
	return w, nil
}

// Change edits a copy of a sandbox's settings and stores it, before anyone sees it.
func (r *Registry) Change(w *World, edit func(*store.Sandbox) error) error {
	return r.change(w, edit, r.config.Store.Save)
}

func (r *Registry) change(w *World, edit, save func(*store.Sandbox) error) error {
	w.changing.Lock()
	defer w.changing.Unlock()
	previous := w.Sandbox()
	next := *previous
	if err := edit(&next); err != nil {
		return err
	}
	var oldKey, newKey string
	if next.Key != previous.Key {
		oldKey, newKey = previous.Key, next.Key
	}
	if err := r.reserve("", newKey); err != nil {
		return err
	}
	if err := save(&next); err != nil {
		r.release("", newKey)
		return err
	}
	w.current.Store(&next)
	r.put(w)
	r.release("", oldKey)
	r.armExpiry(w)
	return nil
}

// Drop deletes a sandbox.
func (r *Registry) Drop(w *World) error {
	err := w.Driver.Exclusive(func() error {
		w.changing.Lock()
		defer w.changing.Unlock()
		sb := w.Sandbox()
		if err := r.discardRecords(w, func() error { return r.config.Store.Drop(sb) }); err != nil {
			return err
		}
		r.release(sb.Name, sb.Key)
		return nil
	})
	if err == nil {
		w.stop()
	}
	return err
}

// armExpiry is called with w.changing held.
func (r *Registry) armExpiry(w *World) {
	if w.expiry != nil {
		w.expiry.Stop()
	}
	sb := w.Sandbox()
	if sb.ExpiresAt.IsZero() {
		return
	}
	w.expiry = time.AfterFunc(time.Until(sb.ExpiresAt), func() {
		if err := r.Drop(w); err == nil {
			r.config.Log.Info("sandbox expired", "sandbox", sb.Name)
		} else if !canonical.IsNotFound(err) {
			r.config.Log.Error("an expired sandbox could not be deleted", "sandbox", sb.Name, "error", err)
		}
	})
}

// RandomText returns a secret that is fit for a key.
func RandomText() string { return strings.ToLower(rand.Text()) }
