package pasts

import (
	"fmt"
	"net/http"
)

type addpay struct {
	*Life
	contract, customer string // paths
	price              string
}

type addpayReply struct {
	Data struct {
		ID, Direct   string
		Transactions []struct{ ID, Status string }
	}
}

func (m *addpay) create(path, format string, args ...any) string {
	return "/" + decode[addpayReply](m.Life, m.must(http.MethodPost, "/v2"+path, format, args...).body).Data.ID
}

func (m *addpay) subscribe() {
	m.customer = "/customers" + m.create("/customers", `{"firstname":"Demo","lastname":"Customer","email":"payer@example.com","mobile":"0000000000"}`)
	m.contract = "/v2/contracts" + m.create("/contracts", `{"description":"Gym",%s}`, m.schedule())
	m.price = m.amount()
	for range pick(m.Life, 1+m.dice.IntN(6), 1+m.dice.IntN(16), 1+m.dice.IntN(16), 40) {
		m.link()
	}
	if !m.chance(5) { // else nobody ever answers
		m.answer(pick(m.Life, "approve", "approve", "approve", "approve", "decline", "cancel"))
	}
}

func (m *addpay) schedule() string {
	if m.chance(4) {
		return fmt.Sprintf(`"interval":"WEEK","action_day":%d`, 1+m.dice.IntN(7))
	}
	return fmt.Sprintf(`"interval":"MONTH","action_day":%d`, m.dayOfMonth())
}

func (m *addpay) link() {
	transaction := "/transactions" + m.create("/transactions",
		`{"reference":"gym","description":"Gym","amount":{"value":%s,"currency_code":%q}}`, m.price, m.currency)
	m.must(http.MethodPut, "/v2"+transaction+m.customer, "")
	m.try(http.MethodPut, m.contract+transaction, "")
}

// transactions returns the paths of the contract's transactions in a status, or in any.
func (m *addpay) transactions(status string) (paths []string) {
	for _, row := range decode[addpayReply](m.Life, m.get(m.contract)).Data.Transactions {
		if status == "" || row.Status == status {
			paths = append(paths, "/transactions/"+row.ID)
		}
	}
	return paths
}

func (m *addpay) answer(outcome string) {
	if queued := m.transactions("QUEUED"); len(queued) > 0 {
		page := decode[addpayReply](m.Life, m.get("/v2"+queued[0])).Data.Direct
		m.try(http.MethodPost, page, "outcome=%s&method=%s", outcome, pick(m.Life, "card", "card", "bank"))
	}
}

// withOne sends a request about one of the transactions in a status, if there is any.
func (m *addpay) withOne(status, method, prefix, format string, args ...any) {
	if paths := m.transactions(status); len(paths) > 0 {
		m.try(method, prefix+pick(m.Life, paths[0], paths[len(paths)-1], pick(m.Life, paths...)), format, args...)
	}
}

func (m *addpay) deeds() []func() {
	return []func(){
		m.link,
		m.link,
		func() { m.answer(pick(m.Life, "approve", "approve", "decline", "cancel")) },
		func() { m.try(http.MethodPut, m.contract, "{%s}", m.schedule()) },
		func() { m.withOne("QUEUED", http.MethodDelete, m.contract, "") },
		func() { m.withOne("QUEUED", http.MethodDelete, "/v2", "") },
		func() { m.withOne("QUEUED", http.MethodPut, "/v2", `{"amount":{"value":%s}}`, m.amount()) },
		func() {
			m.withOne("QUEUED", http.MethodPut, "/v2", `{"initiates_at":"%s %02d:00:00"}`, m.day(90), m.dice.IntN(24))
		},
		func() {
			m.withOne("QUEUED", http.MethodPut, "/v2", `{"instrument":{"type":"CARD","number":%q,"expiry_month":"01","expiry_year":"2050"}}`, m.card())
		},
		func() { m.withOne("COMPLETE", http.MethodPut, "/v2", `{"intent":"REFUND","amount":{"value":1}}`) },
		func() { m.try(http.MethodPut, "/v2"+m.customer, `{"email":"other@example.com"}`) },
	}
}

// export reads each transaction whole, since a contract shows neither its customer nor its card.
func (m *addpay) export() []string {
	files := []string{m.get(pick(m.Life, "/v2/contracts", m.contract))}
	for _, transaction := range m.transactions("") {
		files = append(files, m.get("/v2"+transaction))
	}
	return files
}
