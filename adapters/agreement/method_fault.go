package agreement

import (
	"strings"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

// faultSeries holds a note for each payment method that a bank has blamed since it last paid, keyed
// by its guid. It saves a search of the ledger, and has no bearing on what is charged.
const faultSeries = "agreement.method_fault"

type faultPart struct {
	Reason canonical.Reason `json:"reason"`
}

// faultOf returns why a method, which may be nil, is Expired or Failed, or nothing if it is neither.
func faultOf(tx *billing.Tx, method *canonical.PaymentMethod) (canonical.Reason, error) {
	if method == nil || method.Status != canonical.MethodActive {
		return "", nil
	}
	note, err := tx.Notes(faultSeries).First(store.WithKey(method.ID))
	if note == nil {
		return "", err
	}
	return partOf[faultPart](&note.Meta).Reason, nil
}

// followFault keeps the notes up to date, and returns the news of a method whose state that changes.
func followFault(tx *billing.Tx, change billing.Change) ([]news, error) {
	n, reason := verdictOf(change)
	if n == 0 || (reason == "" && tx.Notes(faultSeries).Count("") == 0) {
		return nil, nil
	}
	method, err := tx.PaymentMethods().Lookup(n)
	if method == nil || method.Status != canonical.MethodActive {
		return nil, err
	}
	known, err := faultOf(tx, method)
	if err != nil || known == reason {
		return nil, err
	}
	item := news{entityType: entityTypeOf(method.Kind()), entityGUID: method.ID, eventType: eventTypeOf(canonical.Activated)}
	if reason != "" {
		state, _ := methodFailure(reason)
		item.eventType = strings.ToLower(state)
	}
	return []news{item}, setFault(tx, method, reason)
}

// verdictOf returns the method that a change blames or clears, or zero. A method that pays, or that
// another dialect gives a new number or expiry, is cleared: it has no reason.
func verdictOf(change billing.Change) (canonical.Number, canonical.Reason) {
	if m := change.Movement; m != nil && (m.Type == canonical.MovementCharge || blamesMethod(m.Reason)) {
		return m.PaymentMethod, m.Reason
	}
	before, wasMethod := change.Previous.(*canonical.PaymentMethod)
	after, isMethod := change.Record.(*canonical.PaymentMethod)
	if !wasMethod || !isMethod {
		return 0, ""
	}
	if before.Last4 != after.Last4 || before.ExpiryMonth != after.ExpiryMonth || before.ExpiryYear != after.ExpiryYear {
		return after.Number, ""
	}
	return 0, ""
}

func setFault(tx *billing.Tx, method *canonical.PaymentMethod, reason canonical.Reason) error {
	note, err := tx.Notes(faultSeries).First(store.WithKey(method.ID))
	switch {
	case err != nil:
		return err
	case note == nil:
		note = &canonical.Note{Series: faultSeries, Meta: canonical.Meta{Keys: []string{method.ID}}}
	case reason == "":
		return tx.DeleteNote(note)
	}
	if err := note.Ext.Set(dialectName, faultPart{Reason: reason}); err != nil {
		return err
	}
	return tx.SaveNote(note)
}
