package simulation

import (
	"fmt"

	"github.com/shopspring/decimal"
)

func agreementOperations() []operation {
	action := func(name string, suits func(subscription) bool) func(*machine) bool {
		return on(agreement, func(m *machine, sub subscription) bool {
			return (suits(sub) || m.chance(8)) && m.send(agreement.post(pathOf(agreement, sub)+"/"+name, "")).ok()
		})
	}
	isActive := func(sub subscription) bool { return sub.Status == "active" }
	isOnHold := func(sub subscription) bool { return sub.Status == "paused" || sub.Status == "suspended" }
	return []operation{
		{"agreement: subscribe", 6, (*machine).agreementSubscribe},
		{"agreement: change the amount", 3, onAgreement((*machine).agreementReprice)},
		{"agreement: change the frequency", 3, onAgreement((*machine).agreementRedate)},
		{"agreement: replace an agreement", 2, onAgreement((*machine).agreementReplace)},
		{"agreement: patch an agreement", 2, on(agreement, (*machine).agreementPatch)},
		{"agreement: archive an agreement", 1, on(agreement, (*machine).agreementArchive)},
		{"agreement: change the quantity", 2, on(agreement, (*machine).agreementChangeQuantity)},
		{"agreement: change the start or the end", 3, on(agreement, (*machine).agreementChangeTerm)},
		{"agreement: change the payer", 3, on(agreement, (*machine).agreementChangePayer)},
		{"agreement: hold", 2, action("Hold", isActive)},
		{"agreement: restart", 6, action("Restart", isOnHold)},
		{"agreement: cancel", 1, action("Cancel", isActive)},
		{"agreement: bill now", 2, on(agreement, (*machine).agreementBillNow)},
		{"agreement: refund", 2, onPayment(payment.paid, (*machine).agreementRefund)},
		{"agreement: activate a method", 6, onMethod(func(m method) bool { return m.Status == "pending" }, (*machine).agreementActivateMethod)},
		{"agreement: cancel a method", 1, onMethod(func(m method) bool { return m.Status != "cancelled" }, (*machine).agreementCancelMethod)},
		{"agreement: archive a contact", 1, onCustomer((*machine).agreementArchiveContact)},
		{"agreement: merge contacts", 1, onCustomer((*machine).agreementMerge)},
	}
}

// onAgreement makes an operation of an edit whose job is to reach all of a plan's subscriptions.
func onAgreement(edit func(*machine, plan, []subscription) bool) func(*machine) bool {
	return on(agreement, func(m *machine, one subscription) bool {
		subs := where(m.seen.Subscriptions, func(sub subscription) bool { return sub.Plan == one.Plan })
		for _, sub := range subs {
			m.reach.subscriptions = append(m.reach.subscriptions, sub.Number)
		}
		m.reach.plans = append(m.reach.plans, one.Plan)
		return edit(m, find(m.seen.Plans, one.Plan), subs)
	})
}

// agreementAmounts is now and then free.
func (m *machine) agreementAmounts() (members string, total decimal.Decimal) {
	const format = `"unitPrice":%[1]s,"amount":%[1]s,"amountVat":%s,"amountTotal":%s,"vatPercentage":%d`
	net := m.amount()
	if m.chance(12) {
		net = decimal.Zero
	}
	rate := pick[int64](m.dice, 0, 25)
	vat := net.Mul(fraction(rate)).Round(2)
	return fmt.Sprintf(format, net, vat, net.Add(vat), rate), net.Add(vat)
}

func (m *machine) agreementFrequency() string {
	const monthly = `"scheduleType":"Monthly","scheduleEveryOther":1`
	if m.chance(6) {
		const weekly = `"scheduleType":"Custom","scheduleCalendarUnit":"Week","scheduleEveryOther":%d,"scheduleBaseTier":%d,"scheduleFixedDay":%d`
		return fmt.Sprintf(weekly, 1+m.IntN(4), 1+m.IntN(4), 1+m.IntN(7))
	}
	kind := pick(m.dice, monthly, monthly, monthly, monthly, monthly,
		`"scheduleType":"Quarterly","scheduleEveryOther":3`,
		`"scheduleType":"Yearly","scheduleEveryOther":12`,
		`"scheduleType":"Custom","scheduleEveryOther":5`,
		`"scheduleType":"Custom","scheduleEveryOther":1,"scheduleSelectedSet":"[1,4,5,11]"`,
		`"scheduleType":"Custom","scheduleCalendarUnit":"Day","scheduleEveryOther":10`,
		`"scheduleType":"Manual","scheduleEveryOther":1`)
	return fmt.Sprintf(`%s,"scheduleBaseTier":%d,"scheduleFixedDay":%d`, kind, 1+m.IntN(12), m.dayOfMonth())
}

