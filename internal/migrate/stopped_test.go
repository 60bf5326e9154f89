package migrate_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/billbox/billbox/internal/migrate"
	"github.com/billbox/billbox/internal/pasts"
)

func (r *rig) wantLeft(want int) {
	r.t.Helper()
	if left := r.summary.Left(migrate.Moved); left != want {
		r.t.Errorf("%d are left; want %d: %+v", left, want, r.rows)
	}
}

func TestTermsOfAStoppedSourceOutliveAPlanWithoutTheList(t *testing.T) {
	t.Parallel()
	r := plainRig(t, "hipay", "syntch")
	r.plan()
	r.stopByHand()
	list := r.stopped

	r.stopped = nil
	r.wantFaults(migrate.NobodyBills)
	r.plan()
	r.wantState(migrate.NeedsSourceStopped)
	r.stopped = []string{"source_subscription"}
	r.plan()
	r.wantState(migrate.NothingToBill)
	r.wantFaults()

	r.stopped = list
	r.apply()
	r.wantState(migrate.Moved)
	r.wantTheSameMoney(6)
}

func TestListedSubscriptionWhoseTermsWereNeverSeenIsLeft(t *testing.T) {
	t.Parallel()
	r := plainRig(t, "hipay", "syntch")
	r.merchant().Send(http.MethodDelete, "/api/v1/subscription/1/", "")
	r.stopped = []string{"1"}
	r.apply()
	r.wantLeft(1)
	r.wantFaults(migrate.NobodyBills)
}

func TestCheckFindsAStoppedSourceThatHasNotMoved(t *testing.T) {
	t.Parallel()
	obstacles := map[migrate.State]func(*rig){
		migrate.Move:        func(r *rig) { r.config.Limit = 1 },
		migrate.NeedsMethod: func(r *rig) { r.config.TestMethods = false },
	}
	for want, hinder := range obstacles {
		empty := newSandbox(t)
		book := fork(t, empty)
		merchant := pasts.NewPlain(t, book, "hipay", "EUR")
		for _, name := range []string{"First", "Second"} {
			merchant.Subscribe(merchant.AddPayer(name), "10.50", false)
		}
		book.AdvanceTo("2030-02-01")
		r := newRig(t, "hipay", "syntch", book, empty)
		r.plan()
		r.stopByHand()
		hinder(r)
		r.apply()
		if row := r.rows[1]; row.State != want || !strings.Contains(row.Reason, "nothing bills it") {
			t.Errorf("the second is %+v; want it %s, and said to be unbilled", row, want)
		}
		r.wantFaults(migrate.NobodyBills)
		r.stopped = nil // the state file remembers the list
		r.wantFaults(migrate.NobodyBills)
	}
}

func TestEachDateThatAStoppedSourceHasMissedIsNamed(t *testing.T) {
	t.Parallel()
	interruptions := map[string]func(*rig){
		"before apply": func(*rig) {},
		"during apply": func(r *rig) {
			r.killAfter(func(request *http.Request) bool {
				return request.Method == http.MethodPost && strings.HasSuffix(request.URL.Path, "/contracts")
			})
		},
	}
	for name, interrupt := range interruptions {
		r := plainRig(t, "hipay", "syntch")
		r.plan()
		r.stopByHand()
		interrupt(r)
		r.advanceTo("2030-03-20")
		r.apply()
		reason := r.rows[0].Reason
		if r.summary.NewAlerts != 2 || !strings.Contains(reason, "2030-02-15") || !strings.Contains(reason, "2030-03-15") {
			t.Errorf("%s: it is %+v", name, r.rows[0])
		}
	}
}
