package gateway_test

import (
	"fmt"
	"io/fs"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/billbox/billbox/conformance"
	"github.com/billbox/billbox/fixtures"
	"github.com/billbox/billbox/internal/faultproxy"
	"github.com/billbox/billbox/sandbox"
	"github.com/billbox/billbox/sandbox/internal/gateway"
)

func TestPortableFixturesPassOrMeetARefusalThatTheDocsForetell(t *testing.T) {
	t.Parallel()
	s := newServers(t, sandbox.Config{})
	s.now = time.Now().UTC().Format(time.RFC3339) // portable fixtures count from the real date
	eachPair(t, func(t *testing.T, client, upstream string) {
		folder, err := fs.Sub(fixtures.Suite(), client)
		must(t, err)
		all, err := conformance.Load(folder, client)
		must(t, err)
		r := s.newUpstream(t, client, upstream)
		if client == "addpay" { // whose fixtures are in rand
			r.account = strings.Replace(r.account, "currency="+r.currency, "currency=ZAR", 1)
		}
		r.open()
		// With no way to make a sandbox, the runner skips the fixtures that are not portable.
		front := faultproxy.New(t, s.gateways)
		front.Break(func(request *http.Request) (fault faultproxy.Fault) {
			if strings.HasPrefix(request.URL.Path, "/_billbox/") && request.URL.Path != "/_billbox/health" {
				fault.Answer = faultproxy.Status(http.StatusUnauthorized)
			}
			return fault
		})
		target := conformance.Target{URL: front.URL, Name: r.gateway.name, Key: r.gateway.key}
		var passed, refused, led int
		reasons := map[string]int{} // DBG
		defer func() { for k, v := range reasons { t.Log("DBG", client, upstream, v, k) } }() // DBG
		judge := func(result conformance.Result) {
			entries := list[journalEntry](r.gateway, "/requests")
			r.gateway.control(http.MethodDelete, "/requests", nil, nil)
			switch {
			case result.Outcome == conformance.Skipped:
			case result.Outcome == conformance.Passed:
				passed++
			case isForetold(entries[len(entries)-1].Problem):
				refused++
				reasons[entries[len(entries)-1].Problem[:min(130, len(entries[len(entries)-1].Problem))]]++ // DBG
			case slices.ContainsFunc(entries, func(e journalEntry) bool { return e.leadsTo(r.proxy.URL) }):
				led++
			default:
				t.Errorf("%+v\nthe last request: %+v", result, entries[len(entries)-1])
			}
		}
		_, err = conformance.Run(t.Context(), target, all, conformance.Options{OnResult: judge})
		must(t, err)
		t.Logf("%s through %s: %d pass, %d are refused, and %d wait for the upstream's page", client, upstream, passed, refused, led)
		if passed == 0 {
			t.Error("none passes")
		}
		r.sync()
		r.expectMoney(r.upstream.money()...)
	})
}

// leadsTo reports whether a reply sends the payer to a server's page.
func (e journalEntry) leadsTo(server string) bool {
	return strings.HasPrefix(cmp.Or(e.Reply.Headers.Get("Billbox-Payer-Link"), e.Reply.Headers.Get("Location")), server)
}

// isForetold reports whether a refusal names a row of the table.
func isForetold(problem string) bool {
	return slices.ContainsFunc(gateway.Features(), func(feature gateway.Feature) bool {
		return strings.HasPrefix(problem, fmt.Sprintf("the upstream cannot do this (%s)", feature))
	})
}
