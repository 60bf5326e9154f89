package drill_test

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/billbox/billbox/internal/drill"
)

// sellWithAddPay takes 50.00, and gives 5.00 back when it hears that the payment is complete.
func sellWithAddPay(s *shop) {
	type transaction struct{ ID, Status string }
	statusOf := func(id string) string { return read[struct{ Data transaction }](s, "/v2/transactions/"+id).Data.Status }
	s.onWebhook(func(body []byte) {
		t := decode[transaction](body)
		if t.Status == "COMPLETE" && s.isNews(t.ID) {
			refund := `{"intent": "REFUND", "amount": {"value": "5.00", "currency_code": "ZAR"}}`
			s.write("PUT", "/v2/transactions/"+t.ID, refund, func() bool { return statusOf(t.ID) != "COMPLETE" })
		}
	})
	reference := newReference()
	order := fmt.Sprintf(`{"reference": %q, "description": "Order", "amount": {"value": "50.00", "currency_code": "ZAR"},
		"notify_url": %q}`, reference, s.receiver)
	find := func() []transaction {
		return read[struct{ Data []transaction }](s, "/v2/transactions?reference="+reference).Data
	}
	s.retry(func() error {
		if !s.careful || len(find()) == 0 {
			if err := s.call("POST", "/v2/transactions", order, nil); err != nil {
				return err
			}
		}
		found := find()
		return s.call("PATCH", "/v2/transactions/"+found[len(found)-1].ID+"/services/DIRECTPAY", "", nil)
	}, func() bool { return len(find()) > 0 && find()[0].Status != "READY" })
	s.wait("1m")
}

func syntchSale(amount, reference string) string {
	return fmt.Sprintf(`{"TransactionType": "Sale", "Token": "tok-demo", "InvoiceData": {"TotalAmount": %s, "InvoiceNumber": %q}}`,
		amount, reference)
}

const syntchContracts = "/api/merchants/1/customers/1/contracts"

func syntchContract(reference string) string {
	return fmt.Sprintf(`{"Token": "tok-demo", "BillAmount": 8.20, "StartDate": "2030-03-01", "MerchantContractId": %q}`, reference)
}

// sellWithSyntch takes 30.00, gives 4.00 back, and starts a contract of 8.20.
func sellWithSyntch(s *shop) {
	reference := newReference()
	lines := func(filter string) []struct{ PnRef int } {
		return read[[]struct{ PnRef int }](s, "/api/reports/transactions?BeginDate=2030-01-10&EndDate=2030-01-10&"+filter)
	}
	s.write("POST", "/api/transactions", syntchSale("30", reference), func() bool { return len(lines("InvoiceNumber="+reference)) > 0 })
	refund := fmt.Sprintf(`{"TransactionType": "Return", "OriginalTransaction": {"PnRef": %d}, "InvoiceData": {"TotalAmount": 4}}`,
		lines("InvoiceNumber=" + reference)[0].PnRef)
	s.write("POST", "/api/transactions", refund, func() bool { return len(lines("TransactionType=Return")) > 0 })
	type contract struct{ MerchantContractID string }
	s.write("POST", syntchContracts, syntchContract(reference), func() bool {
		return slices.Contains(read[[]contract](s, syntchContracts), contract{reference})
	})
}

// sellWithAgreement subscribes at 10.00, collects once at once, and collects again if the webhooks say that it is owed.
func sellWithAgreement(s *shop) {
	type subscription struct{ SubscriptionGUID, ContactGUID, AgreementGUID, PaymentMethodGUID, ExternalID string }
	demo := read[struct{ List []subscription }](s, "/subscriptions").List[0]
	reference := newReference()
	ours := func() []subscription {
		all := read[struct{ List []subscription }](s, "/agreement/"+demo.AgreementGUID+"/subscriptions").List
		return slices.DeleteFunc(all, func(other subscription) bool { return other.ExternalID != reference })
	}
	s.write("POST", "/subscription", fmt.Sprintf(
		`{"contactGuid": %q, "agreementGuid": %q, "paymentMethodGuid": %q, "startDate": "2030-01-10", "externalId": %q}`,
		demo.ContactGUID, demo.AgreementGUID, demo.PaymentMethodGUID, reference), func() bool { return len(ours()) > 0 })

	s.control("PATCH", "", `{"webhook_url": "`+s.receiver+`"}`)
	owed := false
	s.onWebhook(func(body []byte) {
		event := decode[[]struct{ EntityGUID, EntityType, EventType string }](body)[0]
		switch {
		case event.EntityType != "payment":
		case s.careful:
			owed = read[struct{ State string }](s, "/payment/"+event.EntityGUID).State != "Charged"
		default:
			owed = event.EventType != "charged"
		}
	})
	guid := ours()[0].SubscriptionGUID
	collect := func() {
		payments := func() int { return len(read[struct{ List []struct{} }](s, "/subscription/"+guid+"/payments").List) }
		before := payments()
		s.write("POST", "/payment", `{"subscriptionGuid": "`+guid+`"}`, func() bool { return payments() > before })
	}
	collect()
	s.wait("1m")
	s.onWebhook(nil)
	if owed {
		collect()
	}
}

