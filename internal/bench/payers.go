package main

import (
	"fmt"
	"net/http"
)

func syntchCard() request {
	return syntch(http.MethodPost, "/merchants/1/tokens/cards", `{"CardNumber":"4111111111111111","ExpirationDate":"1250"}`)
}

// agreementRecords are the ids of one payer's records in the Agreement API.
type agreementRecords struct{ ContactGUID, PaymentMethodGUID, AgreementGUID, SubscriptionGUID string }

// agree makes all that a subscription of 8.20 needs.
func (p *process) agree(failure *error, name, schedule string, day int) *agreementRecords {
	const plan = `{"name":%q,"agreementType":"Personal","unit":"pcs","currencyCode":"USD","unitPrice":8.2,"amount":8.2,"amountVat":0,` +
		`"amountTotal":8.2,"vatPercentage":0,"scheduleType":%q,"scheduleEveryOther":1,"scheduleBaseTier":1,"scheduleFixedDay":%d}`
	made := new(agreementRecords)
	p.call(failure, agreement(http.MethodPost, "/contact", `{"name":"Demo Customer"}`), made)
	p.call(failure, agreement(http.MethodPost, "/paymentMethod", fmt.Sprintf(`{"contactGuid":%q}`, made.ContactGUID)), made)
	var agreed struct{ AgreementGUID string } // apart, so that no other member of the reply replaces an id
	p.call(failure, agreement(http.MethodPost, "/agreement", fmt.Sprintf(plan, name, schedule, day)), &agreed)
	made.AgreementGUID = agreed.AgreementGUID
	return made
}

func (p *process) subscribe(failure *error, made *agreementRecords, start string) {
	subscription := fmt.Sprintf(`{"contactGuid":%q,"agreementGuid":%q,"paymentMethodGuid":%q,"startDate":%q}`,
		made.ContactGUID, made.AgreementGUID, made.PaymentMethodGUID, start)
	p.call(failure, agreement(http.MethodPost, "/subscription", subscription), made)
}
