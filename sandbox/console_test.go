package sandbox_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/billbox/billbox/internal/servertest"
	"github.com/billbox/billbox/sandbox"
	"github.com/billbox/billbox/sandbox/internal/browsertest"
)

func TestConsoleFilesNeedNoTokenAndAllowNoForeignScript(t *testing.T) {
	t.Parallel()
	server := servertest.New(t, sandbox.Config{AdminToken: "secret"})
	for path, want := range map[string]string{
		"":                   "200 text/html",
		"console/main.js":    "200 text/javascript",
		"console/base.css":   "200 text/css",
		"console/logo.svg":   "200 image/svg+xml",
		"console/missing.js": "404 application/problem+json",
		"console/..":         "404 application/problem+json",
	} {
		reply := httptest.NewRecorder()
		server.ServeHTTP(reply, httptest.NewRequest(http.MethodGet, "http://localhost/_billbox/"+path, nil))
		if got := fmt.Sprint(reply.Code, " ", reply.Header().Get("Content-Type")); !strings.HasPrefix(got, want) {
			t.Errorf("%q: got %s, want %s", path, got, want)
		}
		policy := reply.Header().Get("Content-Security-Policy")
		if reply.Code == http.StatusOK && (!strings.HasPrefix(policy, "default-src 'none'; script-src 'self';") || strings.Contains(policy, "unsafe")) {
			t.Errorf("%q has the policy %q", path, policy)
		}
	}
}

func TestConsoleDeclinesAndBillsWithoutTouchingAProvider(t *testing.T) {
	t.Parallel()
	c := openConsole(t, "", "")
	c.sees(".empty", "Waiting for the first request")
	c.until(`document.querySelector('#banner').hidden`)
	c.key("2")
	c.sees(".rows", "Demo membership Demo Customer")
	c.key("j\r")
	c.sees(".timeline", "10 Jan 2030 Today 1 Feb 2030 10.00 USD Next")
	c.until(fmt.Sprintf(`document.querySelectorAll('.view .badge.good').length === %d`, len(sandbox.Dialects())))
	c.sees(".view", `"price_excl_vat": "10.00000"`)

	c.press("#clock", "Decline next charge")
	c.sees(".timeline", "1 Feb 2030 10.00 USD Will be declined")
	c.press("#clock", "+1 month")
	c.sees(".timeline", "1 Feb 2030 10.00 USD Failed 10 Feb 2030 Today 1 Mar 2030 10.00 USD Next")
	c.press("#clock", "Next work")
	c.sees(".timeline", "1 Mar 2030 10.00 USD Paid 1 Mar 2030 Today")
	c.look("subscription")

	// February 2030 to March 2035 are 62 months: a page of 50, and 12 more.
	c.send(http.MethodPost, "/_billbox/sandboxes/default/clock", `{"by": "5y"}`, http.StatusOK)
	c.press("main", "All its payments")
	c.sees(".rows tbody tr:first-child", "1 Mar 2035")
	c.hasRows(50)
	c.press(".pager", "Older")
	c.hasRows(12)
	c.sees(".rows tbody tr:last-child", "1 Feb 2030 10.00 USD Failed")
	c.press(".pager", "Newer")
	c.hasRows(50)
	c.sees(".rows tbody tr:last-child", "#13")

	c.Resize(360, 740)
	c.until(`document.documentElement.scrollWidth <= innerWidth`)
	if summary := c.send(http.MethodGet, "/_billbox/sandboxes/default/requests/summary", "", http.StatusOK); !strings.Contains(summary, `"requests":0,`) {
		t.Errorf("the console called a provider's route: %s", summary)
	}
}

func TestConsoleShowsMarkupAsTextAndReplaysAWebhook(t *testing.T) {
	t.Parallel()
	const markup = `<img src=x onerror=f()>`
	var posts atomic.Int32
	receiver := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { posts.Add(1) }))
	t.Cleanup(receiver.Close)
	c := openConsole(t, "", "")
	seesAsText := func(selector string) {
		t.Helper()
		c.sees(selector, markup)
		if !c.Holds(`!document.querySelector('main img')`) {
			t.Errorf("markup became an element near %s", selector)
		}
	}

	c.sees(".empty", "Waiting for the first request")
	c.send(http.MethodPost, "/v2/transactions", fmt.Sprintf(
		`{"reference": "A", "description": %[1]q, %[1]q: 1, "amount": {"value": 8.20, "currency_code": "ZAR"}, "notify_url": %[2]q}`, markup, receiver.URL), http.StatusOK)
	seesAsText(".findings")
	c.press(".rows", "/v2/transactions")
	seesAsText(".detail pre")
	seesAsText(".detail .note")
	c.sees(".detail pre", `"value": 8.20,`)

	c.press("#nav", "Payments")
	c.press(".rows", "#1")
	seesAsText(".detail .facts")

	c.send(http.MethodPost, "/v2/contracts", fmt.Sprintf(`{"reference": "A", "description": %q, "interval": "MONTH", "action_day": 1}`, markup), http.StatusOK)
	c.press("#nav", "Subscriptions")
	seesAsText(".rows")
	c.press(".rows", "#2")
	seesAsText(".title h1")
	seesAsText(".view pre")

	c.send(http.MethodPost, "/_billbox/sandboxes/default/clock", `{"by": "0s"}`, http.StatusOK) // waits for the webhook
	before := posts.Load()
	c.press("#nav", "Webhooks")
	c.press(".rows", "transaction.created")
	seesAsText(".detail pre")
	c.press(".detail", "Replay")
	c.sees(".history", "200 Replay or duplicate")
	if got := posts.Load() - before; got != 1 {
		t.Errorf("the replay posted %d times, want 1", got)
	}

	c.until(fmt.Sprintf(`location.hash = %q`, "#/"+markup))
	seesAsText(".empty h2")
}

