package gateway_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/billbox/billbox/internal/controlclient"
	"github.com/billbox/billbox/internal/dialguard"
	"github.com/billbox/billbox/internal/faultproxy"
	"github.com/billbox/billbox/internal/live"
	"github.com/billbox/billbox/internal/servertest"
	"github.com/billbox/billbox/sandbox"
	"github.com/billbox/billbox/sandbox/internal/gateway"
	"github.com/billbox/billbox/schemas"
)

// lockedBuffer is a log.
type lockedBuffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (b *lockedBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func TestNoCardAndNoKeyIsKeptOrShown(t *testing.T) {
	t.Parallel()
	var log lockedBuffer
	db := filepath.Join(t.TempDir(), "gateway.db")
	s := newServers(t, sandbox.Config{DB: db, Log: slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelDebug}))})
	shown := map[string][]byte{}
	for _, pair := range [][2]string{{"syntch", "syntch"}, {"syntch", "agreement"}, {"addpay", "addpay"}, {"hipay", "syntch"}} {
		r := s.newRig(t, pair[0], pair[1])
		p := r.addPayer()
		if pair[0] == "hipay" {
			_, link := r.bill(p, "7.00")
			r.post(link, "outcome=approve&card_number=%s", goodCard)
		} else {
			r.chargeCard(p, "7.00", goodCard)
		}
		r.expectAccepted()
		r.expectMoney(start + " charge 7.00")
		// An upstream that quotes both in its refusal.
		r.proxy.Break(func(*http.Request) faultproxy.Fault {
			return faultproxy.Fault{Answer: func(w http.ResponseWriter, _ *http.Request) {
				w.WriteHeader(http.StatusBadRequest)
				fmt.Fprintf(w, `{"ResponseStatus":{"Message":"%[1]s"},"errorDescription":"%[1]s","meta":{"message":"%[1]s"}}`, goodCard+" "+r.upstream.key)
			}}
		})
		r.addPayer()
		shown[fmt.Sprint(pair, " refusal")] = []byte(r.refused())
		for _, path := range []string{"", "/upstream", "/upstream/calls?limit=1000", "/requests?limit=1000", "/snapshot"} {
			var document json.RawMessage
			r.gateway.control(http.MethodGet, path, nil, &document)
			shown[fmt.Sprint(pair, path)] = document
		}
		if calls := shown[fmt.Sprint(pair, "/upstream/calls?limit=1000")]; !bytes.Contains(calls, []byte("*1111")) {
			t.Errorf("%v: the calls do not show the card at all: %.300s", pair, calls)
		}
	}
	file, err := os.ReadFile(db)
	must(t, err)
	log.mu.Lock()
	defer log.mu.Unlock()
	shown["the database"] = file
	shown["the log"] = log.text.Bytes()
	for where, text := range shown {
		for _, secret := range []string{goodCard, upstreamKey, `"737"`, `\"737\"`} {
			if len(text) == 0 || bytes.Contains(text, []byte(secret)) {
				t.Errorf("%s is empty, or holds %s", where, secret)
			}
		}
	}
}

func TestAnUpstreamThatIsDownOrSlowHoldsUpNothingElse(t *testing.T) {
	t.Parallel()
	s := newServers(t, sandbox.Config{UpstreamTimeout: timeout})
	r, other := s.newRig(t, "syntch", "agreement"), s.newRig(t, "syntch", "syntch")
	r.tries = 5
	other.tries = 5
	p := r.addPayer()
	arrived := make(chan struct{}, 100)
	r.proxy.Break(func(*http.Request) faultproxy.Fault {
		return faultproxy.Fault{Answer: func(_ http.ResponseWriter, request *http.Request) {
			arrived <- struct{}{}
			<-request.Context().Done()
		}}
	})
	answered := make(chan reply)
	go func() { answered <- r.exchange(http.MethodPost, "/api/transactions", saleOf(p, "7.00", "")) }()
	<-arrived
	if name := r.get("/api/customers/" + p.customer).at("CustomerName"); name != "Payer 1" {
		t.Errorf("a read gave %q", name)
	}
	other.chargeStored(other.addPayer(), "1.00")
	other.expectAccepted()
	if got := <-answered; got.status != http.StatusGatewayTimeout || !strings.Contains(got.at("ResponseStatus.Message"), "may or may not") {
		t.Errorf("the write got %v", got)
	}
}

