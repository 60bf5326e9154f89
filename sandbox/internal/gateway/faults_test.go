package gateway_test

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/faultproxy"
	"github.com/billbox/billbox/internal/live"
	"github.com/billbox/billbox/internal/servertest"
	"github.com/billbox/billbox/sandbox"
	"github.com/billbox/billbox/sandbox/internal/gateway"
)

var allFaults = flag.Bool("faults.all", false, "break every call in every way, and not a sample") //nolint:gochecknoglobals // a flag

// timeout is a gateway's in these tests. It is also how long it waits before it calls a write lost.
const timeout = time.Second

// errand is a client's business, with the money that it should come to by 20 February.
type errand struct {
	client, upstream string
	do               func(r *rig)
	want             []string
}

func errands() []errand {
	twoBills := []string{"2030-01-15 charge 10.50", "2030-02-15 charge 10.50"}
	sale := []string{start + " charge 7.00", start + " refund 2.00"}
	subscribe := func(r *rig) { r.subscribe(r.addPayer(), "10.50", r.today+1, 2) }
	subscribeForEver := func(r *rig) { r.subscribe(r.addPayer(), "10.50", r.today+1, 0) }
	sell := func(r *rig) { r.refund(r.charge(r.addPayer(), "7.00"), "2.00") }
	edit := func(r *rig) {
		s := r.subscribe(r.addPayer(), "3.00", r.today+1, 2)
		r.pause(s)
		r.reprice(s, "10.50")
		r.resume(s)
		r.cancel(r.subscribe(s.payer, "99.00", r.today+1, 1))
	}
	return []errand{
		{"syntch", "agreement", sell, sale}, {"syntch", "syntch", sell, sale}, {"syntch", "addpay", sell, sale}, {"addpay", "addpay", sell, sale},
		{"hipay", "hipay", func(r *rig) { r.charge(r.addPayer(), "7.00") }, sale[:1]},
		{"syntch", "agreement", edit, twoBills}, {"agreement", "syntch", edit, twoBills}, {"agreement", "addpay", edit, twoBills},
		{"addpay", "syntch", subscribe, twoBills}, {"hipay", "agreement", subscribeForEver, twoBills}, {"agreement", "hipay", subscribeForEver, twoBills},
	}
}

// breakage is what happens to one call. server is the gateway's.
type breakage func(server *mortal) faultproxy.Fault

func breakages() map[string]breakage {
	hang := func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }
	always := func(fault faultproxy.Fault) breakage { return func(*mortal) faultproxy.Fault { return fault } }
	return map[string]breakage{
		"lost reply":   always(faultproxy.Fault{Forward: true, Drop: true}),
		"lost request": always(faultproxy.Fault{Drop: true}),
		"503":          always(faultproxy.Fault{Answer: faultproxy.Status(http.StatusServiceUnavailable)}),
		"hang":         always(faultproxy.Fault{Forward: true, Answer: hang}),
		"kill before":  func(server *mortal) faultproxy.Fault { return faultproxy.Fault{Drop: true, Then: server.kill} },
		"kill after": func(server *mortal) faultproxy.Fault {
			return faultproxy.Fault{Forward: true, Drop: true, Then: server.kill}
		},
	}
}

func TestNoFaultAtAnyCallDoublesOrLosesMoney(t *testing.T) {
	t.Parallel()
	s := newServers(t, sandbox.Config{UpstreamTimeout: timeout})
	names := slices.Sorted(maps.Keys(breakages()))
	slots := make(chan struct{}, 6) // they mostly wait
	var running sync.WaitGroup
	for i, e := range errands() {
		calls := runErrand(t, s, e, "", 0)
		for call := 1; call <= calls; call++ {
			for k, name := range names {
				const sample = 67
				if !*allFaults && (i*7+call*len(names)+k)%sample != 0 {
					continue
				}
				slots <- struct{}{}
				running.Go(func() {
					defer func() { <-slots }()
					title := fmt.Sprintf("%d %s through %s, %s at call %d", i, e.client, e.upstream, name, call)
					t.Run(title, func(t *testing.T) { runErrand(t, s, e, name, call) })
				})
			}
		}
	}
	running.Wait()
}

