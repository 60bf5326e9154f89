package simulation

import (
	"fmt"
	"time"
)

const addpayCustomer = `{"firstname":"Demo","lastname":"Customer","email":"payer@example.com","mobile":"0000000000"}`

func addpayOperations() []operation {
	return []operation{
		{"addpay: subscribe", 6, (*machine).addpaySubscribe},
		{"addpay: change the schedule", 3, on(addpay, (*machine).addpayReschedule)},
		{"addpay: change the amount", 2, on(addpay, (*machine).addpayReprice)},
		{"addpay: delete a contract", 1, on(addpay, deleteSubscription(addpay))},
		{"addpay: link", 4, on(addpay, (*machine).addpayLinkAnother)},
		{"addpay: unlink", 2, onScheduled((*machine).addpayUnlink)},
		{"addpay: order a payment", 1, (*machine).addpayOrder},
		{"addpay: answer a page", 8, onScheduled((*machine).addpayAnswer)},
		{"addpay: give an instrument", 8, onScheduled((*machine).addpayGiveInstrument)},
		{"addpay: change a transaction's amount", 2, onScheduled((*machine).addpayChangeAmount)},
		{"addpay: change a transaction's date", 3, onScheduled((*machine).addpayChangeDate)},
		{"addpay: change a transaction's customer", 2, onScheduled((*machine).addpayChangeCustomer)},
		{"addpay: delete a transaction", 2, onScheduled((*machine).addpayDelete)},
		{"addpay: process", 4, onScheduled((*machine).addpayProcess)},
		{"addpay: refund", 2, onPayment(payment.paid, (*machine).addpayRefund)},
		{"addpay: delete a customer", 1, onCustomer((*machine).addpayDeleteCustomer)},
	}
}

func transactionPath(p payment) string { return "/v2/transactions/" + p.ID }

// onScheduled favours the next payment of the subscription that the last step was about.
func onScheduled(act func(*machine, payment) bool) func(*machine) bool {
	return func(m *machine) bool {
		p, found := pickAny(m.dice, where(m.seen.Payments, payment.scheduled))
		if !found {
			return false
		}
		if queue := m.seen.queueOf(m.focus); len(queue) > 0 && m.chance(2) {
			p = queue[0]
		}
		m.focus = p.Subscription
		m.reachPayment(p)
		return act(m, p)
	}
}

func (m *machine) addpaySchedule() string {
	if m.chance(5) {
		return fmt.Sprintf(`"interval":"WEEK","action_day":%d`, 1+m.IntN(7))
	}
	return fmt.Sprintf(`"interval":"MONTH","action_day":%d`, m.dayOfMonth())
}

func (m *machine) addpaySubscribe() bool {
	if m.isFull() {
		return false
	}
	c := m.someCustomer()
	m.send(addpay.post("/v2/contracts", "{%s}", m.addpaySchedule()))
	sub := newest[subscription](m.box, "/subscriptions")
	m.subscribed(sub.Number, money{})
	price := money{m.amount(), m.currency()}
	linked := true
	for range 2 + m.IntN(4) {
		linked = m.addpayLink(sub, m.addpayCreate(price, c)) && linked
	}
	return linked
}

func (m *machine) addpayCreate(price money, c customer) payment {
	named := ""
	if c.ID != "" {
		named = fmt.Sprintf(`,"customer":{"id":%q}`, c.ID)
	}
	const format = `{"reference":"gym","description":"Gym","amount":{"value":%s,"currency_code":%q}%s}`
	if !m.send(addpay.post("/v2/transactions", format, price.Amount, price.Currency, named)).ok() {
		return payment{}
	}
	p := newest[payment](m.box, "/payments")
	m.model.orders[p.Number] = order{amount: price}
	return p
}

func (m *machine) addpayOrder() bool {
	return m.addpayCreate(money{m.amount(), m.currency()}, m.someCustomer()).Number != 0
}

func (m *machine) addpayLink(sub subscription, p payment) bool {
	if p.Number == 0 || !m.send(addpay.put(pathOf(addpay, sub)+"/transactions/"+p.ID, "")).ok() {
		return false
	}
	if given := m.model.orders[p.Number].method; given != 0 {
		m.model.amend(sub.Number, func(c *consent) {
			c.methods = with(c.methods, given)
			c.refused = false
		})
	}
	return true
}

func (m *machine) addpayLinkAnother(sub subscription) bool {
	if !sub.Queued {
		return false
	}
	m.reach = reach{outcomes: []number{sub.Number}} // the rest of the queue keeps its dates
	p, found := pickAny(m.dice, m.seen.queueOf(0))
	if !found {
		p = m.addpayCreate(find(m.seen.Plans, sub.Plan).price(), find(m.seen.Customers, sub.Customer))
	}
	m.reachPayment(p)
	return m.addpayLink(sub, p)
}

