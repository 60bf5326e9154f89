package agreement_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/billbox/billbox/adapters/internal/dialecttest"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/sandbox/sandboxtest"
)

const (
	today   = "2025-01-15T10:00:00Z"
	monthly = `{"name":"Membership","agreementType":"Shared","unit":"pcs","unitPrice":8.20,"amount":8.20,"amountVat":0,"amountTotal":8.20,
		"vatPercentage":0,"currencyCode":"DKK","scheduleType":"Monthly","scheduleBaseTier":1,"scheduleFixedDay":7,"scheduleEveryOther":1}`
	fifty  = `{"unitPrice":50,"quantity":1,"amount":50,"amountVat":0,"amountTotal":50,"vatPercentage":0}`
	on20th = `{"scheduleType":"Monthly","scheduleBaseTier":1,"scheduleFixedDay":20,"scheduleEveryOther":1}`
)

func want[T any](t *testing.T, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got)\n%s", diff)
	}
}

func get(c *dialecttest.Client, path string) dialecttest.Reply {
	return c.Do(http.MethodGet, path, "").Want(http.StatusOK)
}

func charges(c *dialecttest.Client) (all []string) {
	for _, p := range c.Payments() {
		all = append(all, p.Due.String()+" "+p.Amount.String())
	}
	return all
}

// hiPaySubscription makes a monthly subscription of two rows, 101.00 before tax, and returns its
// path and its agreement's.
func hiPaySubscription(c *dialecttest.Client) (subscription, agreement string) {
	hipay := c.In("hipay")
	hipay.Do(http.MethodPost, "/api/v1/client/", `{"name":"Demo Customer"}`).Want(http.StatusCreated)
	hipay.Do(http.MethodPost, "/api/v1/subscription/", `{"client":"/api/v1/client/1/","periodic_next_deadline":"2025-01-31","ref_contrat":"x-1",
		"subscriptionrows":[{"description":"A","price_excl_vat":17,"qty":3},{"description":"B","price_excl_vat":5,"qty":10}]}`).Want(http.StatusCreated)
	list := get(c, "/subscriptions")
	return "/subscription/" + list.Field("list.0.subscriptionGuid"), "/agreement/" + list.Field("list.0.agreementGuid")
}

func approveInHiPay(c *dialecttest.Client) {
	hipay := c.In("hipay")
	attempt := hipay.Do(http.MethodPost, "/api/v1/paysubscription/", `{"subscription":"/api/v1/subscription/1/"}`).Want(http.StatusCreated)
	page := get(hipay, attempt.Header.Get("Location")).Field("redirect_url")
	hipay.Do(http.MethodPost, page, "outcome=approve", "Content-Type", "application/x-www-form-urlencoded").Want(http.StatusSeeOther)
}

func TestForeignRecordsSentBackAreUnchanged(t *testing.T) {
	t.Parallel()
	c := dialecttest.New(t, "agreement", sandboxtest.At(today))
	subscription, agreement := hiPaySubscription(c)
	shown := get(c, agreement)
	want(t, []string{shown.Field("agreementType"), shown.Field("amount"), shown.Field("scheduleFixedDay")}, []string{"Personal", "101.0", "31"})
	want(t, get(c, subscription).Field("startDate"), "2025-01-31")
	want(t, strings.Contains(get(c, subscription).Body, "nextDueDate"), false) // its payer has not approved it

	sendBack := func() {
		events := len(c.Events())
		for _, path := range []string{agreement, subscription, "/contact/" + shown.Field("contactGuid")} {
			body := get(c, path).Body
			want(t, c.Do(http.MethodPut, path, body).Want(http.StatusOK).Body, body)
		}
		want(t, len(c.Events()), events)
	}
	sendBack()
	approveInHiPay(c)
	sendBack()
}

func TestPatchKeepsPriceLinesThatItCannotSee(t *testing.T) {
	t.Parallel()
	c := dialecttest.New(t, "agreement", sandboxtest.At(today))
	_, agreement := hiPaySubscription(c)
	rows := get(c.In("hipay"), "/api/v1/subscriptionrow/").Body
	c.Do(http.MethodPatch, agreement, `[{"op":"replace","path":"/defaultQuantity","value":4}]`).Want(http.StatusOK)
	want(t, get(c, agreement).Field("defaultQuantity"), "4")
	want(t, get(c.In("hipay"), "/api/v1/subscriptionrow/").Body, rows)
}

