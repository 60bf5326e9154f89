package migrate_test

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"hash/fnv"
	"maps"
	"math/rand/v2"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/faultproxy"
	"github.com/billbox/billbox/internal/migrate"
	"github.com/billbox/billbox/internal/mirror"
	"github.com/billbox/billbox/internal/pasts"
	"github.com/billbox/billbox/sandbox"
	"github.com/billbox/billbox/sandbox/sandboxtest"
)

//nolint:gochecknoglobals // go test parses only the flags that exist before it starts
var (
	proofCases = flag.Int("proof.cases", 36, "how many subscriptions with random pasts are migrated, and how many pulled")
	proofSeed  = flag.Uint64("proof.seed", 1, "the seed of their pasts")
)

func randomLife(t *testing.T, empty *sandboxtest.Sandbox, dialect, currency string) *pasts.Life {
	name := fnv.New64()
	fmt.Fprint(name, t.Name())
	life := pasts.Live(t, fork(t, empty), dialect, currency, rand.New(rand.NewPCG(*proofSeed, name.Sum64())))
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(strings.Join(life.Diary, "\n"))
		}
	})
	return life
}

// settingsFor is what the docs tell a merchant who edits HiPay periods to give.
func settingsFor(life *pasts.Life) map[string]string {
	if life.EditedPeriod {
		return map[string]string{"hipay_period": "proven"}
	}
	return nil
}

type tally struct {
	sync.Mutex
	counts map[string]int
}

func (c *tally) add(name string) {
	c.Lock()
	defer c.Unlock()
	if c.counts == nil {
		c.counts = map[string]int{}
	}
	c.counts[name]++
}

func (c *tally) log(t *testing.T) {
	for _, name := range slices.Sorted(maps.Keys(c.counts)) {
		t.Logf("%6d %s", c.counts[name], name)
	}
}

func TestTwoAccountsCollectWhatTheSourceAloneWould(t *testing.T) {
	t.Parallel()
	var total tally
	t.Cleanup(func() {
		total.log(t)
		if cases := total.counts["all"]; cases >= *proofCases && 5*total.counts["all: moved"] < cases {
			t.Errorf("only %d of %d moved, which proves too little", total.counts["all: moved"], cases)
		}
	})
	eachPair(t, func(t *testing.T, from, to string) {
		empty := newSandbox(t)
		for i := range (*proofCases + 11) / 12 {
			t.Run(strconv.Itoa(i), func(t *testing.T) {
				life := randomLife(t, empty, from, currencyOf(from, to))
				r := newRig(t, from, to, life.Sandbox, empty)
				r.config.Set = settingsFor(life)
				row := r.moveInTheEnd()
				r.wantTheSameMoney(12)
				if faults := r.faults(); len(faults) > 0 {
					t.Errorf("check finds fault with a move that was right: %+v", faults)
				}
				r.wantTheSameMoney(12)
				total.add("all")
				total.add(strings.TrimSpace("all: " + string(row.State) + " " + firstSentence(row)))
				total.add(from + " to " + to + ": " + string(row.State))
			})
		}
	})
}

func firstSentence(row migrate.Row) string {
	if row.State == migrate.NothingToBill {
		return ""
	}
	sentence, _, _ := strings.Cut(row.Reason, ".")
	return sentence
}

// moveInTheEnd does what each way out says, a few times over.
func (r *rig) moveInTheEnd() migrate.Row {
	r.plan()
	for range 4 {
		r.stopByHand()
		r.apply()
		switch row := r.rows[0]; row.State {
		case migrate.Deferred:
			r.advanceTo(r.source.Now().AddDate(0, 0, 4).Format(time.RFC3339))
		case migrate.NeedsPayer:
			r.advanceTo(row.ApproveOn + "T09:00:00Z")
		case migrate.NeedsSourceStopped:
		default:
			return row
		}
	}
	return r.rows[0]
}

func TestPulledAccountBillsAsTheAccountDoes(t *testing.T) {
	t.Parallel()
	var total tally
	t.Cleanup(func() { total.log(t) })
	for _, dialect := range dialects() {
		t.Run(dialect, func(t *testing.T) {
			t.Parallel()
			empty := newSandbox(t)
			for i := range *proofCases / 4 {
				t.Run(strconv.Itoa(i), func(t *testing.T) {
					total.add(dialect + ": " + pullAndCompare(t, empty, dialect))
				})
			}
		})
	}
}

func pullAndCompare(t *testing.T, empty *sandboxtest.Sandbox, dialect string) (outcome string) {
	life := randomLife(t, empty, dialect, currencyOf(dialect, dialect))
	r := newRig(t, dialect, dialect, life.Sandbox, empty)
	r.forbidWrites()
	var snapshot bytes.Buffer
	pull := mirror.Pull{From: r.connect(dialect, r.source), Dialects: sandbox.Dialects(), Set: settingsFor(life)}
	pulled, err := pull.To(t.Context(), &snapshot)
	must(t, err)
	if pulled.Subscriptions != 1 {
		t.Fatalf("pulled %+v", pulled)
	}
	r.target.Control(http.MethodPut, "/snapshot", json.RawMessage(snapshot.Bytes()), nil)
	past, copiedPast := len(r.source.Ledger()), len(r.target.Ledger())
	if got, want := len(collected(r.target)), len(collected(r.source)); got != want {
		t.Errorf("the copy has %d past charges, and the account %d", got, want)
	}
	r.advanceTo(pulled.Now.AddDate(2, 0, 0).Format(time.RFC3339))
	r.target.Control(http.MethodGet, "/check", nil, nil)
	r.wantNoWarnings()
	got, want := chargesIn(r.target.Ledger()[copiedPast:]), chargesIn(r.source.Ledger()[past:])
	switch {
	case slices.Equal(got, want):
		return "the same"
	case len(pulled.Doubts) == 0:
		t.Errorf("with no doubt given, the copy collects\n%v\nand the account\n%v", got, want)
	}
	t.Logf("the copy collects %v, and the account %v: %v", got, want, pulled.Doubts)
	return "different, and said to be in doubt"
}

func chargesIn(ledger []canonical.Movement) (charges []string) {
	for _, m := range ledger {
		if m.Type == canonical.MovementCharge {
			charges = append(charges, m.At.Format(time.RFC3339)+" "+m.Display())
		}
	}
	return charges
}

func (r *rig) forbidWrites() {
	r.proxy.Break(func(request *http.Request) faultproxy.Fault {
		if faultproxy.IsWrite(request) {
			r.t.Errorf("it sent %s %s", request.Method, request.URL.Path)
		}
		return faultproxy.Fault{}
	})
}
