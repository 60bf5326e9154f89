package gateway_test

import (
	"encoding/json"
	"flag"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
	"github.com/billbox/billbox/sandbox"
	"github.com/billbox/billbox/sandbox/internal/gateway"
)

var update = flag.Bool("update", false, "write the table into docs/gateway.md") //nolint:gochecknoglobals // a flag

func TestTheDocsHaveTheTableThatTheGatewayRefusesBy(t *testing.T) {
	const path, begins, ends = "../../../docs/gateway.md", "<!-- pairs -->\n", "<!-- /pairs -->"
	doc, err := os.ReadFile(path)
	must(t, err)
	head, rest, _ := strings.Cut(string(doc), begins)
	table, tail, _ := strings.Cut(rest, ends)
	want := gateway.Markdown(live.Providers(sandbox.Dialects()))
	if *update {
		must(t, os.WriteFile(path, []byte(head+begins+want+ends+tail), 0o600))
	} else if table != want {
		t.Errorf("the table in docs/gateway.md is out of date; run this test with -update")
	}
}

// play tries one row of the table. It calls act for the step that the row is about, and returns the money that should follow.
type play func(r *rig, act func(step func())) []string

func plays() map[gateway.Feature]play {
	return map[gateway.Feature]play{
		gateway.Customers: playCustomers, gateway.StoredMethod: playStoredMethod, gateway.PayOnPage: playPage,
		gateway.ChargeCard: playCard, gateway.ChargeStored: playStored, gateway.ChargeLater: playLater,
		gateway.Subscribe: playSubscribe, gateway.Change: playChange, gateway.Pause: playPause, gateway.Cancel: playCancel,
		gateway.Refund: playRefund, gateway.Chargebacks: playChargeback,
	}
}

func TestEachYesOfTheTableWorksAndEachNoIsRefused(t *testing.T) {
	t.Parallel()
	s := newServers(t, sandbox.Config{})
	eachPair(t, func(t *testing.T, client, upstream string) {
		from, to := providerOf(client), providerOf(upstream)
		for _, feature := range gateway.Features() {
			if cell := gateway.Lookup(feature, from, to); cell.Asked {
				t.Run(string(feature), func(t *testing.T) { playCell(s.newRig(t, client, upstream), feature, cell) })
			}
		}
	})
}

func playCell(r *rig, feature gateway.Feature, cell gateway.Cell) {
	var writes func() int64
	var writesBefore int64
	act := func(step func()) {
		r.expectAcceptedUnless(cell.Why)
		writes = r.countWrites()
		r.beforeSend = func() { writesBefore = writes() }
		step()
		if cell.Why == "" {
			r.expectAccepted()
			return
		}
		if refusal := r.refused(); !strings.Contains(refusal, cell.Why) {
			r.t.Errorf("the refusal is %q, and should say %q", refusal, cell.Why)
		}
		if writes() != writesBefore {
			r.t.Errorf("the refused request sent %d writes", writes()-writesBefore)
		}
	}
	want := plays()[feature](r, act)
	if cell.Why == "" {
		r.expectMoney(want...)
	} else {
		r.sync()
		r.expectMoney(r.upstream.money()...)
	}
	r.expectNoWarnings()
}

// expectAcceptedUnless lets a refusal for a reason stand, since what a row builds on may be refused for the same one.
func (r *rig) expectAcceptedUnless(why string) {
	r.t.Helper()
	if why == "" || !strings.Contains(r.refusal, why) {
		r.expectAccepted()
	}
}

func playCustomers(r *rig, act func(func())) []string {
	act(func() { r.rename(r.addCustomer("Before"), "After") })
	r.sync()
	for _, b := range []*box{r.upstream, r.gateway} {
		if all := list[canonical.Customer](b, "/customers"); len(all) != 1 || !strings.Contains(all[0].DisplayName(), "After") {
			r.t.Errorf("%s has the customers %+v, and should have the one under its new name", b.name, all)
		}
	}
	return nil
}

func playStoredMethod(r *rig, act func(func())) []string {
	act(func() { r.addPayer() })
	r.sync()
	boxes := []*box{r.gateway}
	if providerOf(r.status().Dialect).HasTokens {
		boxes = append(boxes, r.upstream)
	}
	for _, b := range boxes {
		if all := list[canonical.PaymentMethod](b, "/payment_methods"); len(all) != 1 || all[0].Last4 != "1111" {
			r.t.Errorf("%s has the methods %+v, and should have the one card", b.name, all)
		}
	}
	return nil
}

// playCharges has one charge approved and one declined.
func playCharges(r *rig, act func(func()), charge func(p payer, amount string, outcome canonical.Outcome)) []string {
	p := r.addPayer()
	act(func() { charge(p, "10.50", canonical.Approve) })
	act(func() { charge(p, "3.25", canonical.DeclineFor(canonical.StolenCard)) })
	r.sync()
	return []string{start + " charge 10.50", start + " decline:stolen_card 3.25"}
}

