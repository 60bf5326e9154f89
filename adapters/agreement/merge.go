package agreement

import (
	"strings"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

// mergeContact hands all that is still to be billed to another contact, and archives this one.
// Payments that have been attempted keep the contact that they were charged to.
func mergeContact(r *request) (any, error) {
	var in mergeRequest
	if err := r.bind(&in); err != nil {
		return nil, err
	}
	return r.update(r.withContact(func(tx *billing.Tx, source *canonical.Customer) (any, error) {
		target, err := follow(tx.Customers(), "mergeTargetGuid", in.MergeTargetGUID)
		if err != nil {
			return nil, err
		}
		m := merge{tx: tx, source: source, target: target}
		for _, step := range []func() error{m.check, m.moveMethods, m.moveComingPayments, m.moveSubscriptions, m.archiveSource} {
			if err := step(); err != nil {
				return nil, err
			}
		}
		return r.showContact(source), nil
	}))
}

type merge struct {
	tx             *billing.Tx
	source, target *canonical.Customer
}

// check wants both contacts active, since a merge must neither start nor stop anyone's billing.
func (m merge) check() error {
	switch {
	case m.source.Number == m.target.Number:
		return canonical.Invalid("mergeTargetGuid", "names the contact in the path; name the other one, which is to be kept")
	case m.source.Status != canonical.CustomerActive:
		return canonical.Conflict("the contact is %s, and only an active one can be merged", m.source.Status)
	case m.target.Status != canonical.CustomerActive:
		return canonical.Invalid("mergeTargetGuid", "names a contact that is %s; name an active one", m.target.Status)
	default:
		return nil
	}
}

func (m merge) ofSource() store.Query { return store.Query{Index: store.OfCustomer(m.source.Number)} }

func (m merge) moveMethods() error {
	for method, err := range m.tx.PaymentMethods().All(m.ofSource()) {
		if err != nil {
			return err
		}
		method.Customer = m.target.Number
		if err := m.tx.SavePaymentMethod(method); err != nil {
			return err
		}
	}
	return nil
}

func (m merge) moveComingPayments() error {
	for p, err := range m.tx.Payments().All(m.ofSource()) {
		if err != nil {
			return err
		}
		if p.Status != canonical.PaymentScheduled {
			continue
		}
		p.Customer = m.target.Number
		if err := m.tx.SavePayment(p); err != nil {
			return err
		}
	}
	return nil
}

func (m merge) moveSubscriptions() error {
	for sub, err := range m.tx.Subscriptions().All(m.ofSource()) {
		if err != nil {
			return err
		}
		b, err := m.tx.Bundle(sub)
		if err != nil {
			return err
		}
		sub.Customer = m.target.Number
		if err := m.tx.SaveSubscription(b); err != nil {
			return err
		}
		if err := m.moveAgreement(b.Plan); err != nil {
			return err
		}
	}
	return nil
}

func (m merge) moveAgreement(plan *canonical.Plan) error {
	part := partOf[planPart](&plan.Meta)
	if !strings.EqualFold(part.ContactGUID, m.source.ID) {
		return nil
	}
	part.ContactGUID = m.target.ID
	if err := keepPart(&plan.Meta, part); err != nil {
		return err
	}
	return m.tx.SavePlan(plan)
}

func (m merge) archiveSource() error {
	part := partOf[customerPart](&m.source.Meta)
	part.MergeTargetGUID = m.target.ID
	if err := keepPart(&m.source.Meta, part); err != nil {
		return err
	}
	m.source.Status = canonical.CustomerArchived
	return m.tx.SaveCustomer(m.source)
}

// isMerge reports the archiving of a contact that was merged into another.
func isMerge(change billing.Change) bool {
	contact, isContact := change.Record.(*canonical.Customer)
	return isContact && change.Action == canonical.Archived && partOf[customerPart](&contact.Meta).MergeTargetGUID != ""
}
