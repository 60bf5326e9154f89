package sandbox_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/billbox/billbox/internal/servertest"
	"github.com/billbox/billbox/sandbox"
	"github.com/billbox/billbox/sandbox/internal/browsertest"
)

const laptopWidth, laptopHeight = 1366, 768

// consoleTab is a browser on the console of a server that can be stopped and replaced at one address.
type consoleTab struct {
	*browsertest.Browser
	t      *testing.T
	url    string
	token  string
	server atomic.Pointer[sandbox.Server]
	// authorization signs send's requests in. It starts as the default sandbox's, for AddPay.
	authorization string
}

func consoleStart() time.Time { return time.Date(2030, time.January, 10, 0, 0, 0, 0, time.UTC) }

// openConsole starts on 10 January 2030, so the demo subscription is due 10.00 USD on the first
// of each month from February.
func openConsole(t *testing.T, adminToken, fragment string) *consoleTab {
	t.Helper()
	c := &consoleTab{t: t, token: adminToken, authorization: "Token test"}
	c.startServer()
	listener := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		server := c.server.Load()
		if server == nil {
			panic(http.ErrAbortHandler)
		}
		server.ServeHTTP(w, r)
	}))
	t.Cleanup(listener.Close)
	c.url, c.Browser = listener.URL, browsertest.New(t)
	c.Resize(laptopWidth, laptopHeight)
	c.Open(c.url + "/" + fragment)
	return c
}

func (c *consoleTab) startServer() {
	c.t.Helper()
	server := servertest.New(c.t, sandbox.Config{AdminToken: c.token, Now: consoleStart()})
	c.server.Store(server)
}

// send calls the server as an integration would.
func (c *consoleTab) send(method, path, body string, status int) string {
	c.t.Helper()
	request := httptest.NewRequest(method, c.url+path, strings.NewReader(body))
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("Authorization", c.authorization)
	reply := httptest.NewRecorder()
	c.server.Load().ServeHTTP(reply, request)
	if reply.Code != status {
		c.t.Fatalf("%s %s: got %d %s, want %d", method, path, reply.Code, reply.Body, status)
	}
	return reply.Body.String()
}

// until waits for a JavaScript condition, and shows the page's text if it never holds.
func (c *consoleTab) until(condition string) {
	c.t.Helper()
	const script = `new Promise((resolve) => {
		const deadline = Date.now() + 60000;
		const check = () => (%s) ? resolve('') : Date.now() > deadline ? resolve('Page: ' + document.body.innerText) : setTimeout(check, 20);
		check();
	})`
	if page := browsertest.Run(c.Browser, chromedp.Evaluate[string](fmt.Sprintf(script, condition), chromedp.EvalAwaitPromise)); page != "" {
		c.t.Fatalf("never true: %s\n%s", condition, page)
	}
}

func consoleMatch(selector, text string) string {
	quoted, _ := json.Marshal([]string{selector, text}) // strings always encode
	return fmt.Sprintf(`(([selector, text]) => [...document.querySelectorAll(selector)]
		.find((e) => e.checkVisibility() && e.innerText.replace(/\s+/g, ' ').includes(text)))(%s)`, quoted)
}

// sees waits until a visible element holds text, with its white space as single spaces.
func (c *consoleTab) sees(selector, text string) {
	c.t.Helper()
	c.until(consoleMatch(selector, text))
}

// press finds and clicks a button or link in one step, since a poll may redraw it between two.
func (c *consoleTab) press(within, label string) {
	c.t.Helper()
	c.until(`((e) => e && (e.click(), true))(` + consoleMatch(within+" :is(button:not([aria-busy]), a[href])", label) + `)`)
}

// look holds the page to a phone's width, and takes its picture there and on a laptop.
func (c *consoleTab) look(name string) {
	c.t.Helper()
	c.Resize(360, 740)
	c.until(`document.documentElement.scrollWidth <= innerWidth`)
	c.Screenshot("console-" + name + "-phone")
	c.Resize(laptopWidth, laptopHeight)
	c.Screenshot("console-" + name)
}

func (c *consoleTab) hasRows(n int) {
	c.t.Helper()
	c.until(fmt.Sprintf(`document.querySelectorAll('.rows tbody tr').length === %d`, n))
}

func (c *consoleTab) key(keys string) {
	c.t.Helper()
	browsertest.Run(c.Browser, chromedp.KeyEvent(keys))
}
