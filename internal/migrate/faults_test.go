package migrate_test

import (
	"flag"
	"fmt"
	"net/http"
	"os"
	"testing"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/faultproxy"
	"github.com/billbox/billbox/internal/migrate"
)

//nolint:gochecknoglobals // go test parses only the flags that exist before it starts
var allFaults = flag.Bool("faults.all", false, "try every fault at every step, and not a sample")

// failure breaks one step of a run.
type failure struct {
	name  string
	fault faultproxy.Fault
	// later is what becomes of the run's later requests.
	later faultproxy.Fault
	// kills takes the state file as it is on disk at the step, as kill -9 would leave it.
	kills bool
}

func failures() []failure {
	unavailable := faultproxy.Fault{Answer: faultproxy.Status(http.StatusServiceUnavailable)}
	dead := faultproxy.Fault{Answer: faultproxy.Status(http.StatusForbidden)} // which reaches no account, and ends the run
	return []failure{
		{name: "lost reply", fault: faultproxy.Fault{Forward: true, Drop: true}},
		{name: "lost request", fault: faultproxy.Fault{Drop: true}},
		{name: "late request", fault: faultproxy.Fault{Late: true, Answer: faultproxy.Status(http.StatusGatewayTimeout)}},
		{name: "503", fault: unavailable},
		{name: "429", fault: faultproxy.Fault{Answer: faultproxy.Status(http.StatusTooManyRequests)}},
		{name: "outage", fault: faultproxy.Fault{Forward: true, Drop: true}, later: unavailable},
		{name: "killed before", fault: dead, later: dead, kills: true},
		{name: "killed after", fault: faultproxy.Fault{Forward: true, Answer: dead.Answer}, later: dead, kills: true},
	}
}

// steps runs a command, and says of each of its requests whether it is a write.
func (r *rig) steps(command func()) (isWrite []bool) {
	r.proxy.Break(func(request *http.Request) faultproxy.Fault {
		isWrite = append(isWrite, faultproxy.IsWrite(request))
		return faultproxy.Fault{}
	})
	command()
	r.proxy.Break(nil)
	return isWrite
}

// runBroken runs a command with one step broken.
func (r *rig) runBroken(step int, f failure, command func(*migrate.Migration) error) {
	var onDisk []byte
	count := 0
	r.proxy.Break(func(*http.Request) faultproxy.Fault {
		count++
		switch {
		case count <= step:
			return faultproxy.Fault{}
		case count > step+1:
			return f.later
		}
		onDisk, _ = os.ReadFile(r.config.State) // if it cannot be read, the rerun has no state and the test fails
		return f.fault
	})
	_ = r.run(command) // it may fail, and the rerun must mend that
	r.proxy.Break(nil)
	if f.kills {
		must(r.t, os.WriteFile(r.config.State, onDisk, 0o600))
	}
}

// killAfter runs an apply that dies once the first request that isLast accepts has been carried out.
func (r *rig) killAfter(isLast func(*http.Request) bool) {
	r.t.Helper()
	dead := faultproxy.Status(http.StatusForbidden)
	var onDisk []byte
	r.proxy.Break(func(request *http.Request) faultproxy.Fault {
		if onDisk != nil {
			return faultproxy.Fault{Answer: dead}
		}
		if !isLast(request) {
			return faultproxy.Fault{}
		}
		onDisk, _ = os.ReadFile(r.config.State) // if it cannot be read, apply goes on and the test fails
		return faultproxy.Fault{Forward: true, Answer: dead}
	})
	if r.tryApply() == nil {
		r.t.Fatal("apply ran to its end")
	}
	r.proxy.Break(nil)
	must(r.t, os.WriteFile(r.config.State, onDisk, 0o600))
}

