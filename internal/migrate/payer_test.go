package migrate_test

import (
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/migrate"
	"github.com/billbox/billbox/internal/pasts"
	"github.com/billbox/billbox/sandbox/sandboxtest"
)

func (r *rig) useMethods(csv string) {
	r.t.Helper()
	var err error
	r.config.TestMethods = false
	r.config.Methods, err = migrate.ReadMethods("cards.csv", strings.NewReader(csv))
	must(r.t, err)
}

func (r *rig) answerPage(outcome canonical.Outcome) {
	r.t.Helper()
	pasts.NewPlain(r.t, r.target, r.to, "").Send(http.MethodPost, r.rows[0].PayerLink, "outcome=%s", outcome)
}

func TestMappedMethodIsWhatTheTargetCharges(t *testing.T) {
	t.Parallel()
	for _, pair := range [][2]string{{"syntch", "agreement"}, {"agreement", "syntch"}, {"addpay", "syntch"}} {
		t.Run(pair[0]+" to "+pair[1], func(t *testing.T) {
			t.Parallel()
			r := plainRig(t, pair[0], pair[1])
			lenient := fork(t, r.target)
			lenient.Control(http.MethodPatch, "", map[string]bool{"strict": false}, nil)
			pasts.NewPlain(t, lenient, r.to, "USD").AddPayer("Someone else")
			payer := pasts.NewPlain(t, lenient, r.to, "USD").AddPayer("Customer")
			r.target = fork(t, lenient, sandboxtest.Strict())
			r.config.TestMethods = false
			r.apply()
			r.wantState(migrate.NeedsMethod)
			source := r.rows[0].SourceMethod

			for _, row := range []string{"00000009-0000-4000-8000-000000000000,", payer.Method + ",1"} {
				r.useMethods("source_method,target_method,target_customer\n" + source + "," + row)
				r.apply()
				r.wantState(migrate.NeedsMethod)
			}
			r.useMethods("source_method,target_method\n" + source + "," + payer.Method)
			r.apply()
			r.wantState(migrate.Moved)
			r.wantTheSameMoney(6)
			for _, p := range r.target.Payments() {
				if p.Customer != 2 || p.PaymentMethod != 2 {
					t.Errorf("customer %d's method %d is charged", p.Customer, p.PaymentMethod)
				}
			}
		})
	}
}

func TestTwoCustomersGetOneCardOnlyIfTheRowsNameItsHolder(t *testing.T) {
	t.Parallel()
	r, payers := twoContractRig(t)
	one := r.onTarget().AddPayer("Customer")
	mapTo := func(customer string) {
		csv := "source_method,target_method,target_customer\n"
		for _, payer := range payers {
			csv += payer.Method + "," + one.Method + "," + customer + "\n"
		}
		r.useMethods(csv)
	}
	mapTo("")
	r.plan()
	r.wantStates(migrate.NeedsMethod, migrate.NeedsMethod)
	r.apply()
	r.wantStates(migrate.NeedsMethod, migrate.NeedsMethod)
	mapTo(one.Customer)
	r.apply()
	r.wantStates(migrate.Moved, migrate.Moved)
	if warnings := r.rows[0].Warnings; !strings.Contains(warnings, "also pays for another customer") {
		t.Errorf("the warnings are %q", warnings)
	}
}

func TestMappedCardThatExpiresBeforeTheSourcesDrawsAWarning(t *testing.T) {
	t.Parallel()
	for expiry, wantsWarning := range map[string]bool{"0330": true, "1240": false} {
		r := plainRig(t, "agreement", "syntch")
		r.plan()
		payer := r.onTarget().AddPayer("Customer")
		r.onTarget().Send(http.MethodPatch, "/api/merchants/1/tokens/cards/"+payer.Method, `{"ExpirationDate":%q}`, expiry)
		r.useMethods("source_method,target_method\n" + r.rows[0].SourceMethod + "," + payer.Method)
		r.plan()
		r.wantState(migrate.Move)
		if warnings := r.rows[0].Warnings; strings.Contains(warnings, "card expires") != wantsWarning {
			t.Errorf("with %s the warnings are %q", expiry, warnings)
		}
	}
}

func TestRowThatNamesNoKnownMethodIsReported(t *testing.T) {
	t.Parallel()
	r := plainRig(t, "syntch", "agreement")
	r.useMethods("source_method,target_method\n\nnobody,anything")
	must(t, r.run(func(m *migrate.Migration) error {
		must(t, m.Plan(t.Context()))
		summary, err := m.Summary()
		if want := []string{`cards.csv:3: no subscription of the source has the method "nobody"`}; !slices.Equal(summary.UnknownRows, want) {
			t.Errorf("reported %q", summary.UnknownRows)
		}
		return err
	}))
}