func TestAWriteIsAnsweredWithinTwentyFiveSeconds(t *testing.T) {
	if longest := gateway.LongestWait(gateway.DefaultTimeout); longest >= 25*time.Second {
		t.Errorf("a client may wait %s", longest)
	}
}

func TestWhatAGatewayRefusesOfTheControlAPI(t *testing.T) {
	t.Parallel()
	s := newServers(t, sandbox.Config{})
	r := s.newRig(t, "syntch", "agreement")
	r.chargeStored(r.addPayer(), "7.00")
	var snapshot json.RawMessage
	r.gateway.control(http.MethodGet, "/snapshot", nil, &snapshot)
	create := func(body string) error {
		return controlclient.Client{URL: s.gateways}.Call(t.Context(), http.MethodPost, "/sandboxes", json.RawMessage(body), nil)
	}
	own := strings.Replace(s.gateways, "http://", "agreement+http://own@", 1)
	for want, err := range map[string]error{
		"cannot be forked":             create(`{"from":"` + r.gateway.name + `"}`),
		"cannot be reset":              r.gateway.try(http.MethodPost, "/reset", nil, nil),
		"cannot be restored":           r.gateway.try(http.MethodPut, "/snapshot", snapshot, nil),
		"cannot be given outcomes":     r.gateway.try(http.MethodPost, "/outcomes", json.RawMessage(`{"next":["decline"]}`), nil),
		"cannot be given a chargeback": r.gateway.try(http.MethodPost, "/payments/1/chargeback", json.RawMessage(`{}`), nil),
		"is no gateway":                r.upstream.try(http.MethodPost, "/sync", nil, nil),
		"no unknown operation 7":       r.gateway.try(http.MethodPost, "/upstream/operations/7/resolve", json.RawMessage(`{"outcome":"done"}`), nil),
		"check the account's name":     create(`{"upstream":"` + strings.Replace(r.account, upstreamKey, "wrong", 1) + `"}`),
		"cannot use key_env":           create(`{"upstream":"` + strings.Replace(s.upstreams, "http", "agreement+http", 1) + `?key_env=HOME"}`),
		"cannot be its own upstream":   create(`{"key":"own","upstream":"` + own + `"}`),
		"records are that account's":   r.gateway.try(http.MethodPatch, "", json.RawMessage(`{"upstream":"`+s.newUpstream(t, "syntch", "agreement").account+`"}`), nil),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a refusal that says %q", err, want)
		}
	}
	r.expectMoney(start + " charge 7.00")
}

func TestALoopByAnotherAddressIsRefusedAtItsFirstCall(t *testing.T) {
	t.Parallel()
	var self atomic.Pointer[sandbox.Server]
	address := servertest.Listen(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if self.Load() == nil {
			panic(http.ErrAbortHandler) // it is still starting
		}
		self.Load().ServeHTTP(w, r)
	}))
	self.Store(servertest.New(t, sandbox.Config{Upstream: strings.Replace(address, "http://", "agreement+http://test@", 1), SyncEvery: time.Hour}))
	m := newMerchant(&box{t: t, url: address, name: "default", key: "test"}, "syntch", "USD", "")
	m.addCustomer("Demo")
	if refusal := m.refused(); !strings.Contains(refusal, "502") || !strings.Contains(refusal, "cannot be its own upstream") {
		t.Errorf("the client was told %q", refusal)
	}
}

