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
	"github.com/billbox/billbox/internal/servertest"
	"github.com/billbox/billbox/sandbox"
	"github.com/billbox/billbox/schemas"
)

// rig is a server on loopback, and the sandbox on it that requests go to.
type rig struct {
	t         *testing.T
	url       string
	name, key string
	token     string
	client    *http.Client
	stop      func()
}

// newRig starts a server whose default sandbox has the demo seed and, unless the config says
// otherwise, stands at 2030-01-15. So subscription 1 is due on 1 February.
func newRig(t *testing.T, config sandbox.Config) *rig {
	t.Helper()
	if config.Now.IsZero() {
		config.Now = canonical.NewDate(2030, 1, 15).Time()
	}
	server := servertest.New(t, config)
	listener := httptest.NewServer(server)
	// On a reused connection Go repeats a dropped request.
	client := &http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	r := &rig{t: t, url: listener.URL, name: sandbox.DefaultName, key: server.Default().Key, token: config.AdminToken, client: client}
	r.stop = func() {
		if err := server.Close(); err != nil {
			t.Error(err)
		}
		listener.Close()
	}
	t.Cleanup(r.stop)
	return r
}

// result is a reply. A status of zero means that the connection failed.
type result struct {
	t      *testing.T
	status int
	header http.Header
	body   string
}

// send makes a request with the credentials that its path calls for. headers are names and values
// in turn. It is safe to call from any goroutine.
func (r *rig) send(method, path, body string, headers ...string) result {
	request, err := http.NewRequest(method, r.url+path, strings.NewReader(body))
	if err != nil {
		return result{t: r.t, body: err.Error()}
	}
	headers = append(append([]string{"Content-Type", "application/json"}, r.credentials(path)...), headers...)
	for i := 0; i < len(headers); i += 2 {
		if request.Header.Del(headers[i]); headers[i+1] != "" {
			request.Header.Set(headers[i], headers[i+1])
		}
	}
	if host := request.Header.Get("Host"); host != "" {
		request.Host = host
	}
	response, err := r.client.Transport.RoundTrip(request)
	if err != nil {
		return result{t: r.t, body: err.Error()}
	}
	defer response.Body.Close()
	data, _ := io.ReadAll(response.Body)
	return result{t: r.t, status: response.StatusCode, header: response.Header, body: string(data)}
}

func (r *rig) credentials(path string) []string {
	has := func(prefix string) bool { return strings.HasPrefix(path, prefix) }
	switch {
	case has("/_billbox") && r.token == "":
		return nil
	case has("/_billbox"):
		return []string{"Authorization", "Bearer " + r.token}
	case has("/v2"):
		return []string{"Authorization", "Token " + r.key}
	case has("/api/v1"):
		return []string{"username", r.name, "api_key", r.key}
	case has("/api"):
		return []string{"Authorization", "Bearer " + r.key}
	default:
		return []string{"Authorization", r.key}
	}
}

// control calls a route below the rig's sandbox.
func (r *rig) control(method, path, body string) result {
	return r.send(method, "/_billbox/sandboxes/"+r.name+path, body)
}

// create makes another sandbox, and returns a rig for it.
func (r *rig) create(body string) *rig {
	r.t.Helper()
	reply := r.send("POST", "/_billbox/sandboxes", body).want(201)
	other := *r
	other.name, other.key = reply.field("name"), reply.field("key")
	return &other
}

func (r *rig) advance(interval string) result {
	r.t.Helper()
	return r.control("POST", "/clock", `{"by":"`+interval+`"}`).want(200)
}

// transaction creates an AddPay transaction of 10.00 ZAR and returns its path.
func (r *rig) transaction(notifyURL string) string {
	r.t.Helper()
	return "/v2/transactions/" + r.send("POST", "/v2/transactions", transactionBody(notifyURL)).want(200).field("data.id")
}

func transactionBody(notifyURL string) string {
	if notifyURL != "" {
		notifyURL = `,"notify_url":"` + notifyURL + `"`
	}
	return `{"reference":"order-1","description":"Order","amount":{"value":"10.00","currency_code":"ZAR"}` + notifyURL + `}`
}

func listOf[T any](r *rig, path string) []T {
	r.t.Helper()
	var page struct{ Items []T }
	if err := json.Unmarshal([]byte(r.control("GET", path, "").want(200).body), &page); err != nil {
		r.t.Fatal(err)
	}
	return page.Items
}

func (r *rig) payments() []canonical.Payment {
	return listOf[canonical.Payment](r, "/payments?limit=1000")
}

func (r *rig) webhooks() []canonical.Delivery {
	return listOf[canonical.Delivery](r, "/webhooks?limit=1000")
}

// want ends the test unless the reply has the status, and each of words in its body or headers.
func (r result) want(status int, words ...string) result {
	r.t.Helper()
	if r.status != status {
		r.t.Fatalf("status %d, want %d: %.500s %s", r.status, status, r.body, r.header.Get("Billbox-Problem"))
	}
	for _, word := range words {
		if !strings.Contains(r.body+fmt.Sprint(r.header), word) {
			r.t.Fatalf("%q is not in %.2000s %v", word, r.body, r.header)
		}
	}
	return r
}

func (r result) document() (document any) {
	decoder := json.NewDecoder(strings.NewReader(r.body))
	decoder.UseNumber()
	_ = decoder.Decode(&document) // a caller then finds nothing in it
	return document
}

// field returns the text of the JSON value at a dotted path, or "<nil>".
func (r result) field(path string) string {
	node := r.document()
	for step := range strings.SplitSeq(path, ".") {
		object, _ := node.(map[string]any)
		node = object[step]
	}
	return fmt.Sprint(node)
}

func (r result) fits(set *schemas.Set, name string) {
	r.t.Helper()
	schema, err := set.Get(name)
	if err != nil {
		r.t.Fatal(err)
	}
	if violations, err := schema.Validate(r.document()); err != nil || len(violations) > 0 {
		r.t.Errorf("the reply breaks %s: %v %v", name, violations, err)
	}
}
