package conformance_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/billbox/billbox/conformance"
	"github.com/billbox/billbox/sandbox"
)

func TestAWebhookIsUnacknowledgedByItsProvidersOwnRule(t *testing.T) {
	t.Parallel()
	// Each raises one webhook, to the URL in $to.
	raise := map[string]string{
		"addpay": `
  - request: POST /v2/transactions
    json: {reference: a, description: a, amount: {value: 1, currency_code: ZAR}, notify_url: $to}
    expect: 200`,
		"agreement": `
  - {request: PATCH $sandbox, json: {webhook_url: $to}, expect: 200}
  - {request: POST /contact, json: {name: Demo Customer}, expect: 201}`,
		"hipay": `
  - {request: POST /api/v1/paysubscription/, json: {subscription: /api/v1/subscription/1/, url_ack: $to}, expect: 201, capture: {url: header Location}}
  - {request: GET $url, expect: 200, capture: {page: $.redirect_url}}
  - {request: POST $page, auth: none, form: {outcome: approve}, expect: 303}`,
	}
	for _, c := range []struct {
		dialect string
		answer  int
		to      string
		want    string // in the finding, if there should be one
	}{
		{"addpay", 204, "$receiver", ""},
		{"addpay", 500, "$receiver/hook?secret=hush", "answered 500"},
		{"addpay", 200, "$target/_billbox/hook", "may not call"},
		{"agreement", 200, "$receiver", ""},
		{"agreement", 204, "$receiver", "answered 204, which the provider takes for a failure. Answer 200"},
		{"hipay", 500, "$receiver", ""},
		{"hipay", 200, "$target/_billbox/hook", "may not call"},
	} {
		t.Run(fmt.Sprint(c.dialect, " ", c.answer, " ", c.to), func(t *testing.T) {
			t.Parallel()
			target := billbox(t, sandbox.Config{})
			target.Key = "test"
			fixtures, err := conformance.Parse("f.yaml", fmt.Appendf(nil,
				"dialect: %s\nvars: {to: %q}\nsteps:\n  - receiver: [%d]%s\n  - clock: 1s", c.dialect, c.to, c.answer, raise[c.dialect]))
			if err == nil {
				err = conformance.Seed(t.Context(), target, fixtures)
			}
			if err != nil {
				t.Fatal(err)
			}
			verdict, err := conformance.Verify(t.Context(), target, conformance.Unacknowledged)
			if err != nil {
				t.Fatal(err)
			}
			var got string
			for _, f := range verdict.Findings {
				if f.Kind == conformance.Unacknowledged && f.Fails {
					got += f.String()
				}
			}
			if (got == "") != (c.want == "") || !strings.Contains(got, c.want) || strings.Contains(got, "hush") {
				t.Errorf("want a finding that says %q, and no secret; got %q", c.want, got)
			}
		})
	}
}
