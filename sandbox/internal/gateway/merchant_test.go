package gateway_test

import (
	"cmp"
	"crypto/md5"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"path"
	"slices"
	"strings"

	"github.com/billbox/billbox/canonical"
)

// merchant is a program written for one provider. After a refusal it sends nothing until that has been taken.
type merchant struct {
	box                         *box
	dialect, currency, receiver string
	today                       canonical.Date
	// tries is how often it sends a request that gets a 5xx or no answer.
	tries   int
	refusal string
	// These are called for each request, if they are set.
	beforeSend func()
	afterSend  func(target string)
	serial     int
}

func newMerchant(b *box, dialect, currency, receiver string) *merchant {
	today, _ := canonical.ParseDate("start", start)
	return &merchant{box: b, dialect: dialect, currency: currency, receiver: receiver, today: today, tries: 1}
}

type reply struct {
	status int
	header http.Header
	body   string
}

// at returns the member of the body that has a path such as "data.id".
func (r reply) at(members string) string {
	raw := json.RawMessage(r.body)
	for member := range strings.SplitSeq(members, ".") {
		var object map[string]json.RawMessage
		_ = json.Unmarshal(raw, &object) // what is not there is empty
		raw = object[member]
	}
	var text string
	if json.Unmarshal(raw, &text) != nil {
		return string(raw)
	}
	return text
}

func (m *merchant) sign(header http.Header) {
	header.Set("Accept", "application/json")
	header.Set("Content-Type", "application/json")
	switch m.dialect {
	case "addpay":
		header.Set("Authorization", "Token "+base64.StdEncoding.EncodeToString([]byte(m.box.name+":"+m.box.key)))
	case "syntch":
		header.Set("Authorization", "Bearer "+m.box.key)
	case "agreement":
		header.Set("Authorization", m.box.key)
	default:
		header.Set("username", m.box.name)
		header.Set("api_key", m.box.key)
	}
}

// exchange sends one request, and follows no redirect. With no answer, the status is zero.
func (m *merchant) exchange(method, target, body string, headers ...string) reply {
	isPage := !strings.HasPrefix(target, "/")
	if !isPage {
		target = m.box.url + target
	}
	request, err := http.NewRequestWithContext(m.box.t.Context(), method, target, strings.NewReader(body))
	if err != nil {
		return reply{body: err.Error()}
	}
	if isPage {
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	} else {
		m.sign(request.Header)
		if m.dialect == "agreement" {
			request.Header.Set("Content-MD5", fmt.Sprintf("%X", md5.Sum([]byte(body))))
			request.Header.Set("Content-Type", "application/json; charset=utf-8")
		}
	}
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := http.DefaultTransport.RoundTrip(request)
	if err != nil {
		return reply{body: err.Error()}
	}
	defer response.Body.Close()
	text, _ := io.ReadAll(response.Body)
	return reply{status: response.StatusCode, header: response.Header, body: string(text)}
}

func (m *merchant) send(method, target, format string, args ...any) (r reply) {
	if m.refusal == "" && m.beforeSend != nil {
		m.beforeSend()
	}
	if m.refusal != "" {
		return reply{}
	}
	if m.afterSend != nil {
		defer m.afterSend(target)
	}
	for range m.tries {
		r = m.exchange(method, target, fmt.Sprintf(format, args...))
		if r.status != 0 && r.status < http.StatusInternalServerError {
			break
		}
	}
	if r.status == 0 || r.status >= http.StatusBadRequest {
		m.refusal = fmt.Sprintf("%s %s: %d %s", method, target, r.status, cmp.Or(r.header.Get("Billbox-Problem"), r.body))
	}
	return r
}

func (m *merchant) post(target, format string, args ...any) reply {
	return m.send(http.MethodPost, target, format, args...)
}

func (m *merchant) get(target string) reply { return m.send(http.MethodGet, target, "") }

// refused returns the refusal since it was last called, if there was one.
func (m *merchant) refused() string {
	refusal := m.refusal
	m.refusal = ""
	return refusal
}

func (m *merchant) expectAccepted() {
	m.box.t.Helper()
	if refusal := m.refused(); refusal != "" {
		m.box.t.Fatal(refusal)
	}
}

// payer is a customer, with a stored card if the dialect has any.
type payer struct{ customer, method string }

