package sandbox_test

import (
	"fmt"
	"net/http"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/billbox/billbox/internal/faultproxy"
	"github.com/billbox/billbox/internal/servertest"
	"github.com/billbox/billbox/sandbox"
)

// loseASale passes a sale on and drops its reply. It refuses every later call, so that nothing can be looked up.
func loseASale() func(*http.Request) faultproxy.Fault {
	var isLost atomic.Bool
	return func(request *http.Request) faultproxy.Fault {
		if isLost.Load() {
			return faultproxy.Fault{Answer: faultproxy.Status(http.StatusServiceUnavailable)}
		}
		isSale := faultproxy.IsWrite(request) && request.URL.Path == "/api/transactions"
		isLost.Store(isSale)
		return faultproxy.Fault{Forward: isSale, Drop: isSale}
	}
}

func TestConsoleShowsAGatewayAndResolvesAnUnknownSale(t *testing.T) {
	t.Parallel()
	const (
		path = "/_billbox/sandboxes/front"
		sale = `{"TransactionType": "Sale", "Token": "tok-demo", "InvoiceData": {"InvoiceNumber": "A", "TotalAmount": 7.00}}`
	)
	proxy := faultproxy.New(t, servertest.Start(t, sandbox.Config{Now: consoleStart()}))
	account := strings.Replace(proxy.URL, "http://", "syntch+http://default:test@", 1)
	c := openConsole(t, "", "#/default/upstream")
	c.sees("h1", "Requests") // an ordinary sandbox has no such page

	c.Click(`#picker [aria-label="New sandbox"]`)
	c.Type("dialog [name=name]", "front")
	c.Type("dialog [type=password]", account)
	c.look("new-sandbox")
	c.press("dialog", "Create")
	c.sees(".title", "Upstream Syntch Has its key")
	c.press("main", "Sync now")
	c.sees("#toasts", "The sync found")
	c.sees("#nav", "Subscriptions 1")
	c.press("main", "Give the key")
	c.Type("dialog [type=password]", strings.Replace(account, ":test@", ":wrong@", 1)+"\r")
	c.sees("dialog .note", "cannot be used")
	c.press("dialog", "Cancel")

	c.send(http.MethodPatch, path, `{"key": "front-key"}`, http.StatusOK)
	c.authorization = "Bearer front-key"
	proxy.Break(loseASale())
	c.send(http.MethodPost, "/api/transactions", sale, http.StatusGatewayTimeout)
	c.sees("#nav [data-key=upstream] .badge", "1")
	c.sees(".operation", "Amount 7.00 USD")
	c.look("upstream")
	c.press(".operation", "Done")
	c.look("resolve")
	c.press("dialog", "Mark as done")
	c.sees("#toasts", "is settled")
	c.until(`!document.querySelector('.operation, #nav [data-key=upstream] .badge')`)
	proxy.Break(nil)

	c.press("#nav", "Upstream calls")
	c.press(".rows tr:has(.badge.bad) td:nth-child(3)", "POST /api/transactions")
	c.sees(".detail .calls summary", "No reply")
	c.until(consoleMatch(".calls summary", "No reply") + `.parentElement.open = true`)
	c.sees(".calls pre", "7.00")
	c.look("request-calls")
	c.press("#nav", "Upstream calls")
	c.sees("h1", "Upstream calls")
	c.press(".rows tr:has(.badge.bad) td:first-child", "/api/")
	c.sees(".detail", "Caused by")
	c.look("calls")

	for _, page := range []struct{ address, shows string }{
		{"payments/1", "Amount 7.00 USD"},
		{"subscriptions/1", "All its payments"},
		{"connect", "Connect to front"},
	} {
		c.until(fmt.Sprintf(`location.hash = '#/front/%s'`, page.address))
		c.sees("main", page.shows)
		if c.Holds(`[...document.querySelectorAll('button')].some((b) => /Decline|Charge back|Fork|Reset/.test(b.innerText))`) {
			t.Errorf("%s offers something that a gateway refuses", page.address)
		}
	}
}

func TestConsoleListsPayerLinksAndTakesTheKeyAfterARestart(t *testing.T) {
	t.Parallel()
	upstream := servertest.Start(t, sandbox.Config{Now: consoleStart(), Seed: "none"})
	account := strings.Replace(upstream, "http://", "addpay+http://default:test@", 1)
	config := sandbox.Config{DB: filepath.Join(t.TempDir(), "gateway.db"), Now: consoleStart()}
	c := openConsole(t, "", "#/front/upstream")
	first, err := sandbox.New(config)
	if err != nil {
		t.Fatal(err)
	}
	c.server.Store(first)
	c.send(http.MethodPost, "/_billbox/sandboxes",
		fmt.Sprintf(`{"name": "front", "key": "front-key", "now": "2030-01-10", "upstream": %q}`, account), http.StatusCreated)
	const signIn = "?username=front&api_key=front-key"
	c.send(http.MethodPost, "/api/v1/client/"+signIn, `{"name": "Demo Payer", "email": "payer@example.com"}`, http.StatusCreated)
	c.send(http.MethodPost, "/api/v1/subscription/"+signIn, `{"client": "/api/v1/client/1/", "period": "monthly",
		"periodic_next_deadline": "2030-02-01", "tax": 0, "subscriptionrows": [{"description": "Seat", "price_excl_vat": 10, "qty": 1}]}`,
		http.StatusCreated)
	c.send(http.MethodPost, "/api/v1/paysubscription/"+signIn, `{"subscription": "/api/v1/subscription/1/"}`, http.StatusCreated)
	c.send(http.MethodGet, strings.TrimPrefix(c.hipayPage(signIn), c.url), "", http.StatusSeeOther)
	c.sees(".report", upstream+"/pay/")

	c.server.Store(nil)
	if err := first.Close(); err != nil {
		t.Fatal(err)
	}
	c.server.Store(servertest.New(t, config))
	c.sees("#nav", "Upstream No key")
	c.look("no-key")
	c.press("main", "Give the key")
	c.Type("dialog [type=password]", account+"\r")
	c.sees(".title", "Has its key")
}