func (m *machine) addpayUnlink(p payment) bool {
	sub := find(m.seen.Subscriptions, p.Subscription)
	return sub.Number != 0 && m.send(addpay.delete(pathOf(addpay, sub)+"/transactions/"+p.ID)).ok()
}

func (m *machine) addpayReschedule(sub subscription) bool {
	members := pick(m.dice, m.addpaySchedule(), fmt.Sprintf(`"action_day":%d`, 1+m.IntN(7)))
	answer := m.send(addpay.put(pathOf(addpay, sub), "{%s}", members))
	if answer.ok() {
		m.redated(sub, answer)
	}
	return answer.ok()
}

func (m *machine) addpayReprice(sub subscription) bool {
	price := money{m.amount(), m.currencyOf(sub)}
	answer := m.send(addpay.put(pathOf(addpay, sub), `{"display_recurring":%s}`, price.Amount))
	// Exception: on a queue, display_recurring is text for the mandate's page.
	if answer.ok() && !sub.Queued {
		m.repriced(sub, price, answer)
	}
	return answer.ok()
}

func (m *machine) addpayAnswer(p payment) bool {
	m.reach.onPage = true
	link := read[struct{ Data struct{ Direct string } }](m.box, addpay, transactionPath(p)).Data.Direct
	known := newest[method](m.box, "/payment_methods")
	form := payer.post(m.pathOf(link), "outcome=%s&method=%s&card_number=%s", m.answer(), pick(m.dice, "card", "card", "bank"), m.card())
	if !m.send(form).ok() {
		return false
	}
	given := newest[method](m.box, "/payment_methods")
	switch {
	case given.Number != known.Number:
		m.gaveFor(p, given.Number)
	case !read[payment](m.box, control, "/payments/"+p.ID).scheduled():
		m.model.amend(p.Subscription, func(c *consent) { c.refused = len(c.methods) == 0 })
	}
	return true
}

func (m *machine) addpayGiveInstrument(p payment) bool {
	expiry := m.expiry()
	instrument := fmt.Sprintf(`"type":"CARD","number":%q,"expiry_month":%d,"expiry_year":%d`, m.card(), expiry.Month(), expiry.Year())
	if m.chance(5) {
		instrument = fmt.Sprintf(`"type":"BANK","number":%q`, m.card())
	}
	if !m.send(addpay.put(transactionPath(p), `{"instrument":{%s}}`, instrument)).ok() {
		return false
	}
	m.gaveFor(p, newest[method](m.box, "/payment_methods").Number)
	return true
}

func (m *machine) addpayChangeAmount(p payment) bool {
	price := money{m.amount(), pick(m.dice, p.Currency, p.Currency, m.currency())}
	if !m.send(addpay.put(transactionPath(p), `{"amount":{"value":%s,"currency_code":%q}}`, price.Amount, price.Currency)).ok() {
		return false
	}
	m.model.orders[p.Number] = order{price, m.model.orders[p.Number].method}
	return true
}

func (m *machine) addpayChangeDate(p payment) bool {
	at := (m.soon(pick(m.dice, 3, 90)) - 2).time().Add(time.Duration(pick(m.dice, 0, m.IntN(24))) * time.Hour)
	return m.send(addpay.put(transactionPath(p), `{"initiates_at":%q}`, at.Format(time.DateTime))).ok()
}

func (m *machine) addpayChangeCustomer(p payment) bool {
	if linked := find(m.seen.Customers, p.Customer); linked.Number != 0 && m.chance(4) {
		return m.send(addpay.delete(transactionPath(p) + "/customers/" + linked.ID)).ok()
	}
	return m.send(addpay.put(transactionPath(p)+"/customers/"+m.someCustomer().ID, "")).ok()
}

func (m *machine) addpayProcess(p payment) bool {
	if p.NotBefore.After(m.seen.now) && !m.chance(8) {
		return false
	}
	answer := m.send(addpay.patch(transactionPath(p)+pick(m.dice, "", "/services/DIRECTPAY"), ""))
	m.reach.insists = answer.warned()
	return answer.ok()
}

func (m *machine) addpayRefund(p payment) bool {
	amount := pick(m.dice, "", fmt.Sprintf(`,"amount":{"value":%s}`, m.partOf(p)))
	return m.send(addpay.put(transactionPath(p), `{"intent":"REFUND"%s}`, amount)).ok()
}

func (m *machine) addpayDelete(p payment) bool {
	return m.send(addpay.delete(transactionPath(p))).ok()
}

func (m *machine) addpayDeleteCustomer(c customer) bool {
	return m.deleteCustomer(c, addpay.delete("/v2/customers/"+c.ID))
}
