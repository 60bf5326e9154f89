package translate_test

import (
	"cmp"
	"flag"
	"fmt"
	"hash/fnv"
	"maps"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/billbox/billbox/adapters/translate"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/pasts"
	"github.com/billbox/billbox/sandbox/sandboxtest"
)

//nolint:gochecknoglobals // go test parses only the flags that exist before it starts
var (
	proofCases = flag.Int("proof.cases", 360, "how many subscriptions the proof of equivalence translates")
	proofSeed  = flag.Uint64("proof.seed", 1, "the seed of their random pasts")
)

// The counts of the proof.
const (
	countAll        = "cases"
	countEquivalent = "equivalent"
	countCollecting = "equivalent, with money to collect"
	countPossible   = "the target can express the charges, and the input tells them"
	countMissed     = "of those, not equivalent"
	countFalse      = "falsely equivalent"
	countUntold     = "the input does not tell the charges"
	countBeyond     = "the target cannot express the charges"
	// countAssumed are right only because the test tells translate that this merchant edits periods.
	countAssumed = "HiPay: would be falsely equivalent without hipay_period=proven"
)

type tally struct {
	sync.Mutex
	counts map[string]int
}

func (c *tally) add(name string, happened bool) {
	c.Lock()
	defer c.Unlock()
	count := c.counts[name]
	if happened {
		count++
	}
	c.counts[name] = count // so that a count of none is shown too
}

// TestWhatIsCalledEquivalentIsBilledTheSame gives a subscription a random past, translates what its provider's
// GET routes show, plays the result in a second sandbox, and compares what both collect in two years.
func TestWhatIsCalledEquivalentIsBilledTheSame(t *testing.T) {
	t.Parallel()
	total := &tally{counts: map[string]int{}}
	t.Cleanup(func() { total.judge(t) })
	eachPair(t, func(t *testing.T, source, target string) {
		empty := newSandbox(t)
		pairs := len(providers()) * (len(providers()) - 1)
		for i := range (*proofCases + pairs - 1) / pairs {
			t.Run(fmt.Sprint(i), func(t *testing.T) { prove(t, empty, source, target, total) })
		}
	})
}

func (c *tally) judge(t *testing.T) {
	for _, name := range slices.Sorted(maps.Keys(c.counts)) {
		t.Logf("%6d %s", c.counts[name], name)
	}
	if c.counts[countAll] < *proofCases {
		return // -run has picked some
	}
	if missed, possible := c.counts[countMissed], c.counts[countPossible]; 20*missed > possible {
		t.Errorf("%d of the %d cases that could be equivalent are not; at most 1 in 20 may be", missed, possible)
	}
	if collecting := c.counts[countCollecting]; 4*collecting < c.counts[countAll] {
		t.Errorf("only %d cases were equivalent and had money to collect, which proves too little", collecting)
	}
}

// quiet drops the warnings that random pasts draw by design, which would bury a failure.
type quiet struct{ *testing.T }

func (quiet) Logf(string, ...any) {}

// fork returns a sandbox that is deleted when the test ends.
func fork(t *testing.T, from *sandboxtest.Sandbox) *sandboxtest.Sandbox {
	sb := from.Fork(quiet{t})
	t.Cleanup(func() { sb.Control(http.MethodDelete, "", nil, nil) })
	return sb
}

func prove(t *testing.T, empty *sandboxtest.Sandbox, source, target string, total *tally) {
	name := fnv.New64()
	fmt.Fprint(name, t.Name())
	implied := map[string]string{"syntch": "USD", "hipay": "EUR"}
	currency := cmp.Or(implied[source], implied[target], "DKK")
	life := pasts.Live(t, fork(t, empty), source, currency, rand.New(rand.NewPCG(*proofSeed, name.Sum64())))
	now, files, untold := life.Sandbox.Now(), life.Export(), isUntold(life)
	options := translate.Options{To: target, Now: now, Sequence: true, Set: []string{"currency=" + currency}}
	trusting := options
	if life.EditedPeriod {
		options.Set = append(options.Set, "hipay_period=proven")
	}
	o := runAll(t, files, options)
	equivalent := o.summary.Equivalent()
	story := fmt.Sprintf("%s\n\n%s\n\n%+v", strings.Join(life.Diary, "\n"), strings.Join(files, "\n"), o.results)

	until := canonical.DateOf(now).AddMonths(24)
	want := collectedUntil(life.Sandbox, until)
	collectsTheSame := func(sequence string) (bool, []canonical.Charge) {
		sb := fork(t, empty)
		sb.AdvanceTo(now.Format(time.RFC3339))
		got := billed(t, sb, target, sequence, until)
		// Between two providers that name no currency, each sandbox bills the same figures in its own.
		ownCurrencies := implied[source] != "" && implied[target] != ""
		return slices.EqualFunc(want, got, func(a, b canonical.Charge) bool {
			return a.Due == b.Due && a.Amount.Equal(b.Amount) && (a.Currency == b.Currency || ownCurrencies)
		}), got
	}
	if equivalent {
		same, got := collectsTheSame(o.output)
		total.add(countFalse, !same)
		if !same {
			t.Errorf("it is called equivalent, but the source collects\n%v\nand the target\n%v\n\n%s", listed(want), listed(got), story)
		}
	} else if life.EditedPeriod {
		if trusted := runAll(t, files, trusting); trusted.summary.Equivalent() {
			same, _ := collectsTheSame(trusted.output)
			total.add(countAssumed, !same)
			trusted.subscription().loses("assumed", "period", "hipay_period=proven")
		}
	}
	expressible := canExpress(target, want, now, until)
	possible := expressible && !untold
	if possible && !equivalent {
		t.Logf("it could be equivalent, with the charges %v\n\n%s", listed(want), story)
	}
	total.add(countAll, true)
	total.add(countEquivalent, equivalent)
	total.add(countCollecting, equivalent && len(want) > 0)
	total.add(countUntold, untold)
	total.add(countBeyond, !untold && !expressible)
	total.add(countPossible, possible)
	total.add(countMissed, possible && !equivalent)
}

// isUntold asks the control API for the states of which a provider's replies cannot tell the outcome.
func isUntold(life *pasts.Life) bool {
	sub := life.Sandbox.Subscriptions()[0]
	if !sub.Bills() {
		return false
	}
	var methods struct{ Items []canonical.PaymentMethod }
	life.Sandbox.Control(http.MethodGet, "/payment_methods", nil, &methods)
	// A real card may end in 0002 too, and be approved.
	hasTestCard := slices.ContainsFunc(methods.Items, func(m canonical.PaymentMethod) bool { return m.Number == sub.PaymentMethod && m.Last4 == "0002" })
	// A reply is the same whether the retries go on or a pause has ended them.
	mayRetry := sub.Failures > 0 && sub.Failures <= sub.Retry.Retries
	periodIsUnshown := life.EditedPeriod && sub.Approved != nil && sub.LastDue <= sub.Approved.Start
	return hasTestCard || mayRetry || periodIsUnshown
}
