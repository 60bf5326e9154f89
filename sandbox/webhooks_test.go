package sandbox_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/sandbox"
)

// inbox is a webhook receiver that keeps one note for each post.
type inbox struct {
	url   string
	mu    sync.Mutex
	notes []string
}

func newInbox(t *testing.T, handle func(r *http.Request) (note string, status int)) *inbox {
	in := new(inbox)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body) // so that the server notices when the sender hangs up
		note, status := handle(r)
		in.mu.Lock()
		defer in.mu.Unlock()
		in.notes = append(in.notes, note)
		w.WriteHeader(status)
	}))
	t.Cleanup(server.Close)
	in.url = server.URL
	return in
}

func (in *inbox) received() []string {
	in.mu.Lock()
	defer in.mu.Unlock()
	return slices.Clone(in.notes)
}

// answering notes each delivery's number.
func answering(status int) func(*http.Request) (string, int) {
	return func(r *http.Request) (string, int) {
		return canonical.NumberOf(r.Header.Get("Billbox-Delivery")).String(), status
	}
}

func hanging(r *http.Request) (string, int) {
	<-r.Context().Done()
	return "", http.StatusOK
}

// notifying has the demo subscription's renewals posted to url, as Agreement events.
func notifying(r *rig, url string) *rig {
	r.t.Helper()
	r.control("PATCH", "", `{"webhook_url":"`+url+`"}`).want(200)
	return r
}

func TestReceiverThatCallsBackSeesTheInstantOfItsEvent(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{})
	in := newInbox(t, func(*http.Request) (string, int) {
		write := r.send("POST", "/v2/customers", `{"firstname":"Demo","lastname":"Customer","email":"payer@example.com","mobile":"0"}`)
		now := r.control("GET", "", "")
		return fmt.Sprint(now.field("now"), " ", now.field("counts.payments"), " ", write.field("data.created_at")), http.StatusOK
	})
	notifying(r, in.url).advance("2mo")
	want := []string{"2030-02-01T00:00:00Z 1 2030-02-01 00:00:00", "2030-03-01T00:00:00Z 2 2030-03-01 00:00:00"}
	if got := slices.Compact(in.received()); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestReceiverCannotDeadlockTheClock(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{WebhookTimeout: time.Minute})
	var once sync.Once
	in := newInbox(t, func(*http.Request) (note string, _ int) {
		once.Do(func() { note = r.control("POST", "/clock", `{"by":"1d"}`).field("status") })
		return note, http.StatusOK
	})
	notifying(r, in.url).advance("1mo").want(200, `"now":"2030-02-15T00:00:00Z"`, `"failed":0`)
	if got := in.received()[0]; got != "409" {
		t.Errorf("the move from inside the handler got %s", got)
	}
}

func TestReceiverThatRaisesAWebhookForEachEndsTheMove(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{})
	in := newInbox(t, func(post *http.Request) (string, int) {
		r.send("POST", "/v2/transactions", transactionBody("http://"+post.Host))
		return "", http.StatusOK
	})
	r.transaction(in.url)
	r.control("POST", "/clock", `{"by":"1d"}`).want(409, "raises another")
	r.control("DELETE", "", "").want(204)
}

func TestReplayThatOutlivesAResetTouchesNoNewWebhook(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{})
	var posts atomic.Int32
	in := newInbox(t, func(*http.Request) (string, int) {
		if posts.Add(1) == 2 {
			r.control("POST", "/reset", "")
			r.send("POST", "/v2/transactions", transactionBody(""))
		}
		return "", http.StatusOK
	})
	r.transaction(in.url)
	r.advance("0s")
	r.control("POST", "/webhooks/1/replay", "").want(409, "reset")
	r.control("GET", "/webhooks/1", "").want(200, `"attempts":[]`)
}

