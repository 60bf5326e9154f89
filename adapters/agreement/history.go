package agreement

import (
	"cmp"
	"encoding/json"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

// A payment shows the facts that it was charged under, whatever has become of the records since.

// paymentPart is what a payment keeps of its agreement. It is set at the first attempt.
type paymentPart struct {
	PurposeAccountingCode *string `json:"purpose,omitzero"`
}

// Freeze implements billing.Freezer.
func (*dialect) Freeze(_ *billing.Tx, p *canonical.Payment, b canonical.Bundle) error {
	if b.Plan == nil {
		return nil
	}
	return p.Ext.Set(dialectName, paymentPart{PurposeAccountingCode: new(agreement{b}.part().PurposeAccountingCode)})
}

// purposeOf returns the accounting code that a payment was charged under, or would be today.
func purposeOf(tx *billing.Tx, p *canonical.Payment, agreementGUID string) (string, error) {
	if frozen := partOf[paymentPart](&p.Meta).PurposeAccountingCode; frozen != nil {
		return *frozen, nil
	}
	if len(p.Attempts) > 0 && agreementGUID != "" {
		code, changed, err := loggedPurpose(tx, p, agreementGUID)
		if changed || err != nil {
			return code, err
		}
	}
	plan, err := tx.Plans().Lookup(p.Plan)
	if plan == nil {
		return "", err
	}
	return partOf[planPart](&plan.Meta).PurposeAccountingCode, nil
}

// loggedPurpose serves a payment that was stored without its code, as in format 1. The agreement's
// log has it, if it has been changed since the payment's first attempt.
func loggedPurpose(tx *billing.Tx, p *canonical.Payment, agreementGUID string) (code string, changed bool, err error) {
	for note, err := range tx.Notes(logSeries).All(store.Query{Index: store.WithKey(agreementGUID)}) {
		if err != nil {
			return "", false, err
		}
		if note.CreatedAt.Before(p.Attempts[0].At) {
			continue
		}
		for _, change := range partOf[logEntry](&note.Meta).Changes {
			if change.FieldName == "purposeAccountingCode" && json.Unmarshal(change.OldValue, &code) == nil {
				return code, true, nil
			}
		}
	}
	return "", false, nil
}

// deletedSeries holds the guids of records that another dialect deleted, since payments still name them.
const deletedSeries = "agreement.deleted"

type deletedPart struct {
	GUID string `json:"guid"`
}

func deletedKey(kind canonical.Kind, n canonical.Number) string {
	return string(kind) + "/" + n.String()
}

func rememberDeleted(tx *billing.Tx, change billing.Change) error {
	kind := change.Record.Kind()
	if change.Action != canonical.Deleted || entityTypeOf(kind) == "" || kind == canonical.KindPayment {
		return nil
	}
	meta := change.Record.Header()
	note := &canonical.Note{Series: deletedSeries, Meta: canonical.Meta{Keys: []string{deletedKey(kind, meta.Number)}}}
	if err := note.Ext.Set(dialectName, deletedPart{GUID: meta.ID}); err != nil {
		return err
	}
	return tx.SaveNote(note)
}

// guidOf returns the guid that record n has or had, or nothing if there never was one.
func guidOf[T any, R interface {
	*T
	canonical.Record
}](tx *billing.Tx, table store.Table[T], n canonical.Number) (string, error) {
	record, err := table.Lookup(n)
	if err != nil || n == 0 {
		return "", err
	}
	if record != nil {
		return R(record).Header().ID, nil
	}
	// A payment that still has the number belongs to the last record that had it.
	last := store.Query{Index: store.WithKey(deletedKey(R(new(T)).Kind(), n)), Backward: true}
	notes, err := tx.Notes(deletedSeries).Page(last, 0, 1)
	if len(notes) == 0 {
		return "", err
	}
	return partOf[deletedPart](&notes[0].Meta).GUID, nil
}

func linksOf(tx *billing.Tx, p *canonical.Payment) (guids, error) {
	subscription, customer := p.Subscription, p.Customer
	// A payment lets go of a deleted record whose number is used again, but the ledger does not.
	if subscription == 0 || customer == 0 {
		first, err := tx.Ledger().First(store.OfPayment(p.Number))
		if err != nil {
			return guids{}, err
		}
		if first != nil {
			subscription, customer = first.Subscription, first.Customer
		}
	}
	plan, planErr := guidOf(tx, tx.Plans(), p.Plan)
	sub, subErr := guidOf(tx, tx.Subscriptions(), subscription)
	contact, contactErr := guidOf(tx, tx.Customers(), customer)
	method, methodErr := guidOf(tx, tx.PaymentMethods(), p.PaymentMethod)
	links := guids{agreement: plan, subscription: sub, contact: contact, method: method}
	recallErr := links.recall(tx, p)
	return links, cmp.Or(planErr, subErr, contactErr, methodErr, recallErr)
}

// recall fills in the links that a payment lost when a deleted record's number was used again.
// The ledger still has them.
func (links *guids) recall(tx *billing.Tx, p *canonical.Payment) error {
	if len(p.Attempts) == 0 || (p.Subscription != 0 && p.Customer != 0) {
		return nil
	}
	line, err := tx.Ledger().First(store.OfPayment(p.Number))
	if line == nil {
		return err
	}
	if p.Subscription != line.Subscription {
		links.subscription, err = formerGUID(tx, canonical.KindSubscription, line.Subscription, line.At)
	}
	if p.Customer != line.Customer && err == nil {
		links.contact, err = formerGUID(tx, canonical.KindCustomer, line.Customer, line.At)
	}
	return err
}

// formerGUID returns the guid of the deleted record that had number n at a time, or had had it last.
func formerGUID(tx *billing.Tx, kind canonical.Kind, n canonical.Number, at time.Time) (guid string, err error) {
	for note, err := range tx.Notes(deletedSeries).All(store.Query{Index: store.WithKey(deletedKey(kind, n))}) {
		if err != nil {
			return "", err
		}
		guid = partOf[deletedPart](&note.Meta).GUID
		if !note.CreatedAt.Before(at) {
			break
		}
	}
	return guid, nil
}
