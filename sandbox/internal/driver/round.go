package driver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/sandbox/internal/faults"
	"github.com/billbox/billbox/sandbox/internal/webhook"
)

const (
	// batchSize deliveries are read at once. Those that no receiver answers share the commit that records them.
	batchSize = 64
	// maxTimeouts in a row excuse a host from the rest of a round, or a year of retries would
	// take the timeout hundreds of times over.
	maxTimeouts = 2
	// maxRefills is how often the outbox may be emptied and found filled again, at one instant.
	maxRefills = 500
	// longestHold is how long a reordered webhook waits for another to overtake it.
	longestHold = time.Hour
)

var errEndless = errors.New("new webhooks keep arriving at one instant, so time cannot go on; does a receiver answer each one with a change that raises another?")

// round is one turn of work: a clock move, or a spell in the background.
type round struct {
	*Driver
	ctx     context.Context
	moving  bool
	excused map[string]error // hosts that are not called again in this round, and why
	result  Result
}

// runUntil alternates billing and posting, so that an instant's webhooks go out before time goes on.
func (r *round) runUntil(until time.Time) error {
	for done := false; !done; {
		err := r.ctx.Err()
		if err == nil {
			done, err = r.Engine.Step(r.Sandbox(), until, &r.result.Tally)
		}
		if err == nil {
			err = r.deliver()
		}
		if err != nil {
			return err
		}
		if done {
			// A receiver may have made something due at this very instant.
			s, err := r.survey()
			if err != nil {
				return err
			}
			r.result.Now, done = s.now, s.next.IsZero() || s.next.After(until)
		}
	}
	return nil
}

// outcome is what is to be written to a delivery: an attempt with its result, or else a hold.
type outcome struct {
	number  canonical.Number
	attempt canonical.DeliveryAttempt
	result  canonical.DeliveryStatus
}

// deliver attempts every webhook that is due.
func (r *round) deliver() error {
	// Until what was posted has been recorded, it would still look due.
	if err := r.flush(); err != nil {
		return err
	}
	for refills := 0; refills < maxRefills; {
		var due []*canonical.Delivery
		var now time.Time
		err := r.Engine.View(r.Sandbox(), func(tx *billing.Tx) (err error) {
			now = tx.Now()
			due, err = tx.DueDeliveries(batchSize)
			return err
		})
		if err != nil || len(due) == 0 {
			return err
		}
		err = r.attemptAll(due, now)
		if err := cmp.Or(r.flush(), err); err != nil {
			return err
		}
		if len(due) < batchSize {
			refills++
		}
	}
	return errEndless
}

func (r *round) attemptAll(due []*canonical.Delivery, now time.Time) error {
	posted := map[canonical.Number]bool{} // one that was held may go out with an earlier one of the batch
	for _, d := range due {
		if posted[d.Number] {
			continue
		}
		posts, err := r.postsFor(d, now)
		if err != nil {
			return err
		}
		for _, next := range posts {
			if err := r.attempt(next, now, posted[next.Number]); err != nil {
				return err
			}
			posted[next.Number] = true
		}
	}
	return nil
}

// postsFor returns a delivery as often as any fault would have it posted, and then those that waited for it.
func (r *round) postsFor(d *canonical.Delivery, now time.Time) ([]*canonical.Delivery, error) {
	posts := []*canonical.Delivery{d}
	switch r.strike(d, now) {
	case faults.Reorder:
		r.held = append(r.held, d.Number)
		r.unrecorded = append(r.unrecorded, outcome{number: d.Number, attempt: canonical.DeliveryAttempt{At: now}})
		return nil, nil
	case faults.Duplicate:
		posts = append(posts, d)
	}
	overtaken, err := r.release(d)
	return append(posts, overtaken...), err
}

// attempt records an answer before anything else is posted, so that a crash repeats one webhook at most.
func (r *round) attempt(d *canonical.Delivery, now time.Time, extra bool) error {
	o := r.post(d, now)
	answered := o.attempt.StatusCode != 0
	if !answered && r.ctx.Err() != nil {
		return r.ctx.Err() // it was cut short, and stays pending
	}
	o.attempt.Extra = extra
	r.unrecorded = append(r.unrecorded, o)
	if !answered {
		return nil
	}
	return cmp.Or(r.flush(), r.ctx.Err())
}

// flush records the outcomes that wait for it. If the disk refuses them, they go on waiting.
func (d *Driver) flush() error {
	if err := d.record(d.era.Load(), d.unrecorded); err != nil {
		return err
	}
	d.unrecorded = nil
	return nil
}

func (r *round) strike(d *canonical.Delivery, now time.Time) string {
	if !r.Faults.Armed() || len(d.Attempts) > 0 || d.NextAttemptAt.After(d.CreatedAt) {
		return ""
	}
	call := faults.Call{Webhook: true, Dialect: d.Dialect, Method: http.MethodPost}
	if u, err := url.Parse(d.URL); err == nil {
		call.Paths = []string{u.Path}
	}
	fault, ok := r.Faults.Strike(call)
	if ok {
		r.Struck(d, fault, now)
	}
	return fault.Webhook
}

// release returns the held deliveries that are still to be posted, other than d.
func (r *round) release(d *canonical.Delivery) (overtaken []*canonical.Delivery, err error) {
	if len(r.held) == 0 {
		return nil, nil
	}
	err = r.Engine.View(r.Sandbox(), func(tx *billing.Tx) error {
		for _, n := range r.held {
			held, err := tx.Deliveries().Get(n)
			if err != nil {
				return err
			}
			if n != d.Number && held.Status == canonical.DeliveryPending {
				overtaken = append(overtaken, held)
			}
		}
		return nil
	})
	r.held = nil
	return overtaken, err
}

// post makes one attempt, unless the host has been excused.
func (r *round) post(d *canonical.Delivery, now time.Time) outcome {
	host := d.URL
	if u, err := url.Parse(d.URL); err == nil {
		host = u.Host
	}
	status, err := 0, r.excused[host]
	if err == nil {
		if r.posts++; r.moving {
			r.movePost.Store(r.posts)
		}
		status, err = r.send(r.ctx, d)
		r.movePost.Store(0)
		r.judge(host, err)
	}
	o := r.outcomeOf(d, now, status, err)
	switch o.result {
	case canonical.DeliveryDelivered:
		r.result.Webhooks.Delivered++
	case canonical.DeliveryBlocked:
		r.result.Webhooks.Blocked++
	default:
		r.result.Webhooks.Failed++
	}
	return o
}

// judge excuses a host that keeps timing out, or that a name lookup has just shown to be blocked.
func (r *round) judge(host string, err error) {
	if blocked, ok := errors.AsType[*webhook.BlockedError](err); ok && blocked.Host {
		r.excused[host] = err
	}
	if !errors.Is(err, webhook.ErrTimeout) {
		delete(r.timeouts, host)
	} else if r.timeouts[host]++; r.timeouts[host] >= maxTimeouts {
		r.excused[host] = fmt.Errorf("not posted, to save time: just before, %w", err)
	}
}
