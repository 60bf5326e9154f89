package migrate_test

import (
	"fmt"
	"net/http"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/faultproxy"
	"github.com/billbox/billbox/internal/live"
	"github.com/billbox/billbox/internal/migrate"
	"github.com/billbox/billbox/internal/pasts"
)

const (
	syntchContract = "/api/merchants/1/customers/1/contracts/1"
	syntchCustomer = "/api/customers/1"
)

func (r *rig) onTarget() *pasts.Plain {
	r.target.Control(http.MethodPatch, "", map[string]bool{"strict": false}, nil)
	return pasts.NewPlain(r.t, r.target, r.to, currencyOf(r.from, r.to))
}

func (r *rig) wantFaults(want ...migrate.FindingKind) {
	r.t.Helper()
	var got []migrate.FindingKind
	found := r.faults()
	for _, finding := range found {
		got = append(got, finding.Kind)
	}
	if !slices.Equal(slices.Compact(got), want) {
		r.t.Errorf("check finds %+v; want %v", found, want)
	}
}

func TestPlanAndCheckSendNoWrite(t *testing.T) {
	t.Parallel()
	eachPair(t, func(t *testing.T, from, to string) {
		r := plainRig(t, from, to)
		r.forbidWrites()
		r.plan()
		if row := r.rows[0]; row.LastSourceCharge != "2030-01-15" || row.Fingerprint == "" {
			t.Errorf("the plan has %+v", row)
		}
		r.wantFaults()
	})
}

func TestSourceThatChangesAfterThePlanIsDeferredAndThenMoves(t *testing.T) {
	t.Parallel()
	changes := map[string]func(*rig){
		"repriced": func(r *rig) { r.edit(http.MethodPatch, syntchContract, `{"BillAmount":12}`) },
		"redated":  func(r *rig) { r.edit(http.MethodPatch, syntchContract, `{"StartDate":"2030-02-20"}`) },
		"billed":   func(r *rig) { r.advanceTo("2030-02-16") },
	}
	for name, change := range changes {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := plainRig(t, "syntch", "agreement")
			r.plan()
			change(r)
			r.apply()
			r.wantState(migrate.Deferred)
			r.apply()
			r.wantState(migrate.Moved)
			r.wantTheSameMoney(24)
		})
	}
}

func TestEveryPairThatBillsBetweenPlanAndApplyCollectsTheSame(t *testing.T) {
	t.Parallel()
	eachPair(t, func(t *testing.T, from, to string) {
		r := plainRig(t, from, to)
		r.plan()
		r.advanceTo("2030-02-16")
		r.moveInTheEnd()
		r.wantTheSameMoney(24)
	})
}

// The change comes after apply has read the source, while the target is being made.
func TestSourceThatChangesDuringApplyStaysWhereItIs(t *testing.T) {
	t.Parallel()
	changes := map[string]func(*rig){
		"repriced":         func(r *rig) { r.edit(http.MethodPatch, syntchContract, `{"BillAmount":12}`) },
		"customer stopped": func(r *rig) { r.edit(http.MethodPatch, syntchCustomer, `{"ActivationStatus":"Inactive"}`) },
		"billed":           func(r *rig) { r.advanceTo("2030-02-15") },
		"paused":           func(r *rig) { r.edit(http.MethodPatch, syntchContract, `{"ActivationStatus":"Inactive"}`) },
		"deleted":          func(r *rig) { r.edit(http.MethodDelete, syntchContract, "") },
	}
	for name, change := range changes {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := plainRig(t, "syntch", "agreement")
			r.plan()
			r.proxy.Break(func(request *http.Request) faultproxy.Fault {
				if request.Method == http.MethodPost && request.URL.Path == "/agreement" {
					change(r)
				}
				return faultproxy.Fault{}
			})
			r.apply()
			r.wantState(migrate.Deferred)
			r.wantTheSameMoney(3)
		})
	}
}

func TestStoppedSourceThatChangesAsTheTargetIsActivatedIsTakenBack(t *testing.T) {
	t.Parallel()
	for method, change := range map[string]string{http.MethodPatch: `{"BillAmount":12}`, http.MethodDelete: ""} {
		r := plainRig(t, "syntch", "agreement")
		r.proxy.Break(func(request *http.Request) faultproxy.Fault {
			if request.URL.Path == "/subscription" {
				r.edit(method, syntchContract, change)
			}
			return faultproxy.Fault{}
		})
		r.apply()
		r.wantState(migrate.Deferred)
		r.wantTheSameMoney(3)
	}
}

