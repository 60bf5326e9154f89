package translate_test

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/translate"
)

func eachPair(t *testing.T, test func(t *testing.T, source, target string)) {
	t.Helper()
	for _, source := range providers() {
		for _, target := range providers() {
			if source != target {
				t.Run(source+" to "+target, func(t *testing.T) {
					t.Parallel()
					test(t, source, target)
				})
			}
		}
	}
}

func TestAMonthlySubscriptionIsEquivalentInEveryPair(t *testing.T) {
	t.Parallel()
	always := map[string]string{
		"addpay":    `"reference":"gym-7","description":"Gym","interval":"MONTH","action_day":31,"display_recurring":"120.00"`,
		"syntch":    `"MerchantContractId":"gym-7","MerchantContractName":"Gym","StartDate":"2030-01-31T00:00:00","BillingPeriod":"MONTH","BillingInterval":1,"TotalAmount":120`,
		"agreement": `"externalId":"gym-7","name":"Gym","scheduleType":"Monthly","scheduleFixedDay":31,"amountTotal":120,"currencyCode":"EUR"`,
		"hipay":     `"ref_contrat":"gym-7","periodic_next_deadline":"2030-01-31","period":"monthly"`,
	}
	withTax := map[string]string{
		"syntch":    `,"BillAmount":100,"TaxAmount":20,"EndDate":"3000-01-01T00:00:00"`,
		"agreement": `,"amount":100,"amountVat":20,"vatPercentage":20`,
		"hipay":     `,"tax":"20.00","subscriptionrows":[{"description":"Gym","price_excl_vat":"100.00000","qty":"1.00"}]`,
	}
	fromAddPay := map[string]string{ // which knows no tax, and ends with its 30th transaction
		"syntch":    `,"BillAmount":120,"TaxAmount":null,"EndDate":"2032-06-30T00:00:00"`,
		"agreement": `,"amount":120,"amountVat":0,"vatPercentage":0`,
		"hipay":     `,"tax":"0.00","subscriptionrows":[{"description":"Gym","price_excl_vat":"120.00000","qty":"1.00"}]`,
	}
	eachPair(t, func(t *testing.T, source, target string) {
		amounts := withTax
		if source == "addpay" {
			amounts = fromAddPay
		}
		o := to(t, target, monthly(source), inEuros()...).equivalent().has(always[target] + amounts[target])
		if o.From != source || o.Compared != 24 {
			t.Errorf("read as %s, and %d charges were compared; want %s and 24", o.From, o.Compared, source)
		}
	})
}

func TestARequestComesBackFromCanonicalAsItWas(t *testing.T) {
	t.Parallel()
	for name, request := range map[string]string{
		"addpay contract": `{"reference":"Sample","description":"Contract 2018","interval":"WEEK","action_day":4,"recovery_fee":"35.00",
			"display_commence":"2030-02-01 00:00:00","display_duration":12,"display_recurring":"9.50"}`,
		"addpay transaction": `{"reference":"order-1","description":"Order","amount":{"value":"8.20","currency_code":"ZAR"},"intent":"DONATION",
			"account_number":"acc-1","return_url":"https://shop.example.com/r","notify_url":"https://shop.example.com/n","initiates_at":"2030-03-01 09:30:00",
			"service":{"key":"DEBORDER"},"customer":{"firstname":"Demo","lastname":"Customer","email":"payer@example.com","mobile":"0000000000"}}`,
		"addpay customer": `{"firstname":"Demo","lastname":"Customer","email":"payer@example.com","mobile":"0000000000"}`,
		"syntch contract": `{"ContractKey":9,"MerchantKey":77,"CustomerKey":5,"Token":"abc","BillAmount":10.5,"TaxAmount":1,"TotalAmount":12,"MaxAmount":600,
			"StartDate":"2030-02-01T00:00:00","EndDate":"2031-02-01T00:00:00","MerchantContractName":"A & <B>","MerchantContractId":"c 1",
			"MaxFailures":3,"FailureInterval":2,"FailurePeriod":"WEEK","BillingInterval":14,"BillingPeriod":"DAY","ActivationStatus":"Inactive",
			"EmailMerchant":true,"EmailCustomer":false,"EmailMerchantFailure":false,"EmailCustomerFailure":true,"EmailCustomerReceiptOption":"OnDecline",
			"CustomFields":[{"CustomValue":"blue","CustomKey":4}]}`,
		"syntch customer": `{"CustomerId":"c1","CustomerName":"Demo Ltd","ActivationStatus":"Pending","ShippingAddress":{"StreetAddress1":"2 Demo Road"},
			"DefaultContact":{"FirstName":"Demo","LastName":"Customer","JobTitle":"Buyer","EmailAddress":"payer@example.com"},
			"BillingAddress":{"StreetAddress1":"1 Demo Road","City":"Demo","StateOrProvinceCode":"TX","CountryCode":"USA"}}`,
		"syntch sale": `{"TransactionType":"Sale","CardData":{"Token":"abc"},"CustomerKey":5,"InvoiceData":{"InvoiceNumber":"i1","TotalAmount":8.2}}`,
		"agreement": `{"name":"Youth Membership","description":"Club","agreementType":"Shared","contactGuid":"a863d62e-d53b-4651-9b7b-xxxxxxxxxxxx",
			"defaultQuantity":2,"unit":"seat","unitPrice":50,"amount":100,"amountVat":25,"amountTotal":125,"taxDeductable":false,"vatPercentage":25,
			"currencyCode":"DKK","paymentRequired":true,"scheduleType":"QuarterlyFirst","scheduleBaseTier":11,"scheduleFixedDay":15,"scheduleEveryOther":1,
			"scheduleCalendarUnit":"Month","scheduleSelectedSet":"[1,2,3,4,5,6]","purposeAccountingCode":"p","dataSetGuid":"d","externalId":"e",
			"communicationCollectionGuid":"c","originTs":"2019-12-31 15:59:59 +0100"}`,
		"agreement contact": `{"name":"Demo Customer","firstName":"Demo","lastName":"Customer","companyName":"Demo ApS","birthDate":"1990-01-01","nationalId":"n",
			"businessCode":"b","address":"Demovej 1","address2":"2. th","postCode":"1000","city":"Demo","countryCode":"DK","msisdn":"4500000000",
			"email":"payer@example.com","externalId":"e","externalLink":"l"}`,
		"hipay subscription": `{"client":"/api/v1/client/4/","periodic_next_deadline":"2030-03-31","ref_contrat":"201112132","period":"quarterly","tax":"19.60",
			"delivery":"postal","payment_method":"check","type_doc":"quote","subscriptionrows":[
			{"description":"Premier article","price_excl_vat":"17.00000","qty":"3.00"},{"description":"Deuxième item","price_excl_vat":"5.00000","qty":null}]}`,
		"hipay client": `{"name":"Demo SARL","addr1":"1 rue Demo","zip":"75000","city":"Demo","email":"payer@example.com","siren":"000000000","vat_number":"FR00"}`,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dialect, _, _ := strings.Cut(name, " ")
			there := to(t, "canonical", request, "hipay_totals=arithmetic").equivalent()
			back := to(t, dialect, there.output, "hipay_totals=arithmetic").equivalent()
			if diff := cmp.Diff(decode(t, request), decode(t, back.output)); diff != "" {
				t.Errorf("-sent +returned:\n%s", diff)
			}
			if there.From != dialect || len(there.Losses) > 0 {
				t.Errorf("read as %s, with the losses %+v", there.From, there.Losses)
			}
		})
	}
}

