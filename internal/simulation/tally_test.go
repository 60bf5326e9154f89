package simulation

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// tally counts what the runs did, so that one which proves nothing cannot pass.
type tally struct {
	runs, steps int
	succeeded   map[string]int // by operation
	movements   map[string]int // by kind, in the sandbox itself
	foretold    int            // charges in forks, each held against a forecast
	shown       map[api]int    // views of a subscription that had a charge to come
}

func newTally() *tally {
	return &tally{succeeded: map[string]int{}, movements: map[string]int{}, shown: map[api]int{}}
}

func (t *tally) step(operation string, succeeded bool) {
	t.steps++
	if succeeded {
		t.succeeded[operation]++
	}
}

func (t *tally) moved(past, future []movement) {
	for _, line := range past {
		t.movements[line.Kind]++
	}
	t.foretold += len(where(future, func(line movement) bool { return line.Kind == "charge" }))
}

// idle names all that has never happened.
func (t *tally) idle() (names []string) {
	for _, op := range operations() {
		if t.succeeded[op.name] == 0 {
			names = append(names, op.name)
		}
	}
	for _, kind := range []string{"charge", "decline", "refund", "void", "chargeback"} {
		if t.movements[kind] == 0 {
			names = append(names, "a "+kind+" in the ledger")
		}
	}
	for _, dialect := range dialects() {
		if t.shown[dialect] == 0 {
			names = append(names, "a coming charge shown by "+string(dialect))
		}
	}
	return names
}

func (t *tally) String() string {
	var counts []string
	total := 0
	for _, name := range slices.Sorted(maps.Keys(t.succeeded)) {
		counts = append(counts, fmt.Sprintf("%s %d", name, t.succeeded[name]))
		total += t.succeeded[name]
	}
	return fmt.Sprintf("%d runs, %d steps, %d accepted; ledger %v; %d charges foretold and collected in forks\n%s",
		t.runs, t.steps, total, t.movements, t.foretold, strings.Join(counts, ", "))
}