// The resolver and the dialer are the test's own, so no connection is made.
func TestTheGuardChecksTheAddressThatWouldBeDialled(t *testing.T) {
	t.Parallel()
	account, err := live.ParseAccount("upstream", "agreement+https://key@provider.example", live.Providers(sandbox.Dialects()), nil)
	must(t, err)
	for _, c := range []struct {
		resolved string
		allow    []string
		dialled  string
	}{{"192.0.2.7", nil, ""}, {"127.0.0.1", nil, "127.0.0.1:443"}, {"192.0.2.7", []string{"provider.example"}, "192.0.2.7:443"}} {
		ctx, stop := context.WithCancel(t.Context())
		var dialled atomic.Value
		dialled.Store("")
		err := gateway.Verify(ctx, gateway.Upstream{Account: account, GuardAll: true, Guard: dialguard.Guard{
			Loopback: true, Allow: c.allow,
			Resolve: func(context.Context, string, string) ([]netip.Addr, error) {
				return []netip.Addr{netip.MustParseAddr(c.resolved)}, nil
			},
			Dial: func(_ context.Context, _, address string) (net.Conn, error) {
				dialled.Store(address)
				stop()
				return nil, errors.New("the test makes no connection")
			},
		}})
		stop()
		if isBlocked := strings.Contains(err.Error(), "--upstream-allow"); dialled.Load() != c.dialled || isBlocked != (c.dialled == "") {
			t.Errorf("%+v: dialled %q, with the error %v", c, dialled.Load(), err)
		}
	}
}

func TestAfterARestartTheKeyIsAskedForAgain(t *testing.T) {
	t.Parallel()
	config := sandbox.Config{DB: filepath.Join(t.TempDir(), "gateway.db"), Seed: "none", SyncEvery: time.Hour}
	first, err := sandbox.New(config)
	must(t, err)
	s := &servers{upstreams: servertest.Start(t, sandbox.Config{Seed: "none"}), gateways: servertest.Listen(t, first)}
	r := s.newRig(t, "syntch", "agreement")
	made := r.subscribe(r.addPayer(), "10.50", r.today+1, 0)
	must(t, first.Close())

	r.gateway.url = servertest.Start(t, config)
	r.get(made.contractPath())
	r.expectAccepted()
	r.reprice(made, "12.00")
	if refusal := r.refused(); !strings.Contains(refusal, "503 the gateway has no key") {
		t.Errorf("the client was told %q", refusal)
	}
	r.gateway.control(http.MethodPatch, "", json.RawMessage(`{"upstream":"`+r.account+`"}`), nil)
	r.reprice(made, "12.00")
	r.moveTo("2030-01-20")
	r.expectMoney("2030-01-15 charge 12.00")
}

func TestAGatewaysControlRepliesFitTheirSchemas(t *testing.T) {
	t.Parallel()
	r := newServers(t, sandbox.Config{}).newRig(t, "syntch", "addpay")
	p := r.addPayer()
	r.offer(p, "10.50", r.today+1, 2)
	r.blind("/v2/transactions", true)
	r.chargeCard(p, "7.00", goodCard)
	var set schemas.Set
	fits := func(method, path, name string) {
		var raw json.RawMessage
		r.gateway.control(method, path, nil, &raw)
		schema, err := set.Get("control/" + name)
		must(t, err)
		var document any
		decoder := json.NewDecoder(bytes.NewReader(raw))
		decoder.UseNumber()
		must(t, decoder.Decode(&document))
		if violations, err := schema.Validate(document); err != nil || len(violations) > 0 {
			t.Errorf("%s breaks %s: %v %v", path, name, violations, err)
		}
	}
	if status := r.status(); len(status.Unknown) != 1 || len(status.PayerLinks) != 1 {
		t.Fatalf("the gateway should have an unknown operation and a link: %+v", status)
	}
	fits(http.MethodGet, "", "Sandbox")
	fits(http.MethodGet, "/upstream", "Upstream")
	fits(http.MethodGet, "/upstream/calls", "UpstreamCallList")
	r.proxy.Break(nil)
	fits(http.MethodPost, "/sync", "Sync")
}
