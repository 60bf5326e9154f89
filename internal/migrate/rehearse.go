package migrate

import (
	"context"
	"crypto/rand"
	"errors"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/controlclient"
	"github.com/billbox/billbox/internal/dialguard"
	"github.com/billbox/billbox/internal/live"
	"github.com/billbox/billbox/internal/loopback"
	"github.com/billbox/billbox/internal/mirror"
	"github.com/billbox/billbox/sandbox"
)

// rehearsedMonths is how long the copies are billed for.
const rehearsedMonths = 24

// Rehearsed is what came of a rehearsal.
type Rehearsed struct {
	// Played counts the records that the plan allows, now or once their methods, payers and stops have been seen to.
	Played int            `json:"played"`
	Moved  int            `json:"moved"`
	Until  canonical.Date `json:"until"`
	// Charges counts those that the source alone would collect, and Totals sums the money by currency.
	Charges  int       `json:"charges"`
	Totals   []Total   `json:"totals"`
	Findings []Finding `json:"-"`
}

// Total is the money that is collected in one currency: by the source alone, and by each side after the move.
type Total struct {
	Currency canonical.Currency `json:"currency"`
	Alone    canonical.Amount   `json:"alone"`
	Source   canonical.Amount   `json:"source"`
	Target   canonical.Amount   `json:"target"`
}

// The sandboxes of a rehearsal, beside the default one, which is the source's copy.
const (
	aloneSandbox  = "alone"
	targetSandbox = "target"
)

// rehearsal is a private server with copies of both accounts.
type rehearsal struct {
	real    *Migration
	copy    *Migration
	url     string
	control controlclient.Client
	pulled  mirror.Pulled
	// origins has the real record of each place in the copy.
	origins []*Record
}

// Rehearse plays a planned move on copies, bills them for two years, and compares the money with what the
// source alone collects. It sends no write to either account. folder takes its temporary files.
func (m *Migration) Rehearse(ctx context.Context, folder string) (result Rehearsed, err error) {
	r := &rehearsal{real: m}
	seed := filepath.Join(folder, "source.json")
	if err := r.pull(ctx, seed); err != nil {
		return result, err
	}
	token := rand.Text()
	server, err := sandbox.New(sandbox.Config{Seed: seed, Key: token, AdminToken: token})
	if err != nil {
		return result, err
	}
	defer func() { err = errors.Join(err, server.Close()) }()
	private, err := loopback.Serve(server)
	if err != nil {
		return result, err
	}
	defer func() { _ = private.Close() }()
	r.url = private.URL
	r.control = controlclient.Client{URL: private.URL, AdminToken: token}
	if err := r.open(ctx, token, filepath.Join(folder, "copy.db")); err != nil {
		return result, err
	}
	defer func() { err = errors.Join(err, r.copy.Close()) }()
	if err := r.play(ctx); err != nil {
		return result, err
	}
	return r.compare(ctx)
}

func (r *rehearsal) pull(ctx context.Context, path string) error {
	m := r.real
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	pull := mirror.Pull{From: m.From, Dialects: sandbox.Dialects(), Now: m.setting().Now, Set: m.Set}
	if m.Progress != nil {
		pull.Progress = func(done, total int) { m.Progress("copying", done, total) }
	}
	r.pulled, err = pull.To(ctx, file)
	return errors.Join(err, file.Close())
}

func (r *rehearsal) open(ctx context.Context, key, state string) (err error) {
	type creation struct {
		Name   string `json:"name"`
		Key    string `json:"key"`
		From   string `json:"from,omitzero"`
		Now    string `json:"now,omitzero"`
		Strict bool   `json:"strict,omitzero"`
	}
	for _, body := range []creation{
		{Name: aloneSandbox, Key: key + aloneSandbox, From: sandbox.DefaultName},
		{Name: targetSandbox, Key: key + targetSandbox, Now: r.pulled.Now.Format(time.RFC3339), Strict: true},
	} {
		if err := r.control.Call(ctx, http.MethodPost, "/sandboxes", body, nil); err != nil {
			return err
		}
	}
	m := r.real
	config := Config{State: state, Window: m.Window, Workers: m.Workers, TestMethods: true, Set: m.Set, Progress: m.Progress}
	config.From, err = r.connect(m.From, sandbox.DefaultName, key)
	if err != nil {
		return err
	}
	config.To, err = r.connect(m.To, targetSandbox, key+targetSandbox)
	if err != nil {
		return err
	}
	r.copy, err = Open(ctx, config, true)
	return err
}