// eachFailure calls test for every fault at every step, or else for a sample: one fault at each write, and at
// some reads. The pairs' samples differ.
func eachFailure(t *testing.T, isWrite []bool, test func(t *testing.T, step int, f failure)) {
	all := failures()
	for step := range isWrite {
		for i, f := range all {
			turn := (i + step + len(t.Name())) % len(all)
			if *allFaults || (turn == 0 && (isWrite[step] || step%5 == 0)) {
				t.Run(fmt.Sprint(f.name, " at ", step), func(t *testing.T) { test(t, step, f) })
			}
		}
	}
}

func TestApplyThatFailsAtAnyStepIsMendedByARerun(t *testing.T) {
	t.Parallel()
	eachPair(t, func(t *testing.T, from, to string) {
		empty := newSandbox(t)
		book := plainBook(t, empty, from, to)
		ready := func(t *testing.T) *rig {
			r := newRig(t, from, to, book, empty)
			r.plan()
			r.stopByHand()
			return r
		}
		want := migrate.Moved
		if from == "addpay" && to == "hipay" { // a queue ends, and HiPay does not
			want = migrate.Impossible
		}
		clean := ready(t)
		eachFailure(t, clean.steps(clean.apply), func(t *testing.T, step int, f failure) {
			r := ready(t)
			r.runBroken(step, f, func(m *migrate.Migration) error { return m.Apply(t.Context()) })
			r.apply()
			r.wantState(want)
			var customers struct{ Items []canonical.Customer }
			r.target.Control(http.MethodGet, "/customers", nil, &customers)
			if n := len(r.target.Subscriptions()); want == migrate.Moved && (n != 1 || len(customers.Items) != 1) {
				t.Errorf("the target has %d subscriptions and %d customers", n, len(customers.Items))
			}
			r.wantTheSameMoney(13)
		})
	})
}

func TestUndoThatFailsAtAnyStepIsMendedByARerun(t *testing.T) {
	t.Parallel()
	for _, pair := range [][2]string{{"syntch", "agreement"}, {"agreement", "addpay"}, {"addpay", "syntch"}} {
		from, to := pair[0], pair[1]
		t.Run(from+" to "+to, func(t *testing.T) {
			t.Parallel()
			empty := newSandbox(t)
			book := plainBook(t, empty, from, to)
			moved := func(t *testing.T) *rig {
				r := newRig(t, from, to, book, empty)
				r.apply()
				r.wantState(migrate.Moved)
				return r
			}
			clean := moved(t)
			eachFailure(t, clean.steps(func() { clean.undo() }), func(t *testing.T, step int, f failure) {
				r := moved(t)
				r.runBroken(step, f, func(m *migrate.Migration) error {
					_, err := m.Undo(t.Context())
					return err
				})
				r.undo()
				r.wantState(migrate.Undone)
				r.wantTheSameMoney(13)
				if got := collected(r.target); len(got) > 0 {
					t.Errorf("the target collects %v", got)
				}
			})
		})
	}
}

func TestHalfDoneApplyCanBeUndone(t *testing.T) {
	t.Parallel()
	for _, pair := range [][2]string{{"syntch", "agreement"}, {"agreement", "addpay"}, {"addpay", "syntch"}} {
		from, to := pair[0], pair[1]
		t.Run(from+" to "+to, func(t *testing.T) {
			t.Parallel()
			empty := newSandbox(t)
			book := plainBook(t, empty, from, to)
			planned := func(t *testing.T) *rig {
				r := newRig(t, from, to, book, empty)
				r.plan()
				return r
			}
			clean := planned(t)
			eachFailure(t, clean.steps(clean.apply), func(t *testing.T, step int, f failure) {
				if !f.kills {
					return
				}
				r := planned(t)
				r.runBroken(step, f, func(m *migrate.Migration) error { return m.Apply(t.Context()) })
				if kept := r.undo(); len(kept) > 0 {
					t.Errorf("it was not undone: %+v", kept)
				}
				r.wantTheSameMoney(13)
				if got := collected(r.target); len(got) > 0 {
					t.Errorf("the target collects %v", got)
				}
			})
		})
	}
}
