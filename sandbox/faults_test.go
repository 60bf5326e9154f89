package sandbox_test

import (
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/billbox/billbox/sandbox"
)

func TestFaultStrikesTheCallsThatItNamesInOneSandbox(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{})
	other := r.create(`{}`)
	r.control("POST", "/faults", `{"match":{"method":"get","path":"/v2/contracts"},"after":1,"times":2,"status":429,"retry_after":7}`).want(201)
	var got []int
	for range 4 {
		other.send("GET", "/v2/contracts", "").want(200)
		r.send("GET", "/v2/transactions", "").want(200)
		reply := r.send("GET", "/v2/contracts/", "")
		if got = append(got, reply.status); (reply.status == 429) != (reply.header.Get("Retry-After") == "7") {
			t.Errorf("%d with %v", reply.status, reply.header)
		}
	}
	if !slices.Equal(got, []int{200, 429, 429, 200}) {
		t.Errorf("got %d", got)
	}
	r.control("GET", "/faults", "").want(200, `"matched":4,"fired":2`)
	r.control("GET", "/requests?status=429", "").want(200, "fault 1: status 429")
}

func TestInjectedErrorHasEachProvidersShape(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{})
	r.control("POST", "/faults", `{"match":{"path":"/*"},"times":0,"status":503}`).want(201)
	r.send("GET", "/v2/contracts", "").want(503, `"meta"`, `"code":503`)
	r.send("GET", "/api/merchants/1/contracts", "").want(503, `"ResponseStatus"`)
	r.send("GET", "/agreements", "").want(503, `"errorDescription"`)
	r.send("GET", "/api/v1/client/", "").want(503, `"error_message"`)
	r.control("DELETE", "/faults", "").want(204)
	r.send("GET", "/agreements", "").want(200)
}

func TestDropComesBeforeOrAfterTheCommit(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{})
	for want, drop := range []string{"before", "after"} {
		r.control("POST", "/faults", `{"match":{"dialect":"addpay"},"drop":"`+drop+`"}`).want(201)
		r.send("POST", "/v2/transactions", transactionBody("")).want(0)
		if got := len(r.payments()); got != want {
			t.Errorf("drop %s: %d payments", drop, got)
		}
		r.control("GET", "/requests", "").want(200, "dropped "+drop)
	}
}

func TestDelayHoldsTheReplyBack(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{})
	r.control("POST", "/faults", `{"delay_ms":80}`).want(201)
	began := time.Now()
	r.send("GET", "/agreements", "").want(200)
	if took := time.Since(began); took < 80*time.Millisecond {
		t.Errorf("it took %s", took)
	}
}

func TestWebhooksCanBeDuplicatedOrReordered(t *testing.T) {
	t.Parallel()
	for effect, want := range map[string][]string{"duplicate": {"1", "1", "2", "3"}, "reorder": {"2", "1", "3"}} {
		r, in := newRig(t, sandbox.Config{}), newInbox(t, answering(http.StatusOK))
		r.control("POST", "/faults", `{"webhook":"`+effect+`"}`).want(201)
		for range 3 {
			r.transaction(in.url)
		}
		r.advance("0s")
		if got := in.received(); !slices.Equal(got, want) {
			t.Errorf("%s: got %q", effect, got)
		}
		r.control("GET", "/requests", "").want(200, effect+" webhook")
	}
}

func TestReorderedWebhookThatNothingOvertakesIsOnlyLate(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{})
	r.control("POST", "/faults", `{"webhook":"reorder","times":0}`).want(201)
	in := newInbox(t, answering(http.StatusOK))
	r.transaction(in.url)
	r.transaction(in.url)
	r.advance("59m").want(200, `"delivered":0`)
	r.advance("1m").want(200, `"delivered":2`)
}

func TestBadFaultIsRefused(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{})
	for body, words := range map[string]string{
		`{"status":500,"match":{"method":"PSOT"}}`:    "match.method",
		`{"drop":"after","retry_after":1}`:            "only with status",
		`{}`:                                          "exactly one",
		`{"status":500,"drop":"before"}`:              "exactly one",
		`{"status":500,"mach":{}}`:                    "nearest known one is match",
		`{"status":500,"match":{"dialect":"stripe"}}`: "match.dialect",
	} {
		r.control("POST", "/faults", body).want(400, words)
	}
}