// sellWithHiPay subscribes at 17.00 and 3.00, and invoices a fee of 2.00 when it hears of the first capture.
func sellWithHiPay(s *shop) {
	type object struct {
		URI              string `json:"resource_uri"`
		Page             string `json:"redirect_url"`
		Reference        string `json:"ref_contrat"`
		InvoiceNumber    string `json:"invoice_num"`
		Subscriptionrows []struct{}
	}
	list := func(resource string) []object {
		return read[struct{ Objects []object }](s, "/api/v1/"+resource+"/").Objects
	}
	// create posts an object, and returns the newest of its kind.
	create := func(resource, body string) object {
		before := len(list(resource))
		s.write("POST", "/api/v1/"+resource+"/", body, func() bool { return len(list(resource)) > before })
		all := list(resource)
		return all[len(all)-1]
	}
	s.onWebhook(func(body []byte) {
		payment := sure(url.ParseQuery(string(body))).Get("payment")
		notice := decode[[]struct{ Fields struct{ Operation string } }]([]byte(payment))[0].Fields
		if notice.Operation == "capture" && s.isNews("first capture") {
			fee := create("invoice", `{"client": "/api/v1/client/1/", "invoice_num": "`+newReference()[:8]+`", "tax": 0,
				"invoicerows": [{"description": "Set-up", "df_price": 2, "qty": 1}]}`)
			s.must("POST", create("payinvoice", `{"invoice": "`+fee.URI+`"}`).Page, "outcome=approve", nil)
		}
	})
	sub := create("subscription", `{"client": "/api/v1/client/1/", "periodic_next_deadline": "2030-01-14", "tax": 0,
		"ref_contrat": "`+newReference()+`", "subscriptionrows": [{"description": "Hosting", "price_excl_vat": 17, "qty": 1}]}`)
	s.write("PUT", sub.URI, `{"subscriptionrows": [{"description": "Backup", "price_excl_vat": 3, "qty": 1}]}`,
		func() bool { return len(read[object](s, sub.URI).Subscriptionrows) == 2 })
	attempt := create("paysubscription", `{"subscription": "`+sub.URI+`", "url_ack": "`+s.receiver+`"}`)
	s.must("POST", attempt.Page, "outcome=approve", nil)
	s.wait("2d")
}

func TestEveryCarelessClientIsCaughtAndNoCarefulOne(t *testing.T) {
	t.Parallel()
	for dialect, c := range map[string]struct {
		findings map[string]string // the first excess of each
		advice   string
	}{
		"addpay": {advice: "?reference=REF", findings: map[string]string{
			"lost addpay PATCH /v2/transactions/{id}/services/{key}": "50.00 ZAR more was collected: 100.00 ZAR, against 50.00 ZAR",
			"lost addpay PUT /v2/transactions/{id}":                  "5.00 ZAR more was refunded: 10.00 ZAR, against 5.00 ZAR",
			"doubled addpay transaction.changed sale,complete":       "5.00 ZAR more was refunded",
		}},
		"syntch": {advice: "InvoiceNumber=REF", findings: map[string]string{
			"lost syntch POST /api/transactions sale":                                         "30.00 USD more was collected",
			"lost syntch POST /api/transactions return":                                       "4.00 USD more was refunded",
			"lost syntch POST /api/merchants/{merchantKey}/customers/{customerKey}/contracts": "1 more subscription is left billing",
		}},
		"agreement": {advice: "externalId", findings: map[string]string{
			"lost agreement POST /subscription":   "1 more subscription is left billing",
			"lost agreement POST /payment":        "10.00 USD more was collected",
			"reordered agreement payment.created": "10.00 USD more was collected",
		}},
		"hipay": {advice: "Rows in a PUT are added", findings: map[string]string{
			"lost hipay PUT /api/v1/subscription/{id}/": "3.00 EUR more was collected: 25.00 EUR, against 22.00 EUR",
			"doubled hipay capture":                     "2.00 EUR more was collected",
		}},
	} {
		t.Run(dialect+" careless", func(t *testing.T) {
			t.Parallel()
			report := mustDrill(t, drill.Config{}, dialect)
			wantFindings(t, report, c.findings)
			if !strings.Contains(report.String(), c.advice) {
				t.Errorf("the report does not advise %q:\n%s", c.advice, report)
			}
		})
		t.Run(dialect+" careful", func(t *testing.T) {
			t.Parallel()
			report := mustDrill(t, drill.Config{}, dialect, "careful")
			for _, trial := range report.Trials {
				coped := trial.Verdict == drill.Safe && trial.Note == "" // a note would tell of its failure
				if !coped && trial.Verdict != drill.Impossible {
					t.Error(trial)
				}
			}
			for fault := range c.findings {
				trialOf(t, report, fault)
			}
		})
	}
}