func TestSubscriptionDueWithinTheWindowWaitsForItsBill(t *testing.T) {
	t.Parallel()
	r := plainRig(t, "syntch", "agreement")
	r.advanceTo("2030-02-12")
	r.apply()
	r.wantState(migrate.Deferred)
	r.advanceTo("2030-02-15T01:00:00Z")
	r.apply()
	r.wantState(migrate.Moved)
	if first := r.rows[0].FirstTargetCharge; first != "2030-03-15" {
		t.Errorf("the target's first charge is on %s", first)
	}
	r.wantTheSameMoney(24)
}

func TestLoginThatExpiresIsRenewed(t *testing.T) {
	t.Parallel()
	r := plainRig(t, "syntch", "addpay") // which is billed yearly
	r.plan()
	logins := 0
	r.proxy.Break(func(request *http.Request) faultproxy.Fault {
		if strings.HasSuffix(request.URL.Path, "/authenticate") {
			logins++
		}
		if request.Method == http.MethodPatch && logins == 1 {
			r.advanceTo("2030-02-20") // a JWT lasts 14 days
		}
		return faultproxy.Fault{}
	})
	r.apply()
	r.wantState(migrate.Moved)
	if logins != 2 {
		t.Errorf("it logged in %d times", logins)
	}
	r.wantTheSameMoney(24)
}

func TestSecondApplyAtOnceIsRefused(t *testing.T) {
	t.Parallel()
	for name, isElsewhere := range map[string]bool{"same state file": false, "another state file and spelling": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := plainRig(t, "syntch", "agreement")
			second := new(*r)
			if isElsewhere {
				second = r.elsewhere()
			}
			var refusal error
			r.proxy.Break(func(request *http.Request) (fault faultproxy.Fault) {
				if request.URL.Path == "/contact" {
					fault.Then = func() { refusal = second.tryApply() }
				}
				return fault
			})
			r.apply()
			if refusal == nil || !strings.Contains(refusal.Error(), "another billbox migrate") {
				t.Errorf("the second apply gave %v", refusal)
			}
			r.wantTheSameMoney(3)
		})
	}
}

func TestCustomerWithSeveralSubscriptionsIsMadeOnce(t *testing.T) {
	t.Parallel()
	for _, to := range []string{"agreement", "addpay"} {
		empty := newSandbox(t)
		book := fork(t, empty)
		merchant := pasts.NewPlain(t, book, "syntch", "USD")
		for _, name := range []string{"First", "Second"} {
			payer := merchant.AddPayer(name)
			for range 4 {
				merchant.Subscribe(payer, "5", true)
			}
		}
		book.AdvanceTo("2030-02-01")
		r := newRig(t, "syntch", to, book, empty)
		r.config.Workers = 8
		r.config.Limit = 3
		for _, want := range []int{3, 6, 8} {
			r.apply()
			if moved := slices.DeleteFunc(r.rows, func(row migrate.Row) bool { return row.State != migrate.Moved }); len(moved) != want {
				t.Errorf("%s: %d have moved; want %d", to, len(moved), want)
			}
		}
		var customers struct{ Items []canonical.Customer }
		r.target.Control(http.MethodGet, "/customers", nil, &customers)
		if len(customers.Items) != 2 {
			t.Errorf("%s has %d customers", to, len(customers.Items))
		}
		r.wantTheSameMoney(24)
	}
}

func TestUndoLeavesTheSourceBillingAsBefore(t *testing.T) {
	t.Parallel()
	eachPair(t, func(t *testing.T, from, to string) {
		r := plainRig(t, from, to)
		if r.moveInTheEnd().State != migrate.Moved {
			return
		}
		kept := r.undo()
		if from == "hipay" || to == "hipay" {
			r.wantState(migrate.Moved)
			if len(kept) != 1 {
				t.Errorf("undo does not say that it cannot: %+v", kept)
			}
		} else {
			r.wantState(migrate.Undone)
			r.apply()
			r.wantState(migrate.Moved)
			r.undo()
			r.wantState(migrate.Undone)
		}
		r.wantTheSameMoney(24)
		r.wantFaults(r.ranOut()...)
	})
}