func (m *merchant) addCustomer(name string) payer {
	switch m.dialect {
	case "syntch":
		return payer{customer: m.post("/api/customers",
			`{"CustomerName":%q,"ActivationStatus":"Active","DefaultContact":{},"BillingAddress":{"StreetAddress1":"1 Demo Road"}}`, name).at("CustomerKey")}
	case "agreement":
		return payer{customer: m.post("/contact", `{"name":%q}`, name).at("contactGuid")}
	case "addpay":
		return payer{customer: m.post("/v2/customers", `{"firstname":"Demo","lastname":%q,"email":"payer@example.com","mobile":"0000000000"}`, name).at("data.id")}
	default:
		return payer{customer: path.Base(m.post("/api/v1/client/", `{"name":%q}`, name).header.Get("Location"))}
	}
}

func (m *merchant) rename(p payer, name string) {
	switch m.dialect {
	case "syntch":
		m.send(http.MethodPatch, "/api/customers/"+p.customer, `{"CustomerName":%q}`, name)
	case "agreement":
		m.send(http.MethodPut, "/contact/"+p.customer, `{"name":%q}`, name)
	case "addpay":
		m.send(http.MethodPut, "/v2/customers/"+p.customer, `{"lastname":%q}`, name)
	default:
		m.send(http.MethodPut, "/api/v1/client/"+p.customer+"/", `{"name":%q}`, name)
	}
}

func (m *merchant) withCard(p payer, number string) payer {
	switch m.dialect {
	case "syntch":
		p.method = m.post("/api/merchants/1/tokens/cards", `{"CustomerKey":%s,"CardNumber":%q,"ExpirationDate":"1250"}`, p.customer, number).at("Token")
	case "agreement":
		p.method = m.post("/paymentMethod", `{"contactGuid":%q,"cardNumber":%q}`, p.customer, number).at("paymentMethodGuid")
	}
	return p
}

func (m *merchant) addPayer() payer {
	m.serial++
	return m.withCard(m.addCustomer(fmt.Sprint("Payer ", m.serial)), goodCard)
}

// plan is a subscription that the merchant has made.
type plan struct {
	payer
	id, agreement, amount string
	first                 canonical.Date
	queue                 []string // AddPay's transactions
	link                  string   // at which its payer approves, if they must
}

func (s *plan) contractPath() string {
	return "/api/merchants/1/customers/" + s.customer + "/contracts/" + s.id
}

// subscribe bills a payer each month from a date on, for so many months or else for ever. An AddPay
// contract then has a year's transactions, and HiPay always starts tomorrow and goes on for ever.
func (m *merchant) subscribe(p payer, amount string, first canonical.Date, months int) *plan {
	s := m.offer(p, amount, first, months)
	m.approve(s.link)
	return s
}

func (m *merchant) approve(link string) {
	if link != "" {
		m.post(link, "outcome=approve")
	}
}

// offer is subscribe up to the payer's approval.
func (m *merchant) offer(p payer, amount string, first canonical.Date, months int) *plan {
	s := &plan{payer: p, amount: amount, first: first}
	var end string
	last := first.AddMonths(months - 1)
	var created reply
	switch m.dialect {
	case "syntch":
		if months > 0 {
			end = fmt.Sprintf(`,"EndDate":"%s"`, last+1)
		}
		created = m.post("/api/merchants/1/customers/"+p.customer+"/contracts",
			`{"Token":%q,"BillAmount":%s,"StartDate":"%s","BillingPeriod":"MONTH","MaxFailures":2,"FailureInterval":3%s}`, p.method, amount, first, end)
		s.id = created.at("ContractKey")
	case "agreement":
		if months > 0 {
			end = fmt.Sprintf(`,"expiresAfterDate":"%s"`, last)
		}
		s.agreement = m.agree(amount, "Monthly", first.Day())
		created = m.post("/subscription", `{"contactGuid":%q,"agreementGuid":%q,"paymentMethodGuid":%q,"startDate":"%s"%s}`,
			p.customer, s.agreement, p.method, first, end)
		s.id = created.at("subscriptionGuid")
	case "addpay":
		s.id = m.post("/v2/contracts", `{"interval":"MONTH","action_day":%d}`, first.Day()).at("data.id")
		for range cmp.Or(months, 12) {
			link := m.extend(s)
			s.link = cmp.Or(s.link, link)
		}
		return s
	default:
		created = m.post("/api/v1/subscription/", `{"client":"/api/v1/client/%s/","periodic_next_deadline":"%s","period":"monthly",
			"tax":0,"subscriptionrows":[{"description":"Gym","price_excl_vat":%s,"qty":1}]}`, p.customer, first, amount)
		s.id = path.Base(created.header.Get("Location"))
		s.link = m.attempt("subscription", s.id)
		return s
	}
	s.link = created.header.Get("Billbox-Payer-Link")
	return s
}

