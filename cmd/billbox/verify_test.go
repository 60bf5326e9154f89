package main

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/billbox/billbox/conformance"
	"github.com/billbox/billbox/internal/servertest"
	"github.com/billbox/billbox/sandbox"
)

// recordedIntegration has what a journal masks or never sees: logins, cards, payment pages,
// faults, and ids that came in a webhook.
const recordedIntegration = `
dialect: syntch
steps:
  - {request: PATCH $sandbox, json: {webhook_url: $receiver}, expect: 200}
  - {request: POST $sandbox/faults, each: [{effect: duplicate}, {effect: reorder}], json: {webhook: $effect}, expect: 201}
  - {request: POST /api/authenticate, auth: none, json: {UserName: $name, Password: $key}, expect: 200, capture: {jwt: $.BearerToken, refresh: $.RefreshToken}}
  - {request: POST /api/access-token, auth: none, json: {RefreshToken: $refresh}, expect: 200}
  - request: POST /api/merchants/1/tokens/cards
    headers: {Authorization: Bearer $jwt}
    json: {CustomerKey: 1, CardNumber: "5555555555554444", ExpirationDate: "1299"}
    expect: 200
    capture: {token: $.Token}
  - {request: POST /api/merchants/1/customers/1/contracts, json: {Token: $token, BillAmount: 8.20, StartDate: $today+2d}, expect: 200}

  - {request: POST $sandbox/faults, json: {match: {dialect: addpay}, drop: after}, expect: 201}
  - dialect: addpay
    request: POST /v2/transactions
    json: &order {reference: a, description: a, amount: {value: 1, currency_code: ZAR}, notify_url: $receiver,
      customer: {firstname: Demo, lastname: Customer, email: payer@example.com, mobile: "0000000000"}}
    expect: {status: dropped}
  - {dialect: addpay, request: POST /v2/transactions, json: *order, expect: 200, capture: {id: $.data.id, page: $.data.direct}}
  - {dialect: addpay, request: GET $page, auth: none, headers: {Accept: text/html}, expect: 200}
  - {dialect: addpay, request: POST $page, auth: none, form: {outcome: approve, card_number: 4000 0000 0000 0002}, expect: {status: {$max: 303}}}
  - {dialect: addpay, request: GET /v2/transactions/$id, expect: {status: 200, json: {data: {status: FAILED}}}}
  - {dialect: addpay, request: GET /v2/events, expect: 200}

  - {dialect: agreement, request: GET /subscriptions, expect: 200, capture: {contact: "$.list[0].contactGuid", plan: "$.list[0].agreementGuid"}}
  - {dialect: agreement, request: POST /paymentMethod, json: {contactGuid: $contact, cardNumber: "4111111111111111"}, expect: 201, capture: {method: $.paymentMethodGuid}}
  - {dialect: agreement, request: POST /subscription, json: {contactGuid: $contact, agreementGuid: $plan, paymentMethodGuid: $method, startDate: $today+1d}, expect: 201}
  - outcomes: [decline]
  - clock: 2mo
  - {request: "GET $sandbox/payments?subscription=3", expect: 200, capture: {unseen: "$.items[0].id"}}
  - {dialect: agreement, request: GET /payment/$unseen, expect: 200}
  - {request: GET /api/merchants/1/contracts, expect: 200}
`

func TestAnExportOfLoginsCardsPagesAndFaultsReplays(t *testing.T) {
	t.Parallel()
	for _, config := range []sandbox.Config{{}, {Key: "a-distinctive-key", Strict: true}} {
		url := servertest.Start(t, config)
		fixtures, err := conformance.Parse("integration.yaml", []byte(recordedIntegration))
		if err == nil {
			err = conformance.Seed(t.Context(), conformance.Target{URL: url, Key: cmp.Or(config.Key, "test")}, fixtures)
		}
		if err != nil {
			t.Fatal(err)
		}
		exported := filepath.Join(t.TempDir(), "recorded.yaml")
		wantRun(t, "", []string{"verify", "--target", url, "--export", exported}, 0, "passes when replayed", "a webhook's fault")
		for _, kept := range []string{"/api/access-token", "FAILED", "GET /payment/${"} {
			wantInFile(t, exported, kept)
		}
		text, _ := os.ReadFile(exported) // wantInFile has reported any error
		for _, secret := range []string{"5555555555554444", "4111111111111111", "a-distinctive-key", "eyJ"} {
			if strings.Contains(string(text), secret) {
				t.Errorf("the export holds %s", secret)
			}
		}
	}
}