func (r *rehearsal) connect(like live.Connection, name, key string) (live.Connection, error) {
	text := like.Provider.Name + "+" + strings.Replace(r.url, "://", "://"+name+":"+key+"@", 1)
	account, err := live.ParseAccount("the copy", text, []live.Provider{like.Provider}, nil)
	account.Currency = like.Sender.Account.Currency
	return live.Connect(account, live.Options{Guard: dialguard.Guard{Loopback: true}}), err
}

// enlist gives the copy a record for each one that is played.
func (r *rehearsal) enlist(ctx context.Context) (places []uint64, err error) {
	refs, err := r.copy.From.List(ctx)
	if err != nil {
		return nil, err
	}
	copies := map[canonical.Number]live.Ref{}
	for _, ref := range refs {
		copies[numberOf(ref.ID)] = ref
	}
	if _, canStop := r.copy.From.Client.(live.Biller); !canStop {
		r.copy.Stopped = &Stopped{lines: map[string]int{}}
	}
	for record, err := range r.real.Records() {
		if err != nil {
			return nil, err
		}
		ref, isCopied := copies[r.pulled.Numbers[record.Source.ID]]
		if !isCopied || !slices.Contains([]State{Move, NeedsMethod, NeedsPayer, NeedsSourceStopped}, record.State) {
			continue
		}
		r.origins = append(r.origins, &Record{Source: record.Source, place: record.place})
		places = append(places, uint64(len(r.origins)))
		r.copy.state.putRecord(&Record{Source: ref, Remembered: record.Remembered, place: uint64(len(r.origins))})
		if r.copy.Stopped != nil {
			r.copy.Stopped.lines[ref.ID] = 1
		}
	}
	return places, nil
}

// numberOf returns a sandbox's number for one of its ids.
func numberOf(id string) canonical.Number {
	if n, isNumber := canonical.ParseNumber(id); isNumber {
		return n
	}
	return canonical.NumberOf(id)
}

// play moves the copy, and comes back on each day on which a payer must approve.
func (r *rehearsal) play(ctx context.Context) error {
	places, err := r.enlist(ctx)
	if err != nil {
		return err
	}
	eves := map[canonical.Date][]uint64{}
	var noting sync.Mutex
	move := func(ctx context.Context, record *Record) error {
		if err := r.copy.apply(ctx, record); err != nil {
			return err
		}
		if record.State == NeedsPayer && record.ApproveOn > r.copy.today() {
			noting.Lock()
			defer noting.Unlock()
			eves[record.ApproveOn] = append(eves[record.ApproveOn], record.place)
		}
		return r.stopByHand(ctx, record)
	}
	if err := r.copy.each(ctx, "rehearsing", places, move); err != nil {
		return err
	}
	r.copy.Progress = nil
	for _, eve := range slices.Sorted(maps.Keys(eves)) {
		if eve > r.until() {
			break
		}
		if err := r.advance(ctx, eve.Time(), sandbox.DefaultName, targetSandbox); err != nil {
			return err
		}
		if _, err := r.copy.From.Verify(ctx); err != nil { // which brings the new time
			return err
		}
		if err := r.copy.each(ctx, "", slices.Clone(eves[eve]), move); err != nil {
			return err
		}
	}
	return nil
}

// stopByHand plays the merchant who stops a subscription at its gateway. In a sandbox, deleting does that.
func (r *rehearsal) stopByHand(ctx context.Context, record *Record) error {
	if r.copy.Stopped == nil || !record.HasArrived() {
		return nil
	}
	dialects := sandbox.Dialects()
	i := slices.IndexFunc(dialects, func(d adapters.Dialect) bool { return d.Name() == r.copy.From.Provider.Name })
	sub := &canonical.Subscription{Meta: canonical.Meta{Number: numberOf(record.Source.ID)}}
	_, err := r.copy.From.Sender.Ask(ctx, live.Request{Method: http.MethodDelete, Path: dialects[i].Info().SubscriptionPath(sub)})
	return err
}

func (r *rehearsal) until() canonical.Date {
	return canonical.DateOf(r.pulled.Now).AddMonths(rehearsedMonths)
}

func (r *rehearsal) advance(ctx context.Context, to time.Time, names ...string) error {
	move := struct {
		To time.Time `json:"to"`
	}{to}
	for _, name := range names {
		if err := r.control.Call(ctx, http.MethodPost, controlclient.SandboxPath(name)+"/clock", move, nil); err != nil {
			return err
		}
	}
	return nil
}
