package gateway_test

import (
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/faultproxy"
	"github.com/billbox/billbox/sandbox"
)

// direct returns a merchant who works at the upstream itself.
func (r *rig) direct(dialect string) *merchant {
	m := newMerchant(r.upstream, dialect, r.currency, r.receiver.url)
	m.today = r.today
	return m
}

func (r *rig) subscription(n int) canonical.Subscription {
	return list[canonical.Subscription](r.gateway, "/subscriptions")[n-1]
}

func TestWhatTheUpstreamAlreadyHasAppearsAndCanBeChanged(t *testing.T) {
	t.Parallel()
	s := newServers(t, sandbox.Config{})
	for _, upstream := range dialects() {
		t.Run(upstream, func(t *testing.T) {
			r := s.newUpstream(t, "agreement", upstream)
			own := r.direct(upstream)
			own.subscribe(own.addPayer(), "10.50", own.today+1, 6)
			own.expectAccepted()
			r.upstream.moveTo("2030-02-20")
			r.open()
			r.moveTo("2030-02-20")
			want := []string{"2030-01-15 charge 10.50", "2030-02-15 charge 10.50"}
			r.expectMoney(want...)
			if again := r.sync(); again.Customers+again.Methods+again.Subscriptions+again.Movements > 0 {
				t.Errorf("a second sync found %+v", again)
			}
			theirs := &plan{id: r.subscription(1).ID}
			theirs.agreement = r.get("/subscription/" + theirs.id).at("agreementGuid")
			if upstream == "hipay" {
				r.moveTo("2030-03-20")
				r.expectMoney(append(want, "2030-03-15 charge 10.50")...)
				return
			}
			r.reprice(theirs, "12.00")
			r.moveTo("2030-03-20")
			r.cancel(theirs)
			r.expectAccepted()
			r.moveTo("2030-05-20")
			r.expectMoney(append(want, "2030-03-15 charge 12.00")...)
			if all := list[canonical.Subscription](r.upstream, "/subscriptions"); len(all) > 1 {
				t.Errorf("the upstream has %d subscriptions", len(all))
			}
		})
	}
}

func TestAnEditAtTheUpstreamShowsOnceADueDateHasPassed(t *testing.T) {
	t.Parallel()
	r := newServers(t, sandbox.Config{}).newRig(t, "agreement", "syntch")
	p := r.addPayer()
	for _, amount := range []string{"1.00", "2.00", "3.00"} {
		r.subscribe(p, amount, r.today+1, 0)
	}
	own := r.direct("syntch")
	theirs := func(id string) *plan { return &plan{payer: payer{customer: "1"}, id: id} }
	own.pause(theirs("1"))
	own.cancel(theirs("2"))
	own.reprice(theirs("3"), "4.00")
	own.expectAccepted()
	r.moveTo("2030-01-20")
	r.expectMoney("2030-01-15 charge 4.00")
	if first, second := r.subscription(1).Status, r.subscription(2).Status; first != canonical.SubscriptionPaused || second != canonical.SubscriptionCancelled {
		t.Errorf("the first is %s, and the second %s", first, second)
	}
	if next := list[canonical.Charge](r.gateway, "/subscriptions/3/charges")[0]; next.Due.String() != "2030-02-15" || next.Amount.String() != "4.00" {
		t.Errorf("the third's next charge is %+v", next)
	}
}

func TestAnAddPayUpstreamsQueueIsKeptFilled(t *testing.T) {
	t.Parallel()
	r := newServers(t, sandbox.Config{}).newRig(t, "syntch", "addpay")
	made := r.offer(r.addPayer(), "10.50", r.today+1, 0)
	if links := r.status().PayerLinks; r.get(made.contractPath()).body == "" || len(links) != 1 || links[0].Link != made.link {
		t.Errorf("the header has the link %q, and the control API %+v", made.link, links)
	}
	if status := r.subscription(1).Status; status != canonical.SubscriptionPending {
		t.Errorf("before its payer has come it is %s", status)
	}
	r.approve(made.link)
	r.sync()
	var want []string
	for month := range 30 {
		want = append(want, (r.today+1).AddMonths(month).String()+" charge 10.50")
	}
	r.moveTo("2030-07-01")
	r.moveTo("2032-07-01")
	r.expectMoney(want...)

	// With no sync for more than two years, the queue runs out.
	r.proxy.Break(func(*http.Request) faultproxy.Fault {
		return faultproxy.Fault{Answer: faultproxy.Status(http.StatusUnauthorized)}
	})
	r.gateway.moveTo("2034-09-01")
	r.upstream.moveTo("2034-09-01")
	r.proxy.Break(nil)
	r.gateway.control(http.MethodPost, "/sync", nil, nil)
	var skipped []string
	for _, event := range list[canonical.Event](r.gateway, "/events") {
		if event.Type == "subscription.skipped" {
			skipped = append(skipped, event.Detail[:len(start)])
		}
	}
	if !slices.Equal(skipped, []string{"2034-07-15", "2034-08-15"}) {
		t.Errorf("the dates that went unbilled are said to be %q", skipped)
	}
}