func TestSourceBillsUntilThePayerHasGivenAddPayAMethod(t *testing.T) {
	t.Parallel()
	empty := newSandbox(t)
	r := newRig(t, "syntch", "addpay", bookOf(t, empty, "syntch", "USD", false), empty)
	r.config.TestMethods = false
	r.apply()
	r.wantState(migrate.NeedsPayer)
	first := r.rows[0].PayerLink
	r.answerPage(canonical.Cancel)
	r.apply()
	if link := r.rows[0].PayerLink; link == "" || link == first {
		t.Fatalf("after a refusal the link is %q", link)
	}
	r.answerPage(canonical.Approve)
	r.wantTheSameMoney(2) // nobody runs apply meanwhile
	r.apply()
	r.wantState(migrate.Moved)
	r.wantTheSameMoney(23)
}

func TestHiPayPageIsOpenOnlyOnTheEve(t *testing.T) {
	t.Parallel()
	empty := newSandbox(t)
	book := bookOf(t, empty, "syntch", "USD", false)
	onTheEve := func(t *testing.T) *rig {
		r := newRig(t, "syntch", "hipay", book, empty)
		r.config.TestMethods = false
		r.apply()
		if row := r.rows[0]; row.State != migrate.NeedsPayer || row.PayerLink != "" || row.ApproveOn != "2030-02-14" {
			t.Fatalf("two weeks ahead it is %+v", row)
		}
		r.advanceTo("2030-02-14T08:00:00Z")
		r.apply()
		return r
	}
	t.Run("approved that day", func(t *testing.T) {
		r := onTheEve(t)
		r.answerPage(canonical.Approve)
		r.wantFaults(migrate.BothBill)
		r.apply()
		r.wantState(migrate.Moved)
		r.wantTheSameMoney(24)
		r.wantFaults()
	})
	t.Run("not answered", func(t *testing.T) {
		r := onTheEve(t)
		r.advanceTo("2030-02-15T08:00:00Z")
		r.wantFaults(migrate.HalfMoved)
		r.apply()
		if row := r.rows[0]; row.PayerLink != "" || row.ApproveOn != "2030-03-14" || len(r.target.Subscriptions()) > 0 {
			t.Errorf("a day later it is %+v", row)
		}
		r.wantTheSameMoney(24)
	})
	t.Run("approved too late", func(t *testing.T) {
		r := onTheEve(t)
		r.advanceTo("2030-02-17")
		r.answerPage(canonical.Approve)
		r.apply()
		r.advanceTo("2030-03-20")
		if got := collected(r.source); len(got) != 2 {
			t.Errorf("the source goes on: %v", got)
		}
		r.wantFaults(migrate.Alert, migrate.DoubleCharge, migrate.OtherCharge, migrate.OtherNext)
	})
}

func TestRehearsalPlaysEveryPairAndSendsNoWrite(t *testing.T) {
	t.Parallel()
	eachPair(t, func(t *testing.T, from, to string) {
		empty := newSandbox(t)
		r := newRig(t, from, to, bookOf(t, empty, from, currencyOf(from, to), false), empty)
		r.config.TestMethods = false
		r.forbidWrites()
		var result migrate.Rehearsed
		must(t, r.run(func(m *migrate.Migration) (err error) {
			must(t, m.Plan(t.Context()))
			result, err = m.Rehearse(t.Context(), t.TempDir())
			return err
		}))
		// From 15 February 2030 to 15 January 2032, or AddPay's three.
		alone, target, moved := "252.00", "252.00", 1
		if from == "addpay" {
			alone, target = "31.50", "31.50"
		}
		if from == "addpay" && to == "hipay" {
			target, moved = "0.00", 0
		}
		if len(result.Findings) > 0 || result.Moved != moved || len(result.Totals) != 1 ||
			result.Totals[0].Alone.String() != alone || result.Totals[0].Target.String() != target {
			t.Errorf("got %+v; want %s alone and %s at the target", result, alone, target)
		}
	})
}

func TestRehearsalNoticesAMoveThatBillsOtherwise(t *testing.T) {
	t.Parallel()
	r := plainRig(t, "hipay", "syntch")
	r.plan()
	// What the plan remembers is stale by the time of the copy, which the rehearsal moves from that memory.
	merchant := r.merchant()
	merchant.Send(http.MethodPut, "/api/v1/subscription/1/", `{"tax":20}`)
	merchant.Send(http.MethodPost, "/api/v1/paysubscription/", `{"subscription":"/api/v1/subscription/1/"}`)
	var attempt struct {
		Page string `json:"redirect_url"`
	}
	must(t, json.Unmarshal([]byte(merchant.Send(http.MethodGet, "/api/v1/paysubscription/4/", "")), &attempt))
	merchant.Send(http.MethodPost, attempt.Page, "outcome=approve")
	must(t, r.run(func(m *migrate.Migration) error {
		result, err := m.Rehearse(t.Context(), t.TempDir())
		if len(result.Findings) != 1 || !result.Findings[0].Kind.Fails() {
			t.Errorf("got %+v", result)
		}
		return err
	}))
}
