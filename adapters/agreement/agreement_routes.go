package agreement

import (
	"cmp"

	"github.com/billbox/billbox/adapters/agreement/internal/patch"
	"github.com/billbox/billbox/adapters/internal/mapping"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

func listAgreements(r *request) (any, error) {
	state, err := r.choice("state", stateAvailable, stateArchived)
	if err != nil {
		return nil, err
	}
	return r.view(func(tx *billing.Tx) (any, error) {
		return listing[canonical.Plan, agreementReply]{
			table: tx.Plans(), index: store.SharedPlans,
			keep: func(plan *canonical.Plan, _ period) bool {
				return agreementState(plan) == cmp.Or(state, stateAvailable)
			},
			show: func(plan *canonical.Plan) (agreementReply, error) {
				return r.showAgreement(agreement{canonical.Bundle{Plan: plan}}), nil
			},
		}.page(r)
	})
}

func createAgreement(r *request) (any, error) {
	in, a := defaultAgreementRequest(), newAgreement()
	if err := r.bind(&in); err != nil {
		return nil, err
	}
	if err := r.applyAgreement(in, a, &r.Findings); err != nil {
		return nil, err
	}
	// The reply is made afterwards, so that the other writers do not wait for it.
	if _, err := r.update(func(tx *billing.Tx) (any, error) { return nil, tx.SavePlan(a.Plan) }); err != nil {
		return nil, err
	}
	return r.showAgreement(a), nil
}

func getAgreement(r *request) (any, error) {
	return r.view(func(tx *billing.Tx) (any, error) {
		a, err := r.findAgreement(tx)
		if err != nil {
			return nil, err
		}
		return r.replyAgreement(a), nil
	})
}

func replaceAgreement(r *request) (any, error) {
	in := defaultAgreementRequest()
	if err := r.bind(&in); err != nil {
		return nil, err
	}
	return r.editAgreement(func(a agreement) error {
		r.before = r.showAgreement(a)
		return r.applyAgreement(in, a, &r.Findings)
	})
}

func patchAgreement(r *request) (any, error) {
	var operations []patch.Operation
	if err := r.bind(&operations); err != nil {
		return nil, err
	}
	if err := confine(operations, &r.Findings); err != nil {
		return nil, err
	}
	return r.editAgreement(func(a agreement) error {
		part := a.part()
		in, err := a.details(part).patched(operations, r.binder, &r.Findings)
		if err != nil {
			return err
		}
		in.applyTo(a, &part)
		return keepPart(&a.Plan.Meta, part)
	})
}

func changeAmount(r *request) (any, error) {
	var in amountChange
	if err := r.bind(&in); err != nil {
		return nil, err
	}
	return r.editAgreement(func(a agreement) error {
		part := a.part()
		quantity := in.Quantity.Or(a.details(part).DefaultQuantity)
		if err := in.applyTo(a, a.Plan.Price.Currency, quantity, &r.Findings); err != nil {
			return err
		}
		part.setDefaultQuantity(quantity, a.Plan.Price)
		return keepPart(&a.Plan.Meta, part)
	})
}

func changeFrequency(r *request) (any, error) {
	in := frequency{CalendarUnit: defaultUnit}
	if err := r.bind(&in); err != nil {
		return nil, err
	}
	return r.editAgreement(func(a agreement) error {
		part := a.part()
		if err := in.applyTo(a, &part, &r.Findings); err != nil {
			return err
		}
		return keepPart(&a.Plan.Meta, part)
	})
}

func archiveAgreement(r *request) (any, error) {
	return r.update(func(tx *billing.Tx) (any, error) {
		a, err := r.findAgreement(tx)
		if err != nil {
			return nil, err
		}
		if err := tx.ArchivePlan(a.Plan); err != nil {
			return nil, err
		}
		return r.replyAgreement(a), nil
	})
}

func listAgreementPayments(r *request) (any, error) {
	return r.underAgreement(func(tx *billing.Tx, plan *canonical.Plan) (any, error) {
		return r.pageOfPayments(tx, store.OfPlan(plan.Number))
	})
}

func listAgreementSubscriptions(r *request) (any, error) {
	return r.underAgreement(func(tx *billing.Tx, plan *canonical.Plan) (any, error) {
		return r.pageOfSubscriptions(tx, store.OfPlan(plan.Number), isShown)
	})
}

func listAgreementChanges(r *request) (any, error) {
	return r.underAgreement(func(tx *billing.Tx, plan *canonical.Plan) (any, error) { return r.changeLog(tx, plan.ID) })
}

func (r *request) underAgreement(list func(*billing.Tx, *canonical.Plan) (any, error)) (any, error) {
	return r.view(func(tx *billing.Tx) (any, error) {
		a, err := r.findAgreement(tx)
		if err != nil {
			return nil, err
		}
		return list(tx, a.Plan)
	})
}

func (r *request) editAgreement(change func(agreement) error) (any, error) {
	return r.update(func(tx *billing.Tx) (any, error) {
		a, err := r.findAgreement(tx)
		if err != nil {
			return nil, err
		}
		if !a.Plan.ArchivedAt.IsZero() {
			return nil, canonical.Conflict("the agreement is archived and cannot be changed; create a new one")
		}
		before := *a.Plan
		if err := change(a); err != nil {
			return nil, err
		}
		if a.Subscription != nil {
			err = mapping.SaveSubscription(tx, a.Bundle, &r.Findings)
		} else if err = tx.SavePlan(a.Plan); err == nil {
			err = r.warnOfUnreached(tx, &before, a.Plan)
		}
		if err != nil {
			return nil, err
		}
		return r.replyAgreement(a), nil
	})
}

// warnOfUnreached names the subscriptions that a new amount or schedule does not apply to.
func (r *request) warnOfUnreached(tx *billing.Tx, before, plan *canonical.Plan) error {
	if before.Price.Money().Same(plan.Price.Money()) && sameSchedule(before.Schedule, plan.Schedule) {
		return nil
	}
	for sub, err := range tx.Subscriptions().All(store.Query{Index: store.OfPlan(plan.Number)}) {
		if err != nil {
			return err
		}
		if sub.Approved != nil {
			r.warnOfApproved(sub)
		}
	}
	return nil
}

func (r *request) replyAgreement(a agreement) agreementReply {
	if a.Subscription != nil {
		r.warnOfOtherAmount(a.Bundle)
	}
	return r.showAgreement(a)
}

func (r *request) findAgreement(tx *billing.Tx) (agreement, error) {
	plan, err := find(tx.Plans(), "agreement", r.guid())
	if err != nil {
		return agreement{}, err
	}
	a, err := loadAgreement(tx, plan)
	if err == nil && a.Subscription != nil {
		err = r.refuseHidden(a.Subscription)
	}
	return a, err
}

// loadAgreement adds to a plan the subscription that it was made for, while it has no other.
func loadAgreement(tx *billing.Tx, plan *canonical.Plan) (agreement, error) {
	a := agreement{canonical.Bundle{Plan: plan}}
	if !plan.Inline || plan.Shared {
		return a, nil
	}
	subs, err := tx.Subscriptions().Page(store.Query{Index: store.OfPlan(plan.Number)}, 0, 2)
	if err != nil || len(subs) != 1 {
		return a, err
	}
	a.Subscription = subs[0]
	a.Customer, err = tx.Customers().Lookup(a.Subscription.Customer)
	return a, err
}
