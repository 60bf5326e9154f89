package agreement_test

import (
	"encoding/json"
	"net/http"
	"regexp"
	"testing"

	"github.com/billbox/billbox/adapters/internal/dialecttest"
	"github.com/billbox/billbox/sandbox/sandboxtest"
)

func TestDeletesInAnotherDialectLeaveThePastAsItWasShown(t *testing.T) {
	t.Parallel()
	c := dialecttest.New(t, "agreement", sandboxtest.At(today))
	hiPaySubscription(c)
	approveInHiPay(c)
	c.Advance("2d")
	payment := "/payment/" + get(c, "/payments").Field("list.0.paymentGuid")
	past := func() []string {
		return []string{get(c, payment).Body, get(c, payment+"/chargeAttempts").Body, get(c, "/transactions").Body}
	}
	before := past()
	want(t, get(c, "/transactions").Field("list.0.paymentMethodGuid"), get(c, "/paymentMethods").Field("list.0.paymentMethodGuid"))

	c.In("hipay").Do(http.MethodDelete, "/api/v1/client/1/", "").Want(http.StatusNoContent)
	want(t, get(c, "/subscriptions").Field("list"), "[]")
	want(t, past(), before)

	c.In("hipay").Do(http.MethodPut, "/api/v1/client/1/", `{"name":"Other Customer"}`).Want(http.StatusCreated)
	want(t, past(), before)
}

func TestPaymentStoredWithoutItsAccountingCodeFindsItInTheLog(t *testing.T) {
	t.Parallel()
	c := dialecttest.New(t, "agreement", sandboxtest.At(today), sandboxtest.Demo())
	agreement := "/agreement/" + get(c, "/agreements").Field("list.0.agreementGuid")
	for _, code := range []string{"roof", "organ"} {
		c.Do(http.MethodPatch, agreement, `[{"op":"replace","path":"/purposeAccountingCode","value":"`+code+`"}]`).Want(http.StatusOK)
		c.Advance("1mo")
	}

	var snapshot json.RawMessage
	c.Control(http.MethodGet, "/snapshot", nil, &snapshot)
	frozen := regexp.MustCompile(`"purpose":\s*"\w+"`)
	want(t, len(frozen.FindAll(snapshot, -1)), 2)
	c.Control(http.MethodPut, "/snapshot", json.RawMessage(frozen.ReplaceAll(snapshot, nil)), nil)

	payments := get(c, "/payments")
	want(t, payments.Field("list.0.purposeAccountingCode"), "roof")
	want(t, payments.Field("list.1.purposeAccountingCode"), "organ")
}
