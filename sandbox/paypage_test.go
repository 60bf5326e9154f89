package sandbox_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/sandbox/internal/browsertest"
	"github.com/billbox/billbox/sandbox/sandboxtest"
)

// merchant makes the calls that lead to a payment page.
type merchant struct {
	*sandboxtest.Sandbox
	t *testing.T
}

type merchantReply struct {
	Data        struct{ ID, Direct string }
	RedirectURL string `json:"redirect_url"`
	FirstStatus string `json:"first_status"`
	location    string
}

func (m merchant) call(dialect, method, url, body string) (reply merchantReply) {
	m.t.Helper()
	request, err := http.NewRequestWithContext(m.t.Context(), method, url, strings.NewReader(body))
	if err != nil {
		m.t.Fatal(err)
	}
	request.Header = m.Header(dialect)
	request.Header.Set("Content-Type", "application/json")
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		m.t.Fatal(err)
	}
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	if err == nil && len(data) > 0 {
		err = json.Unmarshal(data, &reply)
	}
	if err != nil || response.StatusCode > http.StatusCreated {
		m.t.Fatalf("%s %s: %d %s %v", method, url, response.StatusCode, data, err)
	}
	reply.location = response.Header.Get("Location")
	return reply
}

// transaction creates an AddPay transaction with further members, and returns its id and its page.
func (m merchant) transaction(description, members string) (id, page string) {
	m.t.Helper()
	reply := m.call("addpay", http.MethodPost, m.URL+"/v2/transactions", fmt.Sprintf(`{"reference": "ORDER-1042", "description": %q, %s,
		"amount": {"value": 1337.33, "currency_code": "ZAR"},
		"customer": {"firstname": "Demo", "lastname": "Customer", "email": "payer@example.com", "mobile": "0"}}`, description, members))
	return reply.Data.ID, reply.Data.Direct
}

func wantOnPage(t *testing.T, b *browsertest.Browser, selector, want string) {
	t.Helper()
	if got := b.Text(selector); !strings.Contains(got, want) {
		t.Errorf("%s says %q, want %q", selector, got, want)
	}
}

func TestAPayerAnswersAddPaysPageAndReturnsToTheShop(t *testing.T) {
	t.Parallel()
	b, m := browsertest.New(t), merchant{sandboxtest.New(t, sandboxtest.At("2030-01-10")), t}
	shop := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "the shop") }))
	t.Cleanup(shop.Close)
	urls := fmt.Sprintf(`"return_url": "%s/back?order=7", "cancel_url": "%[1]s/cart"`, shop.URL)

	for i, test := range []struct {
		button, number, back, result string
		status                       canonical.PaymentStatus
	}{
		{"approve", "4242 4242 4242 4242", "/back?order=7&transaction_id=%s", "approved", canonical.PaymentPaid},
		{"approve", "4000 0000 0000 0002", "/back?order=7&transaction_id=%s", "declined", canonical.PaymentFailed},
		{"decline", "", "/back?order=7&transaction_id=%s", "declined", canonical.PaymentFailed},
		{"cancel", "half typed", "/cart?transaction_id=%s&status=CANCELLED", "cancelled", canonical.PaymentCancelled},
	} {
		id, page := m.transaction("Fibre 100, January", urls)
		b.Open(page)
		wantOnPage(t, b, "#amount", "R1,337.33")
		wantOnPage(t, b, ".banner", "No real money")
		b.Type("#number", test.number)
		if got, want := b.Follow("button[value="+test.button+"]"), shop.URL+fmt.Sprintf(test.back, id); got != want {
			t.Errorf("%s leads to %s, want %s", test.button, got, want)
		}
		if got := m.Payments()[i].Status; got != test.status {
			t.Errorf("after %s %s the payment is %s, want %s", test.button, test.number, got, test.status)
		}
		b.Open(page)
		wantOnPage(t, b, "#result", test.result)
		if b.Holds(`document.forms.length > 0`) {
			t.Error("an answered page still has its form")
		}
		b.Screenshot("addpay-" + test.result)
	}
}

