//go:build unix

package e2e_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"strconv"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/billbox/billbox/canonical"
)

const (
	dailySubscriptions = 4
	firstDay           = "2030-01-02"
	dailyContract      = `{"Token":"tok-demo","BillAmount":1,"BillingPeriod":"DAY","StartDate":"` + firstDay + `"}`
)

// BILLBOX_KILL_ROUNDS=100 is the full run.
func TestKilledServerLosesNothingAndBillsNothingTwice(t *testing.T) {
	t.Parallel()
	rounds, err := strconv.Atoi(cmp.Or(os.Getenv("BILLBOX_KILL_ROUNDS"), "8"))
	must(t, err)
	var received sync.Map // the ids of the deliveries that arrived
	receiver := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		received.Store(r.Header.Get("Billbox-Delivery"), true)
	}))
	defer receiver.Close()

	dir, command := t.TempDir(), "exec billbox serve --now 2030-01-01 --log-format none"
	s := serve(t, dir, command)
	s.want(200, "PATCH", "/_billbox/sandboxes/default", `{"webhook_url":"`+receiver.URL+`"}`)
	for range dailySubscriptions {
		s.want(200, "POST", "/api/merchants/1/customers/1/contracts", dailyContract)
	}

	var acknowledged sync.Map // the references of the transactions that were answered
	var reached atomic.Value  // the time that the last answered move gave
	reached.Store("")
	random := rand.New(rand.NewPCG(9, 9))
	for round := range rounds {
		first := fmt.Sprint("r", round)
		s.want(200, "POST", "/v2/transactions", transaction(first, `,"notify_url":"`+receiver.URL+`"`))
		acknowledged.Store(first, true)

		start := clockOf(s)
		var clients sync.WaitGroup
		// A move waits for the writers' webhooks, so every other round it runs alone and gets far.
		for client := range 3 * (round % 2) {
			clients.Go(func() {
				for i := 0; ; i++ {
					reference := fmt.Sprintf("r%d-c%d-%d", round, client, i)
					if status, _, _ := s.try("POST", "/v2/transactions", transaction(reference, `,"notify_url":"`+receiver.URL+`"`)); status != 200 {
						return
					}
					acknowledged.Store(reference, true)
					time.Sleep(4 * time.Millisecond) // lets the webhooks keep up
				}
			})
		}
		clients.Go(func() {
			for {
				var move struct{ Now string }
				if _, reply, _ := s.try("POST", "S/clock", `{"by":"75d"}`); json.Unmarshal([]byte(reply), &move) != nil || move.Now == "" {
					return
				}
				reached.Store(move.Now)
			}
		})
		if round%2 == 0 {
			awaitClock(s, start) // so that a busy machine, too, is killed in the middle of billing
		}
		time.Sleep(time.Duration(random.IntN(120_000)) * time.Microsecond) // the moment of the kill
		s.signal(syscall.SIGKILL)
		clients.Wait()

		s = serve(t, dir, command)
		s.want(200, "GET", "S/check", "")
		if now := clockOf(s).Format(time.RFC3339); now < reached.Load().(string) {
			t.Fatalf("round %d: the clock went back from %s to %s", round, reached.Load(), now)
		}
	}
	s.want(200, "POST", "S/clock", `{"by":"3d"}`)
	audit(t, s, &acknowledged, &received)
}

func clockOf(s *server) time.Time {
	var clock struct{ Now time.Time }
	must(s.t, json.Unmarshal([]byte(s.want(200, "GET", "S/clock", "")), &clock))
	return clock.Now
}

// awaitClock returns the sandbox's time once a move has taken it beyond start.
func awaitClock(s *server, start time.Time) time.Time {
	for {
		if now := clockOf(s); now.After(start) {
			return now
		}
		time.Sleep(time.Millisecond)
	}
}

func audit(t *testing.T, s *server, acknowledged, received *sync.Map) {
	first, err := canonical.ParseDate("first", firstDay)
	must(t, err)
	next := map[canonical.Number]canonical.Date{} // by daily subscription
	stored, demo := map[string]bool{}, 0
	for _, p := range list[canonical.Payment](s, "S/payments") {
		switch want := cmp.Or(next[p.Subscription], first); {
		case p.Subscription == 0:
			stored[p.Reference] = true
		case p.Subscription == 1:
			demo++
		case p.Due != want:
			t.Fatalf("subscription %d billed %s where %s was next", p.Subscription, p.Due, want)
		default:
			next[p.Subscription] = want + 1
		}
	}
	tomorrow := canonical.DateOf(clockOf(s)) + 1
	for n := canonical.Number(2); n < 2+dailySubscriptions; n++ {
		if next[n] != tomorrow {
			t.Errorf("subscription %d has not billed %s, and tomorrow is %s", n, next[n], tomorrow)
		}
	}
	writes := 0
	for reference := range acknowledged.Range {
		if writes++; !stored[reference.(string)] {
			t.Errorf("the acknowledged transaction %s is lost", reference)
		}
	}
	// A transaction raises one webhook, and a renewal of the demo subscription two.
	deliveries := list[canonical.Delivery](s, "S/webhooks")
	if len(deliveries) != len(stored)+2*demo {
		t.Errorf("%d webhooks for %d transactions (%d acknowledged) and %d renewals", len(deliveries), len(stored), writes, demo)
	}
	for _, d := range deliveries {
		if _, arrived := received.Load(d.ID); !arrived {
			t.Errorf("webhook %d never arrived; it is %s", d.Number, d.Status)
		}
	}
	t.Logf("%d acknowledged writes, %d days billed, %d webhooks", writes, tomorrow-first, len(deliveries))
}
