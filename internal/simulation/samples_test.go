package simulation

import (
	"fmt"
	"slices"
)

// A sample is a request that should be accepted. It has the nested objects that need more than one
// member, so that their other members can be changed too.

const (
	sampleCard      = "4111111111111111"
	sampleAmounts   = `"unitPrice":40,"amount":40,"amountVat":10,"amountTotal":50,"vatPercentage":25`
	sampleFrequency = `"scheduleType":"Custom","scheduleCalendarUnit":"Month","scheduleEveryOther":2,"scheduleBaseTier":1,"scheduleFixedDay":5`
	sampleAgreement = `{"name":"Gym","agreementType":"Personal","unit":"pcs","currencyCode":"DKK",` + sampleAmounts + "," + sampleFrequency + "}"
	sampleCardData  = `"CardNumber":"` + sampleCard + `","ExpirationDate":"1240"`
	sampleCheckData = `"AccountNumber":"123456781","RoutingNumber":"011000015","NameOnCheck":"Demo Customer"`
	sampleRow       = `"description":"Gym","price_excl_vat":10,"qty":1`
	sampleInvoiced  = `"description":"Gym","df_price":10,"qty":1`
	sampleLinks     = `"service":{"key":"DIRECTPAY"},"customer":` + addpayCustomer + `,"instrument":{"type":"CARD","number":"` + sampleCard + `"}`
)

func (m *machine) sampleContract(token string) string {
	return fmt.Sprintf(`{"Token":%q,"BillAmount":30,"StartDate":"%s"}`, token, m.seen.today()+5)
}

// subscriptionSamples edit a subscription through each dialect that shows it.
func (m *machine) subscriptionSamples(sub subscription) []request {
	samples := []request{
		addpay.put(pathOf(addpay, sub), `{}`),
		syntch.put(pathOf(syntch, sub), "%s", m.sampleContract(find(m.seen.Methods, sub.Method).Token)),
		syntch.patch(pathOf(syntch, sub), `{}`),
		hipay.put(pathOf(hipay, sub), `{}`),
		hipay.post("/api/v1/paysubscription/", `{"subscription":%q}`, pathOf(hipay, sub)),
		hipay.post("/api/v1/subscriptionrow/", `{"subscription":%q,%s}`, pathOf(hipay, sub), sampleRow),
	}
	if m.seen.shows(hipay, sub.Number) {
		for _, row := range read[hipaySubscription](m.box, hipay, pathOf(hipay, sub)).Rows {
			samples = append(samples, hipay.put(row.URI, `{}`))
		}
	}
	if !m.seen.shows(agreement, sub.Number) {
		return samples
	}
	path := pathOf(agreement, sub)
	plan := m.agreementPath(sub)
	return append(samples,
		agreement.put(path, "%s", read[agreementSubscription](m.box, agreement, path).body()),
		agreement.post(path+"/Hold", `{}`),
		agreement.post(path+"/Cancel", `{}`),
		agreement.post("/payment", `{"subscriptionGuid":%q}`, sub.ID),
		agreement.put(plan, sampleAgreement),
		agreement.patch(plan, `[{"op":"replace","path":"/description","value":"Gym"}]`),
		agreement.post(plan+"/ChangeAmount", "{%s}", sampleAmounts),
		agreement.post(plan+"/ChangeFrequency", "{%s}", sampleFrequency),
	)
}

func (m *machine) paymentSamples(p payment) []request {
	if p.scheduled() {
		return []request{addpay.put(transactionPath(p), `{}`), addpay.put(transactionPath(p), "{%s}", sampleLinks)}
	}
	return []request{
		addpay.put(transactionPath(p), `{}`),
		addpay.put(transactionPath(p), `{"intent":"REFUND","amount":{"value":0.5}}`),
		agreement.post("/payment/"+p.ID+"/Refund", `{"amount":0.5}`),
		syntch.post("/api/transactions", `{"TransactionType":"Return","OriginalTransaction":{"PnRef":%d},"InvoiceData":{"TotalAmount":0.5}}`, p.Number),
		syntch.post("/api/merchants/1/tokens", `{"PnRef":%d}`, p.Number),
	}
}

func (m *machine) customerSamples(c, other customer) []request {
	inSyntch := fmt.Sprint("/api/customers/", c.Number)
	return slices.Concat([]request{
		addpay.post("/v2/customers", addpayCustomer),
		addpay.put("/v2/customers/"+c.ID, `{}`),
		syntch.post("/api/customers", syntchCustomer),
		syntch.put(inSyntch, syntchCustomer),
		syntch.patch(inSyntch, `{}`),
		agreement.post("/contact", `{"name":"Demo"}`),
		agreement.put("/contact/"+c.ID, `{"name":"Demo"}`),
		agreement.post("/contact/"+c.ID+"/Merge", `{"mergeTargetGuid":%q}`, other.ID),
	}, hipaySamples("client", c.Number, `"name":"Demo"`))
}

// hipaySamples has the five ways to write a resource.
func hipaySamples(resource string, existing number, members string) []request {
	all := "/api/v1/" + resource + "/"
	return []request{
		hipay.post(all, "{%s}", members),
		hipay.put(hipayURI(resource, existing), `{}`),
		hipay.patch(hipayURI(resource, existing), `{}`),
		hipay.put(all, `{"objects":[{%s}]}`, members),
		hipay.patch(all, `{"objects":[{"resource_uri":%q,%s}]}`, hipayURI(resource, existing), members),
	}
}

func tokenSamples(kind, token, members string) []request {
	all := "/api/merchants/1/tokens/" + kind
	return []request{
		syntch.post(all, "{%s}", members),
		syntch.put(all+"/"+token, "{%s}", members),
		syntch.patch(all+"/"+token, `{}`),
	}
}

// creationSamples make records for a customer, who has a card.
func (m *machine) creationSamples(c customer, card method) []request {
	const transaction = `"reference":"gym","description":"Gym","amount":{"value":10,"currency_code":"ZAR"}`
	const sale = `{"TransactionType":%q,%s,"InvoiceData":{"TotalAmount":10}}`
	subscriber := agreementSubscription{
		AgreementGUID: m.seen.Plans[0].ID, ContactGUID: c.ID, PaymentMethodGUID: card.ID, StartDate: m.seen.today(), Quantity: 1,
	}
	return []request{
		addpay.post("/v2/transactions", "{%s,%s}", transaction, sampleLinks),
		addpay.post("/v2/transactions", `{%s,"contract":{"interval":"MONTH","action_day":5}}`, transaction),
		addpay.post("/v2/contracts", `{"interval":"MONTH","action_day":5}`),
		syntch.post(fmt.Sprintf("/api/merchants/1/customers/%d/contracts", c.Number), "%s", m.sampleContract(card.Token)),
		syntch.post("/api/transactions", sale, "Sale", fmt.Sprintf(`"Token":%q`, card.Token)),
		syntch.post("/api/v2/transactions/bcp", sale, "Sale", `"CardData":{`+sampleCardData+"}"),
		syntch.post("/api/v2/transactions/ecp", sale, "Debit", `"CheckData":{`+sampleCheckData+"}"),
		syntch.post("/api/customfields", `{"FieldName":"Colour"}`),
		agreement.post("/agreement", sampleAgreement),
		agreement.post("/paymentMethod", `{"contactGuid":%q,"cardNumber":%q,"expiryMonth":1,"expiryYear":2040}`, c.ID, sampleCard),
		agreement.post("/subscription", "%s", subscriber.body()),
		agreement.post("/dataSet", `{"jsonElement":{"colour":"red"}}`),
	}
}
