package main

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"strings"

	"github.com/billbox/billbox/canonical"
)

const monthlyContract = `{"Token":"tok-demo","BillAmount":8.20,"StartDate":"2030-01-31"}`

func createContract(*process) request {
	return request{http.MethodPost, "/api/merchants/1/customers/1/contracts", monthlyContract, []string{"Authorization", "Bearer test"}}
}

// createSubscription is an Agreement subscription of the demo seed's contact to its agreement.
func createSubscription(p *process) request {
	id := func(kind string) string { return firstID(p.do(get(sandboxPath + "/" + kind + "/1"))) }
	body := fmt.Sprintf(`{"contactGuid":%q,"agreementGuid":%q,"paymentMethodGuid":%q,"startDate":"2030-01-31"}`,
		id("customers"), id("plans"), id("payment_methods"))
	return request{http.MethodPost, "/subscription", body, []string{"Authorization", "test"}}
}

func (b *bench) clock() {
	billbox := b.startBillbox()
	creates := b.rates(connections, load{billbox, createTransaction()})[0]
	small, _ := b.year(10_000, createContract)
	b.report("A year of 10,000 Syntch contracts, in payments", 120_000/small, creates, "/s", "durable creates", atLeast(2))
	notifying, _ := b.year(10_000, createSubscription)
	b.report("The same with Agreement subscriptions, which also record webhooks", 120_000/notifying, creates, "/s", "durable creates", atLeast(1))
	large, memory := b.year(100_000, createContract)
	b.report("A year of 100,000 Syntch contracts", large, small, " s", "10,000", atMost(12))
	b.report("Its peak heap", memory, 512, " MB", "the limit", atMost(1))
}

// year returns the seconds and megabytes that one move of a year takes with n monthly subscriptions.
func (b *bench) year(n int, subscribe func(*process) request) (took, memory float64) {
	b.stopAll()
	billbox := b.startBillbox()
	billbox.fill(n-1, subscribe(billbox)) // the demo seed has one
	var reply string
	memory = peak(billbox.cmd.Process.Pid, func() {
		took = seconds(func() { reply = billbox.do(post(sandboxPath+"/clock", `{"by":"1y"}`)) })
	})
	if !strings.Contains(reply, fmt.Sprintf(`"paid":%d,`, 12*n)) {
		check(fmt.Errorf("%d subscriptions gave %s", n, reply))
	}
	return took, memory
}

func (b *bench) scale() {
	const few, many = 1000, 1_000_000
	small, large := b.startBillbox(), b.startBillbox()
	small.fill(few, createTransaction())
	large.fill(many, createTransaction())
	random := rand.New(rand.NewPCG(1, 1))
	for _, measure := range []struct {
		name string
		next func(records int) request
	}{
		{"Read at random", func(records int) request {
			id := canonical.NewID(canonical.Number(1+random.IntN(records)), "default", string(canonical.KindPayment))
			return addPay(http.MethodGet, "/v2/transactions/"+id, "")
		}},
		{"First list page", func(int) request { return addPay(http.MethodGet, "/v2/transactions", "") }},
		{"Create", func(int) request { return createTransaction() }},
	} {
		const rounds, calls = 9, 51
		var atFew, atMany []float64
		for range rounds {
			atFew = append(atFew, small.latency(calls, func() request { return measure.next(few) }))
			atMany = append(atMany, large.latency(calls, func() request { return measure.next(many) }))
		}
		b.report(measure.name+" among 1,000,000 transactions", median(atMany), median(atFew), " ms", "among 1,000", atMost(2))
	}
}
