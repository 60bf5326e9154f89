package syntch_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/billbox/billbox/adapters/internal/dialecttest"
)

// Each of these adds subscription 2 to the demo: 120.00 a month from 31 January, ready to be billed.

func agreementSubscription(c *dialecttest.Client) {
	a := c.In("agreement")
	demo := a.Do(http.MethodGet, "/subscriptions", "")
	guid := a.Do(http.MethodPost, "/agreement", `{"name":"Membership","agreementType":"Shared","unit":"pcs","unitPrice":32,"amount":32,
		"amountVat":8,"amountTotal":40,"vatPercentage":25,"currencyCode":"DKK",
		"scheduleType":"Monthly","scheduleBaseTier":1,"scheduleFixedDay":31,"scheduleEveryOther":1}`).Want(http.StatusCreated).Field("agreementGuid")
	a.Do(http.MethodPost, "/subscription", fmt.Sprintf(`{"agreementGuid":%q,"contactGuid":%q,"paymentMethodGuid":%q,"startDate":"2025-01-16","quantity":3}`,
		guid, demo.Field("list.0.contactGuid"), demo.Field("list.0.paymentMethodGuid"))).Want(http.StatusCreated)
}

func hiPaySubscription(c *dialecttest.Client) {
	h := c.In("hipay")
	h.Do(http.MethodPost, "/api/v1/subscription/", `{"client":"/api/v1/client/1/","periodic_next_deadline":"2025-01-31","ref_contrat":"x-1","tax":0,
		"subscriptionrows":[{"description":"A","price_excl_vat":100,"qty":1},{"description":"B","price_excl_vat":20,"qty":1}]}`).Want(http.StatusCreated)
	c.Do(http.MethodPatch, contracts+"/2", `{"Token":"tok-demo","ActivationStatus":"Active"}`).Want(http.StatusOK)
}

func addPayContract(c *dialecttest.Client) {
	a := c.In("addpay")
	customer := a.Do(http.MethodGet, "/v2/customers", "").Field("data.0.id")
	contract := a.Do(http.MethodPost, "/v2/contracts", `{"reference":"x-1","interval":"MONTH","action_day":31}`).Field("data.id")
	for range 3 {
		id := a.Do(http.MethodPost, "/v2/transactions", `{"reference":"x-1","description":"A","amount":{"value":120,"currency_code":"ZAR"}}`).Field("data.id")
		a.Do(http.MethodPut, "/v2/transactions/"+id+"/customers/"+customer, "").Want(http.StatusOK)
		a.Do(http.MethodPut, "/v2/contracts/"+contract+"/transactions/"+id, "").Want(http.StatusOK)
	}
	c.Do(http.MethodPatch, contracts+"/2", `{"Token":"tok-demo"}`).Want(http.StatusOK)
}

func TestAForeignSubscriptionIsReadEditedBilledAndDeleted(t *testing.T) {
	t.Parallel()
	for origin, create := range map[string]func(*dialecttest.Client){"agreement": agreementSubscription, "hipay": hiPaySubscription, "addpay": addPayContract} {
		t.Run(origin, func(t *testing.T) {
			t.Parallel()
			c := demo(t)
			create(c)
			shown := c.Do(http.MethodGet, contracts+"/2", "").Want(http.StatusOK)
			if total, next := shown.Field("0.TotalAmount"), shown.Field("0.NextBillDate"); total != "120.00" || !strings.HasPrefix(next, "2025-01-31") {
				t.Errorf("want 120.00 on 2025-01-31; got %s on %s", total, next)
			}
			events := len(c.Events())
			c.Do(http.MethodPut, contracts+"/2", shown.Field("0")).Want(http.StatusOK)
			if after := c.Events(); len(after) != events {
				t.Errorf("sending it back raised %+v", after[events:])
			}

			c.Do(http.MethodPatch, contracts+"/2", `{"EmailCustomer":true}`).Want(http.StatusOK)
			c.AdvanceTo("2025-02-05")
			c.Do(http.MethodPatch, contracts+"/2", `{"BillAmount":7,"TaxAmount":0}`).Want(http.StatusOK)
			c.AdvanceTo("2025-03-05")
			c.Do(http.MethodDelete, contracts+"/2", "").Want(http.StatusNoContent)
			c.Advance("3mo")

			var paid []string
			for _, p := range c.Payments() {
				if p.Subscription == 2 && !p.PaidAt.IsZero() {
					paid = append(paid, p.Due.String()+" "+p.Amount.String())
				}
			}
			if want := []string{"2025-01-31 120.00", "2025-02-28 7.00"}; !slices.Equal(paid, want) {
				t.Errorf("paid %q, want %q", paid, want)
			}
			receipts := 0
			for _, event := range c.Events() {
				if event.Type == "payment.emailed" {
					receipts++
				}
			}
			if receipts != 2 {
				t.Errorf("there are %d receipts for 2 bills", receipts)
			}
		})
	}
}

func TestLimitsThatAQueueCannotFollowEarnAWarning(t *testing.T) {
	t.Parallel()
	c := demo(t)
	addPayContract(c)
	for field, value := range map[string]string{"MaxAmount": "200", "EndDate": `"2030-01-01"`} {
		reply := c.Do(http.MethodPatch, contracts+"/2", fmt.Sprintf(`{%q:%s}`, field, value)).Want(http.StatusOK)
		if warnings := strings.Join(reply.Warnings(), "\n"); !strings.Contains(warnings, field) {
			t.Errorf("no warning names %s: %s", field, warnings)
		}
	}
}

func TestAContractShowsTheAmountThatItsPayerApproved(t *testing.T) {
	t.Parallel()
	c := demo(t)
	h := c.In("hipay")
	// HiPay ignores the quantity, so it charges 10.00 where the rows come to 30.00.
	h.Do(http.MethodPost, "/api/v1/subscription/", `{"client":"/api/v1/client/1/","periodic_next_deadline":"2025-01-31","ref_contrat":"x-1",
		"tax":0,"subscriptionrows":[{"description":"A","price_excl_vat":10,"qty":3}]}`).Want(http.StatusCreated)
	h.Do(http.MethodPost, "/api/v1/paysubscription/", `{"subscription":"/api/v1/subscription/2/"}`).Want(http.StatusCreated)
	page := h.Do(http.MethodGet, "/api/v1/paysubscription/1/", "").Want(http.StatusOK).Field("redirect_url")
	c.Do(http.MethodPost, page, "outcome=approve", "Content-Type", "application/x-www-form-urlencoded")

	shown := c.Do(http.MethodGet, contracts+"/2", "").Want(http.StatusOK)
	if total := shown.Field("0.TotalAmount"); total != "10.00" {
		t.Errorf("TotalAmount is %s, want 10.00", total)
	}
	c.Do(http.MethodPatch, contracts+"/2", `{"BillAmount":10,"TotalAmount":10}`).Want(http.StatusOK)
	c.AdvanceTo("2025-03-01")
	c.Do(http.MethodPatch, contracts+"/2", `{"BillAmount":30}`).Want(http.StatusOK)
	c.AdvanceTo("2025-04-01")
	var paid []string
	for _, p := range c.Payments() {
		if p.Subscription == 2 {
			paid = append(paid, p.Amount.String())
		}
	}
	if want := []string{"10.00", "10.00", "30.00"}; !slices.Equal(paid, want) {
		t.Errorf("paid %q, want %q", paid, want)
	}
}