func (m *merchant) agree(amount, schedule string, day int) string {
	return m.post("/agreement", `{"name":"Gym","agreementType":"Personal","unit":"pcs","currencyCode":%q,"unitPrice":%[2]s,"amount":%[2]s,
		"amountVat":0,"amountTotal":%[2]s,"vatPercentage":0,"scheduleType":%q,"scheduleEveryOther":1,"scheduleBaseTier":1,"scheduleFixedDay":%d}`,
		m.currency, amount, schedule, day).at("agreementGuid")
}

// attempt returns the page of a HiPay bill.
func (m *merchant) attempt(kind, id string) string {
	created := m.post("/api/v1/pay"+kind+"/", `{%[1]q:"/api/v1/%[1]s/%s/","url_ack":%q}`, kind, id, m.receiver)
	return m.get("/api/v1/pay" + kind + "/" + path.Base(created.header.Get("Location")) + "/").at("redirect_url")
}

func (m *merchant) transaction(p payer, amount, more string) reply {
	m.serial++
	return m.post("/v2/transactions", `{"reference":"t%d","description":"Gym","amount":{"value":%s,"currency_code":%q},"customer":{"id":%q},
		"notify_url":%q,"return_url":"https://shop.example/thanks"%s}`, m.serial, amount, m.currency, p.customer, m.receiver, more)
}

// extend adds a transaction to an AddPay contract, and returns its page.
func (m *merchant) extend(s *plan) string {
	created := m.transaction(s.payer, s.amount, fmt.Sprintf(`,"contract":{"id":%q}`, s.id))
	if m.refusal == "" {
		s.queue = append(s.queue, created.at("data.id"))
	}
	return created.at("data.direct")
}

func (m *merchant) reprice(s *plan, amount string) {
	switch m.dialect {
	case "syntch":
		m.send(http.MethodPatch, s.contractPath(), `{"BillAmount":%s}`, amount)
	case "agreement":
		m.post("/agreement/"+s.agreement+"/ChangeAmount", `{"unitPrice":%[1]s,"amount":%[1]s,"amountVat":0,"amountTotal":%[1]s,"vatPercentage":0}`, amount)
	}
}

// redate moves the coming bills to the day of a date, which is later this month.
func (m *merchant) redate(s *plan, to canonical.Date) {
	switch m.dialect {
	case "syntch":
		m.send(http.MethodPatch, s.contractPath(), `{"StartDate":"%s"}`, to)
	case "agreement":
		m.post("/agreement/"+s.agreement+"/ChangeFrequency", `{"scheduleType":"Monthly","scheduleEveryOther":1,"scheduleBaseTier":1,"scheduleFixedDay":%d}`, to.Day())
	case "addpay":
		m.send(http.MethodPut, "/v2/contracts/"+s.id, `{"action_day":%d}`, to.Day())
	}
}

// replaceCard has a subscription billed to a new card.
func (m *merchant) replaceCard(s *plan, number string) {
	s.payer = m.withCard(s.payer, number)
	var changed reply
	switch m.dialect {
	case "syntch":
		changed = m.send(http.MethodPatch, s.contractPath(), `{"Token":%q}`, s.method)
	case "agreement":
		shown := m.get("/subscription/" + s.id)
		changed = m.send(http.MethodPut, "/subscription/"+s.id, "%s", strings.Replace(shown.body, shown.at("paymentMethodGuid"), s.method, 1))
	}
	m.approve(changed.header.Get("Billbox-Payer-Link"))
}

// pause takes AddPay's transactions out of the contract, the last first.
func (m *merchant) pause(s *plan) {
	switch m.dialect {
	case "syntch":
		m.send(http.MethodPatch, s.contractPath(), `{"ActivationStatus":"Inactive"}`)
	case "agreement":
		m.post("/subscription/"+s.id+"/Hold", `{}`)
	case "addpay":
		for _, id := range slices.Backward(s.queue) {
			if m.get("/v2/transactions/"+id).at("data.status") == "QUEUED" {
				m.send(http.MethodDelete, "/v2/contracts/"+s.id+"/transactions/"+id, "")
			}
		}
	}
}

