package simulation

import (
	"fmt"
	"slices"
	"testing"
	"time"
)

// TestEachMemberTakesEffectOrIsRefusedOrWarns changes every member of every request schema in turn.
// A new member is covered by itself, and a new route fails the test until it has a sample.
func TestEachMemberTakesEffectOrIsRefusedOrWarns(t *testing.T) {
	m := newMachine(t, startServer(t), newTally(), time.Date(2030, time.January, 10, 9, 0, 0, 0, time.UTC))
	stride := 1
	if isSlow() {
		stride = 10
	}
	covered := map[string]bool{}
	tried := 0
	for _, sample := range m.setStage() {
		probe, accepted := m.newProbe(sample)
		if !accepted {
			continue // such as an edit that this record's state forbids
		}
		covered[probe.route.String()] = true
		for i, member := range probe.members() {
			if i%stride != 0 {
				continue
			}
			tried += len(member.values)
			if culprit, complaint := probe.judge(member); complaint != "" {
				t.Errorf("%s\n\t%s %s", complaint, culprit.path, culprit.body)
			}
		}
	}
	for _, r := range m.routes {
		if !covered[r.String()] {
			t.Errorf("%s has no sample that is accepted", r)
		}
	}
	t.Logf("%d variants on %d routes", tried, len(covered))
}

// setStage gives each dialect a subscription that has been paid, and returns the samples for all the records.
func (m *machine) setStage() (samples []request) {
	m.stageSubscriptions()
	m.must(control.post("/clock", `{"by":"20d"}`))
	m.must(control.post("/payments/4/chargeback", `{"amount":"1.00"}`))
	m.must(control.post("/clock", `{"by":"20d"}`))
	check := decode[struct{ Token string }](m.box, m.must(syntch.post("/api/merchants/1/tokens/checks", "{%s}", sampleCheckData)).body)
	const invoice = `"client":"/api/v1/client/1/","invoice_num":"%d","tax":20,"invoicerows":[{` + sampleInvoiced + "}]"
	m.must(hipay.post("/api/v1/invoice/", "{"+invoice+"}", 1))
	m.must(hipay.post("/api/v1/invoice/", "{"+invoice+"}", 2))
	signIn := m.signInSamples()
	m.seen = m.observe(m.snapshot())

	for _, sub := range m.seen.Subscriptions {
		samples = append(samples, m.subscriptionSamples(sub)...)
	}
	first := m.seen.Customers[0]
	card := m.seen.Methods[0]
	return slices.Concat(samples, signIn,
		m.paymentSamples(where(m.seen.Payments, payment.paid)[0]),
		m.paymentSamples(where(m.seen.Payments, payment.scheduled)[0]),
		m.customerSamples(first, m.seen.Customers[1]),
		m.creationSamples(first, card),
		tokenSamples("cards", card.Token, sampleCardData),
		tokenSamples("checks", check.Token, sampleCheckData),
		hipaySamples("subscription", 1, stagedInHiPay),
		hipaySamples("subscriptionrow", 1, `"subscription":"/api/v1/subscription/1/",`+sampleRow),
		hipaySamples("invoice", 1, fmt.Sprintf(invoice, 7)),
		hipaySamples("invoicerows", 1, `"invoice":"/api/v1/invoice/1/",`+sampleInvoiced),
		[]request{
			hipay.post("/api/v1/payinvoice/", `{"invoice":"/api/v1/invoice/1/"}`),
			syntch.post("/api/reports/transactions", `{"BeginDate":"2030-01-10","EndDate":"2030-02-10"}`),
		})
}

const stagedInHiPay = `"client":{"name":"Nested"},"periodic_next_deadline":"2030-03-01","tax":20,"subscriptionrows":[{` + sampleRow + "}]"

func (m *machine) stageSubscriptions() {
	m.must(syntch.post("/api/customers", syntchCustomer))
	c := newest[customer](m.box, "/customers")
	for range 2 {
		m.must(syntch.post(syntchCards, `{"CustomerKey":1,%s}`, sampleCardData))
	}
	card := read[method](m.box, control, "/payment_methods/1")
	m.must(syntch.post("/api/merchants/1/customers/1/contracts", "%s", m.sampleContract(card.Token)))

	m.must(agreement.post("/agreement", `{"name":"Gym","agreementType":"Shared","unit":"pcs","currencyCode":"DKK",%s,`+
		`"scheduleType":"Monthly","scheduleEveryOther":1,"scheduleBaseTier":1,"scheduleFixedDay":20}`, sampleAmounts))
	subscriber := agreementSubscription{
		AgreementGUID: newest[plan](m.box, "/plans").ID, ContactGUID: c.ID, PaymentMethodGUID: card.ID, StartDate: m.seen.today(), Quantity: 2,
	}
	m.must(agreement.post("/subscription", "%s", subscriber.body()))

	m.must(addpay.post("/v2/contracts", `{"interval":"MONTH","action_day":25}`))
	queue := newest[subscription](m.box, "/subscriptions")
	for range 3 {
		m.addpayLink(queue, m.addpayCreate(money{fraction(2500), "ZAR"}, c))
	}
	m.must(addpay.put(transactionPath(read[payment](m.box, control, "/payments/1")), `{"instrument":{"type":"CARD","number":%q}}`, sampleCard))

	created := m.must(hipay.post("/api/v1/subscription/", "{%s}", stagedInHiPay))
	link, _ := m.hipayLink(m.must(hipay.post("/api/v1/paysubscription/", `{"subscription":%q}`, created.location)).location)
	m.must(payer.post(link, "outcome=approve"))
}

// signInSamples are Syntch's routes that carry their own credentials. Those of a key cannot be known
// beforehand for a fork, so they are taken from one with the probe's name.
func (m *machine) signInSamples() []request {
	const quick = "/api/quickpayments"
	m.must(syntch.post(quick+"/merchants/1/keys", ""))
	fork := m.fork("probe")
	login := syntch.post("/api/authenticate", `{"UserName":%[1]q,"Password":%[1]q}`, fork.name)
	session := decode[struct{ RefreshToken string }](fork, fork.must(login).body)
	keyOf := func(b box) string {
		return read[struct{ QuickPaymentsKey string }](b, syntch, quick+"/merchants/1/keys").QuickPaymentsKey
	}
	const issue = `{"QuickPaymentsKey":%q,"CardData":{` + sampleCardData + "}}"
	issued := decode[struct{ QuickPaymentsToken string }](m.box, m.must(syntch.post(quick+"/qp-tokens", issue, keyOf(m.box))).body)
	return []request{
		login,
		syntch.post("/api/access-token", `{"RefreshToken":%q}`, session.RefreshToken),
		syntch.post(quick+"/qp-tokens", issue, keyOf(fork)),
		syntch.post(quick+"/tokens", `{"QuickPaymentsKey":%q,"QuickPaymentsToken":%q}`, keyOf(fork), issued.QuickPaymentsToken),
	}
}