// ranOut is what check finds once a queue has been left for two years.
func (r *rig) ranOut() []migrate.FindingKind {
	if r.rows[0].RunsOut == "" {
		return nil
	}
	return []migrate.FindingKind{migrate.NobodyBills}
}

func TestUndoKeepsWhatTheTargetHasCharged(t *testing.T) {
	t.Parallel()
	r := plainRig(t, "syntch", "agreement")
	r.apply()
	r.advanceTo("2030-02-16")
	if kept := r.undo(); len(kept) != 1 {
		t.Errorf("undo kept %+v", kept)
	}
	r.wantState(migrate.Moved)
	r.wantTheSameMoney(6)
}

func TestCheckCatchesWhatWentWrong(t *testing.T) {
	t.Parallel()
	target := func(r *rig) string { return "/subscription/" + r.rows[0].TargetSubscription }
	cases := map[string]struct {
		spoil func(*rig)
		want  []migrate.FindingKind
	}{
		"nothing": {func(*rig) {}, nil},
		"source resumed": {
			func(r *rig) { r.edit(http.MethodPatch, syntchContract, `{"ActivationStatus":"Active"}`) },
			[]migrate.FindingKind{migrate.DoubleCharge, migrate.BothBill},
		},
		"target held": {
			func(r *rig) { r.onTarget().Send(http.MethodPost, target(r)+"/Hold", "") },
			[]migrate.FindingKind{migrate.MissedCharge, migrate.NobodyBills},
		},
		"source resumed and target cancelled": {func(r *rig) {
			r.onTarget().Send(http.MethodPost, target(r)+"/Cancel", "")
			r.edit(http.MethodPatch, syntchContract, `{"ActivationStatus":"Active"}`)
		}, []migrate.FindingKind{migrate.NotMoved}},
		"target held over one date": {func(r *rig) {
			r.onTarget().Send(http.MethodPost, target(r)+"/Hold", "")
			r.advanceTo("2030-02-20")
			r.onTarget().Send(http.MethodPost, target(r)+"/Restart", "")
		}, []migrate.FindingKind{migrate.MissedCharge}},
		"target billed once more": {func(r *rig) {
			r.advanceTo("2030-02-20")
			r.onTarget().Send(http.MethodPost, "/payment", `{"subscriptionGuid":%q}`, r.rows[0].TargetSubscription)
		}, []migrate.FindingKind{migrate.DoubleCharge}},
		"billed once more and refunded": {func(r *rig) {
			r.advanceTo("2030-02-20")
			r.onTarget().Send(http.MethodPost, "/payment", `{"subscriptionGuid":%q}`, r.rows[0].TargetSubscription)
			r.onTarget().Send(http.MethodPost, "/payment/"+r.target.Payments()[1].ID+"/Refund", "")
		}, nil},
		"target subscribed twice": {func(r *rig) {
			r.onTarget().Send(http.MethodPost, "/subscription", "%s", r.onTarget().Send(http.MethodGet, target(r), ""))
		}, []migrate.FindingKind{migrate.DoubleCharge, migrate.BothBill}},
		"target repriced": {func(r *rig) {
			doubled := strings.Replace(r.onTarget().Send(http.MethodGet, target(r), ""), `"quantity":1`, `"quantity":2`, 1)
			r.onTarget().Send(http.MethodPut, target(r), "%s", doubled)
		}, []migrate.FindingKind{migrate.OtherCharge, migrate.OtherNext}},
		"declined": {func(r *rig) { r.target.DeclineNext() }, nil},
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := plainRig(t, "syntch", "agreement")
			r.apply()
			c.spoil(r)
			r.advanceTo("2030-04-01")
			r.wantFaults(c.want...)
		})
	}
}

func TestCheckCatchesAHiPaySourceThatWasNotReallyStopped(t *testing.T) {
	t.Parallel()
	r := plainRig(t, "hipay", "syntch")
	r.stopped = []string{"1"}
	r.apply()
	r.wantState(migrate.Moved)
	r.advanceTo("2030-02-20")
	r.wantFaults(migrate.DoubleCharge, migrate.BothBill)
}

