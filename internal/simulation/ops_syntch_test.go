package simulation

import (
	"fmt"

	"github.com/shopspring/decimal"
)

const (
	syntchCustomer = `{"CustomerName":"Demo Customer","ActivationStatus":"Active","DefaultContact":{},` +
		`"BillingAddress":{"StreetAddress1":"1 Demo Road"}}`
	syntchCards = "/api/merchants/1/tokens/cards"
)

func syntchOperations() []operation {
	isCard := func(m method) bool { return m.Type == "card" }
	return []operation{
		{"syntch: subscribe", 6, (*machine).syntchSubscribe},
		{"syntch: replace a contract", 2, on(syntch, (*machine).syntchReplace)},
		{"syntch: change the amount", 4, on(syntch, (*machine).syntchReprice)},
		{"syntch: change the dates", 3, on(syntch, (*machine).syntchRedate)},
		{"syntch: change a limit", 6, on(syntch, (*machine).syntchLimit)},
		{"syntch: change the retries", 3, on(syntch, (*machine).syntchChangeRetries)},
		{"syntch: change the status", 3, on(syntch, (*machine).syntchChangeStatus)},
		{"syntch: change the token", 3, on(syntch, (*machine).syntchChangeToken)},
		{"syntch: delete a contract", 1, on(syntch, (*machine).syntchDelete)},
		{"syntch: edit a card", 2, onMethod(isCard, (*machine).syntchEditCard)},
		{"syntch: delete a card", 1, onMethod(isCard, (*machine).syntchDeleteCard)},
		{"syntch: change a customer's status", 2, onCustomer((*machine).syntchChangeCustomer)},
		{"syntch: sell", 2, (*machine).syntchSell},
		{"syntch: refund", 2, onPayment(payment.paid, (*machine).syntchRefund)},
		{"syntch: void", 3, onPayment(payment.paid, (*machine).syntchVoid)},
	}
}

func (m *machine) syntchInterval() string {
	const format = `"BillingPeriod":%q,"BillingInterval":%d`
	return pick(m.dice,
		fmt.Sprintf(format, "MONTH", 1), fmt.Sprintf(format, "MONTH", 1), fmt.Sprintf(format, "MONTH", pick(m.dice, 1, 2, 4)),
		fmt.Sprintf(format, "YEAR", 1), fmt.Sprintf(format, "WEEK", pick(m.dice, 1, 2, 4)), fmt.Sprintf(format, "DAY", pick(m.dice, 14, 21)))
}

func (m *machine) syntchRetries() string {
	return fmt.Sprintf(`"MaxFailures":%d,"FailureInterval":%d`, pick(m.dice, 0, 1, 2, 3), pick(m.dice, 1, 3, 20))
}

// syntchTerms returns a whole contract, and what it is to bill.
func (m *machine) syntchTerms(token string) (body string, total decimal.Decimal) {
	net := m.amount()
	tax := pick(m.dice, decimal.Zero, fraction(250))
	start := m.soon(pick(m.dice, 3, 31))
	limit := pick(m.dice, "", "", fmt.Sprintf(`,"MaxAmount":%d`, 100+m.IntN(500)), fmt.Sprintf(`,"EndDate":"%s"`, start+1+day(m.IntN(200))))
	body = fmt.Sprintf(`{"Token":%q,"BillAmount":%s,"TaxAmount":%s,"StartDate":"%s",%s,%s%s}`,
		token, net, tax, start, m.syntchInterval(), m.syntchRetries(), limit)
	return body, net.Add(tax)
}

func (m *machine) syntchSubscribe() bool {
	if m.isFull() {
		return false
	}
	c := m.someCustomer()
	card := m.someMethod(c)
	body, total := m.syntchTerms(card.Token)
	answer := m.send(syntch.post(fmt.Sprintf("/api/merchants/1/customers/%d/contracts", c.Number), "%s", body))
	if answer.ok() {
		m.subscribed(decode[struct{ ContractKey number }](m.box, answer.body).ContractKey, money{total, "USD"}, card.Number)
	}
	return answer.ok()
}

func (m *machine) syntchReplace(sub subscription) bool {
	card := m.someMethod(find(m.seen.Customers, sub.Customer))
	body, total := m.syntchTerms(card.Token)
	answer := m.send(syntch.put(pathOf(syntch, sub), "%s", body))
	if answer.ok() {
		m.gave(sub, card.Number)
		m.repriced(sub, money{total, m.syntchCurrency(sub)}, answer)
	}
	return answer.ok()
}

// syntchCurrency is the one that is billed, since those are the amounts that Syntch shows.
func (m *machine) syntchCurrency(sub subscription) string {
	if sub.Approved != nil {
		return sub.Approved.Currency
	}
	return m.currencyOf(sub)
}

