// Package faultproxy stands between a client and a server on loopback, for tests, and breaks chosen requests.
package faultproxy

import (
	"bytes"
	"context"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
)

// Fault is what happens to one request. The zero Fault lets it pass.
type Fault struct {
	// Forward has the request carried out before anything else happens.
	Forward bool
	// Late holds the request back until the next one has been answered.
	Late bool
	// Then is called next, if it is set.
	Then func()
	// One of these ends the request: the connection is dropped, or it gets an answer of the proxy's own.
	Drop   bool
	Answer http.HandlerFunc
}

// Status returns an answer with no body, which asks to be tried again at once.
func Status(status int) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Retry-After", "0")
		w.WriteHeader(status)
	}
}

// Proxy forwards to one server.
type Proxy struct {
	URL string

	server string
	mu     sync.Mutex
	choose func(*http.Request) Fault
	late   func()
}

// New starts a proxy that ends with the test.
func New(t testing.TB, server string) *Proxy {
	p := &Proxy{server: server}
	listener := httptest.NewServer(p)
	t.Cleanup(func() {
		listener.CloseClientConnections()
		listener.Close()
	})
	p.URL = listener.URL
	return p
}

// Break has choose asked about each request, one at a time. Nil lets all pass.
func (p *Proxy) Break(choose func(*http.Request) Fault) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.choose = choose
}

// ServeHTTP implements http.Handler.
func (p *Proxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body) // a body that is cut short is the server's to refuse
	p.mu.Lock()
	var fault Fault
	if p.choose != nil {
		fault = p.choose(r)
	}
	late := p.late
	p.late = nil
	if fault.Late {
		held := r.Clone(context.Background())
		p.late = func() { p.forward(held, body) }
	}
	p.mu.Unlock()

	passes := !fault.Drop && fault.Answer == nil
	var reply *httptest.ResponseRecorder
	if passes || fault.Forward {
		reply = p.forward(r, body)
	}
	for _, next := range []func(){late, fault.Then} {
		if next != nil {
			next()
		}
	}
	switch {
	case fault.Drop || (passes && reply == nil):
		panic(http.ErrAbortHandler)
	case !passes:
		fault.Answer(w, r)
	default:
		maps.Copy(w.Header(), reply.Header())
		w.WriteHeader(reply.Code)
		_, _ = reply.Body.WriteTo(w) // the client may have gone
	}
}

// forward returns nil if the server gives no answer.
func (p *Proxy) forward(r *http.Request, body []byte) *httptest.ResponseRecorder {
	request, err := http.NewRequest(r.Method, p.server+r.URL.RequestURI(), bytes.NewReader(body))
	if err != nil {
		return nil
	}
	request.Header = r.Header
	request.Host = r.Host
	response, err := http.DefaultTransport.RoundTrip(request)
	if err != nil {
		return nil
	}
	defer response.Body.Close()
	reply := httptest.NewRecorder()
	maps.Copy(reply.Header(), response.Header)
	reply.WriteHeader(response.StatusCode)
	_, _ = io.Copy(reply, response.Body) // the client notices one that is cut short
	return reply
}

// IsWrite reports whether a request may change a provider's records. A login does not.
func IsWrite(r *http.Request) bool {
	return r.Method != http.MethodGet && !strings.HasSuffix(r.URL.Path, "/authenticate")
}
