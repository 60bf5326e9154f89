// Package sandboxtest runs billbox inside a Go test.
//
//	sb := sandboxtest.New(t, sandboxtest.At("2030-01-01"))
//	client := myapp.NewClient(sb.URL, sb.Key) // the integration under test
//	…
//	sb.DeclineNext()
//	sb.Advance("3mo")
//	payments := sb.Payments()
//
// Each call of New gives a server of its own, so tests can run in parallel. Any method that fails
// ends the test, so call them from the test's own goroutine.
//
// When a test ends, each warning that its requests drew is logged: see FailOnWarnings and
// Sandbox.Warnings.
//
// Programs' tests may import this package.
package sandboxtest

import (
	"net/http"
	"net/http/httptest"

	"github.com/billbox/billbox/sandbox"
)

// TB is the part of testing.TB that this package needs. If it also has Logf, warnings go there,
// and otherwise to the standard logger.
type TB interface {
	Helper()
	Cleanup(func())
	Fatalf(format string, args ...any)
}

// Sandbox is a sandbox on a running server.
type Sandbox struct {
	URL  string // the server's, to use in place of the provider's host
	Name string // the user name, where a provider has one
	Key  string // the key, token or password

	t        TB
	client   *http.Client
	examples []sandbox.Example

	inbox          *inbox // shared with its forks
	forked         bool
	failOnWarnings bool
}

// Option changes how a sandbox is made.
type Option func(settings)

// settings is the body of the request that creates a sandbox.
type settings map[string]any

// At stops the clock at a date or an RFC 3339 time. Without it the clock follows real time.
func At(now string) Option { return Set("now", now) }

// Demo seeds the sandbox with customer 1, the card token tok-demo and monthly subscription 1.
func Demo() Option { return Set("seed", "demo") }

// Strict refuses input that the provider would refuse, where billbox would only warn.
func Strict() Option { return func(s settings) { s["strict"] = true } }

// DeclineExpiredCards declines a card after its expiry month, by the sandbox's clock.
func DeclineExpiredCards() Option { return Set("expired_cards", "decline") }

// WebhookURL sets where the Agreement API's webhooks go.
func WebhookURL(url string) Option { return Set("webhook_url", url) }

// Set gives any other setting of the control API, such as "name", "key" or "hipay_totals".
func Set(name, value string) Option { return func(s settings) { s[name] = value } }

// New starts a server on loopback and returns an empty sandbox on it. The sandbox is called
// "test", so the same calls at the same times give the same ids on every run. When the test ends,
// the server is stopped and its data removed.
func New(t TB, options ...Option) *Sandbox {
	t.Helper()
	warnings := &inbox{forks: map[string]bool{}}
	server, err := sandbox.New(sandbox.Config{Seed: "none", OnWarning: warnings.add})
	if err != nil {
		t.Fatalf("sandboxtest: %v", err)
	}
	listener := httptest.NewServer(server)
	s := &Sandbox{URL: listener.URL, t: t, client: listener.Client(), inbox: warnings}
	t.Cleanup(func() {
		t.Helper()
		// The server first: it cuts short any clock move, for which the listener would wait.
		err := server.Close()
		listener.CloseClientConnections()
		listener.Close()
		s.reportWarnings() // only now have all requests ended
		if err != nil {
			t.Fatalf("sandboxtest: %v", err)
		}
	})
	s.create(settings{"name": "test"}, options)
	return s
}

// Fork returns a copy of the sandbox, clock included, with credentials of its own. It reports its
// failures to t, which may be a parallel subtest.
func (s *Sandbox) Fork(t TB, options ...Option) *Sandbox {
	t.Helper()
	fork := &Sandbox{URL: s.URL, t: t, client: s.client, inbox: s.inbox, forked: true, failOnWarnings: s.failOnWarnings}
	fork.create(settings{"from": s.Name}, options)
	s.inbox.open(fork)
	t.Cleanup(fork.reportWarnings)
	return fork
}

// create makes the sandbox on the server, and learns its credentials.
func (s *Sandbox) create(body settings, options []Option) {
	s.t.Helper()
	for _, option := range options {
		option(body)
	}
	if _, asked := body[failOnWarnings]; asked {
		s.failOnWarnings = true
		delete(body, failOnWarnings)
	}
	var created struct {
		Name     string            `json:"name"`
		Key      string            `json:"key"`
		Examples []sandbox.Example `json:"examples"`
	}
	s.call(http.MethodPost, "/sandboxes", body, &created)
	s.Name = created.Name
	s.Key = created.Key
	s.examples = created.Examples
}

// Header returns the headers that sign a request in to the sandbox in a dialect: "addpay",
// "syntch", "agreement" or "hipay".
func (s *Sandbox) Header(dialect string) http.Header {
	for _, example := range s.examples {
		if example.Dialect == dialect {
			header := http.Header{}
			for _, h := range example.Headers {
				header.Set(h.Name, h.Value)
			}
			return header
		}
	}
	s.t.Helper()
	s.t.Fatalf("sandboxtest: there is no dialect %q", dialect)
	return nil
}