func (m *machine) agreementBody(shared bool) (body string, price money) {
	amounts, total := m.agreementAmounts()
	price = money{total, m.currency()}
	kind := "Personal"
	if shared {
		kind = "Shared"
	}
	const format = `{"name":"Gym","agreementType":%q,"unit":"pcs","currencyCode":%q,"paymentRequired":%t,"purposeAccountingCode":%q,%s,%s}`
	return fmt.Sprintf(format, kind, price.Currency, m.chance(2), m.purpose(), amounts, m.agreementFrequency()), price
}

func (m *machine) purpose() string { return fmt.Sprint("fund-", m.IntN(100)) }

// agreementSubscribe may join any plan, also one that another dialect made for its own subscription.
func (m *machine) agreementSubscribe() bool {
	if m.isFull() {
		return false
	}
	joined, found := pickAny(m.dice, m.seen.Plans)
	price := joined.price()
	if !found || m.chance(2) {
		var body string
		body, price = m.agreementBody(!m.chance(3))
		m.send(agreement.post("/agreement", "%s", body))
		joined = newest[plan](m.box, "/plans")
	}
	c := m.someCustomer()
	card := m.someMethod(c)
	terms := agreementSubscription{
		AgreementGUID: joined.ID, ContactGUID: c.ID, PaymentMethodGUID: card.ID,
		StartDate: m.soon(pick(m.dice, 3, 31)) - 2, Quantity: pick[int64](m.dice, 1, 1, 3),
	}
	if m.chance(4) {
		terms.ExpiresAfterDate = terms.StartDate + day(m.IntN(200))
	}
	if !m.send(agreement.post("/subscription", "%s", terms.body())).ok() {
		return false
	}
	m.subscribed(newest[subscription](m.box, "/subscriptions").Number, price.times(terms.Quantity), card.Number)
	return true
}

func (s agreementSubscription) body() string {
	end := ""
	if s.ExpiresAfterDate != 0 {
		end = fmt.Sprintf(`,"expiresAfterDate":"%s"`, s.ExpiresAfterDate)
	}
	return fmt.Sprintf(`{"contactGuid":%q,"agreementGuid":%q,"paymentMethodGuid":%q,"startDate":"%s","quantity":%d%s}`,
		s.ContactGUID, s.AgreementGUID, s.PaymentMethodGUID, s.StartDate, s.Quantity, end)
}

func (m *machine) agreementReprice(p plan, subs []subscription) bool {
	amounts, total := m.agreementAmounts()
	return m.agreementOffer(agreement.post("/agreement/"+p.ID+"/ChangeAmount", `{"quantity":1,%s}`, amounts), money{total, p.Price.Currency}, subs)
}

func (m *machine) agreementReplace(p plan, subs []subscription) bool {
	body, price := m.agreementBody(p.Shared)
	return m.agreementOffer(agreement.put("/agreement/"+p.ID, "%s", body), price, subs)
}

func (m *machine) agreementOffer(r request, price money, subs []subscription) bool {
	answer := m.send(r)
	if !answer.ok() {
		return false
	}
	for _, sub := range subs {
		m.repriced(sub, price.times(sub.Quantity), answer)
	}
	return true
}

func (m *machine) agreementRedate(p plan, subs []subscription) bool {
	answer := m.send(agreement.post("/agreement/"+p.ID+"/ChangeFrequency", "{%s}", m.agreementFrequency()))
	if !answer.ok() {
		return false
	}
	for _, sub := range subs {
		m.redated(sub, answer)
	}
	return true
}

