package simulation

import (
	"fmt"
	"maps"
	"slices"
)

// model is what payers and merchants have agreed to, kept from the requests that were accepted.
type model struct {
	consents  map[number]consent // by subscription
	orders    map[number]order   // by payment
	withdrawn map[number]bool    // payment methods that were deleted or cancelled on purpose
	pages     []page             // HiPay's, unanswered
	deleted   deleted
}

// consent is what a subscription may collect.
type consent struct {
	amount   money    // of each new bill; a queue's are in its orders
	methods  []number // given for it, and not replaced since
	refused  bool     // its payer said no, and has given no method
	hasGuest bool     // a method was given for a payment that is not of the queue's own customer
	approval *page    // the terms of a HiPay page, while they hold
	since    number   // the ledger's last line before it was made
}

// order is a payment that was asked for by itself.
type order struct {
	amount money
	method number // given for this very payment
}

// page is what a HiPay page offered when it was opened.
type page struct {
	attempt      string // its URI
	subscription subscription
	amount       money
	months       int
	first        day // once it is approved
}

// deleted has the numbers that can be used again.
type deleted struct{ subscriptions, customers []number }

func newModel() model {
	return model{consents: map[number]consent{}, orders: map[number]order{}, withdrawn: map[number]bool{}}
}

// clone shares the slices, which are never changed in place.
func (m model) clone() model {
	m.consents = maps.Clone(m.consents)
	m.orders = maps.Clone(m.orders)
	m.withdrawn = maps.Clone(m.withdrawn)
	return m
}

func with[T any](all []T, one T) []T { return append(slices.Clip(all), one) }

func without(all []number, one number) []number {
	return where(all, func(n number) bool { return n != one })
}

func (m model) amend(sub number, change func(*consent)) {
	if sub == 0 {
		return
	}
	c := m.consents[sub]
	change(&c)
	m.consents[sub] = c
}

// subscribed notes a new subscription, which has no past even if its number has.
func (m *machine) subscribed(sub number, amount money, methods ...number) {
	m.model.consents[sub] = consent{amount: amount, methods: methods, since: number(len(m.seen.Ledger))}
	m.focus = sub
}

// gave notes that a method replaces a subscription's own, also for the payments that were to use that.
func (m *machine) gave(sub subscription, given number) {
	if given == sub.Method {
		return
	}
	m.model.amend(sub.Number, func(c *consent) {
		c.methods = []number{given}
		c.refused = false
	})
	for _, p := range m.seen.queueOf(sub.Number) {
		if o := m.model.orders[p.Number]; o.method != 0 && o.method == sub.Method {
			m.model.orders[p.Number] = order{o.amount, given}
		}
	}
}

// gaveFor notes a method for one payment. It may pay the rest of the queue, and must if that is the next.
func (m *machine) gaveFor(p payment, given number) {
	previous := m.model.orders[p.Number]
	m.model.orders[p.Number] = order{previous.amount, given}
	m.model.amend(p.Subscription, func(c *consent) {
		c.refused = false
		c.methods = with(without(c.methods, previous.method), given)
		if p.Customer == 0 || p.Customer != find(m.seen.Subscriptions, p.Subscription).Customer {
			c.hasGuest = true
			c.methods = with(c.methods, previous.method)
		} else if m.seen.queueOf(p.Subscription)[0].Number == p.Number {
			c.methods = []number{given}
		}
	})
}

// repriced notes an accepted request that names a subscription's amount.
func (m *machine) repriced(sub subscription, amount money, answer reply) {
	if m.keepsApproval(sub) {
		// Exception: what a payer approved is billed whatever becomes of the plan, with a warning.
		if approved := m.model.consents[sub.Number].amount; !approved.same(amount) && !answer.warned() {
			m.fail(effect, "subscription %d was given the amount %s with no warning, and is still charged %s", sub.Number, amount, approved)
		}
		return
	}
	m.model.amend(sub.Number, func(c *consent) { c.amount = amount })
	for _, p := range m.seen.queueOf(sub.Number) {
		m.model.orders[p.Number] = order{amount, m.model.orders[p.Number].method}
	}
}

// redated notes an accepted request that names a subscription's dates.
func (m *machine) redated(sub subscription, answer reply) {
	approval := m.model.consents[sub.Number].approval
	if approval == nil || m.keepsApproval(sub) {
		return
	}
	// Exception: new dates end approved instalments, and a warning says if the price then differs.
	price := m.storedPrice(sub.Number)
	if !price.same(approval.amount) && !answer.warned() {
		m.fail(consented, "new dates took subscription %d from %s to %s with no warning", sub.Number, approval.amount, price)
	}
	m.model.amend(sub.Number, func(c *consent) { c.amount = price })
}

// keepsApproval reports whether approved instalments have outlived an edit that may end them.
func (m *machine) keepsApproval(sub subscription) bool {
	if m.stored(sub.Number).Approved != nil {
		return true
	}
	m.model.amend(sub.Number, func(c *consent) { c.approval = nil })
	return false
}

func (m *machine) stored(sub number) subscription {
	return read[subscription](m.box, control, fmt.Sprint("/subscriptions/", sub))
}

// storedPrice is for the edits that name no total. The views hold it to what each dialect shows.
func (m *machine) storedPrice(n number) money {
	sub := m.stored(n)
	return read[plan](m.box, control, fmt.Sprint("/plans/", sub.Plan)).price().times(sub.Quantity)
}

func (m *machine) currencyOf(sub subscription) string {
	return find(m.seen.Plans, sub.Plan).Price.Currency
}
