package driver

import (
	"context"
	"errors"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
)

// Kick has the driver look for work soon, without waiting for it.
func (d *Driver) Kick() {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.again = true; !d.running && !d.stopped {
		d.running = true
		go d.work()
	}
}

// CatchUp bills what a real-time clock passed while the server was not running. It posts nothing,
// so no receiver can hold up the start.
func (d *Driver) CatchUp() error {
	return d.Exclusive(func() error {
		for {
			s, err := d.survey()
			if err != nil || !s.follows || !s.due() {
				return err
			}
			if done, err := d.Engine.Step(d.Sandbox(), s.now, new(billing.Tally)); done || err != nil {
				return err
			}
		}
	})
}

func (d *Driver) work() {
	for d.takeKick() {
		d.turn <- struct{}{}
		nap, err := d.beginRound(false).attend()
		d.endRound()
		if errors.Is(err, errEndless) {
			d.Kick() // a busy sandbox: go on, once a waiting move has had its turn
		} else if err != nil && !errors.Is(err, context.Canceled) && !canonical.IsNotFound(err) {
			d.Log.Error("background work failed", "sandbox", d.Sandbox().Name, "error", err)
			nap = pause
		}
		d.setAlarm(nap)
	}
}

func (d *Driver) takeKick() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.running, d.again = d.again && !d.stopped, false
	return d.running
}

func (d *Driver) setAlarm(nap time.Duration) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.timer != nil {
		d.timer.Stop()
	}
	if nap > 0 && !d.stopped {
		d.timer = time.AfterFunc(nap, d.Kick)
	}
}

// situation is a sandbox's time, and when its clock next has something to do, if ever.
type situation struct {
	now, next time.Time
	follows   bool
}

func (s situation) due() bool { return !s.next.IsZero() && !s.next.After(s.now) }

func (d *Driver) survey() (s situation, err error) {
	err = d.Engine.View(d.Sandbox(), func(tx *billing.Tx) error {
		s.now, s.follows = tx.Now(), tx.FollowsRealTime()
		s.next, _ = tx.NextWake()
		return nil
	})
	return s, err
}

// attend does what is due without a move, and returns the time until more will be; zero is never.
// A clock that stands still posts its webhooks, but bills only when it is moved.
func (r *round) attend() (time.Duration, error) {
	for r.ctx.Err() == nil {
		s, err := r.survey()
		switch {
		case err != nil || s.next.IsZero() || (!s.follows && !s.due()):
			return 0, err
		case !s.follows:
			return 0, r.deliver()
		case !s.due():
			// The clock counts whole seconds, so the present one is partly gone.
			return min(s.next.Sub(s.now), longestNap) - time.Duration(time.Now().Nanosecond()), nil
		}
		if err := r.runUntil(s.now); err != nil {
			return 0, err
		}
	}
	return 0, r.ctx.Err()
}
