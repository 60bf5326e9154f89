package sandbox_test

import (
	"encoding/json"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/sandbox"
)

const crowd = 64

// together runs one call for each client of the crowd, and counts those answered with a 2xx.
func together(call func(client int) result) int {
	var clients sync.WaitGroup
	var succeeded atomic.Int32
	for i := range crowd {
		clients.Go(func() {
			if call(i).status/100 == 2 {
				succeeded.Add(1)
			}
		})
	}
	clients.Wait()
	return int(succeeded.Load())
}

func TestConcurrentEditsOfOneRecordLoseNone(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{})
	// A row sent in a PUT is added to those that are there.
	added := together(func(i int) result {
		return r.send("PUT", "/api/v1/subscription/1/", fmt.Sprintf(`{"subscriptionrows":[{"description":"row %d","price_excl_vat":1,"qty":1}]}`, i))
	})
	var plan canonical.Plan // the seed's is shared, so the first edit gives the subscription a copy
	if err := json.Unmarshal([]byte(r.control("GET", "/plans/2", "").body), &plan); err != nil {
		t.Fatal(err)
	}
	if added != crowd || len(plan.Price.Lines) != 1+crowd || plan.Price.Total.String() != "74.00" {
		t.Errorf("%d edits gave %d lines and a total of %s", added, len(plan.Price.Lines), plan.Price.Total)
	}
}

func TestConcurrentCallsChargeOnceAndRefundNoMoreThanWasPaid(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{})
	path := r.transaction("")
	charged := together(func(int) result { return r.send("PATCH", path+"/services/DIRECTPAY", "") })
	refunded := together(func(int) result {
		return r.send("PUT", path, `{"intent":"REFUND","amount":{"value":"3.00","currency_code":"ZAR"}}`)
	})
	p := r.payments()[0]
	if charged != 1 || len(p.Attempts) != 1 || refunded != 3 || p.Refunded().String() != "9.00" {
		t.Errorf("%d charges and %d refunds gave %+v", charged, refunded, p)
	}
	r.control("GET", "/check", "").want(200)
}
