package gateway_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/controlclient"
	"github.com/billbox/billbox/internal/faultproxy"
	"github.com/billbox/billbox/internal/live"
	"github.com/billbox/billbox/internal/servertest"
	"github.com/billbox/billbox/sandbox"
	"github.com/billbox/billbox/sandbox/internal/gateway"
)

const (
	start       = "2030-01-14"
	goodCard    = "4111111111111111"
	upstreamKey = "upstream-secret-"
)

func dialects() []string { return []string{"addpay", "syntch", "agreement", "hipay"} }

func eachPair(t *testing.T, test func(t *testing.T, client, upstream string)) {
	for _, client := range dialects() {
		for _, upstream := range dialects() {
			t.Run(client+" through "+upstream, func(t *testing.T) {
				t.Parallel()
				test(t, client, upstream)
			})
		}
	}
}

func providerOf(dialect string) live.Provider {
	all := live.Providers(sandbox.Dialects())
	return all[slices.IndexFunc(all, func(p live.Provider) bool { return p.Name == dialect })]
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// servers are one that has the upstreams, and one that has the gateways.
type servers struct {
	upstreams, gateways string
	now                 string // of its sandboxes, unless that is the usual start
	serial              atomic.Int64
}

func newServers(t *testing.T, config sandbox.Config) *servers {
	config.Seed = "none"
	config.SyncEvery = time.Hour
	config.UpstreamTimeout = cmp.Or(config.UpstreamTimeout, time.Minute)
	return &servers{upstreams: servertest.Start(t, sandbox.Config{Seed: "none"}), gateways: servertest.Start(t, config)}
}

// box is a sandbox on some server.
type box struct {
	t              *testing.T
	url, name, key string
}

type sandboxRequest struct {
	Name       string `json:"name"`
	Key        string `json:"key"`
	Now        string `json:"now"`
	Strict     bool   `json:"strict"`
	Upstream   string `json:"upstream,omitzero"`
	WebhookURL string `json:"webhook_url,omitzero"`
}

func newBox(t *testing.T, server string, request sandboxRequest) *box {
	t.Helper()
	request.Now = cmp.Or(request.Now, start)
	b := &box{t: t, url: server, name: request.Name, key: request.Key}
	must(t, controlclient.Client{URL: server}.Call(t.Context(), http.MethodPost, "/sandboxes", request, nil))
	return b
}

func (b *box) try(method, path string, body, reply any) error {
	return controlclient.Client{URL: b.url}.Call(b.t.Context(), method, controlclient.SandboxPath(b.name)+path, body, reply)
}

func (b *box) control(method, path string, body, reply any) {
	b.t.Helper()
	must(b.t, b.try(method, path, body, reply))
}

func list[T any](b *box, path string) []T {
	b.t.Helper()
	items, err := controlclient.List[T](b.t.Context(), controlclient.Client{URL: b.url}, controlclient.SandboxPath(b.name)+path)
	must(b.t, err)
	return items
}

func (b *box) moveTo(date string) {
	b.t.Helper()
	b.control(http.MethodPost, "/clock", json.RawMessage(`{"to":"`+date+`"}`), nil)
}

func (b *box) script(outcomes ...canonical.Outcome) {
	b.t.Helper()
	b.control(http.MethodPost, "/outcomes", struct {
		Next []canonical.Outcome `json:"next"`
	}{outcomes}, nil)
}

// money returns the ledger as lines such as "2030-01-15 charge 10.50". A bill counts on its due date, and a void as a refund.
func (b *box) money() []string {
	b.t.Helper()
	due := map[canonical.Number]canonical.Date{}
	for _, p := range list[canonical.Payment](b, "/payments") {
		due[p.Number] = p.Due
	}
	lines := []string{}
	for _, m := range list[canonical.Movement](b, "/ledger") {
		day := max(canonical.DateOf(m.At), due[m.Payment])
		kind := strings.Replace(string(m.Type), "void", "refund", 1)
		if m.Type == canonical.MovementDecline {
			kind = string(canonical.DeclineFor(m.Reason))
		}
		lines = append(lines, fmt.Sprintf("%s %s %s", day, kind, m.Amount))
	}
	slices.Sort(lines)
	return lines
}

func (b *box) expectMoney(want ...string) {
	b.t.Helper()
	slices.Sort(want)
	if got := b.money(); !slices.Equal(got, want) {
		b.t.Errorf("%s has the money\n%q\nwant\n%q", b.name, got, want)
	}
}

// rig is a gateway whose strict upstream is behind a proxy.
type rig struct {
	t                 *testing.T
	gateway, upstream *box
	account, now      string
	proxy             *faultproxy.Proxy
	receiver          *receiver
	*merchant
}

// currencyOf returns the one in which a client of a pair bills.
func currencyOf(client, upstream string) string {
	if client == "hipay" || (upstream == "hipay" && client != "syntch") {
		return "EUR"
	}
	return "USD"
}

// newUpstream returns a rig that has no gateway yet.
func (s *servers) newUpstream(t *testing.T, client, upstream string) *rig {
	name := fmt.Sprint("box", s.serial.Add(1))
	r := &rig{t: t, proxy: faultproxy.New(t, s.upstreams), receiver: newReceiver(t), now: s.now}
	r.upstream = newBox(t, s.upstreams, sandboxRequest{Name: "up-" + name, Key: upstreamKey + name, Now: s.now, Strict: true})
	address, err := url.Parse(r.proxy.URL)
	must(t, err)
	r.account = fmt.Sprintf("%s+http://%s:%s@%s", upstream, r.upstream.name, r.upstream.key, address.Host)
	if upstream == "syntch" || upstream == "hipay" {
		r.account += "?currency=" + currencyOf(client, upstream)
	}
	r.gateway = &box{t: t, url: s.gateways, name: name, key: "key-" + name}
	r.merchant = newMerchant(r.gateway, client, currencyOf(client, upstream), r.receiver.url)
	return r
}

func (s *servers) newRig(t *testing.T, client, upstream string) *rig {
	r := s.newUpstream(t, client, upstream)
	r.open()
	return r
}

func (r *rig) open() {
	r.t.Helper()
	newBox(r.t, r.gateway.url, sandboxRequest{Name: r.gateway.name, Key: r.gateway.key, Now: r.now, Upstream: r.account, WebhookURL: r.receiver.url})
	r.sync()
}

func (r *rig) sync() (found gateway.Sync) {
	r.t.Helper()
	r.gateway.control(http.MethodPost, "/sync", nil, &found)
	if len(found.Problems) > 0 {
		r.t.Errorf("the sync has problems: %q", found.Problems)
	}
	return found
}

func (r *rig) status() (status gateway.Status) {
	r.t.Helper()
	r.gateway.control(http.MethodGet, "/upstream", nil, &status)
	return status
}

// moveTo moves both clocks, and syncs.
func (r *rig) moveTo(date string) {
	r.t.Helper()
	r.gateway.moveTo(date)
	r.upstream.moveTo(date)
	r.sync()
	r.today, _ = canonical.ParseDate("date", date)
}

// expectMoney holds both ledgers to some lines, and both sandboxes to their own checks.
func (r *rig) expectMoney(want ...string) {
	r.t.Helper()
	r.upstream.expectMoney(want...)
	r.gateway.expectMoney(want...)
	r.gateway.control(http.MethodGet, "/check", nil, nil)
	if unknown := r.status().Unknown; len(unknown) > 0 {
		r.t.Errorf("operations are left unknown: %+v", unknown)
	}
}

type journalEntry struct {
	Dialect, Method, Path, Problem string
	Warnings                       []struct{ Code, Message string }
	Reply                          struct{ Headers http.Header }
}

func (r *rig) expectNoWarnings() {
	r.t.Helper()
	for _, entry := range list[journalEntry](r.upstream, "/requests") {
		for _, warning := range entry.Warnings {
			if warning.Code != "left_unbilled" { // which is about the client's own choice of a later date
				r.t.Errorf("the upstream warned of %s %s: %s", entry.Method, entry.Path, warning.Message)
			}
		}
	}
}

// countWrites returns a function that gives the number of writes which have reached the proxy since.
func (r *rig) countWrites() func() int64 {
	var writes atomic.Int64
	r.proxy.Break(func(request *http.Request) faultproxy.Fault {
		if faultproxy.IsWrite(request) {
			writes.Add(1)
		}
		return faultproxy.Fault{}
	})
	return writes.Load
}

// receiver keeps the bodies of the webhooks that it is posted.
type receiver struct {
	url    string
	mu     sync.Mutex
	bodies []string
}

func newReceiver(t *testing.T) *receiver {
	r := new(receiver)
	r.url = servertest.Listen(t, http.HandlerFunc(func(_ http.ResponseWriter, request *http.Request) {
		body, _ := io.ReadAll(request.Body)
		r.mu.Lock()
		defer r.mu.Unlock()
		r.bodies = append(r.bodies, string(body))
	}))
	return r
}

func (r *receiver) count() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(r.bodies)
}