func TestPersonalAgreementShowsAndEditsApprovedTerms(t *testing.T) {
	t.Parallel()
	c := dialecttest.New(t, "agreement", sandboxtest.At(today))
	_, agreement := hiPaySubscription(c)
	approveInHiPay(c) // billed from the next day
	want(t, get(c, agreement).Field("scheduleFixedDay"), "16")
	c.Do(http.MethodPost, agreement+"/ChangeAmount", fifty).Want(http.StatusOK)
	c.AdvanceTo("2025-01-25")
	c.Do(http.MethodPost, agreement+"/ChangeFrequency", on20th).Want(http.StatusOK)
	c.AdvanceTo("2025-02-25")
	want(t, charges(c), []string{"2025-01-16 50.00", "2025-02-20 50.00"})
}

func TestSharedAgreementWarnsOfApprovedTermsThatItCannotReach(t *testing.T) {
	t.Parallel()
	c := dialecttest.New(t, "agreement", sandboxtest.At(today), sandboxtest.Demo())
	approveInHiPay(c)
	agreement := "/agreement/" + get(c, "/agreements").Field("list.0.agreementGuid")
	warnings := c.Do(http.MethodPost, agreement+"/ChangeAmount", fifty).Want(http.StatusOK).Warnings()
	if text := strings.Join(warnings, "\n"); !strings.Contains(text, "10.00 USD every month on day 16") {
		t.Errorf("no warning names the approved terms: %s", text)
	}
}

func TestEditThroughAnotherDialectIsLogged(t *testing.T) {
	t.Parallel()
	c := dialecttest.New(t, "agreement", sandboxtest.At(today))
	_, agreement := hiPaySubscription(c)
	c.In("hipay").Do(http.MethodPatch, "/api/v1/subscriptionrow/1/", `{"qty":1}`)
	log := get(c, agreement+"/log?limit=1")
	want(t, log.Field("0.requester"), "hipay")
	want(t, log.Field("0.changes.0"), `{"fieldName":"amount","newValue":67.0,"oldValue":101.0}`) // 17 + 5 × 10
}

func TestContractWithoutAnAmountIsHidden(t *testing.T) {
	t.Parallel()
	c := dialecttest.New(t, "agreement", sandboxtest.At(today))
	id := c.In("addpay").Do(http.MethodPost, "/v2/contracts", `{"reference":"x-1","interval":"MONTH","action_day":31}`).Field("data.id")
	want(t, get(c, "/subscriptions").Field("list"), "[]")
	want(t, len(c.Do(http.MethodGet, "/subscription/"+id, "").Want(http.StatusNotFound).Warnings()), 1)
}

func TestAQueueEndsWithItsLastPayment(t *testing.T) {
	t.Parallel()
	c := dialecttest.New(t, "agreement", sandboxtest.At(today))
	addpay := c.In("addpay")
	id := addpay.Do(http.MethodPost, "/v2/contracts", `{"reference":"x-1","interval":"MONTH","action_day":31}`).Field("data.id")
	payment := addpay.Do(http.MethodPost, "/v2/transactions", `{"reference":"x-1","description":"A","amount":{"value":120,"currency_code":"ZAR"}}`).Field("data.id")
	addpay.Do(http.MethodPut, "/v2/contracts/"+id+"/transactions/"+payment, "").Want(http.StatusOK)

	longer := strings.Replace(get(c, "/subscription/"+id).Body, `"expiresAfterDate":"2025-`, `"expiresAfterDate":"2030-`, 1)
	reply := c.Do(http.MethodPut, "/subscription/"+id, longer).Want(http.StatusOK)
	want(t, reply.Field("expiresAfterDate"), "2025-01-31")
	want(t, strings.Contains(strings.Join(reply.Warnings(), "\n"), "expiresAfterDate stays"), true)
}

