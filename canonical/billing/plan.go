package billing

import (
	"slices"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
)

const lineSequence = "line"

// SavePlan creates or updates a plan. A new price or schedule reaches the coming payments of all
// its subscriptions, and none that has been attempted.
func (tx *Tx) SavePlan(plan *canonical.Plan) error {
	previous, err := tx.writePlan(plan)
	if err != nil || previous == nil {
		return err
	}
	return each(tx.Subscriptions(), store.OfPlan(plan.Number), func(sub *canonical.Subscription) error {
		b := canonical.Bundle{Subscription: sub, Plan: plan}
		if err := checkTotal(b); err != nil {
			return err
		}
		stored := *sub
		was := tx.nextDate(canonical.Bundle{Subscription: sub, Plan: previous})
		if sub.Queued {
			b.Plan = new(*plan) // following its payments may give it a plan of its own
		}
		if err := tx.reviseQueue(b, &stored, previous); err != nil {
			return err
		}
		if err := tx.refresh(b, stored); err != nil {
			return err
		}
		tx.cautionOfDates(b, was)
		return nil
	})
}

// ArchivePlan closes a plan to new subscriptions. Doing so again changes nothing.
func (tx *Tx) ArchivePlan(plan *canonical.Plan) error {
	if !plan.ArchivedAt.IsZero() {
		return nil
	}
	previous := *plan
	plan.ArchivedAt = tx.now
	return tx.publish(canonical.Archived, plan, &previous)
}

// writePlan stores a plan and returns what it replaced, which is nil for a new one.
func (tx *Tx) writePlan(plan *canonical.Plan) (*canonical.Plan, error) {
	if err := tx.numberLines(&plan.Price, lineSequence); err != nil {
		return nil, err
	}
	if isNew(plan) {
		return nil, tx.create(plan)
	}
	previous, err := tx.Plans().Get(plan.Number)
	if err != nil {
		return nil, err
	}
	return previous, tx.edit(canonical.Updated, plan, previous)
}

// writeOwnPlan stores a subscription's plan so that the change reaches no other subscription.
func (tx *Tx) writeOwnPlan(b canonical.Bundle) error {
	if err := tx.detachPlan(b); err != nil {
		return err
	}
	_, err := tx.writePlan(b.Plan)
	b.Subscription.Plan = b.Plan.Number
	return err
}

// detachPlan gives an edited subscription a plan of its own, if its plan has other subscribers or
// is on offer to them.
func (tx *Tx) detachPlan(b canonical.Bundle) error {
	if isNew(b.Plan) {
		b.Plan.Inline = true
		return nil
	}
	stored, err := tx.Plans().Get(b.Plan.Number)
	if err != nil || same(stored, b.Plan) || (!stored.Shared && !tx.hasOtherSubscriptions(b)) {
		return err
	}
	b.Plan.Number, b.Plan.ID, b.Plan.Shared, b.Plan.Inline = 0, "", false, true
	b.Plan.Price.Lines = slices.Clone(b.Plan.Price.Lines)
	for i := range b.Plan.Price.Lines {
		b.Plan.Price.Lines[i].Number = 0
	}
	return nil
}

func (tx *Tx) hasOtherSubscriptions(b canonical.Bundle) bool {
	for n := range tx.Subscriptions().Numbers(store.Query{Index: store.OfPlan(b.Plan.Number)}) {
		if n != b.Subscription.Number {
			return true
		}
	}
	return false
}

// numberLines numbers a price's new lines, and keeps the sequence above any number that was asked for.
func (tx *Tx) numberLines(price *canonical.Price, sequence string) (err error) {
	price.Lines = append([]canonical.Line{}, price.Lines...)
	for _, line := range price.Lines {
		if line.Number != 0 && err == nil {
			err = tx.records.Reserve(sequence, line.Number)
		}
	}
	for i, line := range price.Lines {
		if line.Number == 0 && err == nil {
			price.Lines[i].Number, err = tx.records.NextNumber(sequence)
		}
	}
	return err
}