// runErrand breaks one of its calls, and returns how many it made.
func runErrand(t *testing.T, s *servers, e errand, fault string, at int) int {
	r := s.newUpstream(t, e.client, e.upstream)
	var server *mortal
	if strings.HasPrefix(fault, "kill") {
		server = newMortal(r)
	} else {
		r.open()
	}
	var calls atomic.Int64
	r.proxy.Break(func(request *http.Request) faultproxy.Fault {
		via := request.Header.Get(live.ViaHeader)
		switch {
		case server.isDead(via):
			return faultproxy.Fault{Drop: true}
		case via != "" && via != "client" && calls.Add(1) == int64(at):
			server.mark(via)
			return breakages()[fault](server)
		default:
			return faultproxy.Fault{}
		}
	})
	r.tries = 4
	r.afterSend = func(target string) {
		if strings.HasPrefix(target, r.proxy.URL) { // the payer has been to the upstream's page
			r.syncUntilSettled()
		}
	}
	e.do(r)
	r.expectAccepted()
	made := int(calls.Load())
	r.syncUntilSettled()
	calls.Store(int64(at)) // no later call is broken
	r.moveTo("2030-02-20")
	r.expectMoney(e.want...)
	ours := list[canonical.Subscription](r.gateway, "/subscriptions")
	if most := 2; len(ours) > most {
		t.Errorf("the client has %d subscriptions", len(ours))
	}
	return made
}

func (r *rig) syncUntilSettled() {
	for range 5 {
		var found gateway.Sync
		if r.gateway.try(http.MethodPost, "/sync", nil, &found) == nil && found.Unknown == 0 {
			return
		}
	}
	r.t.Errorf("five syncs have not settled %+v", r.status())
}

// mortal is a gateway's server that can be killed. Its successor starts from the database file as it is at that
// instant, and from then on nothing of the old server's reaches the client or the upstream.
type mortal struct {
	rig    *rig
	config sandbox.Config

	mu      sync.Mutex
	current *sandbox.Server
	via     string
}

func newMortal(r *rig) *mortal {
	now, _ := sandbox.ParseTime("start", start)
	m := &mortal{rig: r, config: sandbox.Config{
		DB: filepath.Join(r.t.TempDir(), "first.db"), Upstream: r.account, Key: r.gateway.key, Now: now, SyncEvery: time.Hour, UpstreamTimeout: timeout,
	}}
	m.current = servertest.New(r.t, m.config)
	r.gateway.name = sandbox.DefaultName
	r.gateway.url = servertest.Listen(r.t, m)
	r.sync()
	return m
}

func (m *mortal) server() *sandbox.Server {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.current
}

func (m *mortal) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	server := m.server()
	reply := httptest.NewRecorder()
	server.ServeHTTP(reply, r)
	if m.server() != server {
		panic(http.ErrAbortHandler)
	}
	maps.Copy(w.Header(), reply.Header())
	w.WriteHeader(reply.Code)
	_, _ = reply.Body.WriteTo(w)
}

func (m *mortal) mark(via string) {
	if m != nil {
		m.via = via
	}
}

// isDead and mark are called by the proxy, one at a time.
func (m *mortal) isDead(via string) bool { return m != nil && m.via != "" && via == m.via }

func (m *mortal) kill() {
	m.mu.Lock()
	defer m.mu.Unlock()
	t := m.rig.t
	var file, again []byte
	for file == nil || !bytes.Equal(file, again) { // until no commit has come in between
		file, _ = os.ReadFile(m.config.DB)
		again, _ = os.ReadFile(m.config.DB)
	}
	for _, secret := range []string{goodCard, m.rig.upstream.key, `Cvv\":\"737`} {
		if bytes.Contains(file, []byte(secret)) {
			t.Errorf("the database holds %s", secret)
		}
	}
	m.config.DB = filepath.Join(t.TempDir(), "second.db")
	if err := os.WriteFile(m.config.DB, file, 0o600); err != nil {
		t.Error(err)
	}
	m.current = servertest.New(t, m.config)
}

