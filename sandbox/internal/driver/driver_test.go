package driver_test

import (
	"errors"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/sandbox/internal/driver"
	"github.com/billbox/billbox/sandbox/internal/faults"
	"github.com/billbox/billbox/sandbox/internal/webhook"
)

// rig is a driver of one sandbox, whose clock stands, and a receiver on loopback.
type rig struct {
	*driver.Driver
	t       *testing.T
	sandbox *store.Sandbox
	url     string
	// unwritable makes the driver's writes fail, as a full disk does.
	unwritable atomic.Bool

	mu       sync.Mutex
	received []string
}

func start() time.Time { return time.Date(2030, time.January, 10, 0, 0, 0, 0, time.UTC) }

// newRig has answer give the status of each post. Failures are retried after one minute, and then after two.
func newRig(t *testing.T, answer func(r *rig, request *http.Request) int) *rig {
	t.Helper()
	db, err := store.OpenEphemeral()
	if err != nil {
		t.Fatal(err)
	}
	r := &rig{t: t, sandbox: &store.Sandbox{Name: "test", Key: "test"}}
	engine := billing.New(billing.Config{Store: db})
	if err := engine.Create(r.sandbox, billing.Start{Now: start()}); err != nil {
		t.Fatal(err)
	}
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		body, _ := io.ReadAll(request.Body)
		r.mu.Lock()
		r.received = append(r.received, string(body))
		r.mu.Unlock()
		w.WriteHeader(answer(r, request))
	}))
	r.url = receiver.URL
	r.Driver = driver.New(driver.Config{
		Engine: engine, Sender: webhook.NewSender(webhook.Config{Loopback: true}), Log: slog.New(slog.DiscardHandler),
		Policies: map[string]adapters.WebhookPolicy{"acme": {Gaps: []time.Duration{time.Minute, 2 * time.Minute}}},
		Faults:   new(faults.Set),
		Sandbox: func() *store.Sandbox {
			if r.unwritable.Load() {
				return &store.Sandbox{Name: "absent", Serial: r.sandbox.Serial + 1}
			}
			return r.sandbox
		},
	})
	t.Cleanup(func() {
		r.Stop()
		receiver.Close()
		_ = db.Close()
	})
	return r
}

func accept(*rig, *http.Request) int { return http.StatusOK }

// raise queues webhooks, whose bodies count from 1.
func (r *rig) raise(count int) {
	err := r.Engine.Update(r.sandbox, "", func(tx *billing.Tx) error {
		for range count {
			body := strconv.Itoa(tx.Deliveries().Count("") + 1)
			if err := tx.Notify(&canonical.Delivery{Dialect: "acme", URL: r.url, Body: body}); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		r.t.Error(err)
	}
}

func (r *rig) move(by time.Duration) (driver.Result, error) {
	return r.Move(r.t.Context(), func(tx *billing.Tx) (time.Time, error) { return tx.Now().Add(by), nil })
}

func (r *rig) deliveries() (all []*canonical.Delivery) {
	err := r.Engine.View(r.sandbox, func(tx *billing.Tx) (err error) {
		all, err = tx.Deliveries().Page(store.Query{}, 0, -1)
		return err
	})
	if err != nil {
		r.t.Error(err)
	}
	return all
}

func (r *rig) count(status canonical.DeliveryStatus) int {
	return len(slices.DeleteFunc(r.deliveries(), func(d *canonical.Delivery) bool { return d.Status != status }))
}

func (r *rig) posts() []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.received)
}

func isConflict(err error) bool {
	refusal, ok := errors.AsType[*canonical.Error](err)
	return ok && refusal.Code == canonical.CodeConflict
}

func TestAFailedPostIsRetriedOnTheSandboxsClockUntilItsGapsAreSpent(t *testing.T) {
	t.Parallel()
	r := newRig(t, func(*rig, *http.Request) int { return http.StatusInternalServerError })
	r.raise(1)
	result, err := r.move(time.Hour)
	if err != nil || result.Webhooks != (driver.Posts{Failed: 3}) || !result.Now.Equal(start().Add(time.Hour)) {
		t.Fatalf("%+v, %v", result, err)
	}
	var after []time.Duration
	for _, attempt := range r.deliveries()[0].Attempts {
		after = append(after, attempt.At.Sub(start()))
	}
	if !slices.Equal(after, []time.Duration{0, time.Minute, 3 * time.Minute}) || r.count(canonical.DeliveryFailed) != 1 {
		t.Errorf("attempts after %v: %+v", after, r.deliveries()[0])
	}
}

