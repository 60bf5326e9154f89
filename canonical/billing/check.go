package billing

import (
	"cmp"
	"fmt"
	"time"

	"github.com/billbox/billbox/canonical"
)

// Check verifies a sandbox: its store is consistent, no period was billed twice, and the
// ledger and each subscription's counters agree with the payments. It reads every record.
func (tx *Tx) Check() error {
	if err := tx.records.Check(); err != nil {
		return err
	}
	return tx.checkRules()
}

func (tx *Tx) checkRules() error {
	if err := cmp.Or(CheckTime("the clock", tx.clock.At), CheckTime("the clock", tx.now)); err != nil {
		return err
	}
	if at, ok := tx.NextWake(); ok && at.Year() < firstYear {
		return fmt.Errorf("it has work for the clock at %s, before the year %d", at.Format(time.RFC3339), firstYear)
	}
	if err := tx.checkLedger(); err != nil {
		return err
	}
	return each(tx.Subscriptions(), "", func(sub *canonical.Subscription) error {
		if err := tx.checkHistory(sub); err != nil {
			return fmt.Errorf("subscription %d: %w", sub.Number, err)
		}
		return nil
	})
}

func (tx *Tx) checkHistory(sub *canonical.Subscription) error {
	b, err := tx.Bundle(sub)
	if err != nil {
		return err
	}
	if err := tx.checkSubscription(b, sub); err != nil {
		return err
	}
	payments, err := tx.Queue(sub)
	if err != nil {
		return err
	}
	var (
		count    int
		total    canonical.Amount
		last     canonical.Date
		retrying canonical.Number
	)
	for _, p := range payments {
		if p.Due == 0 {
			return fmt.Errorf("payment %d has no due date", p.Number)
		}
		if collected(p) {
			count++
		}
		if collected(p) && sub.Totals(p.Currency) {
			total = total.Plus(p.Amount)
		}
		if p.Status == canonical.PaymentPending {
			retrying = p.Number
		}
		if p.WakeAt.IsZero() && p.Open() {
			return fmt.Errorf("the clock would never charge payment %d", p.Number)
		}
		if sub.Queued || p.NotBefore.IsZero() {
			continue // not a period of the schedule
		}
		if p.Due == last {
			return fmt.Errorf("%s was billed twice", p.Due)
		}
		last = p.Due
	}
	switch {
	case count != sub.PaidCount || !total.Equal(sub.PaidTotal):
		return fmt.Errorf("it counts %d payments of %s in all, but has %d of %s", sub.PaidCount, sub.PaidTotal, count, total)
	case retrying != sub.Retrying:
		return fmt.Errorf("it is retrying payment %d, but payment %d is the pending one", sub.Retrying, retrying)
	case last > sub.LastDue || (!sub.Queued && sub.NextDue != 0 && sub.NextDue <= sub.LastDue):
		return fmt.Errorf("it could bill %s again", max(last, sub.LastDue))
	case !sub.Queued && sub.NextDue != 0 && (sub.WakeAt.IsZero() || canonical.DateOf(sub.WakeAt.In(tx.zoneOf(sub))) > max(sub.NextDue, tx.TodayFor(sub))):
		return fmt.Errorf("the clock would not bill %s on time", sub.NextDue)
	}
	return nil
}
