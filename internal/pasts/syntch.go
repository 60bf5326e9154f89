package pasts

import (
	"fmt"
	"net/http"
)

const (
	syntchContract = "/api/merchants/1/customers/1/contracts/1"
	syntchCustomer = "/api/customers/1"
	syntchCards    = "/api/merchants/1/tokens/cards"
)

type syntch struct {
	*Life
	token string
}

func (m *syntch) subscribe() {
	m.must(http.MethodPost, "/api/customers",
		`{"CustomerName":"Demo Customer","ActivationStatus":%q,"DefaultContact":{},"BillingAddress":{"StreetAddress1":"1 Demo Road"}}`,
		pick(m.Life, "Active", "Active", "Active", "Active", "Active", "Active", "Pending"))
	m.storeCard(goodCard)
	start := m.day(pick(m.Life, 3, 31, 31, 200))
	limit := pick(m.Life, "", "", "", fmt.Sprintf(`,"MaxAmount":%d`, 300+m.dice.IntN(2000)), fmt.Sprintf(`,"EndDate":"%s"`, start.AddDays(1+m.dice.IntN(500))))
	m.must(http.MethodPost, "/api/merchants/1/customers/1/contracts",
		`{"Token":%q,"BillAmount":%s,"TaxAmount":%s,"StartDate":"%s","MaxFailures":%d,"FailureInterval":%d,%s%s}`,
		m.token, m.amount(), pick(m.Life, "0", "2.50"), start, pick(m.Life, 0, 1, 3, 10), pick(m.Life, 1, 3, 20), m.interval(), limit)
}

func (m *syntch) storeCard(number string) {
	card := m.must(http.MethodPost, syntchCards, `{"CardNumber":%q,"ExpirationDate":"1250"}`, number)
	m.token = decode[struct{ Token string }](m.Life, card.body).Token
}

func (m *syntch) interval() string {
	return pick(m.Life,
		`"BillingPeriod":"MONTH","BillingInterval":1`, `"BillingPeriod":"MONTH","BillingInterval":1`, `"BillingPeriod":"MONTH","BillingInterval":1`,
		`"BillingPeriod":"YEAR","BillingInterval":1`, `"BillingPeriod":"MONTH","BillingInterval":4`, `"BillingPeriod":"MONTH","BillingInterval":2`,
		`"BillingPeriod":"DAY","BillingInterval":14`, `"BillingPeriod":"WEEK","BillingInterval":4`, `"BillingPeriod":"WEEK","BillingInterval":1`)
}

func (m *syntch) patch(format string, args ...any) {
	m.try(http.MethodPatch, syntchContract, "{"+format+"}", args...)
}

func (m *syntch) deeds() []func() {
	return []func(){
		func() { m.patch(`"ActivationStatus":"Inactive"`) },
		func() { m.patch(`"ActivationStatus":"Active"`) },
		func() {
			m.patch(`"ActivationStatus":"Inactive"`)
			m.passTime()
			m.patch(`"ActivationStatus":"Active"`)
		},
		func() { m.patch(`"BillAmount":%s`, m.amount()) },
		func() { m.patch("%s", m.interval()) },
		func() { m.patch(`"StartDate":"%s"`, m.day(60)) },
		func() { m.patch(`"EndDate":"%s"`, m.day(400)) },
		func() { m.patch(`"MaxAmount":%d`, m.dice.IntN(2500)) },
		func() { m.patch(`"MaxFailures":%d`, m.dice.IntN(4)) },
		func() {
			m.storeCard(m.card())
			m.patch(`"Token":%q`, m.token)
		},
		func() { m.try(http.MethodPatch, syntchCards+"/"+m.token, `{"CardNumber":%q}`, m.card()) },
		func() {
			m.try(http.MethodPatch, syntchCustomer, `{"ActivationStatus":%q}`, pick(m.Life, "Inactive", "Active", "Active"))
		},
		func() {
			m.try(http.MethodDelete, pick(m.Life, syntchContract, syntchCustomer, syntchCards+"/"+m.token), "")
		},
	}
}

func (m *syntch) export() (files []string) {
	for _, list := range []string{"/api/merchants/1/contracts?", "/api/customers?IncludeDeleted=true&", syntchCards + "?"} {
		files = append(files, m.get(list+"format="+pick(m.Life, "json", "xml", "csv")))
	}
	return append(files, m.get(syntchContract+"?format="+pick(m.Life, "json", "xml", "csv")))
}