func (m *merchant) resume(s *plan) {
	switch m.dialect {
	case "syntch":
		m.approve(m.send(http.MethodPatch, s.contractPath(), `{"ActivationStatus":"Active"}`).header.Get("Billbox-Payer-Link"))
	case "agreement":
		m.approve(m.post("/subscription/"+s.id+"/Restart", "").header.Get("Billbox-Payer-Link"))
	case "addpay":
		for _, id := range s.queue {
			if m.get("/v2/transactions/"+id).at("data.status") == "READY" {
				m.send(http.MethodPut, "/v2/contracts/"+s.id+"/transactions/"+id, "")
			}
		}
	}
}

func (m *merchant) cancel(s *plan) {
	switch m.dialect {
	case "syntch":
		m.send(http.MethodDelete, s.contractPath(), "")
	case "agreement":
		m.post("/subscription/"+s.id+"/Cancel", `{}`)
	case "addpay":
		m.send(http.MethodDelete, "/v2/contracts/"+s.id, "")
	default:
		m.send(http.MethodDelete, "/api/v1/subscription/"+s.id+"/", "")
	}
}

// The charges return the id by which they are refunded.

func (m *merchant) chargeCard(p payer, amount, number string) string {
	if m.dialect == "syntch" {
		m.serial++
		return m.post("/api/transactions", `{"TransactionType":"Sale","CustomerKey":%s,"CardData":{"CardNumber":%q,"ExpirationDate":"1250","Cvv":"737"},
			"InvoiceData":{"InvoiceNumber":"i%d","TotalAmount":%s}}`, p.customer, number, m.serial, amount).at("PnRef")
	}
	id := m.transaction(p, amount, instrumentOf(number)).at("data.id")
	m.send(http.MethodPatch, "/v2/transactions/"+id, "")
	return id
}

func instrumentOf(number string) string {
	return fmt.Sprintf(`,"instrument":{"type":"CARD","number":%q,"cvv":"737","holder":"Demo","expiry_month":12,"expiry_year":2050}`, number)
}

func (m *merchant) chargeStored(p payer, amount string) string {
	if m.dialect == "syntch" {
		m.serial++
		return m.post("/api/transactions", `{"TransactionType":"Sale","Token":%q,"InvoiceData":{"InvoiceNumber":"i%d","TotalAmount":%s}}`,
			p.method, m.serial, amount).at("PnRef")
	}
	manual := m.post("/subscription", `{"contactGuid":%q,"agreementGuid":%q,"paymentMethodGuid":%q,"startDate":"%s"}`,
		p.customer, m.agree(amount, "Manual", 1), p.method, m.today)
	return m.post("/payment", `{"subscriptionGuid":%q}`, manual.at("subscriptionGuid")).at("paymentGuid")
}

// bill returns a single payment's id and its page.
func (m *merchant) bill(p payer, amount string) (id, link string) {
	if m.dialect == "addpay" {
		created := m.transaction(p, amount, "")
		return created.at("data.id"), created.at("data.direct")
	}
	m.serial++
	created := m.post("/api/v1/invoice/", `{"client":"/api/v1/client/%s/","invoice_num":"i%d","tax":0,
		"invoicerows":[{"description":"Towel","df_price":%s,"qty":1}]}`, p.customer, m.serial, amount)
	id = path.Base(created.header.Get("Location"))
	return id, m.attempt("invoice", id)
}

func (m *merchant) payOnPage(p payer, amount string, outcome canonical.Outcome) string {
	id, link := m.bill(p, amount)
	m.post(link, "outcome=%s", outcome)
	return id
}

// charge takes money in a way that the dialect has.
func (m *merchant) charge(p payer, amount string) string {
	switch m.dialect {
	case "syntch":
		return m.chargeCard(p, amount, goodCard)
	case "agreement":
		return m.chargeStored(p, amount)
	default:
		return m.payOnPage(p, amount, canonical.Approve)
	}
}

func (m *merchant) refund(id, amount string) {
	switch m.dialect {
	case "syntch":
		m.post("/api/transactions", `{"TransactionType":"Refund","OriginalTransaction":{"PnRef":%s},"InvoiceData":{"TotalAmount":%s}}`, id, amount)
	case "agreement":
		m.post("/payment/"+id+"/Refund", `{"amount":%s}`, amount)
	default:
		m.send(http.MethodPut, "/v2/transactions/"+id, `{"intent":"REFUND","amount":{"value":%s}}`, amount)
	}
}

// idOf returns the dialect's id of the payment that a ledger's line is of.
func (m *merchant) idOf(line canonical.Movement) string {
	if m.dialect == "syntch" {
		return line.Number.String()
	}
	var p canonical.Payment
	m.box.control(http.MethodGet, "/payments/"+line.Payment.String(), nil, &p)
	return p.ID
}