func TestAPayerSignsADebitOrderOnAPhone(t *testing.T) {
	t.Parallel()
	b, m := browsertest.New(t), merchant{sandboxtest.New(t, sandboxtest.At("2030-01-10")), t}
	const contract = `"contract": {"interval": "MONTH", "action_day": 31}`
	_, page := m.transaction("Fibre 100, monthly", contract)
	b.Resize(1280, 800)
	b.Open(page)
	b.Screenshot("addpay-desktop")
	b.Resize(360, 740)
	b.Screenshot("addpay-phone")
	wantOnPage(t, b, "#notice", "31 January 2030")
	b.Click("input[value=bank]")
	b.Follow("button[value=approve]")
	wantOnPage(t, b, "#result", "Payment set up")
	b.Screenshot("addpay-phone-result")
	if got := m.Subscriptions()[0].Status; got != canonical.SubscriptionValidating {
		t.Errorf("the contract is %s", got)
	}
	m.AdvanceTo("2030-01-31")
	if p := m.Payments()[0]; p.Status != canonical.PaymentPaid || p.Via != canonical.Bank {
		t.Errorf("the payment is %s, via %s", p.Status, p.Via)
	}

	awkward := "<b>" + strings.Repeat("W", 120)
	_, page = m.transaction(awkward, contract)
	b.Resize(320, 568)
	b.Open(page)
	wantOnPage(t, b, "#description", awkward)
	for problem, condition := range map[string]string{
		"is wider than the phone":       `[...document.querySelectorAll("body *")].some(e => e.getBoundingClientRect().right > 320 || e.scrollWidth > 320)`,
		"has a button too small to tap": `[...document.querySelectorAll("button")].some(e => e.offsetHeight < 44)`,
		"has lost its style sheet":      `getComputedStyle(document.body).display !== "flex"`,
	} {
		if b.Holds(condition) {
			t.Error("the page " + problem)
		}
	}
}

func TestAPayerAnswersHiPaysPage(t *testing.T) {
	t.Parallel()
	b, m := browsertest.New(t), merchant{sandboxtest.New(t, sandboxtest.At("2030-01-10")), t}
	b.Resize(1280, 800)
	for _, test := range []struct{ button, result, status string }{
		{"cancel", "cancelled", "cancel"}, {"decline", "declined", "nook"}, {"approve", "approved", "ok"},
	} {
		subscription := m.call("hipay", http.MethodPost, m.URL+"/api/v1/subscription/", `{"client": {"name": "Demo Customer"}, "tax": 20,
			"periodic_next_deadline": "2030-01-11", "subscriptionrows": [{"description": "Hosting", "price_excl_vat": 17, "qty": 1}]}`).location
		attempt := m.call("hipay", http.MethodPost, m.URL+"/api/v1/paysubscription/", `{"subscription": "`+strings.TrimPrefix(subscription, m.URL)+`"}`).location
		b.Open(m.call("hipay", http.MethodGet, attempt, "").RedirectURL)
		wantOnPage(t, b, "#amount", "20.40 EUR")
		wantOnPage(t, b, "#description", "Hosting")
		b.Screenshot("hipay-desktop")
		if url := b.Follow("button[value=" + test.button + "]"); !strings.Contains(url, "/payment/subscription/"+test.status+"/") {
			t.Errorf("%s leads to %s", test.button, url)
		}
		wantOnPage(t, b, "#result", test.result)
		if got := m.call("hipay", http.MethodGet, attempt, "").FirstStatus; got != test.status {
			t.Errorf("after %s first_status is %s, want %s", test.button, got, test.status)
		}
	}
	m.Advance("1d")
	if payments := m.Payments(); len(payments) != 1 || payments[0].Display() != "20.40 EUR" {
		t.Errorf("the payments are %v", payments)
	}
}