func TestTargetThatRefusesLeavesTheSourceBilling(t *testing.T) {
	t.Parallel()
	answers := map[migrate.State]http.HandlerFunc{
		migrate.Impossible: func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(http.StatusBadRequest)
			fmt.Fprint(w, `{"errorCode":"10001","errorDescription":"Not today"}`)
		},
		migrate.Deferred: faultproxy.Status(http.StatusServiceUnavailable),
	}
	for want, answer := range answers {
		r := plainRig(t, "syntch", "agreement")
		r.proxy.Break(func(request *http.Request) (fault faultproxy.Fault) {
			if request.URL.Path == "/subscription" {
				fault.Answer = answer
			}
			return fault
		})
		if err := r.tryApply(); (err != nil) != (want == migrate.Deferred) {
			t.Errorf("apply gave %v", err)
		}
		r.wantState(want)
		r.wantTheSameMoney(3) // with no rerun
	}
}

func TestRerunThatComesTooLateResumesTheSourceAndNamesTheMissedCharge(t *testing.T) {
	t.Parallel()
	r := plainRig(t, "syntch", "agreement")
	isDown := false
	r.proxy.Break(func(request *http.Request) faultproxy.Fault {
		isDown = isDown || request.URL.Path == "/subscription"
		return faultproxy.Fault{Drop: isDown}
	})
	if err := r.tryApply(); !live.IsUnknown(err) {
		t.Fatalf("apply gave %v", err)
	}
	r.wantState(migrate.Unknown)
	r.proxy.Break(nil)
	r.advanceTo("2030-02-20")
	r.wantFaults(migrate.HalfMoved, migrate.MissedCharge, migrate.NobodyBills)
	r.apply()
	r.wantState(migrate.Moved)
	if !strings.Contains(r.rows[0].Reason, "10.50 USD on 2030-02-15") {
		t.Errorf("the missed charge is not named: %+v", r.rows[0])
	}
	r.advanceTo("2030-03-20")
	if got, want := collected(r.source, r.target), []string{"2030-01-15 10.50", "2030-03-15 10.50"}; !slices.Equal(got, want) {
		t.Errorf("collected %v; want %v", got, want)
	}
	r.wantFaults(migrate.Alert)
}

func TestEndlessSubscriptionAtAddPayIsToppedUp(t *testing.T) {
	t.Parallel()
	empty := newSandbox(t)
	r := newRig(t, "syntch", "addpay", bookOf(t, empty, "syntch", "USD", false), empty)
	r.apply()
	if runsOut := r.rows[0].RunsOut; runsOut != "2032-01-15" {
		t.Errorf("it runs out on %q", runsOut)
	}
	r.advanceTo("2031-12-01")
	r.runBroken(30, failures()[7], func(m *migrate.Migration) error { return m.Apply(t.Context()) })
	r.apply()
	if runsOut := r.rows[0].RunsOut; runsOut != "2033-11-15" {
		t.Errorf("after a top-up it runs out on %q", runsOut)
	}
	r.wantTheSameMoney(22)
	r.wantFaults()

	r.onTarget().Send(http.MethodDelete, "/v2/contracts/"+r.rows[0].TargetSubscription, "")
	before := len(r.target.Payments())
	r.apply()
	if after := len(r.target.Payments()); after != before {
		t.Errorf("a contract that its merchant has ended got %d more transactions", after-before)
	}
}

func TestAddPayChargeThatFellDueWhileUnlinkedIsNamedAndCollected(t *testing.T) {
	t.Parallel()
	for _, to := range []string{"syntch", "agreement", "addpay"} {
		r := plainRig(t, "addpay", to)
		unlinks := 0
		r.killAfter(func(request *http.Request) bool {
			if request.Method == http.MethodDelete {
				unlinks++
			}
			return unlinks == 3
		})
		r.advanceTo("2030-02-20")
		r.apply()
		r.wantState(migrate.Deferred)
		if r.summary.NewAlerts != 1 || !strings.Contains(r.rows[0].Reason, "10.50 USD on 2030-02-15") {
			t.Errorf("to %s: the late charge is not named: %+v", to, r.rows[0])
		}
		r.advanceTo("2030-02-21")
		r.apply()
		r.wantState(migrate.Moved)
		r.advanceTo("2030-06-01")
		if source, target := collected(r.source), collected(r.target); len(source) != 2 || len(target) != 2 {
			t.Errorf("to %s: of four charges the source has %v and the target %v", to, source, target)
		}
		r.wantFaults(migrate.Alert)
	}
}

