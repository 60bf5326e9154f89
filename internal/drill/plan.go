package drill

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"slices"
	"time"
)

// faultKind is the first word of a fault's name.
type faultKind string

const (
	lost        faultKind = "lost"
	unavailable faultKind = "503"
	doubled     faultKind = "doubled"
	reordered   faultKind = "reordered"
)

// fault is the one thing that goes wrong in a run.
type fault struct {
	name   string
	kind   faultKind
	action action
	nth    int // of the action's steps, from 1
	rank   int // the lowest are tried first
	// patience is how long a reordered webhook waits to be overtaken.
	patience time.Duration
}

// occurrence is a step of the clean runs that can be struck.
type occurrence struct {
	action action
	nth    int
	// gap is the time until the next webhook of its sandbox, if it is followed by one.
	gap      time.Duration
	followed bool
}

// plan returns the faults that the clean runs call for, the likeliest to find something first.
func plan(first, second record) []fault {
	inFirst := occurrencesOf(first)
	inSecond := occurrencesOf(second)
	actions := actionsOf(slices.Concat(inFirst, inSecond))
	var faults []fault
	for _, a := range actions {
		ours := filter(inFirst, func(o occurrence) bool { return o.action == a })
		others := filter(inSecond, func(o occurrence) bool { return o.action == a })
		// Only what both runs did is likely to happen again. What one alone did is tried all the same.
		if len(ours) == 0 || (len(others) > 0 && len(others) < len(ours)) {
			ours = others
		}
		kinds := []faultKind{lost, unavailable}
		if a.webhook {
			kinds = []faultKind{doubled, reordered}
		}
		for _, kind := range kinds {
			possible := filter(ours, func(o occurrence) bool { return kind != reordered || o.followed })
			for i, o := range possible {
				f := o.fault(kind, nameOf(a, actions))
				f.rank = rankOf(i, len(possible))
				faults = append(faults, f)
			}
		}
	}
	order := []faultKind{lost, doubled, unavailable, reordered}
	slices.SortStableFunc(faults, func(a, b fault) int {
		return cmp.Or(cmp.Compare(a.rank, b.rank), cmp.Compare(slices.Index(order, a.kind), slices.Index(order, b.kind)))
	})
	return faults
}

// rankOf puts an action's first step first, and then its last: a command that stops after a double
// hides it behind the steps that it never takes, and after the last there are none.
func rankOf(i, steps int) int {
	switch i {
	case 0:
		return 0
	case steps - 1:
		return 1
	default:
		return 2
	}
}

func (o occurrence) fault(kind faultKind, actionName string) fault {
	f := fault{name: string(kind) + " " + actionName, kind: kind, action: o.action, nth: o.nth, patience: time.Second + 2*o.gap}
	if o.nth > 1 {
		f.name += fmt.Sprint(" #", o.nth)
	}
	return f
}

func occurrencesOf(r record) []occurrence {
	var all []occurrence
	counted := map[action]int{}
	for i, s := range r.steps {
		if s.aside || !s.counts() {
			continue
		}
		counted[s.action]++
		if s.status == 0 {
			continue // there is no receiver to drill
		}
		o := occurrence{action: s.action, nth: counted[s.action]}
		if s.webhook {
			later := r.steps[i+1:]
			next := slices.IndexFunc(later, func(other step) bool { return other.webhook && other.life == s.life })
			if next >= 0 && later[next].status != 0 {
				o.followed = true
				o.gap = later[next].at.Sub(s.at)
			}
		}
		all = append(all, o)
	}
	return all
}

func actionsOf(occurrences []occurrence) []action {
	var actions []action
	for _, o := range occurrences {
		if !slices.Contains(actions, o.action) {
			actions = append(actions, o.action)
		}
	}
	return actions
}

// nameOf says no more of an action than tells it from the others.
func nameOf(a action, all []action) string {
	name := a.dialect + " " + a.name
	namesakes := filter(all, func(other action) bool { return other != a && other.dialect == a.dialect && other.name == a.name })
	if len(namesakes) > 0 && a.verbs != "" {
		name += " " + a.verbs
	}
	if slices.ContainsFunc(namesakes, func(other action) bool { return other.verbs == a.verbs }) {
		digest := sha256.Sum256([]byte(a.fields))
		name += fmt.Sprintf(" ~%x", digest[:3])
	}
	return name
}

func filter[T any](items []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !keep(item) })
}