func playPage(r *rig, act func(func())) []string {
	upstream := providerOf(r.status().Dialect)
	want := playCharges(r, act, func(p payer, amount string, outcome canonical.Outcome) {
		if upstream.HasTokens { // the payer approves, and the bank declines
			r.upstream.script(outcome)
			outcome = canonical.Approve
		} else if upstream.StartsAtApproval { // whose notification has no reason
			outcome, _ = outcome.Split()
		}
		r.payOnPage(p, amount, outcome)
	})
	if upstream.StartsAtApproval {
		want[1] = start + " decline 3.25"
	}
	return want
}

func playCard(r *rig, act func(func())) []string {
	return playCharges(r, act, func(p payer, amount string, outcome canonical.Outcome) {
		r.upstream.script(outcome)
		r.chargeCard(p, amount, goodCard)
	})
}

func playStored(r *rig, act func(func())) []string {
	return playCharges(r, act, func(p payer, amount string, outcome canonical.Outcome) {
		r.upstream.script(outcome)
		r.chargeStored(p, amount)
	})
}

func playLater(r *rig, act func(func())) []string {
	p := r.addPayer()
	act(func() { r.transaction(p, "10.50", `,"initiates_at":"2030-02-01 00:00:00"`+instrumentOf(goodCard)) })
	r.moveTo("2030-02-02")
	return []string{"2030-02-01 charge 10.50"}
}

// running returns a subscription of 10.50 that was first billed on 15 January. It is 1 February.
func running(r *rig) *plan {
	months := 4
	if r.status().Dialect == "hipay" && r.dialect != "addpay" {
		months = 0
	}
	s := r.subscribe(r.addPayer(), "10.50", r.today+1, months)
	r.sync()
	r.moveTo("2030-02-01")
	return s
}

func playSubscribe(r *rig, act func(func())) []string {
	p := r.addPayer()
	act(func() { r.subscribe(p, "10.50", r.today+1, 0) })
	r.sync()
	r.moveTo("2030-03-20")
	return []string{"2030-01-15 charge 10.50", "2030-02-15 charge 10.50", "2030-03-15 charge 10.50"}
}

func playChange(r *rig, act func(func())) []string {
	s := running(r)
	act(func() {
		r.reprice(s, "12.00")
		r.redate(s, r.today+17)
	})
	r.moveTo("2030-03-20")
	if all := list[canonical.Subscription](r.upstream, "/subscriptions"); len(all) > 1 {
		r.t.Errorf("the change has left %d subscriptions at the upstream", len(all))
	}
	amount := "12.00"
	if r.dialect == "addpay" {
		amount = "10.50" // a queue is repriced one payment at a time, and is then not regular
	}
	return []string{"2030-01-15 charge 10.50", "2030-02-18 charge " + amount, "2030-03-18 charge " + amount}
}

func playPause(r *rig, act func(func())) []string {
	s := running(r)
	act(func() { r.pause(s) })
	r.moveTo("2030-03-01")
	if r.status().Dialect != "hipay" {
		act(func() { r.resume(s) })
	}
	r.moveTo("2030-03-20")
	return []string{"2030-01-15 charge 10.50", "2030-03-15 charge 10.50"}
}

func playCancel(r *rig, act func(func())) []string {
	s := running(r)
	act(func() { r.cancel(s) })
	r.moveTo("2030-03-20")
	return []string{"2030-01-15 charge 10.50"}
}

// paid returns the line of a charge of 10.50, which is made in whatever way the pair allows.
func paid(r *rig) canonical.Movement {
	if r.dialect == "addpay" || r.dialect == "hipay" {
		r.charge(r.addPayer(), "10.50")
	} else {
		running(r)
	}
	r.expectAccepted()
	return list[canonical.Movement](r.gateway, "/ledger")[0]
}

func playRefund(r *rig, act func(func())) []string {
	line := paid(r)
	act(func() { r.refund(r.idOf(line), "4.00") })
	r.sync()
	return append(slices.DeleteFunc(r.upstream.money(), func(line string) bool { return !strings.HasSuffix(line, "charge 10.50") }),
		r.today.String()+" refund 4.00")
}

func playChargeback(r *rig, act func(func())) []string {
	paid(r)
	want := append(r.upstream.money(), r.today.String()+" chargeback 10.50")
	act(func() {
		theirs := list[canonical.Movement](r.upstream, "/ledger")[0]
		r.upstream.control(http.MethodPost, "/payments/"+theirs.Payment.String()+"/chargeback", json.RawMessage(`{}`), nil)
	})
	r.sync()
	r.sync()
	return want
}
