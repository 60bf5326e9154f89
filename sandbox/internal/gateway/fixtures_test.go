package gateway_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/billbox/billbox/conformance"
	"github.com/billbox/billbox/fixtures"
	"github.com/billbox/billbox/internal/faultproxy"
	"github.com/billbox/billbox/sandbox"
	"github.com/billbox/billbox/sandbox/internal/gateway"
)

func TestPortableFixturesPassOrMeetARefusalThatTheDocsForetell(t *testing.T) {
	t.Parallel()
	s := newServers(t, sandbox.Config{})
	eachPair(t, func(t *testing.T, client, upstream string) {
		all, err := conformance.Load(fixtures.Suite(), client)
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
		var passed, refused int
		judge := func(result conformance.Result) {
			entries := list[journalEntry](r.gateway, "/requests")
			r.gateway.control(http.MethodDelete, "/requests", nil, nil)
			switch {
			case result.Outcome == conformance.Skipped:
			case result.Outcome == conformance.Passed:
				passed++
			case isForetold(entries[len(entries)-1].Problem):
				refused++
			default:
				t.Errorf("%+v\nthe last request: %+v", result, entries[len(entries)-1])
			}
		}
		_, err = conformance.Run(t.Context(), target, all, conformance.Options{OnResult: judge})
		must(t, err)
		t.Logf("%d pass, %d are refused", passed, refused)
		if passed == 0 {
			t.Error("none passes")
		}
		r.sync()
		r.expectMoney(r.upstream.money()...)
	})
}

// isForetold reports whether a refusal names a row of the table.
func isForetold(problem string) bool {
	return slices.ContainsFunc(gateway.Features(), func(feature gateway.Feature) bool {
		return strings.HasPrefix(problem, fmt.Sprintf("the upstream cannot do this (%s)", feature))
	})
}
