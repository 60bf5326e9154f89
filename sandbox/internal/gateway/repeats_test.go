package gateway_test

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/faultproxy"
	"github.com/billbox/billbox/sandbox"
)

func saleOf(p payer, amount, more string) string {
	return fmt.Sprintf(`{"TransactionType":"Sale","Token":%q,"InvoiceData":{"TotalAmount":%s}%s}`, p.method, amount, more)
}

func TestARepeatWithAKeyGetsTheFirstReply(t *testing.T) {
	t.Parallel()
	r := newServers(t, sandbox.Config{}).newRig(t, "syntch", "agreement")
	p := r.addPayer()
	ways := map[string]func(amount, key string) reply{
		"header": func(amount, key string) reply {
			return r.exchange(http.MethodPost, "/api/transactions", saleOf(p, amount, ""), "Idempotency-Key", key)
		},
		"body": func(amount, key string) reply {
			return r.exchange(http.MethodPost, "/api/transactions", saleOf(p, amount, `,"IdempotencyKey":"`+key+`"`))
		},
	}
	for way, send := range ways {
		first := send("7.00", way+"1")
		if again := send("7.00", way+"1"); first.status != http.StatusOK || again.status != first.status || again.body != first.body {
			t.Errorf("%s: the first reply is %v, and the second %v", way, first, again)
		}
		if other := send("8.00", way+"1"); other.status != http.StatusConflict {
			t.Errorf("%s: another request under the same key got %v", way, other)
		}
		send("7.00", way+"2")
	}
	// With no key, a request that has been answered is over, and the same one is a new sale.
	r.post("/api/transactions", "%s", saleOf(p, "7.00", ""))
	r.post("/api/transactions", "%s", saleOf(p, "7.00", ""))
	r.expectMoney(slices.Repeat([]string{start + " charge 7.00"}, 6)...)
}

func TestARepeatJoinsTheRequestInFlight(t *testing.T) {
	t.Parallel()
	r := newServers(t, sandbox.Config{}).newRig(t, "syntch", "syntch")
	sale := saleOf(r.addPayer(), "7.00", "")
	arrived, release := make(chan struct{}), make(chan struct{})
	r.proxy.Break(func(request *http.Request) faultproxy.Fault {
		if !faultproxy.IsWrite(request) {
			return faultproxy.Fault{}
		}
		return faultproxy.Fault{Then: func() {
			close(arrived) // which panics at a second write
			<-release
		}}
	})
	// The first client gives up, so its sale stays unheard of whenever the second comes.
	ctx, giveUp := context.WithCancel(t.Context())
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, r.gateway.url+"/api/transactions", strings.NewReader(sale))
	must(t, err)
	r.sign(request.Header)
	go func() {
		<-arrived
		giveUp()
	}()
	if response, err := http.DefaultClient.Do(request); err == nil {
		t.Fatal("the first was answered", response.Body.Close())
	}
	for len(list[journalEntry](r.gateway, "/requests")) < 3 { // until the server has seen it go
		runtime.Gosched()
	}
	close(release)
	r.sync()
	if again := r.exchange(http.MethodPost, "/api/transactions", sale); again.at("PnRef") != "1" {
		t.Errorf("the repeat got %v", again)
	}
	r.expectMoney(start + " charge 7.00")
}

func TestSixtyFourClientsAtOnce(t *testing.T) {
	t.Parallel()
	const clients = 64
	s := newServers(t, sandbox.Config{})
	for _, upstream := range []string{"syntch", "agreement"} {
		r := s.newRig(t, "syntch", upstream)
		shared := r.addPayer()
		var want []string
		var running sync.WaitGroup
		for i := range clients {
			amount := fmt.Sprintf("%d.00", i+1)
			want = append(want, start+" charge "+amount, "2030-01-15 charge "+amount)
			running.Go(func() {
				m := newMerchant(r.gateway, r.dialect, r.currency, "")
				m.serial = 10 * (i + 1)
				m.subscribe(m.addPayer(), amount, m.today+1, 0)
				if i%8 == 0 {
					_ = r.gateway.try(http.MethodPost, "/sync", nil, nil) // it must not take the others' work for the upstream's own
				}
				m.chargeStored(shared, amount)
				if refusal := m.refused(); refusal != "" {
					t.Error(refusal)
				}
			})
		}
		running.Wait()
		r.moveTo("2030-01-20")
		r.expectMoney(want...)
		customers, subscriptions := list[canonical.Customer](r.gateway, "/customers"), list[canonical.Subscription](r.gateway, "/subscriptions")
		if len(customers) != clients+1 || len(subscriptions) != clients {
			t.Errorf("through %s there are %d customers and %d subscriptions", upstream, len(customers), len(subscriptions))
		}
	}
}

func TestTheUpstreamsWebhooksOnlyPromptARead(t *testing.T) {
	t.Parallel()
	s := newServers(t, sandbox.Config{})
	for _, fault := range []string{"duplicate", "reorder", "dropped"} {
		r := s.newRig(t, "agreement", "agreement")
		if fault != "dropped" {
			r.upstream.control(http.MethodPatch, "", json.RawMessage(`{"webhook_url":"`+r.status().WebhookURL+`"}`), nil)
			r.upstream.control(http.MethodPost, "/faults", json.RawMessage(`{"webhook":"`+fault+`","times":0}`), nil)
		}
		r.subscribe(r.addPayer(), "10.50", r.today+1, 2)
		forged := `{"entityType":"payment","eventType":"charged","entityGuid":"00000001-0000-4000-8000-000000000000","amount":999}`
		r.post(r.status().WebhookURL, "%s", forged)
		r.expectAccepted()
		r.gateway.moveTo("2030-03-01")
		r.upstream.moveTo("2030-03-01")
		if fault == "dropped" {
			r.sync()
		}
		for deadline := time.Now().Add(time.Minute); len(r.gateway.money()) < 2 && time.Now().Before(deadline); {
			time.Sleep(20 * time.Millisecond) // for the sync that a webhook has prompted
		}
		r.gateway.expectMoney("2030-01-15 charge 10.50", "2030-02-15 charge 10.50")
		r.sync()
		r.expectMoney("2030-01-15 charge 10.50", "2030-02-15 charge 10.50")
		var told int
		for _, d := range list[canonical.Delivery](r.gateway, "/webhooks") {
			told += strings.Count(strings.ToLower(d.Event), "payment.charged")
		}
		if told != 2 {
			t.Errorf("%s: the client was told of %d charges", fault, told)
		}
	}
}