func (m *machine) syntchPatch(sub subscription, format string, args ...any) reply {
	return m.send(syntch.patch(pathOf(syntch, sub), "{"+format+"}", args...))
}

func (m *machine) syntchReprice(sub subscription) bool {
	price := money{m.amount(), m.syntchCurrency(sub)}
	answer := m.syntchPatch(sub, `"BillAmount":%s,"TaxAmount":0,"TotalAmount":0`, price.Amount)
	if answer.ok() {
		m.repriced(sub, price, answer)
	}
	return answer.ok()
}

func (m *machine) syntchRedate(sub subscription) bool {
	answer := m.syntchPatch(sub, "%s", pick(m.dice, m.syntchInterval(), fmt.Sprintf(`"StartDate":"%s"`, m.soon(40))))
	if answer.ok() {
		m.redated(sub, answer)
	}
	return answer.ok()
}

// syntchLimit favours limits that are about to bite.
func (m *machine) syntchLimit(sub subscription) bool {
	paid := read[[]syntchContract](m.box, syntch, pathOf(syntch, sub))[0].AmountBillsToDate
	return m.syntchPatch(sub, "%s", pick(m.dice,
		fmt.Sprintf(`"MaxAmount":%s`, paid.Add(pick(m.dice, fraction(1), m.amount(), fraction(50000)))),
		fmt.Sprintf(`"EndDate":"%s"`, m.soon(pick(m.dice, 3, 100))-2),
		pick(m.dice, `"MaxAmount":0`, `"EndDate":"3000-01-01"`),
	)).ok()
}

func (m *machine) syntchChangeRetries(sub subscription) bool {
	return m.syntchPatch(sub, "%s", m.syntchRetries()).ok()
}

func (m *machine) syntchChangeStatus(sub subscription) bool {
	status := "Active"
	if sub.Status == "active" || m.chance(4) {
		status = pick(m.dice, "Inactive", "Inactive", "Pending")
	}
	return m.syntchPatch(sub, `"ActivationStatus":%q`, status).ok()
}

func (m *machine) syntchChangeToken(sub subscription) bool {
	card := m.someMethod(find(m.seen.Customers, sub.Customer))
	answer := m.syntchPatch(sub, `"Token":%q`, card.Token)
	if answer.ok() {
		m.gave(sub, card.Number)
	}
	return answer.ok()
}

func (m *machine) syntchDelete(sub subscription) bool {
	return m.send(syntch.delete(pathOf(syntch, sub))).ok()
}

func (m *machine) syntchEditCard(card method) bool {
	member := pick(m.dice, fmt.Sprintf(`"CardNumber":%q`, m.card()), fmt.Sprintf(`"ExpirationDate":%q`, m.expiry().Format("0106")))
	return m.send(syntch.patch(syntchCards+"/"+card.Token, "{%s}", member)).ok()
}

func (m *machine) syntchDeleteCard(card method) bool {
	answer := m.send(syntch.delete(syntchCards + "/" + card.Token))
	if answer.ok() {
		m.model.withdrawn[card.Number] = true
	}
	return answer.ok()
}

func (m *machine) syntchChangeCustomer(c customer) bool {
	path := fmt.Sprint("/api/customers/", c.Number)
	change := syntch.patch(path, `{"ActivationStatus":"Active"}`)
	if c.Status == "active" {
		change = pick(m.dice, syntch.delete(path), syntch.patch(path, `{"ActivationStatus":%q}`, pick(m.dice, "Inactive", "Pending")))
	}
	return m.send(change).ok()
}

func (m *machine) syntchSell() bool {
	card, found := pickAny(m.dice, m.seen.Methods)
	if !found {
		return false
	}
	price := money{m.amount(), "USD"}
	sale := syntch.post("/api/transactions", `{"TransactionType":"Sale","Token":%q,"InvoiceData":{"TotalAmount":%s}}`, card.Token, price.Amount)
	if !m.send(sale).ok() {
		return false
	}
	m.model.orders[newest[payment](m.box, "/payments").Number] = order{price, card.Number}
	return true
}

func (m *machine) syntchRefund(p payment) bool {
	const format = `{"TransactionType":"Return","OriginalTransaction":{"PnRef":%d},"InvoiceData":{"TotalAmount":%s}}`
	return m.send(syntch.post("/api/transactions", format, p.Number, m.partOf(p))).ok()
}

func (m *machine) syntchVoid(p payment) bool {
	if p.Due < m.seen.today() && !m.chance(8) {
		return false // it has settled
	}
	m.reachPayment(p) // it makes room under a cap
	return m.send(syntch.post("/api/transactions", `{"TransactionType":"Void","OriginalTransaction":{"PnRef":%d}}`, p.Number)).ok()
}
