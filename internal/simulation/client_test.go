package simulation

import (
	"crypto/md5"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/billbox/billbox/sandbox"
)

// api is whom a request is for.
type api string

const (
	addpay    api = "addpay"
	syntch    api = "syntch"
	agreement api = "agreement"
	hipay     api = "hipay"
	payer     api = "payer"   // a payment page
	control   api = "control" // a path below the sandbox's own
	admin     api = "admin"   // any other path of the control API
)

// server is a billbox on loopback, and a receiver there for any URL that a request has to name.
type server struct {
	url, receiver string
	transport     http.RoundTripper
	routes        routes
}

func startServer(t *testing.T) *server {
	billbox, err := sandbox.New(sandbox.Config{Seed: "none"})
	if err != nil {
		t.Fatal(err)
	}
	listener := httptest.NewServer(billbox)
	receiver := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	t.Cleanup(func() {
		if err := billbox.Close(); err != nil {
			t.Error(err)
		}
		listener.Close()
		receiver.Close()
	})
	return &server{url: listener.URL, receiver: receiver.URL, transport: listener.Client().Transport, routes: readRoutes(t)}
}

type request struct {
	api                api
	method, path, body string
}

func (a api) request(method, path, format string, args ...any) request {
	return request{api: a, method: method, path: path, body: fmt.Sprintf(format, args...)}
}

func (a api) get(path string) request { return request{api: a, method: http.MethodGet, path: path} }
func (a api) delete(path string) request {
	return request{api: a, method: http.MethodDelete, path: path}
}

func (a api) post(path, format string, args ...any) request {
	return a.request(http.MethodPost, path, format, args...)
}

func (a api) put(path, format string, args ...any) request {
	return a.request(http.MethodPut, path, format, args...)
}

func (a api) patch(path, format string, args ...any) request {
	return a.request(http.MethodPatch, path, format, args...)
}

type reply struct {
	status   int
	body     string
	location string
	warnings []string
}

func (r reply) ok() bool     { return r.status < http.StatusBadRequest }
func (r reply) warned() bool { return len(r.warnings) > 0 }

// failer is what testing.T and rapid.T have in common.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

// box is a sandbox, whose key is its name.
type box struct {
	*server
	t    failer
	name string
}

func (b box) named(name string) box {
	b.name = name
	return b
}

// do sends a request that may be refused, but must not fail.
func (b box) do(r request) reply {
	b.t.Helper()
	path := r.path
	if r.api == control {
		path = "/_billbox/sandboxes/" + b.name + path
	}
	sent, err := http.NewRequest(r.method, b.url+path, strings.NewReader(r.body))
	if err != nil {
		b.t.Fatalf("%v", err)
	}
	b.sign(sent.Header, r)
	response, err := b.transport.RoundTrip(sent)
	if err != nil {
		b.t.Fatalf("%s %s: %v", r.method, path, err)
	}
	defer response.Body.Close()
	var body strings.Builder
	_, err = io.Copy(&body, response.Body)
	if err != nil || response.StatusCode >= http.StatusInternalServerError {
		b.t.Fatalf("%s %s %s: %s %v %s", r.method, path, r.body, response.Status, err, &body)
	}
	return reply{
		status: response.StatusCode, body: body.String(),
		location: b.pathOf(response.Header.Get("Location")), warnings: response.Header.Values("Billbox-Warning"),
	}
}

func (b box) sign(header http.Header, r request) {
	if r.body != "" {
		header.Set("Content-Type", "application/json")
	}
	switch r.api {
	case addpay:
		header.Set("Authorization", "Token "+b.name)
	case syntch:
		header.Set("Authorization", "Bearer "+b.name)
	case agreement:
		header.Set("Authorization", b.name)
		if r.body != "" {
			header.Set("Content-MD5", fmt.Sprintf("%x", md5.Sum([]byte(r.body))))
		}
	case hipay:
		header.Set("Username", b.name)
		header.Set("Api_key", b.name)
	case payer:
		header.Set("Content-Type", "application/x-www-form-urlencoded")
	case control, admin:
	}
}

func (b box) pathOf(link string) string { return strings.TrimPrefix(link, b.url) }

// must sends a request that has to be accepted.
func (b box) must(r request) reply {
	b.t.Helper()
	answer := b.do(r)
	if !answer.ok() {
		b.t.Fatalf("%s %s %.300s: %d %s", r.method, r.path, r.body, answer.status, answer.body)
	}
	return answer
}

func creation(name, members string) request {
	return admin.post("/_billbox/sandboxes", `{"name":%[1]q,"key":%[1]q,%s}`, name, members)
}

// fork replaces any sandbox of the name, which a run that failed may have left.
func (b box) fork(name string) box {
	b.t.Helper()
	b.named(name).remove()
	b.must(creation(name, fmt.Sprintf(`"from":%q`, b.name)))
	return b.named(name)
}

func (b box) remove() { b.do(control.delete("")) }

func decode[T any](b box, body string) (value T) {
	b.t.Helper()
	if err := json.Unmarshal([]byte(body), &value); err != nil {
		b.t.Fatalf("%v: %.2000s", err, body)
	}
	return value
}

func read[T any](b box, a api, path string) T {
	b.t.Helper()
	return decode[T](b, b.must(a.get(path)).body)
}

// list reads all of a list of the control API that follows a cursor.
func list[T any](b box, path string, after number) (all []T) {
	b.t.Helper()
	cursor := ""
	if after != 0 {
		cursor = fmt.Sprint("&cursor=", after)
	}
	for {
		page := read[struct {
			Items []T
			Next  string
		}](b, control, path+"?limit=1000"+cursor)
		all = append(all, page.Items...)
		if page.Next == "" {
			return all
		}
		cursor = "&cursor=" + page.Next
	}
}