func TestRetriesRunOnTheSandboxsClockAndSurviveARestart(t *testing.T) {
	t.Parallel()
	config := sandbox.Config{DB: filepath.Join(t.TempDir(), "billbox.db")}
	in := newInbox(t, answering(http.StatusInternalServerError))
	r := newRig(t, config)
	r.transaction(in.url)
	r.advance("7m")
	r.stop()
	r = newRig(t, config)
	r.advance("1d")

	// AddPay tries 15 times, 3 minutes apart.
	d := r.webhooks()[0]
	if d.Status != canonical.DeliveryFailed || len(d.Attempts) != 15 || len(in.received()) != 15 {
		t.Fatalf("%s after %d attempts, of which %d arrived", d.Status, len(d.Attempts), len(in.received()))
	}
	for i, attempt := range d.Attempts {
		if attempt.At.Sub(d.CreatedAt) != time.Duration(i)*3*time.Minute || attempt.StatusCode != http.StatusInternalServerError {
			t.Errorf("attempt %d: %+v", i+1, attempt)
		}
	}
}

func TestWebhookIsPostedWithoutAMoveAndCanBeReplayed(t *testing.T) {
	t.Parallel()
	r, in := newRig(t, sandbox.Config{}), newInbox(t, answering(http.StatusOK))
	r.transaction(in.url)
	eventually(t, "the delivery", func() bool { return r.webhooks()[0].Status == canonical.DeliveryDelivered })
	r.control("POST", "/webhooks/"+r.webhooks()[0].ID+"/replay", "").want(200, `"extra":true`)
	if got := in.received(); !slices.Equal(got, []string{"1", "1"}) {
		t.Errorf("got %q", got)
	}
	r.transaction("")
	r.control("GET", "/webhooks/2", "").want(200, `"status":"no_receiver"`)
	r.control("POST", "/webhooks/2/replay", "").want(409, "no URL")
}

func TestHangingReceiverIsCalledOnlyTwiceInALongMove(t *testing.T) {
	t.Parallel()
	r, in := newRig(t, sandbox.Config{WebhookTimeout: 100 * time.Millisecond}), newInbox(t, hanging)
	notifying(r, in.url).advance("1y").want(200, `"paid":12`)
	posted := 0
	for _, d := range r.webhooks() {
		for _, attempt := range d.Attempts {
			if !strings.HasPrefix(attempt.Error, "not posted") {
				posted++
			}
		}
		if d.Status != canonical.DeliveryFailed {
			t.Errorf("delivery %d is %s", d.Number, d.Status)
		}
	}
	if posted != 2 {
		t.Errorf("%d posts", posted)
	}
}

func TestHangingReceiverHoldsUpNeitherOtherSandboxesNorAReset(t *testing.T) {
	t.Parallel()
	stuck := newRig(t, sandbox.Config{WebhookTimeout: time.Hour})
	arrived := make(chan struct{}, 10)
	notifying(stuck, newInbox(t, func(r *http.Request) (string, int) {
		arrived <- struct{}{}
		return hanging(r)
	}).url)
	move := make(chan result)
	go func() { move <- stuck.control("POST", "/clock", `{"by":"1y"}`) }()
	<-arrived

	other := notifying(stuck.create(`{"now":"2030-01-15","seed":"demo"}`), newInbox(t, answering(http.StatusOK)).url)
	other.advance("1y").want(200, `"paid":12`, `"failed":0`)
	stuck.transaction("")
	unsound := strings.Replace(stuck.control("GET", "/snapshot", "").body, `"paid_count":1`, `"paid_count":9`, 1)
	stuck.control("PUT", "/snapshot", unsound).want(400)
	select {
	case reply := <-move:
		t.Fatalf("a refused snapshot ended the move with %d", reply.status)
	default:
	}
	stuck.control("POST", "/reset", "").want(200, `"payments":0,`)
	(<-move).want(409, "cut short")
}

func TestPublicServerBlocksLoopbackAndNamesTheFlag(t *testing.T) {
	t.Parallel()
	in := newInbox(t, answering(http.StatusOK))
	r := newRig(t, sandbox.Config{Public: true, AdminToken: "secret"})
	r.transaction(in.url)
	r.advance("1d")
	r.control("GET", "/webhooks", "").want(200, `"status":"blocked"`, "--webhook-allow 127.0.0.1")

	r = newRig(t, sandbox.Config{Public: true, AdminToken: "secret", WebhookAllow: []string{"127.0.0.1"}})
	r.transaction(in.url)
	r.transaction(r.url + "/_billbox/sandboxes/default/reset")
	r.advance("1d")
	r.control("GET", "/webhooks/2", "").want(200, `"status":"blocked"`, "control API")
	if got := in.received(); !slices.Equal(got, []string{"1"}) {
		t.Errorf("got %q", got)
	}
}
