// Package driver makes time pass in one sandbox: it moves the clock, bills what a real-time clock
// has reached, and posts the webhooks that are due.
//
// These take turns with each other, but never with requests. No lock on the store is held during a
// post, so a receiver may call back from inside its handler.
package driver

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/internal/probe"
	"github.com/billbox/billbox/sandbox/internal/faults"
	"github.com/billbox/billbox/sandbox/internal/webhook"
)

const (
	// patience is how long a move waits behind one post of another move, before it takes itself
	// to be a call from inside that post's handler.
	patience = 2 * time.Second
	// pause is the wait before background work that failed, on a full disk say, is tried again.
	pause = time.Second
	// longestNap keeps a real-time clock right after the machine has been suspended.
	longestNap = time.Minute
)

// Config is what a driver works with.
type Config struct {
	Engine   *billing.Engine
	Sender   *webhook.Sender
	Policies map[string]adapters.WebhookPolicy // by dialect
	Log      *slog.Logger
	Sandbox  func() *store.Sandbox // with its settings of the moment
	Faults   *faults.Set
	// Struck is told of each fault that strikes a webhook.
	Struck func(d *canonical.Delivery, f faults.Fault, at time.Time)
	Probe  probe.Probe // nil but in a drill
}

// Driver is safe for concurrent use. It has no goroutine while it has nothing to do.
type Driver struct {
	Config
	turn chan struct{} // held by whoever moves the clock or posts

	era      atomic.Int64       // changes when the records are replaced, after which numbers mean other records
	movePost atomic.Int64       // tells apart the posts of clock moves; zero between them
	timeouts map[string]int     // in a row, by host; guarded by turn
	held     []canonical.Number // deliveries that a fault has put behind the next; guarded by turn
	posts    int64              // guarded by turn

	unrecorded []outcome // guarded by turn

	mu        sync.Mutex
	interrupt context.CancelFunc // of the turn in progress
	claims    int                // callers of Exclusive who wait for the turn
	timer     *time.Timer
	running   bool
	again     bool
	stopped   bool
}

// New returns an idle driver.
func New(config Config) *Driver {
	return &Driver{Config: config, turn: make(chan struct{}, 1), timeouts: map[string]int{}}
}

// Result is what happened during a clock move.
type Result struct {
	From time.Time `json:"from"`
	Now  time.Time `json:"now"`
	billing.Tally
	Webhooks Posts `json:"webhooks"`
}

// Posts counts attempts to deliver webhooks.
type Posts struct {
	Delivered int `json:"delivered"`
	Failed    int `json:"failed"`
	Blocked   int `json:"blocked"`
}

// Move runs all that falls due up to the time that target gives, and returns when it is done.
// ctx ends only the wait for an earlier move: one that has begun is finished.
func (d *Driver) Move(ctx context.Context, target func(*billing.Tx) (time.Time, error)) (Result, error) {
	if err := d.awaitTurn(ctx); err != nil {
		return Result{}, err
	}
	defer d.Kick() // a real-time clock needs a new alarm
	r := d.beginRound(true)
	defer d.endRound()

	var until time.Time
	err := d.Engine.View(d.Sandbox(), func(tx *billing.Tx) (err error) {
		r.result.From = tx.Now()
		until, err = target(tx)
		return err
	})
	if err == nil {
		err = r.runUntil(until)
	}
	if errors.Is(err, context.Canceled) {
		err = canonical.Conflict("the move was cut short, because the sandbox was reset, restored or deleted, or the server is stopping")
	} else if errors.Is(err, errEndless) {
		err = canonical.Conflict("%v", err)
	}
	return r.result, err
}

func (d *Driver) awaitTurn(ctx context.Context) error {
	for {
		post := d.movePost.Load()
		select {
		case d.turn <- struct{}{}:
			return nil
		case <-ctx.Done():
			return canonical.Conflict("the request ended while it waited for an earlier clock move")
		case <-time.After(patience / 2):
		}
		if post == 0 {
			continue
		}
		select {
		case d.turn <- struct{}{}:
			return nil
		case <-time.After(patience / 2):
		}
		if d.movePost.Load() == post {
			return canonical.Conflict("another clock move is waiting for a webhook receiver to answer; a receiver cannot move the clock from inside its handler")
		}
	}
}

// beginRound is called with the turn in hand, and endRound gives it back.
func (d *Driver) beginRound(moving bool) *round {
	ctx, cancel := context.WithCancel(context.Background())
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.interrupt = cancel; d.stopped || d.claims > 0 {
		cancel()
	}
	return &round{Driver: d, ctx: ctx, moving: moving, excused: map[string]error{}}
}

func (d *Driver) endRound() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.interrupt()
	<-d.turn
}

// Exclusive cuts short whatever the driver is doing, and runs fn, which replaces the sandbox's
// records, with nothing in flight.
func (d *Driver) Exclusive(fn func() error) error {
	d.claim(+1)
	d.turn <- struct{}{}
	d.claim(-1)
	defer d.Kick()
	defer func() { <-d.turn }()
	d.held = nil
	d.era.Add(1)
	defer d.era.Add(1)
	if err := fn(); err != nil {
		return err
	}
	d.unrecorded = nil // their deliveries have gone with the records
	return nil
}

func (d *Driver) claim(change int) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.claims += change; d.interrupt != nil {
		d.interrupt()
	}
}

// Stop ends the driver's work for good. A post that it cuts short stays pending.
func (d *Driver) Stop() {
	d.mu.Lock()
	if d.stopped = true; d.timer != nil {
		d.timer.Stop()
	}
	d.mu.Unlock()
	_ = d.Exclusive(d.flush) // it fails if the disk is still full, or the sandbox has been deleted
}
