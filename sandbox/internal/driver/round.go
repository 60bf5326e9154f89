package driver

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/sandbox/internal/faults"
	"github.com/billbox/billbox/sandbox/internal/webhook"
)

const (
	// batchSize posts share the commit that records them.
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
		var outcomes []outcome
		for _, d := range due {
			// One that was held may have gone out with an earlier one of this batch.
			if err == nil && !slices.ContainsFunc(outcomes, func(o outcome) bool { return o.number == d.Number }) {
				var more []outcome
				more, err = r.attempt(d, now)
				outcomes = append(outcomes, more...)
			}
		}
		if err := errors.Join(r.record(r.era.Load(), outcomes), err); err != nil {
			return err
		}
		if len(due) < batchSize {
			refills++
		}
	}
	return errEndless
}

// attempt posts a delivery, as any fault would have it, and then those that waited for it.
func (r *round) attempt(d *canonical.Delivery, now time.Time) ([]outcome, error) {
	posts := []*canonical.Delivery{d}
	switch fault := r.strike(d, now); fault {
	case faults.Reorder:
		r.held = append(r.held, d.Number)
		return []outcome{{number: d.Number, attempt: canonical.DeliveryAttempt{At: now}}}, nil
	case faults.Duplicate:
		posts = append(posts, d)
	}
	overtaken, err := r.release(d)
	if err != nil {
		return nil, err
	}
	var outcomes []outcome
	for i, next := range append(posts, overtaken...) {
		o := r.post(next, now)
		if err := r.ctx.Err(); err != nil {
			return outcomes, err
		}
		o.attempt.Extra = i > 0 && next == d
		outcomes = append(outcomes, o)
	}
	return outcomes, nil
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
