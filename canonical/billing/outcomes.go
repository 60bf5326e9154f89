package billing

import (
	"strconv"
	"strings"

	"github.com/billbox/billbox/canonical"
)

const maxScript = 10_000

// Script sets the outcomes of the coming charge attempts of one subscription or, for number zero,
// of any payment. It replaces what was left of that script.
func (tx *Tx) Script(subscription canonical.Number, next []canonical.Outcome) error {
	if err := mustExist(tx.Subscriptions(), "subscription", subscription, 0); err != nil {
		return err
	}
	if err := checkScript(next); err != nil {
		return err
	}
	return tx.storeScript(subscription, next)
}

func checkScript(next []canonical.Outcome) error {
	if len(next) > maxScript {
		return canonical.Invalid("next", "has %d outcomes; the limit is %d", len(next), maxScript)
	}
	for _, outcome := range next {
		if !outcome.Scriptable() {
			return canonical.Invalid("next", `must hold only "approve" and "decline", or "decline:" and one of %q; got %.40q`,
				canonical.DeclineReasons(), outcome)
		}
	}
	return nil
}

// A script is stored in parts, so that a charge rewrites only the part in use. That is part 0, and
// the others are numbered from the script's end.
const (
	partSize = 100
	maxParts = maxScript / partSize
)

const scriptPrefix = "outcomes/"

func scriptState(subscription canonical.Number, part int) string {
	name := scriptPrefix + subscription.String()
	if part > 0 {
		name += "/" + strconv.Itoa(part)
	}
	return name
}

// isScriptState reports whether a name is one that scriptState gives, and so one that billing would read.
func isScriptState(name string) bool {
	numbers := strings.TrimPrefix(name, scriptPrefix)
	owner, partText, _ := strings.Cut(numbers, "/")
	subscription, _ := canonical.ParseNumber(owner) // text that is no number does not give the name back
	part, _ := strconv.Atoi(partText)
	return part <= maxParts && name == scriptState(subscription, part)
}

// Scripted returns what is left of a script.
func (tx *Tx) Scripted(subscription canonical.Number) ([]canonical.Outcome, error) {
	next, err := tx.scriptPart(subscription, 0)
	for part := maxParts; part > 0 && len(next) > 0 && err == nil; part-- {
		var more []canonical.Outcome
		more, err = tx.scriptPart(subscription, part)
		next = append(next, more...)
	}
	return next, err
}

func (tx *Tx) scriptPart(subscription canonical.Number, part int) ([]canonical.Outcome, error) {
	outcomes := []canonical.Outcome{}
	err := tx.records.State(scriptState(subscription, part), &outcomes)
	return outcomes, err
}

func (tx *Tx) storePart(subscription canonical.Number, part int, outcomes []canonical.Outcome) error {
	if len(outcomes) == 0 {
		return tx.records.SetState(scriptState(subscription, part), nil)
	}
	return tx.records.SetState(scriptState(subscription, part), outcomes)
}

func (tx *Tx) storeScript(subscription canonical.Number, next []canonical.Outcome) error {
	for part := 1; part <= maxParts; part++ {
		keep := len(next)
		if keep > partSize {
			keep -= partSize
		}
		if err := tx.storePart(subscription, part, next[keep:]); err != nil {
			return err
		}
		next = next[:keep]
	}
	return tx.storePart(subscription, 0, next)
}

// nextOutcome takes an outcome from the subscription's script, or else from the sandbox's. It is
// empty if neither has one.
func (tx *Tx) nextOutcome(p *canonical.Payment) (canonical.Outcome, error) {
	if tx.isGateway() {
		return tx.relayedOutcome()
	}
	for _, subscription := range []canonical.Number{p.Subscription, 0} {
		next, err := tx.scriptPart(subscription, 0)
		if err != nil {
			return "", err
		}
		if len(next) > 0 {
			return next[0], tx.advanceScript(subscription, next[1:])
		}
	}
	return "", nil
}

// advanceScript stores what is left of the part in use, or else takes the next part into use.
func (tx *Tx) advanceScript(subscription canonical.Number, left []canonical.Outcome) (err error) {
	if len(left) > partSize { // a script of format 1 is in one part
		whole, err := tx.Scripted(subscription)
		if err != nil {
			return err
		}
		return tx.storeScript(subscription, whole[1:])
	}
	for part := maxParts; part > 0 && len(left) == 0; part-- {
		left, err = tx.scriptPart(subscription, part)
		if err != nil {
			return err
		}
		if err := tx.storePart(subscription, part, nil); err != nil {
			return err
		}
	}
	return tx.storePart(subscription, 0, left)
}
