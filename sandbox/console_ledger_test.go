package sandbox_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"testing"
)

// choose picks an option of a menu, as a user does.
func (c *consoleTab) choose(selector, value string) {
	c.t.Helper()
	c.until(fmt.Sprintf(`((e) => e && (e.value = %q, e.dispatchEvent(new Event('change', {bubbles: true}))))(document.querySelector(%q))`,
		value, selector))
}

func TestConsoleDeclinesForAReasonAndChargesBack(t *testing.T) {
	t.Parallel()
	const markup = `<img src=x>`
	c := openConsole(t, "", "#/default/subscriptions/1")
	c.choose("#clock [name=reason]", "decline:stolen_card")
	c.sees("#clock", "Declining next charge")
	c.sees(".timeline", "1 Feb 2030 10.00 USD Will be declined Stolen card 1 Mar 2030 10.00 USD Next")
	c.Screenshot("console-decline")
	c.send(http.MethodPost, "/_billbox/sandboxes/default/clock", `{"by": "2mo"}`, http.StatusOK)
	c.press(".timeline", "Failed")
	c.sees(".history", "Declined Stolen card")

	c.press(".rows", "#2")
	c.press(".detail", "Charge back")
	c.Type("dialog [name=reason]", markup)
	c.Type("dialog [name=amount]", "40\r")
	c.sees("dialog .note", "10.00")
	c.Type("dialog [name=amount]", "\b\r")
	c.sees(".history", "Charged back 4.00 USD "+markup)
	c.Screenshot("console-chargeback")

	c.press(".detail", "In the ledger")
	c.sees("h1", "Ledger")
	c.hasRows(2)
	c.press("#nav", "Ledger")
	c.hasRows(3)
	c.sees(".rows tbody tr:first-child", "10 Mar 2030, 00:00:00 Chargeback "+markup+" #2 #1 #1 4.00 USD")
	c.sees(".rows tbody tr:last-child", "Decline Stolen card #1 #1 #1 10.00 USD")
	c.look("ledger")
	c.choose("[name=from]", "2030-02-02")
	c.hasRows(2)
	c.choose("[name=kind]", "charge")
	c.hasRows(1)
	c.press(".rows", "#2")
	c.sees(".detail", "Visa ···· 4242")
	c.sees(".detail", "Customer #1")
	c.look("movement")
}

func TestConsoleSetsExpiredCardsToDecline(t *testing.T) {
	t.Parallel()
	c := openConsole(t, "", "#/default/connect")
	c.send(http.MethodPost, "/_billbox/sandboxes", `{"name": "late", "seed": "demo", "now": "2099-11-15"}`, http.StatusCreated)
	c.until(`location.hash = '#/late/connect'`)
	c.sees("h1", "Connect to late")
	c.choose("[name=expired_cards]", "decline")
	c.press("main", "Save")
	c.sees("#toasts", "Saved the settings.")
	c.look("settings")
	c.until(`location.hash = '#/late/subscriptions/1'`)
	c.sees(".timeline", "1 Dec 2099 10.00 USD Next 1 Jan 2100 10.00 USD Will be declined Expired card")
}

// hipayPage returns the payment page of a sandbox's first HiPay attempt.
func (c *consoleTab) hipayPage(signIn string) string {
	c.t.Helper()
	var attempt struct {
		Page string `json:"redirect_url"`
	}
	stored := c.send(http.MethodGet, "/api/v1/paysubscription/1/"+signIn+"&format=json", "", http.StatusOK)
	if err := json.Unmarshal([]byte(stored), &attempt); err != nil {
		c.t.Fatal(err)
	}
	return attempt.Page
}

// Three at 10 with 20% tax come to 36.00, but HiPay ignores the quantity and asks for 12.00.
func TestConsoleShowsWhatAHiPayPayerIsAskedFor(t *testing.T) {
	t.Parallel()
	const signIn = "?username=default&api_key=test"
	c := openConsole(t, "", "#/default/subscriptions")
	c.send(http.MethodPost, "/api/v1/subscription/"+signIn, `{"client": "/api/v1/client/1/", "period": "monthly",
		"periodic_next_deadline": "2030-02-01", "tax": 20, "subscriptionrows": [{"description": "Seat", "price_excl_vat": 10, "qty": 3}]}`,
		http.StatusCreated)
	c.sees(".rows tbody tr:first-child", "Set by its page")
	c.press(".rows", "#2")
	c.sees(".note", "Its rows come to 36.00 EUR")

	c.send(http.MethodPost, "/api/v1/paysubscription/"+signIn, `{"subscription": "/api/v1/subscription/2/"}`, http.StatusCreated)
	c.sees(".terms", "Amount 12.00 EUR")
	c.Screenshot("console-hipay")
	c.press("#nav", "Subscriptions")
	c.sees(".rows tbody tr:first-child", "12.00 EUR")

	// HiPay's webhook is about an entry in its log, and only its body names the subscription.
	answer, err := http.PostForm(c.hipayPage(signIn), url.Values{"outcome": {"approve"}})
	if err != nil {
		t.Fatal(err)
	}
	answer.Body.Close()
	c.press("#nav", "Webhooks")
	c.sees(".rows", "authorization Subscription #2")
}
