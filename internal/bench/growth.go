package main

import (
	"fmt"
	"net/http"
	"strings"
)

// growth measures jobs whose cost could follow the sandbox's size in place of the work, each at two sizes.
func (b *bench) growth() {
	for _, rows := range []rowKind{
		{bill: "subscription", list: "subscriptionrow", nested: "subscriptionrows", price: "price_excl_vat"},
		{bill: "invoice", list: "invoicerows", nested: "invoicerows", price: "df_price"},
	} {
		b.report("List all of 10,000 HiPay `"+rows.list+"`", b.listRows(rows, 10_000), b.listRows(rows, 1000), " ms", "1,000", atMost(12))
	}
	b.report("PATCH 1,000 HiPay rows", b.patchRows(1000), b.patchRows(100), " ms", "100", atMost(12))
	b.report("A charge of an AddPay contract with 600 transactions", b.chargeQueue(600), b.chargeQueue(60), " ms", "60", atMost(2))
	b.report("A charge under a script of 10,000 outcomes", b.chargeScripted(10_000), b.chargeScripted(1000), " ms", "1,000", atMost(2))
	b.createAfterDelete()
}

// rowKind names HiPay's resources and members for one kind of bill.
type rowKind struct{ bill, list, nested, price string }

func hipay(method, path, body string) request {
	return request{method, "/api/v1/" + path, body, []string{"username", "default", "api_key", "test"}}
}

func listOf(n int, item func(i int) string) string {
	items := make([]string, n)
	for i := range items {
		items[i] = item(i)
	}
	return "[" + strings.Join(items, ",") + "]"
}

func (k rowKind) create(rows int) request {
	nested := listOf(rows, func(int) string { return fmt.Sprintf(`{"description":"Hosting",%q:1,"qty":1}`, k.price) })
	body := fmt.Sprintf(`{"client":"/api/v1/client/1/","periodic_next_deadline":"2030-02-01","tax":20,%q:%s}`, k.nested, nested)
	return hipay(http.MethodPost, k.bill+"/", body)
}

// listRows has ten bills, so that both their rows and the list grow.
func (b *bench) listRows(kind rowKind, rows int) float64 {
	const bills = 10
	defer b.stopAll()
	billbox := b.startBillbox()
	billbox.fill(bills, kind.create(rows/bills))
	return billbox.latency(9, func() request { return hipay(http.MethodGet, kind.list+"/?limit=0", "") })
}

func (b *bench) patchRows(rows int) float64 {
	defer b.stopAll()
	billbox := b.startBillbox()
	billbox.do(rowKind{bill: "subscription", nested: "subscriptionrows", price: "price_excl_vat"}.create(rows))
	price := 1
	return billbox.latency(9, func() request {
		price++
		edits := listOf(rows, func(i int) string { // the demo seed has row 1
			return fmt.Sprintf(`{"resource_uri":"/api/v1/subscriptionrow/%d/","price_excl_vat":%d}`, i+2, price)
		})
		return hipay(http.MethodPatch, "subscriptionrow/", `{"objects":`+edits+`}`)
	})
}

// perCharge returns the milliseconds that each charge of a clock move takes, in a fork of the default sandbox.
func (p *process) perCharge(by string, charges int) float64 {
	const fork = "/_billbox/sandboxes/fork"
	return repeat(9, func() float64 {
		p.do(post("/_billbox/sandboxes", `{"name":"fork","from":"default"}`))
		defer p.do(request{method: http.MethodDelete, path: fork})
		var reply string
		took := seconds(func() { reply = p.do(post(fork+"/clock", `{"by":"`+by+`"}`)) })
		if !strings.Contains(reply, fmt.Sprintf(`"paid":%d,`, charges)) {
			check(fmt.Errorf("want %d charges; got %s", charges, reply))
		}
		return 1000 * took / float64(charges)
	})
}

func (b *bench) chargeQueue(linked int) float64 {
	const weeks = 50
	defer b.stopAll()
	billbox := b.startBillbox("--seed", "none")
	contract := firstID(billbox.do(addPay(http.MethodPost, "/v2/contracts", `{"interval":"WEEK","action_day":1}`)))
	for range linked {
		billbox.do(addPay(http.MethodPut, "/v2/contracts/"+contract+"/transactions/"+firstID(billbox.do(createTransaction())), ""))
	}
	return billbox.perCharge(fmt.Sprint(7*weeks, "d"), weeks)
}

func (b *bench) chargeScripted(outcomes int) float64 {
	const contracts = 1000
	defer b.stopAll()
	billbox := b.startBillbox()
	billbox.fill(contracts-1, createContract(billbox)) // the demo seed has one
	billbox.do(post(sandboxPath+"/outcomes", `{"next":`+listOf(outcomes, func(int) string { return `"approve"` })+`}`))
	return billbox.perCharge("1mo", contracts)
}

// createAfterDelete compares a database that is mostly free pages with a new one.
func (b *bench) createAfterDelete() {
	for _, records := range []int{30_000, 300_000} {
		fresh, used := b.startBillbox(), b.startBillbox()
		used.do(post("/_billbox/sandboxes", `{"name":"large","key":"large"}`))
		large := createTransaction()
		large.headers = []string{"Authorization", "Token large"}
		used.fill(records, large)
		used.do(request{method: http.MethodDelete, path: "/_billbox/sandboxes/large"})
		var before, after []float64
		for range 9 {
			before = append(before, fresh.latency(101, createTransaction))
			after = append(after, used.latency(101, createTransaction))
		}
		measure := fmt.Sprintf("Create after a sandbox of %s transactions is deleted", figure(float64(records)))
		b.report(measure, median(after), median(before), " ms", "in a new database", atMost(1.3))
		b.stopAll()
	}
}
