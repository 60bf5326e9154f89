package drill

import (
	"fmt"
	"slices"

	"github.com/billbox/billbox/canonical"
)

// judge compares a run under a fault with the clean run.
func judge(f fault, faulty, clean run) Trial {
	trial := Trial{Fault: f.name, Verdict: Unknown, Took: faulty.took}
	excesses := excessesOf(faulty, clean)
	blameless := isBlameless(faulty, clean)
	doubt := doubtOf(faulty, clean)
	switch {
	case len(excesses) > 0 && !blameless && faulty.progress != waiting:
		trial.Verdict = Finding
		trial.Excesses = excesses
		trial.Requests = culprits(f, faulty, clean)
		trial.Advice = adviceFor(f)
		trial.Note = faulty.ending()
	case faulty.timedOut:
		trial.Note = faulty.ending() + "; --timeout gives it longer"
	case faulty.progress == waiting:
		trial.Note = "the fault never struck: in this run the command did not come to that step"
	case faulty.progress == begun:
		trial.Note = "the receiver did not answer all that the fault sent it; keep it listening until a clock move has returned"
	case len(excesses) > 0 && mayHaveRetried(f, faulty):
		trial.Note = "more money moved than in a clean run, and a later write may have been a retry with a new reference"
		trial.Excesses = excesses
		trial.Requests = culprits(f, faulty, clean)
	case doubt != "" && !blameless:
		trial.Note = doubt
		trial.Requests = culprits(f, faulty, clean)
	case faulty.progress == withheld, faulty.progress == late:
		trial.Verdict = Impossible
		trial.Note = "no other webhook came while this one was held back"
	default:
		trial.Verdict = Safe
		trial.Note = faulty.ending()
		if faulty.money.beyond(clean.money)[measure{quantity: billed}].IsPositive() {
			trial.Note += ", and left a subscription billing that a clean run ends"
		}
	}
	return trial
}

// excessesOf says in words what a run has more of than the clean run.
func excessesOf(faulty, clean run) []string {
	more := faulty.money.beyond(clean.money)
	isExcess := func(m measure) bool {
		// A command that stops early has not come to its voids and cancellations, and that is its own failure.
		return more[m].IsPositive() && (faulty.finished() || more[growthOf(m)].IsPositive())
	}
	var excesses []string
	for _, m := range more.money().measures() {
		whole := measure{quantity: m.quantity, currency: m.currency}
		switch {
		case !isExcess(m):
		case m.each != "" && (isExcess(whole) || clean.money[m].IsZero()):
			// One amount is looked at only where others that are missing hide its double in the sum.
		case m.quantity == committed:
			coming := more[m]
			if taken := more[measure{quantity: collected, currency: m.currency}]; taken.IsPositive() {
				coming = coming.Minus(taken)
			}
			if coming.IsPositive() {
				excesses = append(excesses, m.show(coming)+" more is scheduled to be collected")
			}
		default:
			excesses = append(excesses, m.describe(more[m], faulty.money[m], clean.money[m]))
		}
	}
	return excesses
}

// growthOf returns the measure that only grows, and that must have grown for m to have been doubled.
func growthOf(m measure) measure {
	switch m.quantity {
	case collected:
		m.quantity = charged
	case committed:
		return measure{quantity: paymentsMade}
	case billed, recurring:
		return measure{quantity: subscriptionsMade}
	}
	return m
}

func (m measure) show(amount canonical.Amount) string {
	if m.currency == "" {
		return amount.String()
	}
	return canonical.NewMoney(amount, m.currency).Display()
}

func (m measure) describe(more, now, clean canonical.Amount) string {
	switch {
	case m.quantity == billed && more.Equal(canonical.Whole(1)):
		return "1 more subscription is left billing"
	case m.quantity == billed:
		return m.show(more) + " more subscriptions are left billing"
	case m.quantity == recurring:
		return "the subscriptions left billing ask " + m.show(more) + " more each period"
	}
	return fmt.Sprintf("%s more was %s: %s, against %s in a clean run", m.show(more), m.label(), m.show(now), m.show(clean))
}