func TestAmountsHaveTheirCurrencysDecimals(t *testing.T) {
	t.Parallel()
	c := dialecttest.New(t, "agreement")
	for currency, total := range map[string]string{"JPY": "8.0", "DKK": "8.21", "KWD": "8.205"} {
		body := strings.NewReplacer("DKK", currency, "8.20", "8.2054").Replace(monthly)
		want(t, c.Do(http.MethodPost, "/agreement", body).Want(http.StatusCreated).Field("amountTotal"), total)
	}
}

func TestWebhookIsRetriedUntilExactly200(t *testing.T) {
	t.Parallel()
	bodies := make(chan []byte, 20)
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		bodies <- body
		w.WriteHeader(http.StatusNoContent)
	}))
	t.Cleanup(receiver.Close)
	c := dialecttest.New(t, "agreement", sandboxtest.At(today), sandboxtest.WebhookURL(receiver.URL))
	c.Do(http.MethodPost, "/agreement", monthly).Want(http.StatusCreated)
	c.Advance("2d")

	delivery := c.Webhooks()[0]
	want(t, delivery.Status, canonical.DeliveryFailed)
	var gaps []time.Duration
	for i, attempt := range delivery.Attempts[1:] {
		gaps = append(gaps, attempt.At.Sub(delivery.Attempts[i].At)/time.Second)
	}
	want(t, gaps, []time.Duration{10, 1800, 3600, 5400, 7200, 9000, 10800, 12600, 14400, 16200})

	events, attempts := map[string]bool{}, map[string]bool{}
	for len(bodies) > 0 {
		var sent [1]struct{ WebhookEventGUID, WebhookAttemptGUID string }
		if err := json.Unmarshal(<-bodies, &sent); err != nil {
			t.Fatal(err)
		}
		events[sent[0].WebhookEventGUID], attempts[sent[0].WebhookAttemptGUID] = true, true
	}
	want(t, fmt.Sprintf("%d event, %d attempts", len(events), len(attempts)), "1 event, 11 attempts")
}

// The client fails the test on a 5xx, and on a reply that breaks its schema.
func FuzzBodiesAreAnsweredInTheProvidersShape(f *testing.F) {
	routes := []struct{ method, path, seed string }{
		{http.MethodPost, "/agreement", monthly},
		{http.MethodPut, "/agreement/AGREEMENT", monthly},
		{http.MethodPatch, "/agreement/AGREEMENT", `[{"op":"copy","from":"/name","path":"/unit"},{"op":"test","path":"/defaultQuantity","value":1}]`},
		{http.MethodPost, "/agreement/AGREEMENT/ChangeAmount", fifty},
		{http.MethodPost, "/agreement/AGREEMENT/ChangeFrequency",
			`{"scheduleType":"Custom","scheduleBaseTier":1,"scheduleFixedDay":2,"scheduleEveryOther":1,"scheduleSelectedSet":"[1,4]"}`},
		{http.MethodPost, "/contact", `{"name":"Demo Customer"}`},
		{http.MethodPost, "/paymentMethod", `{"contactGuid":"CONTACT","cardNumber":"4000000000000002"}`},
		{http.MethodPost, "/subscription", `{"contactGuid":"CONTACT","agreementGuid":"AGREEMENT","paymentMethodGuid":"METHOD","startDate":"2025-02-01","quantity":2}`},
	}
	for i, route := range routes {
		f.Add(uint8(i), route.seed)
	}
	server := dialecttest.New(f, "agreement", sandboxtest.At(today), sandboxtest.Demo())
	f.Fuzz(func(t *testing.T, pick uint8, body string) {
		c := server.For(t)
		c.Sandbox = server.Fork(t)
		demo, route := get(c, "/subscriptions"), routes[int(pick)%len(routes)]
		guids := strings.NewReplacer("AGREEMENT", demo.Field("list.0.agreementGuid"),
			"CONTACT", demo.Field("list.0.contactGuid"), "METHOD", demo.Field("list.0.paymentMethodGuid"))
		reply := c.Do(route.method, guids.Replace(route.path), guids.Replace(body))
		if body == route.seed && reply.Status >= http.StatusBadRequest {
			t.Errorf("a sound body was refused: %s", reply.Body)
		}
		c.Advance("1mo") // whatever was accepted can be billed and shown
		get(c, "/payments")
		c.Control(http.MethodGet, "/check", nil, nil)
	})
}
