package drill

import (
	"context"
	"net/http"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/internal/probe"
)

// heldWebhook waits for the next one of its sandbox to overtake it.
type heldWebhook struct {
	life  *life
	post  probe.Post
	timer *time.Timer
}

// Webhook implements probe.Probe.
func (r *recorder) Webhook(ctx context.Context, sb *store.Sandbox, d *canonical.Delivery, post probe.Post) (int, error) {
	if len(d.Attempts) > 0 {
		return post(ctx) // a retry or a replay
	}
	event := action{webhook: true, dialect: d.Dialect, name: d.Event}
	s := step{action: event.withBody("", []byte(d.Body)), life: r.lifeOf(sb), at: time.Now(), shown: "webhook " + d.Event}
	s.fields = "" // they are the provider's choice

	r.mu.Lock()
	if !r.recording {
		r.mu.Unlock()
		return post(ctx)
	}
	doubles := r.isDue(s, doubled)
	reorders := r.isDue(s, reordered)
	place := len(r.record.steps)
	r.add(s)
	if reorders {
		r.hold(s, post)
		r.mu.Unlock()
		return http.StatusOK, nil // so that the sandbox goes on to the next
	}
	overtaken := r.release(s.life)
	if doubles {
		r.strike(s, begun)
		r.posting.Add(1)
	}
	r.mu.Unlock()

	status, err := post(ctx)
	r.mu.Lock()
	r.record.steps[place].status = status
	r.mu.Unlock()
	switch {
	case doubles:
		r.complete(ctx, post, status != 0, struck)
	case overtaken != nil:
		r.complete(ctx, overtaken, status != 0, struck)
	}
	return status, err
}

// hold is called with mu held. The next webhook may depend on this one, so it does not wait for ever.
func (r *recorder) hold(s step, post probe.Post) {
	r.strike(s, withheld)
	timer := time.AfterFunc(r.fault.patience, func() {
		r.mu.Lock()
		overdue := r.release(s.life)
		r.mu.Unlock()
		if overdue != nil {
			r.complete(context.Background(), overdue, true, late)
		}
	})
	r.held = &heldWebhook{life: s.life, post: post, timer: timer}
}

// release is called with mu held. It returns the webhook that is held in a life, if any, for complete.
func (r *recorder) release(l *life) probe.Post {
	held := r.held
	if held == nil || held.life != l || !r.recording {
		return nil
	}
	held.timer.Stop()
	r.held = nil
	r.record.progress = begun
	r.posting.Add(1)
	return held.post
}

// complete makes the fault's own post. The fault has done its work only if the receiver has answered all.
func (r *recorder) complete(ctx context.Context, post probe.Post, answeredSoFar bool, then progress) {
	defer r.posting.Done()
	status, _ := post(ctx) // no answer says as much as its reason
	r.mu.Lock()
	defer r.mu.Unlock()
	if answeredSoFar && status != 0 {
		r.record.progress = then
	}
}