func TestTimeAheadOfTheSourceMovesNothing(t *testing.T) {
	t.Parallel()
	for _, pair := range [][2]string{{"syntch", "agreement"}, {"agreement", "syntch"}, {"addpay", "syntch"}} {
		for _, months := range []int{1, 6} { // past one of AddPay's dates, and past all
			r := plainRig(t, pair[0], pair[1])
			r.config.Now = r.source.Now().AddDate(0, months, 0)
			r.apply()
			r.wantState(migrate.Deferred)
			r.wantTheSameMoney(6)
		}
	}
}

func TestAddPayTransactionThatChangesAsItIsUnlinkedStaysAtTheSource(t *testing.T) {
	t.Parallel()
	r := plainRig(t, "addpay", "syntch")
	isEdited := false
	r.proxy.Break(func(request *http.Request) faultproxy.Fault {
		if request.Method == http.MethodDelete && !isEdited {
			isEdited = true
			r.edit(http.MethodPut, "/v2/transactions/"+path.Base(request.URL.Path), `{"amount":{"value":20,"currency_code":"USD"}}`)
		}
		return faultproxy.Fault{}
	})
	r.apply()
	r.wantState(migrate.Deferred)
	r.wantTheSameMoney(6)
}

func TestUndoKeepsWhatAddPayCanNoLongerLink(t *testing.T) {
	t.Parallel()
	r := plainRig(t, "addpay", "syntch")
	r.apply()
	r.merchant().Send(http.MethodDelete, "/v2/transactions/"+r.source.Payments()[2].ID, "")
	if kept := r.undo(); len(kept) != 1 {
		t.Errorf("undo kept %+v", kept)
	}
	r.wantTheSameMoney(6)
}

// twoContractRig has contracts of two customers that are due on 15 and 25 February.
func twoContractRig(t *testing.T) (r *rig, payers []pasts.Payer) {
	empty := newSandbox(t)
	book := fork(t, empty)
	merchant := pasts.NewPlain(t, book, "syntch", "USD")
	for _, next := range []string{"2030-01-24", "2030-02-01"} {
		payer := merchant.AddPayer("Customer")
		payers = append(payers, payer)
		merchant.Subscribe(payer, "10.50", false)
		book.AdvanceTo(next)
	}
	return newRig(t, "syntch", "agreement", book, empty), payers
}

func (r *rig) wantStates(want ...migrate.State) {
	r.t.Helper()
	if !slices.EqualFunc(r.rows, want, func(row migrate.Row, state migrate.State) bool { return row.State == state }) {
		r.t.Fatalf("the records are %+v; want %v", r.rows, want)
	}
}

func TestLimitGetsPastARecordThatCannotBeUndone(t *testing.T) {
	t.Parallel()
	r, _ := twoContractRig(t)
	r.apply()
	r.advanceTo("2030-02-16")
	r.config.Limit = 1
	r.undo()
	r.wantStates(migrate.Moved, migrate.Undone)
	r.wantTheSameMoney(3)
}

func TestLimitGetsPastARecordThatTheTargetRefuses(t *testing.T) {
	t.Parallel()
	r, _ := twoContractRig(t)
	r.config.Limit = 1
	r.proxy.Break(func(request *http.Request) (fault faultproxy.Fault) {
		if request.URL.Path == "/subscription" {
			fault.Answer = body(http.StatusBadRequest, `{"errorDescription":"Not this one"}`)
		}
		return fault
	})
	r.apply()
	r.proxy.Break(nil)
	r.apply()
	r.wantStates(migrate.Impossible, migrate.Moved)
}

func TestDailySubscriptionIsToldToShortenTheWindow(t *testing.T) {
	t.Parallel()
	r := plainRig(t, "syntch", "agreement")
	r.edit(http.MethodPatch, syntchContract, `{"BillingPeriod":"DAY","StartDate":"2030-02-02"}`)
	r.apply()
	r.wantState(migrate.Deferred)
	if wayOut := r.rows[0].WayOut; !strings.Contains(wayOut, "shorter --window") {
		t.Errorf("the way out is %q", wayOut)
	}
	r.config.Window = 0
	r.apply()
	r.wantState(migrate.Moved)
	r.wantTheSameMoney(1)
}