// blind drops the reply to the first write that has a path, and answers no later call.
func (r *rig) blind(path string, arrives bool) {
	var isBlind bool
	r.proxy.Break(func(request *http.Request) faultproxy.Fault {
		if isBlind {
			return faultproxy.Fault{Answer: faultproxy.Status(http.StatusServiceUnavailable)}
		}
		isBlind = faultproxy.IsWrite(request) && request.URL.Path == path
		return faultproxy.Fault{Forward: isBlind && arrives, Drop: isBlind}
	})
}

func (r *rig) resolveTheOne(outcome string) {
	r.t.Helper()
	if refusal := r.refused(); !strings.Contains(refusal, ": 504 the upstream may or may not") {
		r.t.Fatalf("the client was told %q", refusal)
	}
	unknown := r.status().Unknown
	if len(unknown) != 1 || len(unknown[0].InDoubt) != 1 || len(unknown[0].References) != 1 {
		r.t.Fatalf("unknown are %+v", unknown)
	}
	r.gateway.control(http.MethodPost, "/upstream/operations/"+unknown[0].ID.String()+"/resolve", json.RawMessage(`{"outcome":"`+outcome+`"}`), nil)
	r.proxy.Break(nil)
}

func TestAPersonResolvesWhatCannotBeLookedUp(t *testing.T) {
	t.Parallel()
	s := newServers(t, sandbox.Config{UpstreamTimeout: 5 * time.Second})
	for upstream, path := range map[string]string{"syntch": "/api/transactions", "agreement": "/payment"} {
		t.Run("a sale at "+upstream+" that was done", func(t *testing.T) {
			r := s.newRig(t, "syntch", upstream)
			p := r.addPayer()
			r.blind(path, true)
			r.chargeStored(p, "7.00")
			r.resolveTheOne("done")
			r.sync()
			r.refund("1", "2.00")
			r.expectAccepted()
			r.sync()
			r.expectMoney(start+" charge 7.00", start+" refund 2.00")
		})
		t.Run("a sale at "+upstream+" that was not", func(t *testing.T) {
			r := s.newRig(t, "syntch", upstream)
			p := r.addPayer()
			r.blind(path, false)
			r.chargeStored(p, "7.00")
			r.resolveTheOne("not_done")
			r.sync()
			r.expectMoney()
		})
	}
	t.Run("a subscription that was made", func(t *testing.T) {
		r := s.newRig(t, "syntch", "agreement")
		p := r.addPayer()
		r.blind("/subscription", true)
		made := r.subscribe(p, "10.50", r.today+1, 0)
		r.resolveTheOne("done")
		r.moveTo("2030-01-20")
		made.id = "1"
		r.cancel(made)
		r.expectAccepted()
		r.moveTo("2030-03-20")
		r.expectMoney("2030-01-15 charge 10.50")
	})
	t.Run("an unknown operation blocks its record, and no other", func(t *testing.T) {
		r := s.newRig(t, "syntch", "syntch")
		p := r.addPayer()
		r.blind("/api/transactions", true)
		r.chargeStored(p, "7.00")
		r.refused()
		r.send(http.MethodDelete, "/api/merchants/1/tokens/cards/"+p.method, "")
		if refusal := r.refused(); !strings.Contains(refusal, "409 payment_method 1 cannot be changed while the outcome of operation 2 is unknown") {
			t.Errorf("the client was told %q", refusal)
		}
		r.proxy.Break(nil)
		r.chargeStored(r.addPayer(), "1.00")
		r.expectAccepted()
		r.sync()
		r.expectMoney(start+" charge 7.00", start+" charge 1.00")
	})
}
