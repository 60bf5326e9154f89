package billing

import (
	"github.com/billbox/billbox/canonical"
)

const maxScript = 10_000

func scriptState(subscription canonical.Number) string { return "outcomes/" + subscription.String() }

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

// Scripted returns what is left of a script.
func (tx *Tx) Scripted(subscription canonical.Number) ([]canonical.Outcome, error) {
	next := []canonical.Outcome{}
	err := tx.records.State(scriptState(subscription), &next)
	return next, err
}

func (tx *Tx) storeScript(subscription canonical.Number, next []canonical.Outcome) error {
	if len(next) == 0 {
		return tx.records.SetState(scriptState(subscription), nil)
	}
	return tx.records.SetState(scriptState(subscription), next)
}

// nextOutcome takes an outcome from the subscription's script, or else from the sandbox's. It is
// empty if neither has one.
func (tx *Tx) nextOutcome(p *canonical.Payment) (canonical.Outcome, error) {
	for _, subscription := range []canonical.Number{p.Subscription, 0} {
		next, err := tx.Scripted(subscription)
		if err != nil {
			return "", err
		}
		if len(next) > 0 {
			return next[0], tx.storeScript(subscription, next[1:])
		}
	}
	return "", nil
}