func TestThePayerIsLedToTheUpstreamsPageAndBackToTheShop(t *testing.T) {
	t.Parallel()
	r := newServers(t, sandbox.Config{}).newRig(t, "addpay", "addpay")
	id, link := r.bill(r.addPayer(), "7.00")
	stale := r.get(link).header.Get("Location")
	r.send(http.MethodPut, "/v2/transactions/"+id, `{"amount":{"value":8.00}}`)
	if old := r.exchange(http.MethodPost, stale, "outcome=approve"); old.status != http.StatusNotFound {
		t.Errorf("the page for the old amount answers %d", old.status)
	}
	theirs := r.get(link).header.Get("Location")
	if !strings.HasPrefix(theirs, r.proxy.URL+"/pay/"+r.upstream.name) || r.get(link).header.Get("Location") != theirs {
		t.Fatalf("the client's link leads to %q, or not always", theirs)
	}
	back := r.post(theirs, "outcome=approve").header.Get("Location")
	if shop := r.get(back).header.Get("Location"); shop != "https://shop.example/thanks?transaction_id="+id {
		t.Errorf("the payer returns by %q to %q", back, shop)
	}
	if status := r.get("/v2/transactions/" + id).at("data.status"); status != "COMPLETE" {
		t.Errorf("the shop then reads %s", status)
	}
	r.sync()
	r.expectMoney(start + " charge 8.00")
}

func TestARefusalHalfWayLeavesNothingThatBills(t *testing.T) {
	t.Parallel()
	s := newServers(t, sandbox.Config{})
	refuse := func(r *rig, method, part string, nth int) {
		r.proxy.Break(func(request *http.Request) faultproxy.Fault {
			if request.Method != method || !strings.Contains(request.URL.Path, part) {
				return faultproxy.Fault{}
			}
			if nth--; nth != 0 {
				return faultproxy.Fault{}
			}
			return faultproxy.Fault{Answer: func(w http.ResponseWriter, _ *http.Request) {
				http.Error(w, `{"ResponseStatus":{"Message":"No."},"errorDescription":"No.","meta":{"message":"No."}}`, http.StatusBadRequest)
			}}
		})
	}
	expectRefused := func(r *rig) {
		t.Helper()
		if refusal := r.refused(); !strings.Contains(refusal, "the upstream refused") {
			t.Errorf("the client was told %q", refusal)
		}
	}

	r := s.newRig(t, "agreement", "syntch")
	p := r.addPayer()
	refuse(r, http.MethodPatch, "/contracts/", 1)
	r.subscribe(p, "10.50", r.today+1, 0)
	expectRefused(r)
	r.moveTo("2030-02-20")
	r.expectMoney()
	if ours := list[canonical.Subscription](r.gateway, "/subscriptions"); len(ours) > 0 {
		t.Errorf("the client has %+v", ours)
	}

	// The new dates are taken, and then the new amount is not.
	r = s.newRig(t, "syntch", "agreement")
	made := r.subscribe(r.addPayer(), "10.50", r.today+1, 0)
	refuse(r, http.MethodPost, "/ChangeAmount", 1)
	r.send(http.MethodPatch, made.contractPath(), `{"StartDate":"2030-01-25","BillAmount":99}`)
	expectRefused(r)
	r.moveTo("2030-02-28")
	r.expectMoney("2030-01-15 charge 10.50", "2030-02-15 charge 10.50")

	// The first of two transactions has been moved when the second is refused.
	r = s.newRig(t, "agreement", "addpay")
	made = r.subscribe(r.addPayer(), "10.50", r.today+1, 2)
	r.sync()
	refuse(r, http.MethodPut, "/v2/transactions/", 2)
	r.reprice(made, "99.00")
	expectRefused(r)
	r.moveTo("2030-02-28")
	r.expectMoney("2030-01-15 charge 10.50", "2030-02-15 charge 10.50")
}

func TestTermsThatTheUpstreamWouldBillOtherwiseAreRefusedUnsent(t *testing.T) {
	t.Parallel()
	s := newServers(t, sandbox.Config{})
	for _, c := range []struct {
		client, upstream, why string
		ask                   func(r *rig, p payer)
	}{
		{"syntch", "hipay", "day after the payer approves", func(r *rig, p payer) { r.subscribe(p, "10.50", r.today+5, 0) }},
		{"agreement", "syntch", "due today", func(r *rig, p payer) { r.subscribe(p, "10.50", r.today, 0) }},
		{"agreement", "syntch", "?currency=", func(r *rig, p payer) {
			r.currency = "DKK"
			r.subscribe(p, "10.50", r.today+1, 0)
		}},
		{"addpay", "agreement", "one amount for all", func(r *rig, p payer) {
			queue := r.offer(p, "10.50", r.today+1, 2)
			queue.amount = "11.00"
			r.extend(queue)
		}},
	} {
		r := s.newRig(t, c.client, c.upstream)
		p := r.addPayer()
		writes := r.countWrites()
		c.ask(r, p)
		if refusal := r.refused(); !strings.Contains(refusal, c.why) || writes() > 0 {
			t.Errorf("%s through %s: after %d writes the client was told %q, and not of %q", c.client, c.upstream, writes(), refusal, c.why)
		}
	}
}

func TestASyncThatFindsNothingCostsTheSameWithMoreRecords(t *testing.T) {
	t.Parallel()
	r := newServers(t, sandbox.Config{}).newRig(t, "syntch", "hipay")
	own := r.direct("hipay")
	var costs []int64
	for _, more := range []int{5, 205} { // HiPay's pages have 100
		for range more {
			own.addPayer()
		}
		r.sync()
		var requests atomic.Int64
		r.proxy.Break(func(*http.Request) faultproxy.Fault {
			requests.Add(1)
			return faultproxy.Fault{}
		})
		r.sync()
		costs = append(costs, requests.Load())
	}
	if costs[1] > costs[0] || len(list[canonical.Customer](r.gateway, "/customers")) != 210 {
		t.Errorf("the syncs took %v requests", costs)
	}
}
