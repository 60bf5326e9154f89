package gateway_test

import (
	"cmp"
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
	s.now = time.Now().UTC().Format(time.DateOnly) + "T12:00:00Z" // portable fixtures count from the real date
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
		judge := func(result conformance.Result) {
			if result.Outcome == conformance.Skipped {
				return // it is announced while another plays, whose requests must stay in the journal
			}
			entries := list[journalEntry](r.gateway, "/requests")
			r.gateway.control(http.MethodDelete, "/requests", nil, nil)
			switch {
			case result.Outcome == conformance.Passed:
				passed++
			case isForetold(entries[len(entries)-1].Problem):
				refused++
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
		isDecline := func(line string) bool { return strings.Contains(line, "decline") } // a payer's no on billbox's page is not passed on
		if ours, theirs := slices.DeleteFunc(r.gateway.money(), isDecline), slices.DeleteFunc(r.upstream.money(), isDecline); !slices.Equal(ours, theirs) {
			t.Errorf("the gateway has the money\n%q\nand the upstream\n%q", ours, theirs)
		}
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
