package addpay

import (
	"cmp"
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters/internal/mapping"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

// deletedSeries has a note for each deleted transaction, under its payment's number and id. The note
// holds the row's place in the list, whose pages would otherwise shift under a reader.
const deletedSeries = "addpay.deleted"

// delete removes the payment, and keeps a note of it as it was left: cancelled.
func (t *transaction) delete(tx *billing.Tx) error {
	p := t.payment
	if err := tx.DeletePayment(p); err != nil {
		return err
	}
	note := &canonical.Note{Meta: canonical.Meta{Number: p.Number, Keys: []string{p.ID}}, Series: deletedSeries}
	if err := note.Ext.Set(name, p); err != nil {
		return err
	}
	return tx.SaveNote(note)
}

func deletedPayment(note *canonical.Note) (*canonical.Payment, error) {
	p := new(canonical.Payment)
	return p, note.Ext.Get(name, p)
}

func vetDeleted(note *canonical.Note) error {
	p, err := deletedPayment(note)
	if err != nil {
		return err
	}
	return cmp.Or(p.Validate(), mapping.Holds[transactionPart](p.Ext, name))
}

// findReadable also finds a deleted transaction that has a notify_url: its receiver is told of the
// cancellation, and reads the transaction before it believes that.
func findReadable(tx *billing.Tx, id string) (*transaction, error) {
	t, missing := findTransaction(tx, id)
	if !canonical.IsNotFound(missing) {
		return t, missing
	}
	note, err := tx.Notes(deletedSeries).First(store.WithKey(strings.ToLower(id)))
	if note == nil {
		return nil, cmp.Or(err, missing)
	}
	p, err := deletedPayment(note)
	if err != nil {
		return nil, err
	}
	t, err = transactionOf(p)
	if err != nil || t.own.NotifyURL == "" {
		return nil, cmp.Or(err, canonical.NotFound("the transaction %s was deleted", p.ID))
	}
	return t, t.load(tx)
}

// everyPayment is a list of all the payments that there have been, the deleted ones in their places.
func everyPayment[R any](tx *billing.Tx, show func(*canonical.Payment) (R, error)) source[R] {
	live := fromTable(tx.Payments(), "", show)
	deleted := fromTable(tx.Notes(deletedSeries), "", func(note *canonical.Note) (row R, err error) {
		p, err := deletedPayment(note)
		if err != nil {
			return row, err
		}
		return show(p)
	})
	if deleted.count == 0 {
		return live
	}
	numbers := slices.AppendSeq(slices.Collect(live.numbers), deleted.numbers)
	slices.Sort(numbers)
	return source[R]{count: len(numbers), numbers: slices.Values(numbers), row: func(n canonical.Number) (R, error) {
		if tx.Payments().Has(n) {
			return live.row(n)
		}
		return deleted.row(n)
	}}
}
