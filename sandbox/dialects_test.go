package sandbox_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/sandbox"
)

// speaker is how one dialect makes, reads and edits subscription 2, which is monthly from
// 17 March 2030. Amounts are in EUR where the dialect has a say, and end in 5 so that they are
// written alike everywhere.
type speaker struct {
	create func(r *rig)
	read   func(r *rig) string
	// shows matches a reading with the amount %s and the day.
	shows []string
	// own is what create gave the fields that no other dialect has.
	own     []string
	reprice func(r *rig, amount string)
}

func (r *rig) idOf(path string) string { return r.control("GET", path, "").want(200).field("id") }

func speakers() map[string]speaker {
	contract := func(r *rig) string { return "/v2/contracts/" + r.idOf("/subscriptions/2") }
	agreement := func(r *rig) string { return "/agreement/" + r.idOf("/plans/2") }
	return map[string]speaker{
		"addpay": {
			create: func(r *rig) {
				r.send("POST", "/v2/contracts", `{"reference":"pair","interval":"MONTH","action_day":17,"display_duration":4711}`).want(200)
				for range 3 {
					id := r.send("POST", "/v2/transactions", `{"reference":"pair","description":"Pair","amount":{"value":"25.55","currency_code":"EUR"}}`).want(200).field("data.id")
					r.send("PUT", "/v2/transactions/"+id+"/customers/"+r.idOf("/customers/1"), "").want(200)
					r.send("PUT", contract(r)+"/transactions/"+id, "").want(200)
				}
			},
			read:  func(r *rig) string { return r.send("GET", contract(r), "").want(200).body },
			shows: []string{`"(display_recurring|value)":"?%s`, `"interval":"MONTH"`, `"action_day":17,`},
			own:   []string{`"display_duration":4711`},
			reprice: func(r *rig, amount string) {
				r.send("PUT", contract(r), `{"display_recurring":"`+amount+`"}`).want(200)
			},
		},
		"syntch": {
			create: func(r *rig) {
				r.send("POST", "/api/merchants/1/customers/1/contracts", `{"Token":"tok-demo","BillAmount":25.55,"StartDate":"2030-03-17",
					"MaxFailures":7,"MaxAmount":999,"EmailMerchant":true,"CustomFields":[{"CustomKey":1,"CustomValue":"kept"}]}`).want(200)
			},
			read: func(r *rig) string {
				return r.send("GET", "/api/merchants/1/customers/1/contracts/2", "").want(200).body
			},
			shows: []string{`"TotalAmount":%s`, `"BillingPeriod":"MONTH"`, `"BillingInterval":1,`, `"StartDate":"2030-03-17`},
			own:   []string{`"MaxFailures":7`, `"MaxAmount":999`, `"EmailMerchant":true`, `"CustomValue":"kept"`, `"Token":"tok-demo"`},
			reprice: func(r *rig, amount string) {
				r.send("PATCH", "/api/merchants/1/customers/1/contracts/2", `{"BillAmount":`+amount+`}`).want(200)
			},
		},
		"agreement": {
			create: func(r *rig) {
				r.send("POST", "/agreement", `{"name":"Pair","agreementType":"Personal","unit":"crate","purposeAccountingCode":"kept","taxDeductable":false,
					"unitPrice":25.55,"amount":25.55,"amountVat":0,"amountTotal":25.55,"vatPercentage":0,"currencyCode":"EUR","paymentRequired":true,
					"scheduleType":"Monthly","scheduleBaseTier":1,"scheduleFixedDay":17,"scheduleEveryOther":1}`).want(201)
				r.send("POST", "/subscription", fmt.Sprintf(`{"contactGuid":%q,"agreementGuid":%q,"paymentMethodGuid":%q,"startDate":"2030-03-01"}`,
					r.idOf("/customers/1"), r.idOf("/plans/2"), r.idOf("/payment_methods/1"))).want(201)
			},
			read: func(r *rig) string {
				sub := r.send("GET", "/subscription/"+r.idOf("/subscriptions/2"), "").want(200)
				return sub.body + r.send("GET", "/agreement/"+sub.field("agreementGuid"), "").want(200).body
			},
			// One that waits for its payer has no next date.
			shows: []string{`"amountTotal":%s`, `"scheduleType":"Monthly"`, `"scheduleFixedDay":17,`,
				`"nextDueDate":"2030-03-17"|"state":"Pending".*"startDate":"2030-03-17"`},
			own: []string{`"unit":"crate"`, `"purposeAccountingCode":"kept"`, `"taxDeductable":false`, `"paymentRequired":true`, `"name":"Pair"`},
			reprice: func(r *rig, amount string) {
				r.send("POST", agreement(r)+"/ChangeAmount", strings.ReplaceAll(
					`{"unitPrice":A,"quantity":1,"amount":A,"amountVat":0,"amountTotal":A,"vatPercentage":0}`, ":A,", ":"+amount+",")).want(200)
			},
		},
		"hipay": {
			create: func(r *rig) {
				r.send("POST", "/api/v1/subscription/", `{"client":"/api/v1/client/1/","periodic_next_deadline":"2030-03-17","tax":0,"delivery":"postal",
					"type_doc":"quote","subscriptionrows":[{"description":"kept","price_excl_vat":25.55,"qty":1}]}`).want(201)
			},
			read:  func(r *rig) string { return r.send("GET", "/api/v1/subscription/2/", "").want(200).body },
			shows: []string{`"price_excl_vat": ?"%s000"`, `"qty": ?"1.00"`, `"tax": ?"0.00"`, `"period": ?"monthly"`, `"periodic_next_deadline": ?"2030-03-17"`},
			own:   []string{`"postal"`, `"quote"`, `"kept"`},
			reprice: func(r *rig, amount string) {
				r.send("PATCH", "/api/v1/subscriptionrow/2/", `{"price_excl_vat":`+amount+`}`).want(202)
			},
		},
	}
}

func (s speaker) wantShown(r *rig, amount string, also ...string) {
	r.t.Helper()
	body := s.read(r)
	for _, pattern := range slices.Concat(s.shows, also) {
		if pattern = strings.Replace(pattern, "%s", regexp.QuoteMeta(amount), 1); !regexp.MustCompile(pattern).MatchString(body) {
			r.t.Errorf("%s is not in %s", pattern, body)
		}
	}
}

func TestEachDialectReadsAndEditsEachOthersSubscription(t *testing.T) {
	t.Parallel()
	for makerName, maker := range speakers() {
		for editorName, editor := range speakers() {
			if makerName == editorName {
				continue
			}
			t.Run(makerName+" through "+editorName, func(t *testing.T) {
				t.Parallel()
				r := newRig(t, sandbox.Config{Now: canonical.NewDate(2030, 3, 1).Time()})
				maker.create(r)
				editor.wantShown(r, "25.55")
				editor.reprice(r, "31.15")
				editor.wantShown(r, "31.15")
				maker.wantShown(r, "31.15", maker.own...)

				r.advance("1mo")
				billed := listOf[canonical.Payment](r, "/payments?subscription=2&status=paid")
				if makerName == "hipay" && len(billed) != 0 {
					t.Errorf("a subscription that its payer never approved was billed %+v", billed)
				} else if makerName != "hipay" && (len(billed) != 1 || billed[0].Amount.String() != "31.15" || billed[0].Due.String() != "2030-03-17") {
					t.Errorf("it was billed %+v", billed)
				}
				r.control("GET", "/check", "").want(200)
			})
		}
	}
}