func TestConsoleAsksForTheAdminTokenAndKeepsItForTheTab(t *testing.T) {
	t.Parallel()
	c := openConsole(t, "secret", "#/default/subscriptions/1")
	c.Type("[name=token]", "wrong\r")
	c.sees("main", "The server refused that token.")
	c.Type("[name=token]", "secret\r")
	c.sees("h1", "Demo membership")

	browsertest.Run(c.Browser, chromedp.Reload())
	c.sees("h1", "Demo membership")
	if !c.Holds(`!(JSON.stringify(localStorage) + document.cookie + location.href).includes('secret')`) {
		t.Error("the token is kept where it outlives the tab")
	}
}

func TestConsoleManagesSandboxesAndOutlivesTheServer(t *testing.T) {
	t.Parallel()
	c := openConsole(t, "", "#/default/connect")
	c.press("main", "Fork")
	c.Type("dialog [name=name]", "default\r")
	c.sees("dialog .note", "default")
	c.Type("dialog [name=name]", "-copy\r")
	c.sees("h1", "Connect to default-copy")
	c.press("#clock", "+1 year")
	c.sees("#nav", "Payments 12")
	c.press("main", "Reset")
	c.press("dialog", "Reset")
	c.sees("#clock", "10 Jan 2030")

	c.send(http.MethodDelete, "/_billbox/sandboxes/default-copy", "", http.StatusNoContent)
	c.sees("main", "There is no sandbox called default-copy")
	c.press("main", "Open default")
	c.send(http.MethodGet, "/v2/contracts", "", http.StatusOK)
	c.send(http.MethodGet, "/v2/contracts", "", http.StatusOK)
	c.hasRows(2)

	// The new server's journal counts from 1 again, below the console's cursor.
	c.server.Store(nil)
	c.sees("#banner", "billbox is not answering")
	c.startServer()
	c.send(http.MethodGet, "/v2/transactions", "", http.StatusOK)
	c.sees(".rows", "/v2/transactions")
	c.hasRows(1)
	c.until(`document.querySelector('#banner').hidden`)
}

func TestConsoleCreatesConfiguresAndDeletesASandbox(t *testing.T) {
	t.Parallel()
	const path = "/_billbox/sandboxes/made"
	c := openConsole(t, "", "#/default/connect")
	c.Click(`#picker [aria-label="New sandbox"]`)
	c.Type("dialog [name=name]", "made\r")
	c.sees("h1", "Connect to made")
	c.sees("#nav", "Subscriptions 1")

	c.Type("[name=webhook_url]", "http://localhost:1/hooks")
	c.Click("[name=strict]")
	c.press("main", "Save")
	c.sees("#toasts", "Saved the settings.")
	if stored := c.send(http.MethodGet, path, "", http.StatusOK); !strings.Contains(stored, `"strict":true,"webhook_url":"http://localhost:1/hooks"`) {
		t.Errorf("the sandbox is %s", stored)
	}

	c.press("main", "Delete")
	c.press("dialog", "Delete")
	c.sees("#toasts", "Deleted made.")
	c.send(http.MethodGet, path, "", http.StatusNotFound)
}

func TestConsoleKeepsItsFilterAndThemeOverAReload(t *testing.T) {
	t.Parallel()
	c := openConsole(t, "", "")
	c.send(http.MethodGet, "/v2/contracts", "", http.StatusOK)
	c.send(http.MethodGet, "/v2/customers", "", http.StatusOK)
	c.hasRows(2)
	c.Type("[name=path]", "/v2/cust\r")
	c.hasRows(1)

	const background = `getComputedStyle(document.body).backgroundColor`
	before := browsertest.Run(c.Browser, chromedp.Evaluate[string](background))
	c.Click(`[aria-label="Switch between light and dark"]`)
	browsertest.Run(c.Browser, chromedp.Reload())
	c.sees(".rows", "/v2/customers")
	c.hasRows(1)
	c.until(fmt.Sprintf("%s !== %q", background, before))
}

func TestConsoleTranslatesAPastedDocument(t *testing.T) {
	t.Parallel()
	c := openConsole(t, "", "#/default/translate")
	c.Type("[name=document]", "{oops")
	for _, d := range sandbox.Dialects() {
		if !c.Holds(fmt.Sprintf(`!!document.querySelector('[name=to] [value=%s]')`, d.Name())) {
			t.Errorf("%s is not on offer; add it to assets/format.js", d.Name())
		}
	}
	c.press("main", "Translate")
	c.sees(".translate .note.bad", "translated")

	// The example is 25.00 EUR and 20% tax a month. Syntch bills only dollars; AddPay takes any currency.
	c.press("main", "Try an example")
	c.sees(".translate .note.good", "Equivalent HiPay to AddPay")
	c.look("translate")
	c.choose("[name=to]", "syntch")
	c.press("main", "Translate")
	c.sees(".translate .note", "Not equivalent")
	c.sees(".report", "30.00 EUR on 15 Jan 2031 30.00 USD on 15 Jan 2031")
}