func TestCustomersPassInEveryPair(t *testing.T) {
	t.Parallel()
	customers := map[string]string{
		"addpay":    `"firstname":"Demo","lastname":"Customer","email":"payer@example.com","mobile":"555"`,
		"syntch":    `"CustomerName":"Demo Customer","ActivationStatus":"Active"`,
		"agreement": `"name":"Demo Customer","email":"payer@example.com","msisdn":"555"`,
		"hipay":     `"name":"Demo Customer","email":"payer@example.com","tel":"555"`,
	}
	eachPair(t, func(t *testing.T, source, target string) {
		input := "{" + customers[source] + "}"
		if source == "syntch" {
			input = merge(input, `{"DefaultContact":{"EmailAddress":"payer@example.com","DaytimeTelephoneNumber":"555"},"BillingAddress":{"StreetAddress1":"1 Demo Road"}}`)
		}
		o := to(t, target, input).equivalent().has(customers[target])
		if target == "syntch" {
			o.loses(transfer.Assumed, "BillingAddress.StreetAddress1", "--set street=")
		} else if source == "syntch" && target == "addpay" {
			o.loses(transfer.Dropped, "BillingAddress.StreetAddress1", "AddPay has no field")
		}
	})
}

func TestAPaymentIsCollectedOnceInEveryPair(t *testing.T) {
	t.Parallel()
	payments := map[string]string{
		"addpay":    `{"reference":"order-1","description":"Order","amount":{"value":8.2,"currency_code":"USD"}}`,
		"syntch":    `{"TransactionType":"Sale","Token":"abc","InvoiceData":{"InvoiceNumber":"order-1","TotalAmount":8.2}}`,
		"agreement": `{"paymentGuid":"p","state":"Ready","dueDate":"2030-01-15","amount":8.2,"currencyCode":"USD"}`,
		"hipay":     `{"client":"/api/v1/client/1/","invoice_num":"order-1","tax":0,"invoicerows":[{"description":"Order","df_price":4.1,"qty":2}]}`,
	}
	eachPair(t, func(t *testing.T, source, target string) {
		set := []string{"currency=USD", "source_currency=USD"}
		o := run(t, payments[source], translate.Options{To: target, Set: set, Sequence: true}).equivalent()
		sb := newSandbox(t)
		play(t, sb, o.output)
		if got := collect(t, sb, target); !cmp.Equal(got, []string{today + " 8.20"}) {
			t.Errorf("the target collected %q\n%s", got, o.output)
		}
	})
}

func TestAPaidPaymentIsNeverCollectedAgainInSilence(t *testing.T) {
	t.Parallel()
	const paid = `{"status":"COMPLETE","reference":"order-1","description":"Order","amount":{"value":"8.20","currency":{"code":"USD"}},"completed_at":"2029-05-01 10:00:00"}`
	to(t, "syntch", paid).differs("1: none, 2030-01-15 8.20 USD").notes("would collect it anew")
	to(t, "hipay", paid, "currency=USD").equivalent().has(`"paid":true,"invoice_num":"order-1"`)
	to(t, "agreement", paid).equivalent().has(`"state":"Charged","dueDate":"2029-05-01","amount":8.2`)
	capture := `{"date":"2011-12-10","operation":"capture","status":"ok","origAmount":"26.18","origCurrency":"EUR","transid":"4EE1EFC209BD0"}`
	to(t, "agreement", capture).equivalent().has(`"state":"Charged","dueDate":"2011-12-10","amount":26.18,"currencyCode":"EUR"`)
}
