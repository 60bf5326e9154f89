package simulation

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/shopspring/decimal"
)

func hipayOperations() []operation {
	return []operation{
		{"hipay: subscribe", 6, (*machine).hipaySubscribe},
		{"hipay: use a subscription's id again", 10, (*machine).hipayReuseSubscription},
		{"hipay: use a client's id again", 6, (*machine).hipayReuseClient},
		{"hipay: open a page", 4, on(hipay, (*machine).hipayAsk)},
		{"hipay: answer a page", 12, (*machine).hipayAnswer},
		{"hipay: change the rows or the tax", 4, on(hipay, (*machine).hipayReprice)},
		{"hipay: change the period or the deadline", 4, on(hipay, (*machine).hipayRedate)},
		{"hipay: move to another client", 3, on(hipay, (*machine).hipayMove)},
		{"hipay: delete a subscription", 2, on(hipay, deleteSubscription(hipay))},
		{"hipay: delete a client", 2, onCustomer((*machine).hipayDeleteClient)},
		{"hipay: pay an invoice", 1, (*machine).hipayPayInvoice},
	}
}

func hipayURI(resource string, n number) string { return fmt.Sprintf("/api/v1/%s/%d/", resource, n) }

func (m *machine) hipayRow() string {
	return fmt.Sprintf(`{"description":"Gym","price_excl_vat":%s,"qty":%s}`, m.amount(), pick(m.dice, "1", "1", "3", "1.5"))
}

func (m *machine) hipayPeriod() string {
	return pick(m.dice, "monthly", "monthly", "quarterly", "yearly")
}

func (m *machine) hipayBody() string {
	return fmt.Sprintf(`{"client":%q,"periodic_next_deadline":"%s","period":%q,"tax":%s,"subscriptionrows":[%s]}`,
		hipayURI("client", m.someCustomer().Number), m.soon(60), m.hipayPeriod(), pick(m.dice, "19.6", "20", "0"),
		pick(m.dice, m.hipayRow(), m.hipayRow()+","+m.hipayRow()))
}

func (m *machine) hipaySubscribe() bool {
	if m.isFull() || !m.send(hipay.post("/api/v1/subscription/", "%s", m.hipayBody())).ok() {
		return false
	}
	sub := newest[subscription](m.box, "/subscriptions")
	m.subscribed(sub.Number, m.storedPrice(sub.Number))
	return m.hipayAsk(sub)
}

func (m *machine) hipayReuseSubscription() bool {
	n, found := pickAny(m.dice, m.model.deleted.subscriptions)
	if !found || m.isFull() || !m.send(hipay.put(hipayURI("subscription", n), "%s", m.hipayBody())).ok() {
		return false
	}
	m.model.deleted.subscriptions = without(m.model.deleted.subscriptions, n)
	m.subscribed(n, m.storedPrice(n))
	return m.hipayAsk(m.stored(n))
}

func (m *machine) hipayReuseClient() bool {
	n, found := pickAny(m.dice, m.model.deleted.customers)
	if !found {
		return false
	}
	m.model.deleted.customers = without(m.model.deleted.customers, n)
	return m.send(hipay.put(hipayURI("client", n), `{"name":"Demo Customer %d"}`, m.IntN(1e6))).ok()
}

func (m *machine) hipayDeleteClient(c customer) bool {
	return m.deleteCustomer(c, hipay.delete(hipayURI("client", c.Number)))
}

func deleteSubscription(dialect api) func(*machine, subscription) bool {
	return func(m *machine, sub subscription) bool {
		answer := m.send(dialect.delete(pathOf(dialect, sub)))
		if answer.ok() {
			m.model.deleted.subscriptions = with(m.model.deleted.subscriptions, sub.Number)
		}
		return answer.ok()
	}
}

func (m *machine) deleteCustomer(c customer, deletion request) bool {
	m.reachQueuesOf(c.Number)
	answer := m.send(deletion)
	if answer.ok() {
		m.model.deleted.customers = with(m.model.deleted.customers, c.Number)
	}
	return answer.ok()
}

// hipayAsk makes an attempt, and keeps what its page offers for whenever the payer answers.
func (m *machine) hipayAsk(sub subscription) bool {
	m.reach = reach{} // asking changes no charge
	period := read[hipaySubscription](m.box, hipay, pathOf(hipay, sub)).Period
	answer := m.send(hipay.post("/api/v1/paysubscription/", `{"subscription":%q}`, pathOf(hipay, sub)))
	if !answer.ok() {
		return false
	}
	link, _ := m.hipayLink(answer.location)
	html := m.must(payer.get(link)).body
	if !strings.Contains(html, period) {
		m.fail(truthful, "hipay shows subscription %d as %s, but the page that it opens does not", sub.Number, period)
	}
	m.model.pages = with(m.model.pages, page{attempt: answer.location, subscription: sub, amount: m.amountOn(html), months: monthsIn(period)})
	return true
}

