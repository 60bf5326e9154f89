package billing

import (
	"cmp"
	"slices"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
)

// Notify puts a webhook in the outbox, to be posted once this transaction has committed. One with
// no URL is kept for inspection.
func (tx *Tx) Notify(d *canonical.Delivery) error {
	d.Status, d.Attempts = canonical.DeliveryNoReceiver, []canonical.DeliveryAttempt{}
	if d.URL != "" {
		d.Status, d.NextAttemptAt = canonical.DeliveryPending, cmp.Or(tx.present, tx.now)
		tx.wake = true
	}
	if err := tx.identify(d); err != nil {
		return err
	}
	return tx.records.Put(d)
}

// DueDeliveries returns up to limit webhooks whose time has come, earliest first.
func (tx *Tx) DueDeliveries(limit int) ([]*canonical.Delivery, error) {
	var due []*canonical.Delivery
	for _, work := range tx.records.Outbox(limit) {
		if work.At.After(tx.now) {
			break
		}
		d, err := tx.Deliveries().Get(work.Number)
		if err != nil {
			return nil, err
		}
		due = append(due, d)
	}
	return due, nil
}

// SaveDelivery stores a delivery after an attempt.
func (tx *Tx) SaveDelivery(d *canonical.Delivery) error { return tx.records.Put(d) }

// NextWake returns when the clock next has billing work or a webhook to post.
func (tx *Tx) NextWake() (at time.Time, ok bool) {
	pending := tx.records.Outbox(1)
	if work, ok := tx.records.NextWork(); ok {
		pending = append(pending, work)
	}
	if len(pending) == 0 {
		return time.Time{}, false
	}
	return slices.MinFunc(pending, func(a, b store.Work) int { return a.At.Compare(b.At) }).At, true
}