func (m *machine) agreementPath(sub subscription) string {
	return "/agreement/" + find(m.seen.Plans, sub.Plan).ID
}

func (m *machine) agreementPatch(sub subscription) bool {
	m.reach = reach{} // it changes no charge, not even this subscription's
	const format = `[{"op":"replace","path":"/purposeAccountingCode","value":%q},{"op":"replace","path":"/defaultQuantity","value":%d}]`
	return m.send(agreement.patch(m.agreementPath(sub), format, m.purpose(), 1+m.IntN(3))).ok()
}

func (m *machine) agreementArchive(sub subscription) bool {
	m.reach = reach{} // running subscriptions go on
	return m.send(agreement.post(m.agreementPath(sub)+"/Archive", "")).ok()
}

// agreementEdit sends a subscription back as it was read, but for one change.
func (m *machine) agreementEdit(sub subscription, change func(*agreementSubscription)) reply {
	terms := read[agreementSubscription](m.box, agreement, pathOf(agreement, sub))
	change(&terms)
	return m.send(agreement.put(pathOf(agreement, sub), "%s", terms.body()))
}

func (m *machine) agreementChangeQuantity(sub subscription) bool {
	quantity := 1 + (max(sub.Quantity, 1)+m.Int64N(3))%4 // any but its own
	each := read[agreementTerms](m.box, agreement, m.agreementPath(sub))
	answer := m.agreementEdit(sub, func(terms *agreementSubscription) { terms.Quantity = quantity })
	if answer.ok() {
		m.repriced(sub, money{each.AmountTotal, each.CurrencyCode}.times(quantity), answer)
	}
	return answer.ok()
}

func (m *machine) agreementChangeTerm(sub subscription) bool {
	answer := m.agreementEdit(sub, func(terms *agreementSubscription) {
		if m.chance(2) {
			terms.StartDate = m.soon(pick(m.dice, 40, 400)) - 20
		} else {
			terms.ExpiresAfterDate = pick(m.dice, 0, m.soon(3)-2, m.soon(100))
		}
	})
	if answer.ok() {
		m.redated(sub, answer)
	}
	return answer.ok()
}

func (m *machine) agreementChangePayer(sub subscription) bool {
	c := find(m.seen.Customers, sub.Customer)
	if c.Number == 0 || m.chance(3) {
		c = m.someCustomer()
	}
	card := m.someMethod(c)
	answer := m.agreementEdit(sub, func(terms *agreementSubscription) {
		terms.ContactGUID = c.ID
		terms.PaymentMethodGUID = card.ID
	})
	if answer.ok() {
		m.gave(sub, card.Number)
	}
	return answer.ok()
}

func (m *machine) agreementBillNow(sub subscription) bool {
	return m.send(agreement.post("/payment", `{"subscriptionGuid":%q}`, sub.ID)).ok()
}

func (m *machine) agreementRefund(p payment) bool {
	amount := pick(m.dice, "", fmt.Sprintf(`"amount":%s`, m.partOf(p)))
	return m.send(agreement.post("/payment/"+p.ID+"/Refund", "{%s}", amount)).ok()
}

func (m *machine) agreementActivateMethod(pending method) bool {
	return m.send(agreement.post("/paymentMethod/"+pending.ID+"/Activate", "")).ok()
}

func (m *machine) agreementCancelMethod(given method) bool {
	answer := m.send(agreement.post("/paymentMethod/"+given.ID+"/Cancel", ""))
	if answer.ok() {
		m.model.withdrawn[given.Number] = true
	}
	return answer.ok()
}

func (m *machine) agreementArchiveContact(c customer) bool {
	return m.send(agreement.post("/contact/"+c.ID+"/Archive", "")).ok()
}

// agreementMerge must neither start nor stop anyone's billing.
func (m *machine) agreementMerge(c customer) bool {
	target, found := pickAny(m.dice, where(m.seen.Customers, func(other customer) bool { return other.Number != c.Number }))
	m.reach = reach{}
	m.reachQueuesOf(c.Number)
	return found && m.send(agreement.post("/contact/"+c.ID+"/Merge", `{"mergeTargetGuid":%q}`, target.ID)).ok()
}
