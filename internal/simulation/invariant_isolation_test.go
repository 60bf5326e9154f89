package simulation

import (
	"fmt"
	"slices"
)

const isolated = "an edit reaches no other record"

// reach is the stated job of a step: the records whose charges it may change.
type reach struct {
	clock         bool // all of them
	subscriptions []number
	plans         []number
	// payments may change, and with them what their subscription collects, but not its other payments.
	payments []number
	// outcomes are the subscriptions whose charges may succeed or fail anew, on the same dates.
	outcomes []number
	onPage   bool // the payer is answering
	insists  bool // the merchant has asked for a charge, and been warned
}

func (m *machine) reachPayment(p payment) {
	m.reach.payments = append(m.reach.payments, p.Number)
	m.reach.outcomes = append(m.reach.outcomes, p.Subscription)
}

func (m *machine) reachMethod(n number) {
	for _, sub := range m.seen.Subscriptions {
		if sub.Method == n {
			m.reach.subscriptions = append(m.reach.subscriptions, sub.Number)
		}
	}
	for _, p := range m.seen.Payments {
		if p.Method == n && (p.scheduled() || p.Status == "pending") {
			m.reach.outcomes = append(m.reach.outcomes, p.Subscription)
		}
	}
}

func (m *machine) reachCustomer(n number) {
	for _, sub := range m.seen.Subscriptions {
		if sub.Customer == n {
			m.reach.subscriptions = append(m.reach.subscriptions, sub.Number)
		}
	}
}

// reachQueuesOf is for an edit of who owns a customer's methods, which decides whose payments they pay.
func (m *machine) reachQueuesOf(n number) {
	for _, p := range m.seen.Payments {
		sub := find(m.seen.Subscriptions, p.Subscription)
		owners := []number{p.Customer, find(m.seen.Methods, p.Method).Customer, find(m.seen.Methods, sub.Method).Customer}
		if sub.Queued && slices.Contains(owners, n) {
			m.reach.outcomes = append(m.reach.outcomes, sub.Number)
		}
	}
}

func (m *machine) holdIsolation(before, after *state) {
	if m.reach.clock {
		return
	}
	for _, sub := range before.Subscriptions {
		if slices.Contains(m.reach.subscriptions, sub.Number) || slices.Contains(m.reach.outcomes, sub.Number) {
			continue
		}
		m.holdSame("the charges of subscription", sub.Number, before.future.forecasts[sub.Number], after.future.forecasts[sub.Number])
	}
	for _, p := range where(before.Payments, payment.scheduled) {
		if slices.Contains(m.reach.payments, p.Number) || slices.Contains(m.reach.subscriptions, p.Subscription) {
			continue
		}
		terms := func(p payment) []any { return []any{p.Status, p.NotBefore, p.money()} }
		m.holdSame("payment", p.Number, terms(p), terms(find(after.Payments, p.Number)))
	}
	// A shared plan's charges are those of its next subscriber.
	for _, p := range before.Plans {
		if p.Shared && !slices.Contains(m.reach.plans, p.Number) {
			terms := func(p plan) []any { return []any{p.price(), p.Schedule} }
			m.holdSame("the shared plan", p.Number, terms(p), terms(find(after.Plans, p.Number)))
		}
	}
}

func (m *machine) holdSame(what string, n number, before, after any) {
	if fmt.Sprint(before) != fmt.Sprint(after) {
		m.fail(isolated, "%s %d went from\n%.400s to\n%.400s", what, n, fmt.Sprint(before), fmt.Sprint(after))
	}
}
