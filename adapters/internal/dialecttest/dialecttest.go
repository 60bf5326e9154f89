// Package dialecttest lets a dialect's tests speak to a real server. Every reply is held against
// its route's schema, and the sandbox's consistency is checked when the test ends.
package dialecttest

import (
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"strconv"
	"strings"
	"testing"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/sandbox"
	"github.com/billbox/billbox/sandbox/sandboxtest"
	"github.com/billbox/billbox/schemas"
)

// Client speaks one dialect to one sandbox.
type Client struct {
	*sandboxtest.Sandbox
	t       testing.TB
	dialect adapters.Dialect
	schemas *schemas.Set
}

// New starts a server and returns a client of a new sandbox on it.
func New(t testing.TB, dialect string, options ...sandboxtest.Option) *Client {
	t.Helper()
	c := &Client{Sandbox: sandboxtest.New(t, options...), t: t, schemas: new(schemas.Set)}
	t.Cleanup(func() { c.Control(http.MethodGet, "/check", nil, nil) })
	return c.In(dialect)
}

// In returns a client of the same sandbox in another dialect.
func (c *Client) In(dialect string) *Client {
	c.t.Helper()
	other := *c
	for _, other.dialect = range sandbox.Dialects() {
		if other.dialect.Name() == dialect {
			return &other
		}
	}
	c.t.Fatalf("there is no dialect %q", dialect)
	return nil
}

// For returns the same client with Do reporting to another test, such as a subtest or one fuzz
// input. The sandbox's own methods still report to the first.
func (c *Client) For(t testing.TB) *Client {
	other := *c
	other.t = t
	return &other
}

// Reply is a response that has been read.
type Reply struct {
	Status int
	Header http.Header
	Body   string
	t      testing.TB
}

// Do sends a request with the sandbox's credentials and a JSON content type, and follows no
// redirect. target is a path or a URL. headers are names and values in turn; an empty value removes
// the header. A 500 or 503 that no fault asked for fails the test.
func (c *Client) Do(method, target, body string, headers ...string) Reply {
	c.t.Helper()
	if strings.HasPrefix(target, "/") {
		target = c.URL + target
	}
	request, err := http.NewRequestWithContext(c.t.Context(), method, target, strings.NewReader(body))
	if err != nil {
		c.t.Fatal(err)
	}
	request.Header.Set("Content-Type", "application/json")
	maps.Copy(request.Header, c.Header(c.dialect.Name()))
	for i := 0; i+1 < len(headers); i += 2 {
		if request.Header.Del(headers[i]); headers[i+1] != "" {
			request.Header.Set(headers[i], headers[i+1])
		}
	}
	response, err := http.DefaultTransport.RoundTrip(request)
	if err != nil {
		c.t.Fatal(err)
	}
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	if err != nil {
		c.t.Fatal(err)
	}
	reply := Reply{Status: response.StatusCode, Header: response.Header, Body: string(data), t: c.t}
	failed := reply.Status == http.StatusInternalServerError || reply.Status == http.StatusServiceUnavailable
	if failed && !strings.Contains(reply.Header.Get("Billbox-Problem"), "injected") {
		c.t.Fatalf("%s %s: %d %s %s", method, target, reply.Status, reply.Header.Get("Billbox-Problem"), data)
	}
	c.validate(reply)
	return reply
}

func (c *Client) validate(reply Reply) {
	c.t.Helper()
	if wire.MediaType(reply.Header.Get("Content-Type")) != "application/json" || reply.Body == "" ||
		reply.Header.Get("Billbox-Dialect") != c.dialect.Name() {
		return
	}
	name := c.dialect.Info().ErrorSchema
	for _, route := range c.dialect.Routes() {
		if reply.Status < http.StatusBadRequest && route.Method+" "+route.Path == reply.Header.Get("Billbox-Route") {
			name = route.ReplySchema
		}
	}
	if name == "" {
		return
	}
	schema, err := c.schemas.Get(name)
	if err != nil {
		c.t.Fatal(err)
	}
	var document any
	reply.JSON(&document)
	if violations, err := schema.Validate(document); err != nil || len(violations) > 0 {
		c.t.Errorf("the reply breaks %s: %v %v\n%s", name, violations, err, reply.Body)
	}
}

// Want ends the test unless the reply has the given status.
func (r Reply) Want(status int) Reply {
	r.t.Helper()
	if r.Status != status {
		r.t.Fatalf("status %d, want %d: %s %s", r.Status, status, r.Header.Get("Billbox-Problem"), r.Body)
	}
	return r
}

// JSON decodes the body, keeping numbers exact.
func (r Reply) JSON(dst any) {
	r.t.Helper()
	decoder := json.NewDecoder(strings.NewReader(r.Body))
	decoder.UseNumber()
	if err := decoder.Decode(dst); err != nil {
		r.t.Fatalf("%v: %s", err, r.Body)
	}
}

// Field returns the text of the JSON value at a dotted path, such as "data.transactions.0.id", and
// ends the test if there is none.
func (r Reply) Field(path string) string {
	r.t.Helper()
	var node wire.Tree
	r.JSON(&node)
	for step := range strings.SplitSeq(path, ".") {
		found := false
		switch parent := node.(type) {
		case wire.Object:
			node, found = parent[step]
		case []wire.Tree:
			if i, err := strconv.Atoi(step); err == nil && i >= 0 && i < len(parent) {
				node, found = parent[i], true
			}
		}
		if !found {
			r.t.Fatalf("the reply has no %s: %s", path, r.Body)
		}
	}
	if text, ok := node.(string); ok {
		return text
	}
	text, err := wire.Marshal(node)
	if err != nil {
		r.t.Fatal(err)
	}
	return string(text)
}

// Warnings returns the reply's Billbox-Warning headers.
func (r Reply) Warnings() []string { return r.Header.Values("Billbox-Warning") }