// label completes "10.00 USD was ...".
func (m measure) label() string {
	label := map[quantity]string{
		collected: "collected", refunded: "refunded", committed: "collected or scheduled",
		billed: "the change in subscriptions billing", recurring: "the change in what subscriptions ask each period",
	}[m.quantity]
	if m.each != "" {
		label += " in sums of " + m.each
	}
	return label
}

// repeats returns the places of the writes after the fault that a sandbox had more often than any had in the clean run:
// by their very bytes or, since a retry may bring a new reference, by their action.
func repeats(faulty, clean record) []int {
	mostAlike := map[action]int{}
	mostIdentical := map[action]int{}
	countWrites(clean, func(_ int, s step, alike, identical int) {
		mostAlike[s.action] = max(mostAlike[s.action], alike)
		mostIdentical[s.action] = max(mostIdentical[s.action], identical)
	})
	var places []int
	countWrites(faulty, func(place int, s step, alike, identical int) {
		oftener := alike > max(1, mostAlike[s.action]) || identical > max(1, mostIdentical[s.action])
		if place >= faulty.before && oftener && !s.aside {
			places = append(places, place)
		}
	})
	return places
}

// countWrites visits each accepted write, with how many of its action and of its bytes its sandbox has had by then.
func countWrites(r record, visit func(place int, s step, alike, identical int)) {
	type key struct {
		life   *life
		action action
		digest [32]byte
	}
	counts := map[key]int{}
	for place, s := range r.steps {
		if s.webhook || !s.counts() {
			continue
		}
		alike := key{life: s.life, action: s.action}
		identical := key{life: s.life, action: s.action, digest: s.digest}
		counts[alike]++
		counts[identical]++
		visit(place, s, counts[alike], counts[identical])
	}
}

// culprits shows the step that was struck, and the writes after it that a clean run does not make.
func culprits(f fault, faulty, clean run) []string {
	fate := map[faultKind]string{
		lost: "carried out, and its reply lost", unavailable: "answered 503, and not carried out",
		doubled: "posted twice", reordered: "held back behind the next",
	}[f.kind]
	if faulty.progress == withheld || faulty.progress == late {
		fate = "held back, so that it did not come in time"
	}
	lines := []string{faulty.victim.line(fate)}
	const most = 10
	places := surplus(faulty.record, clean.record)
	for _, place := range places[:min(most, len(places))] {
		s := faulty.steps[place]
		outcome := fmt.Sprint("answered ", s.status)
		if slices.ContainsFunc(faulty.steps[:place], s.isCopyOf) {
			outcome = "carried out again with the same body, and " + outcome
		}
		lines = append(lines, s.line(outcome))
	}
	if len(places) > most {
		lines = append(lines, fmt.Sprintf("and %d more", len(places)-most))
	}
	return lines
}

// surplus returns the places of as many writes after the fault as the run has more than the clean one, action by action.
// Copies are the likeliest, and then those in the sandbox that was struck.
func surplus(faulty, clean record) []int {
	spare := map[action]int{}
	countWrites(faulty, func(_ int, s step, _, _ int) { spare[s.action]++ })
	countWrites(clean, func(_ int, s step, _, _ int) { spare[s.action]-- })
	var places []int
	take := func(likely func(step, int) bool) {
		countWrites(faulty, func(place int, s step, _, identical int) {
			if place >= faulty.before && spare[s.action] > 0 && likely(s, identical) && !slices.Contains(places, place) {
				spare[s.action]--
				places = append(places, place)
			}
		})
	}
	take(func(s step, identical int) bool { return s.life == faulty.victim.life && identical > 1 })
	take(func(s step, _ int) bool { return s.life == faulty.victim.life })
	take(func(step, int) bool { return true })
	if len(places) == 0 {
		return repeats(faulty, clean) // the command stopped before it had made more
	}
	slices.Sort(places)
	return places
}

func (s step) isCopyOf(other step) bool {
	return other.counts() && other.life == s.life && other.action == s.action && other.digest == s.digest
}

func (s step) line(outcome string) string {
	return fmt.Sprintf("%s in sandbox %s: %s", s.shown, s.life.sandbox, outcome)
}