// Whatever is on disk during a post is what a crash at that moment would leave.
func TestEachAnswerIsOnDiskBeforeTheNextPost(t *testing.T) {
	t.Parallel()
	const webhooks = 70 // more than are read at once
	r := newRig(t, func(r *rig, _ *http.Request) int {
		if recorded, earlier := r.count(canonical.DeliveryDelivered), len(r.posts())-1; recorded != earlier {
			t.Errorf("%d posts have been answered, and %d recorded", earlier, recorded)
		}
		return http.StatusOK
	})
	r.raise(webhooks)
	if result, err := r.move(0); err != nil || result.Webhooks.Delivered != webhooks || r.posts()[webhooks-1] != strconv.Itoa(webhooks) {
		t.Errorf("%+v, %v: %v", result, err, r.posts())
	}
}

func TestAnAnswerThatCannotBeRecordedYetIsNotAskedForAgain(t *testing.T) {
	t.Parallel()
	r := newRig(t, func(r *rig, _ *http.Request) int {
		r.unwritable.Store(len(r.posts()) == 1)
		return http.StatusOK
	})
	r.raise(3)
	if _, err := r.move(0); err == nil || len(r.posts()) != 1 {
		t.Fatalf("the move gave %v, after the posts %v", err, r.posts())
	}
	r.unwritable.Store(false)
	if _, err := r.move(0); err != nil || !slices.Equal(r.posts(), []string{"1", "2", "3"}) || r.count(canonical.DeliveryDelivered) != 3 {
		t.Errorf("the next move gave %v, after the posts %v", err, r.posts())
	}
}

func TestAKickPostsWithoutAMove(t *testing.T) {
	t.Parallel()
	arrived := make(chan struct{})
	r := newRig(t, func(*rig, *http.Request) int {
		close(arrived)
		return http.StatusOK
	})
	r.raise(1)
	r.Kick()
	<-arrived
	if _, err := r.move(0); err != nil || len(r.posts()) != 1 || r.count(canonical.DeliveryDelivered) != 1 {
		t.Errorf("%v, after the posts %v", err, r.posts())
	}
}

func TestStoppingCutsAMoveShortAndLeavesItsPostPending(t *testing.T) {
	t.Parallel()
	r := newRig(t, func(r *rig, request *http.Request) int {
		go r.Stop()
		<-request.Context().Done()
		return http.StatusOK
	})
	r.raise(2)
	if _, err := r.move(time.Hour); !isConflict(err) || r.count(canonical.DeliveryPending) != 2 || len(r.deliveries()[0].Attempts) != 0 {
		t.Errorf("%v: %+v", err, r.deliveries()[0])
	}
}

func TestAReceiverThatAlwaysRaisesAnotherWebhookCannotHoldAMoveForEver(t *testing.T) {
	t.Parallel()
	r := newRig(t, func(r *rig, _ *http.Request) int {
		r.raise(1)
		return http.StatusOK
	})
	r.raise(1)
	if _, err := r.move(time.Hour); !isConflict(err) {
		t.Errorf("after %d posts: %v", len(r.posts()), err)
	}
}

func TestAReplayUsesUpNoRetry(t *testing.T) {
	t.Parallel()
	r := newRig(t, accept)
	r.raise(1)
	_, err := r.move(0)
	if err == nil {
		err = r.Replay(t.Context(), func(tx *billing.Tx) (*canonical.Delivery, error) { return tx.Deliveries().Get(1) })
	}
	if attempts := r.deliveries()[0].Attempts; err != nil || len(attempts) != 2 || attempts[0].Extra || !attempts[1].Extra {
		t.Errorf("%v: %+v", err, attempts)
	}
}
