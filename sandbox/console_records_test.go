package sandbox_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"sync/atomic"
	"testing"

	"github.com/billbox/billbox/internal/servertest"
)

func (c *consoleTab) search(text string) {
	c.t.Helper()
	c.until(`(document.querySelector('#search input').value = '') === ''`)
	c.Type("#search input", text+"\r")
}

func TestConsoleLeadsFromAFailedWebhookToAWaitingPayment(t *testing.T) {
	t.Parallel()
	const markup = `<img src=x>`
	var isMended atomic.Bool
	receiver := servertest.Listen(t, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if !isMended.Load() {
			w.WriteHeader(http.StatusInternalServerError)
		}
	}))
	c := openConsole(t, "", "")
	created := c.send(http.MethodPost, "/v2/transactions", fmt.Sprintf(
		`{"reference": "Order-7", "description": "Tea", "amount": {"value": 8.20, "currency_code": "ZAR"}, "notify_url": %q}`,
		receiver+"/hooks"), http.StatusOK)
	var transaction struct{ Data struct{ Direct string } }
	if err := json.Unmarshal([]byte(created), &transaction); err != nil {
		t.Fatal(err)
	}

	c.sees(".findings", "The receiver answered 500")
	c.sees(".rows", "10 Jan 2030 00:00:00")
	c.look("requests")
	c.Resize(360, 740)
	c.until(`document.querySelector('.findings').offsetTop < document.querySelector('.rows').offsetTop`)
	c.Resize(laptopWidth, laptopHeight)
	c.press(".findings", "transaction.created")
	c.sees(".detail", "Record Payment #1")
	c.look("webhook")
	isMended.Store(true)
	c.press(".detail", "Replay")
	c.until(`!document.querySelector('#nav .badge')`)
	c.press("#nav", "Webhooks")
	c.until(`!document.querySelector('.split.open')`)
	c.sees(".rows", "Payment #1 "+receiver+"/hooks")
	c.look("webhooks")

	c.press(".rows", "Payment #1")
	c.sees(".rows", "8.20 ZAR Waits for payer")
	c.until(fmt.Sprintf(`document.querySelector('.detail .note a')?.href === %q`, transaction.Data.Direct))
	c.look("payment")

	c.search(markup)
	c.sees(".empty", "Nothing is called “"+markup+"”")
	c.search("order-7")
	c.sees(".detail h2", "Payment #1")
	c.search("1")
	c.sees(".report", "Payment #1 Order-7, 8.20 ZAR")
	c.look("search")
	c.press(".report", "Payment method #1")
	c.sees("main pre", "tok-demo")
	c.look("record")
	c.press(".terms", "#1")
	c.sees(".detail", "Demo membership Active 10.00 USD")
	c.sees(".detail", "Visa ···· 4242")
	c.look("customer")
}

func TestConsoleAddsAndDeletesAFault(t *testing.T) {
	t.Parallel()
	c := openConsole(t, "", "#/default/faults")
	c.press("main", "Add a fault")
	c.Type("dialog [name=path]", "v2/cont*")
	c.press("dialog", "Add")
	c.sees("dialog .note", "path")
	c.look("new-fault")
	c.until(`document.querySelector('dialog [name=path]').value = '/v2/cont*'`)
	c.press("dialog", "Add")
	c.sees(".report", "Answer 503 /v2/cont* Armed 0 of 1")
	c.send(http.MethodGet, "/v2/customers", "", http.StatusOK)
	c.send(http.MethodGet, "/v2/contracts", "", http.StatusServiceUnavailable)
	c.sees(".report", "Spent 1 of 1")

	c.press("main", "Add a fault")
	c.choose("dialog [name=effect]", "4")
	c.press("dialog", "Add")
	c.sees(".report", "Post a webhook twice All webhooks Armed")
	c.look("faults")
	c.Click(`[aria-label="Delete fault 1"]`)
	c.until(`document.querySelectorAll('.report tbody tr').length === 1`)
	c.press("main", "Delete all")
	c.sees(".empty", "No faults")
}
