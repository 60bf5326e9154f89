package sandbox_test

import (
	"testing"

	"github.com/billbox/billbox/sandbox"
	"github.com/billbox/billbox/schemas"
)

func TestForksAndSnapshotsKeepDecliningExpiredCards(t *testing.T) {
	t.Parallel()
	// The demo card pays for December 2099, and has expired by January.
	original := newRig(t, sandbox.Config{}).create(`{"seed": "demo", "now": "2099-11-15", "expired_cards": "decline"}`)
	fork := original.create(`{"from": "` + original.name + `"}`)
	restored := original.create(`{}`)
	restored.control("PUT", "/snapshot", original.control("GET", "/snapshot", "").body).want(200)
	for _, r := range []*rig{original, fork, restored} {
		r.control("GET", "", "").want(200, `"expired_cards":"decline"`)
		r.advance("2mo").want(200, `"paid":1`, `"declined":1`)
	}
}

func TestARefundLeavesLessToChargeBack(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{})
	r.advance("1mo")
	payment := r.payments()[0].ID
	r.send("POST", "/payment/"+payment+"/Refund", `{"amount": 7}`).want(200)
	r.control("GET", "/ledger?kind=refund", "").want(200, `"amount":"7.00"`)
	r.control("POST", "/payments/"+payment+"/chargeback", `{"amount": "3.01"}`).want(409, "3.00")
	r.control("POST", "/payments/"+payment+"/chargeback", "").want(200)
	r.control("GET", "/ledger?kind=chargeback", "").want(200, `"amount":"3.00"`).fits(new(schemas.Set), "control/MovementList")
}

func TestNothingForetellsAChargeToAnInactiveCustomer(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{})
	r.send("PATCH", "/api/customers/1", `{"ActivationStatus": "Inactive"}`).want(200)
	r.control("GET", "/subscriptions/1/charges", "").want(200, `"items":[]`)
	if next := r.control("GET", "/subscriptions/1", "").want(200).field("next_due"); next != "<nil>" {
		t.Errorf("the next date is %s", next)
	}
	r.advance("1y").want(200, `"paid":0`)
}
