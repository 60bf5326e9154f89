package gateway_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/sandbox"
)

const declinedCard = "4000000000000002"

func TestAnEditDuringARetryReachesTheRetry(t *testing.T) {
	t.Parallel()
	s := newServers(t, sandbox.Config{})
	const declined, paid = "2030-01-15 decline 10.50", "2030-01-18 charge 10.50"
	patch := func(body string) func(*rig, *plan) {
		return func(r *rig, made *plan) { r.send(http.MethodPatch, made.contractPath(), "%s", body) }
	}
	for name, c := range map[string]struct {
		end  string
		edit func(*rig, *plan)
		want []string
	}{
		"an end before it":    {"2030-02-01", patch(`{"EndDate":"2030-01-17"}`), []string{declined}},
		"a cap below it":      {"2030-02-01", patch(`{"MaxAmount":5}`), []string{declined}},
		"an end after it":     {"3000-01-01", patch(`{"EndDate":"2030-02-01"}`), []string{declined, paid}},
		"a cap that it fills": {"3000-01-01", patch(`{"MaxAmount":10.50}`), []string{declined, paid}},
		"a card that declines": {"2030-02-01", func(r *rig, made *plan) { r.replaceCard(made, declinedCard) },
			[]string{declined, "2030-01-18 decline 10.50", "2030-01-21 decline 10.50"}},
	} {
		t.Run(name, func(t *testing.T) {
			r := s.newRig(t, "syntch", "syntch")
			made := r.subscribe(r.addPayer(), "10.50", r.today+1, 0)
			patch(`{"EndDate":"`+c.end+`"}`)(r, made)
			r.upstream.script(canonical.Decline)
			r.moveTo("2030-01-16")
			c.edit(r, made)
			r.expectAccepted()
			r.moveTo("2030-04-01")
			r.expectMoney(c.want...)
		})
	}
}

func TestADeletedCardFailsItsBillsUntilItIsReplaced(t *testing.T) {
	t.Parallel()
	s := newServers(t, sandbox.Config{})
	for _, upstream := range []string{"agreement", "addpay"} {
		r := s.newRig(t, "syntch", upstream)
		made := r.subscribe(r.addPayer(), "10.50", r.today+1, 3)
		r.moveTo("2030-01-20")
		r.send(http.MethodDelete, "/api/merchants/1/tokens/cards/"+made.method, "")
		r.moveTo("2030-02-20")
		r.replaceCard(made, goodCard)
		r.expectAccepted()
		r.moveTo("2030-04-20")
		r.upstream.expectMoney("2030-01-15 charge 10.50", "2030-03-15 charge 10.50")
		r.gateway.expectMoney("2030-01-15 charge 10.50", "2030-02-15 decline 10.50", "2030-03-15 charge 10.50")
	}
}

func TestAContractThatIsDeletedBeforeASyncKeepsWhatWasPaid(t *testing.T) {
	t.Parallel()
	r := newServers(t, sandbox.Config{}).newRig(t, "addpay", "agreement")
	made := r.subscribe(r.addPayer(), "10.50", r.today+1, 2)
	r.gateway.moveTo("2030-01-15")
	r.upstream.moveTo("2030-01-15")
	r.cancel(made)
	if status := r.get("/v2/transactions/" + made.queue[0]).at("data.status"); status != "COMPLETE" {
		t.Errorf("the first transaction is %s", status)
	}
	r.moveTo("2030-03-01")
	r.expectMoney("2030-01-15 charge 10.50")
}

func TestAFinishedQueueCanBeExtended(t *testing.T) {
	t.Parallel()
	s := newServers(t, sandbox.Config{})
	for _, upstream := range []string{"syntch", "agreement", "addpay"} {
		r := s.newRig(t, "addpay", upstream)
		made := r.subscribe(r.addPayer(), "10.50", r.today+1, 1)
		r.moveTo("2030-04-10")
		r.extend(made)
		r.expectAccepted()
		r.moveTo("2030-07-01")
		r.expectMoney("2030-01-15 charge 10.50", "2030-04-15 charge 10.50")
	}
}

func TestASecondPageClosesTheFirst(t *testing.T) {
	t.Parallel()
	r := newServers(t, sandbox.Config{}).newRig(t, "hipay", "hipay")
	made := r.offer(r.addPayer(), "10.50", r.today+1, 0)
	first := r.get(made.link).header.Get("Location")
	second := r.get(r.attempt("subscription", made.id)).header.Get("Location")
	r.exchange(http.MethodPost, first, "outcome=approve")
	r.approve(second)
	r.expectAccepted()
	r.moveTo("2030-02-01")
	r.expectMoney("2030-01-15 charge 10.50")
}

func TestAPaymentWhosePageCannotBeClosedCannotBeChanged(t *testing.T) {
	t.Parallel()
	r := newServers(t, sandbox.Config{}).newRig(t, "addpay", "hipay")
	id, link := r.bill(r.addPayer(), "7.00")
	theirs := r.get(link).header.Get("Location")
	r.send(http.MethodPut, "/v2/transactions/"+id, `{"description":"Towel"}`)
	r.expectAccepted()
	r.send(http.MethodPut, "/v2/transactions/"+id, `{"amount":{"value":8.00}}`)
	if refusal := r.refused(); !strings.Contains(refusal, "cannot be closed") {
		t.Errorf("the client was told %q", refusal)
	}
	r.approve(theirs)
	r.sync()
	r.expectMoney(start + " charge 7.00")
}

func TestAnApprovalCountsFromBeforeTheClocksMove(t *testing.T) {
	t.Parallel()
	r := newServers(t, sandbox.Config{}).newRig(t, "syntch", "addpay")
	r.subscribe(r.addPayer(), "10.50", r.today+1, 2)
	r.moveTo("2030-03-01")
	r.expectMoney("2030-01-15 charge 10.50", "2030-02-15 charge 10.50")
}
