package migrate_test

import (
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"github.com/billbox/billbox/internal/faultproxy"
	"github.com/billbox/billbox/internal/migrate"
)

// spellOtherwise names the same accounts by another host name, and states Syntch's merchant.
func spellOtherwise(account string) string {
	account = strings.Replace(account, "127.0.0.1", "LocalHost", 1)
	return strings.Replace(account, "?currency=", "/?merchant=1&currency=", 1)
}

// elsewhere is the same move as someone else would run it, with a state file of their own.
func (r *rig) elsewhere() *rig {
	other := *r
	other.config.State = filepath.Join(r.t.TempDir(), "other.db")
	other.respell = spellOtherwise
	return &other
}

func TestStateFileServesItsAccountsInAnySpelling(t *testing.T) {
	t.Parallel()
	r := plainRig(t, "syntch", "agreement")
	r.apply()
	r.respell = spellOtherwise
	r.undo()
	r.wantState(migrate.Undone)
}

func TestOneSandboxInTwoSpellingsIsOneAccount(t *testing.T) {
	t.Parallel()
	r := plainRig(t, "syntch", "agreement")
	r.target = r.source
	r.respell = func(account string) string {
		if strings.HasPrefix(account, "agreement") {
			return spellOtherwise(account)
		}
		return account
	}
	r.forbidWrites()
	if err := r.tryApply(); err == nil || !strings.Contains(err.Error(), "are one account") {
		t.Errorf("got %v", err)
	}
}

func TestSecondStateFileFindsTheMoveAtTheTarget(t *testing.T) {
	t.Parallel()
	for _, to := range []string{"addpay", "syntch", "agreement"} {
		r := plainRig(t, "hipay", to)
		r.stopped = []string{"1"} // which a real HiPay does not show
		r.apply()
		r.wantState(migrate.Moved)
		other := r.elsewhere()
		other.forbidWrites()
		other.apply()
		other.wantState(migrate.Impossible)
		row := other.rows[0]
		if !strings.Contains(row.Reason, r.rows[0].TargetSubscription) || strings.Contains(row.Reason, "nothing bills") {
			t.Errorf("to %s: it is %+v", to, row)
		}
		other.wantFaults(migrate.Unchecked)
	}
}

func TestSourceResumedAfterAMoveToHiPayIsNotMovedAgain(t *testing.T) {
	t.Parallel()
	r := plainRig(t, "syntch", "hipay")
	r.apply()
	r.edit(http.MethodPatch, syntchContract, `{"ActivationStatus":"Active"}`)
	other := r.elsewhere()
	other.forbidWrites()
	other.apply()
	other.wantState(migrate.Impossible)
	other.wantFaults(migrate.BothBill)
}

func TestMoveThatAnotherHasOvertakenIsTakenBack(t *testing.T) {
	t.Parallel()
	r := plainRig(t, "hipay", "syntch")
	other := r.elsewhere()
	other.plan()
	r.plan()
	r.stopByHand()
	r.killAfter(func(request *http.Request) bool {
		return request.Method == http.MethodPost && strings.HasSuffix(request.URL.Path, "/contracts")
	})
	other.stopped = r.stopped
	other.apply()
	other.wantState(migrate.Moved)
	r.apply()
	r.wantState(migrate.NothingToBill)
	r.wantTheSameMoney(3)
}

func TestCheckFindsTheTwinFromAnotherMachineAndUndoRemovesIt(t *testing.T) {
	t.Parallel()
	r := plainRig(t, "syntch", "agreement")
	other := r.elsewhere()
	other.proxy = faultproxy.New(t, r.source.URL) // whose port keeps the two locks apart
	r.proxy.Break(func(request *http.Request) faultproxy.Fault {
		if request.Method == http.MethodPatch {
			other.apply()
		}
		return faultproxy.Fault{}
	})
	r.apply()
	r.proxy.Break(nil)
	r.wantFaults(migrate.BothBill)
	other.wantFaults(migrate.BothBill)
	other.undo()
	r.wantTheSameMoney(3)
	r.wantFaults()
}