// hipayLink returns an attempt's page, unless the attempt has been deleted with its bill.
func (m *machine) hipayLink(attempt string) (link string, exists bool) {
	answer := m.do(hipay.get(attempt))
	if !answer.ok() {
		return "", false
	}
	return m.pathOf(decode[struct {
		URL string `json:"redirect_url"`
	}](m.box, answer.body).URL), true
}

func (m *machine) amountOn(html string) money {
	found := regexp.MustCompile(`id="amount">([\d.]+) ([A-Z]{3})<`).FindStringSubmatch(html)
	if found == nil {
		m.fail(truthful, "a payment page shows no amount: %s", html)
	}
	return money{decimal.RequireFromString(found[1]), found[2]}
}

func (m *machine) hipayAnswer() bool {
	if len(m.model.pages) == 0 {
		return false
	}
	i := m.IntN(len(m.model.pages))
	offer := m.model.pages[i]
	m.model.pages = slices.Delete(slices.Clone(m.model.pages), i, i+1)
	link, exists := m.hipayLink(offer.attempt)
	if !exists {
		return false
	}
	sub := find(m.seen.Subscriptions, offer.subscription.Number)
	m.focus = sub.Number
	outcome := m.answer()
	card := m.card()
	if !m.send(payer.post(link, "outcome=%s&card_number=%s", outcome, card)).ok() {
		return false
	}
	if outcome != "approve" || strings.HasSuffix(card, declinedEnding) {
		return true // and no charge may change
	}
	m.reach.subscriptions = append(m.reach.subscriptions, sub.Number)
	offer.first = m.dayFor(sub, m.seen.now) + 1
	m.gave(sub, newest[method](m.box, "/payment_methods").Number)
	m.model.amend(sub.Number, func(c *consent) {
		c.approval = &offer
		c.amount = offer.amount
	})
	return true
}

func (m *machine) hipayReprice(sub subscription) bool {
	path := pathOf(hipay, sub)
	edits := []request{hipay.put(path, `{"subscriptionrows":[%s]}`, m.hipayRow()), hipay.patch(path, `{"tax":%d}`, m.IntN(25))}
	if row, found := pickAny(m.dice, read[hipaySubscription](m.box, hipay, path).Rows); found {
		edits = append(edits, hipay.patch(row.URI, `{"price_excl_vat":%s}`, m.amount()), hipay.delete(row.URI))
	}
	edit := pick(m.dice, edits...)
	if edit.path != path && m.seen.sharesPlan(sub) {
		return false // a shared row's URI does not say whose it is
	}
	answer := m.send(edit)
	if !answer.ok() {
		return false
	}
	total := read[hipaySubscription](m.box, hipay, path).total()
	if was := find(m.seen.Plans, sub.Plan).price().times(sub.Quantity); !total.Equal(was.Amount) {
		m.repriced(sub, money{total, was.Currency}, answer)
	}
	return true
}

func (m *machine) hipayRedate(sub subscription) bool {
	member := pick(m.dice, fmt.Sprintf(`"period":%q`, m.hipayPeriod()), fmt.Sprintf(`"periodic_next_deadline":"%s"`, m.soon(60)-5))
	answer := m.send(hipay.put(pathOf(hipay, sub), "{%s}", member))
	if answer.ok() {
		m.redated(sub, answer)
	}
	return answer.ok()
}

func (m *machine) hipayMove(sub subscription) bool {
	return m.send(hipay.put(pathOf(hipay, sub), `{"client":%q}`, hipayURI("client", m.someCustomer().Number))).ok()
}

func (m *machine) hipayPayInvoice() bool {
	m.reach.onPage = true
	price := money{m.amount(), "EUR"}
	const format = `{"client":%q,"invoice_num":"%d","tax":0,"invoicerows":[{"description":"Gym","df_price":%s,"qty":1}]}`
	invoice := m.send(hipay.post("/api/v1/invoice/", format, hipayURI("client", m.someCustomer().Number), m.IntN(1e6), price.Amount))
	attempt := m.send(hipay.post("/api/v1/payinvoice/", `{"invoice":%q}`, invoice.location))
	link, exists := m.hipayLink(attempt.location)
	if !exists || !m.send(payer.post(link, "outcome=%s", m.answer())).ok() {
		return false
	}
	if p := newest[payment](m.box, "/payments"); find(m.seen.Payments, p.Number).Number == 0 {
		m.model.orders[p.Number] = order{amount: price}
	}
	return true
}
