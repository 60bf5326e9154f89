package pasts

import (
	"fmt"
	"net/http"

	"github.com/billbox/billbox/canonical"
)

type guids struct{ AgreementGUID, ContactGUID, PaymentMethodGUID, SubscriptionGUID string }

type agreement struct {
	*Life
	guids guids

	start    canonical.Date
	end      string
	quantity int
}

func (m *agreement) subscribe() {
	plan := m.must(http.MethodPost, "/agreement", `{"name":"Gym","agreementType":%q,"unit":"pcs","currencyCode":%q,"paymentRequired":%t,%s,%s}`,
		pick(m.Life, "Personal", "Shared"), m.currency, m.chance(2), m.amounts(), m.frequency())
	m.guids.AgreementGUID = decode[guids](m.Life, plan.body).AgreementGUID
	m.guids.ContactGUID = decode[guids](m.Life, m.must(http.MethodPost, "/contact", `{"name":"Demo Customer"}`).body).ContactGUID
	m.storeMethod(goodCard)
	m.start = m.day(pick(m.Life, 3, 31, 200)) - 2
	m.quantity = pick(m.Life, 1, 1, 3)
	if m.chance(4) {
		m.end = m.start.AddDays(m.dice.IntN(500)).String()
	}
	m.guids.SubscriptionGUID = decode[guids](m.Life, m.must(http.MethodPost, "/subscription", "%s", m.terms()).body).SubscriptionGUID
}

func (m *agreement) storeMethod(number string) {
	method := m.must(http.MethodPost, "/paymentMethod", `{"contactGuid":%q,"cardNumber":%q,"state":%q}`,
		m.guids.ContactGUID, number, pick(m.Life, "Active", "Active", "Active", "Active", "Active", "Pending"))
	m.guids.PaymentMethodGUID = decode[guids](m.Life, method.body).PaymentMethodGUID
}

func (m *agreement) terms() string {
	end := ""
	if m.end != "" {
		end = fmt.Sprintf(`,"expiresAfterDate":%q`, m.end)
	}
	return fmt.Sprintf(`{"contactGuid":%q,"agreementGuid":%q,"paymentMethodGuid":%q,"startDate":"%s","quantity":%d%s}`,
		m.guids.ContactGUID, m.guids.AgreementGUID, m.guids.PaymentMethodGUID, m.start, m.quantity, end)
}

func (m *agreement) amounts() string {
	net := 4 * (1 + m.dice.IntN(80))
	if m.chance(2) {
		return fmt.Sprintf(`"unitPrice":%d,"amount":%d,"amountVat":%d,"amountTotal":%d,"vatPercentage":25`, net, net, net/4, net+net/4)
	}
	return fmt.Sprintf(`"unitPrice":%[1]s,"amount":%[1]s,"amountVat":0,"amountTotal":%[1]s,"vatPercentage":0`, m.amount())
}

func (m *agreement) frequency() string {
	const monthly = `"scheduleType":"Monthly","scheduleEveryOther":1`
	day := m.dayOfMonth()
	kind := pick(m.Life, monthly, monthly, monthly,
		`"scheduleType":"Quarterly","scheduleEveryOther":3`, `"scheduleType":"YearlyFirst","scheduleEveryOther":12`,
		`"scheduleType":"Custom","scheduleEveryOther":5`, `"scheduleType":"Custom","scheduleEveryOther":1,"scheduleSelectedSet":"[1,4,5,11]"`,
		`"scheduleType":"Custom","scheduleCalendarUnit":"Day","scheduleEveryOther":10`, `"scheduleType":"Manual","scheduleEveryOther":1`, "")
	if kind == "" {
		kind = fmt.Sprintf(`"scheduleType":"Custom","scheduleCalendarUnit":"Week","scheduleEveryOther":%d`, 1+m.dice.IntN(4))
		day = 1 + m.dice.IntN(7)
	}
	return fmt.Sprintf(`%s,"scheduleBaseTier":%d,"scheduleFixedDay":%d`, kind, 1+m.dice.IntN(12), day)
}

func (m *agreement) deeds() []func() {
	subscription, plan := "/subscription/"+m.guids.SubscriptionGUID, "/agreement/"+m.guids.AgreementGUID
	post := func(path string) { m.try(http.MethodPost, path, "") }
	put := func() { m.try(http.MethodPut, subscription, "%s", m.terms()) }
	archived := false
	return []func(){
		func() { post(subscription + pick(m.Life, "/Hold", "/Hold", "/Restart", "/Cancel")) },
		func() {
			post(subscription + "/Hold")
			m.passTime()
			post(subscription + "/Restart")
		},
		func() { m.try(http.MethodPost, plan+"/ChangeAmount", `{"quantity":1,%s}`, m.amounts()) },
		func() { m.try(http.MethodPost, plan+"/ChangeFrequency", "{%s}", m.frequency()) },
		func() { post(plan + "/Archive") },
		func() {
			m.end = m.day(400).String()
			put()
		},
		func() {
			m.quantity = 1 + m.dice.IntN(4)
			m.start = pick(m.Life, m.start, m.start, m.day(60))
			put()
		},
		func() {
			if !archived {
				m.storeMethod(m.card())
				put()
			}
		},
		func() {
			post("/paymentMethod/" + m.guids.PaymentMethodGUID + pick(m.Life, "/Activate", "/Activate", "/Cancel"))
		},
		func() {
			if m.chance(2) {
				archived = true
				post("/contact/" + m.guids.ContactGUID + "/Archive")
			}
		},
		func() { m.try(http.MethodPost, "/payment", `{"subscriptionGuid":%q}`, m.guids.SubscriptionGUID) },
	}
}

func (m *agreement) export() (files []string) {
	for _, path := range []string{
		"/subscriptions", "/agreement/" + m.guids.AgreementGUID, "/contacts", "/contacts?archived=true", "/paymentMethods",
		"/payments?pageSize=1000",
	} {
		files = append(files, m.get(path))
	}
	return files
}
