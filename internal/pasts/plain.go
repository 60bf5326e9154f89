package pasts

import (
	"encoding/json"
	"net/http"
	"path"
	"testing"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/sandbox/sandboxtest"
)

// Plain is a merchant who makes subscriptions of known terms, through one provider's routes.
type Plain struct{ life *Life }

// NewPlain returns a merchant in a sandbox whose clock stands.
func NewPlain(t testing.TB, sb *sandboxtest.Sandbox, dialect, currency string) *Plain {
	return &Plain{life: &Life{Sandbox: sb, t: t, dialect: dialect, currency: currency}}
}

// Send makes a request that has to succeed, and returns its reply.
func (p *Plain) Send(method, target, format string, args ...any) string {
	p.life.t.Helper()
	return p.life.must(method, target, format, args...).body
}

// Payer is a customer with a card, by the provider's ids.
type Payer struct{ Customer, Method string }

// AddPayer makes a customer, with a card if the provider stores any apart from a subscription.
func (p *Plain) AddPayer(name string) (payer Payer) {
	l := p.life
	l.t.Helper()
	switch l.dialect {
	case "syntch":
		created := p.Send(http.MethodPost, "/api/customers",
			`{"CustomerName":%q,"ActivationStatus":"Active","DefaultContact":{},"BillingAddress":{"StreetAddress1":"1 Demo Road"}}`, name)
		payer.Customer = string(decode[struct{ CustomerKey json.Number }](l, created).CustomerKey)
		card := p.Send(http.MethodPost, syntchCards, `{"CustomerKey":%s,"CardNumber":%q,"ExpirationDate":"1250"}`, payer.Customer, goodCard)
		payer.Method = decode[struct{ Token string }](l, card).Token
	case "agreement":
		payer.Customer = decode[guids](l, p.Send(http.MethodPost, "/contact", `{"name":%q}`, name)).ContactGUID
		card := p.Send(http.MethodPost, "/paymentMethod", `{"contactGuid":%q,"cardNumber":%q}`, payer.Customer, goodCard)
		payer.Method = decode[guids](l, card).PaymentMethodGUID
	case "addpay":
		created := p.Send(http.MethodPost, "/v2/customers", `{"firstname":"Demo","lastname":%q,"email":"payer@example.com","mobile":"0000000000"}`, name)
		payer.Customer = decode[addpayReply](l, created).Data.ID
	default:
		payer.Customer = path.Base(l.must(http.MethodPost, "/api/v1/client/", `{"name":%q}`, name).header.Get("Location"))
	}
	return payer
}

// Subscribe bills a payer from tomorrow on, every month or every year, and returns the provider's id. AddPay's
// contract gets four transactions a month apart, since it has no schedule.
func (p *Plain) Subscribe(payer Payer, amount string, yearly bool) string {
	l := p.life
	l.t.Helper()
	first := canonical.DateOf(l.Sandbox.Now()) + 1
	either := func(monthly, annual string) string {
		if yearly {
			return annual
		}
		return monthly
	}
	switch l.dialect {
	case "syntch":
		created := p.Send(http.MethodPost, "/api/merchants/1/customers/"+payer.Customer+"/contracts",
			`{"Token":%q,"BillAmount":%s,"StartDate":"%s","BillingPeriod":%q}`, payer.Method, amount, first, either("MONTH", "YEAR"))
		return string(decode[struct{ ContractKey json.Number }](l, created).ContractKey)
	case "agreement":
		plan := p.Send(http.MethodPost, "/agreement", `{"name":"Gym","agreementType":"Personal","unit":"pcs","currencyCode":%q,"unitPrice":%[2]s,
			"amount":%[2]s,"amountVat":0,"amountTotal":%[2]s,"vatPercentage":0,"scheduleType":%q,"scheduleEveryOther":%s,
			"scheduleBaseTier":%d,"scheduleFixedDay":%d}`, l.currency, amount, either("Monthly", "Yearly"), either("1", "12"), first.Time().Month(), first.Day())
		created := p.Send(http.MethodPost, "/subscription", `{"contactGuid":%q,"agreementGuid":%q,"paymentMethodGuid":%q,"startDate":"%s"}`,
			payer.Customer, decode[guids](l, plan).AgreementGUID, payer.Method, first)
		return decode[guids](l, created).SubscriptionGUID
	case "addpay":
		return p.queue(payer, amount, first)
	default:
		created := l.must(http.MethodPost, "/api/v1/subscription/", `{"client":"/api/v1/client/%s/","periodic_next_deadline":"%s","period":%q,
			"tax":0,"subscriptionrows":[{"description":"Gym","price_excl_vat":%s,"qty":1}]}`, payer.Customer, first, either("monthly", "yearly"), amount)
		id := path.Base(created.header.Get("Location"))
		attempt := l.must(http.MethodPost, "/api/v1/paysubscription/", `{"subscription":"/api/v1/subscription/%s/"}`, id).header.Get("Location")
		p.Send(http.MethodPost, decode[struct {
			URL string `json:"redirect_url"`
		}](l, l.get(attempt)).URL, "outcome=approve")
		return id
	}
}

func (p *Plain) queue(payer Payer, amount string, first canonical.Date) string {
	l := p.life
	contract := decode[addpayReply](l, p.Send(http.MethodPost, "/v2/contracts", `{"interval":"MONTH","action_day":%d}`, first.Day())).Data.ID
	for i := range 4 {
		transaction := decode[addpayReply](l, p.Send(http.MethodPost, "/v2/transactions",
			`{"reference":"gym","description":"Gym","amount":{"value":%s,"currency_code":%q},"customer":{"id":%q},"contract":{"id":%q}}`,
			amount, l.currency, payer.Customer, contract)).Data
		if i == 0 {
			p.Send(http.MethodPost, transaction.Direct, "outcome=approve")
		}
	}
	return contract
}
