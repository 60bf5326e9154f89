package store

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/internal/history"
)

// upgradeDatabase brings every sandbox of an earlier format up to date, in one transaction.
func upgradeDatabase(db *bolt.DB) error {
	current := strconv.Itoa(formatVersion)
	var stored string
	err := db.View(func(btx *bolt.Tx) error {
		stored = string(btx.Bucket([]byte(metaBucket)).Get([]byte(formatKey)))
		return nil
	})
	if err != nil || stored == current {
		return err
	}
	return db.Update(func(btx *bolt.Tx) error {
		sandboxes, err := readSandboxes(btx)
		if err != nil {
			return err
		}
		for _, sb := range sandboxes {
			for _, name := range [][]byte{sb.dataBucket(), sb.baseBucket()} {
				if err := upgradeBucket(btx, sb, name); err != nil {
					return fmt.Errorf("sandbox %s: %w", sb.Name, err)
				}
			}
		}
		return btx.Bucket([]byte(metaBucket)).Put([]byte(formatKey), []byte(current))
	})
}

func upgradeBucket(btx *bolt.Tx, sb *Sandbox, name []byte) error {
	contents, err := (&Tx{sandbox: sb, bucket: btx.Bucket(name)}).Export()
	if err != nil {
		return err
	}
	contents.Format = 1
	pairs, err := contents.upgraded(sb.Name).pairs(func(canonical.Record) error { return nil })
	if err != nil {
		return err
	}
	bucket, err := overwrite(btx, name, nil)
	if err != nil {
		return err
	}
	for _, p := range pairs {
		if err := bucket.Put(p.key, p.value); err != nil {
			return err
		}
	}
	return nil
}

// upgraded returns contents of format 1 with what format 2 adds: the ledger, the interval of each
// checkout, and more of each subscription's progress. A record that cannot be read is left for
// pairs to refuse.
func (c Contents) upgraded(sandbox string) Contents {
	if c.Format >= formatVersion || c.Records == nil || c.Sequences == nil {
		return c
	}
	c.Records = maps.Clone(c.Records)
	c.Sequences = maps.Clone(c.Sequences)
	payments := readAll[canonical.Payment](c, canonical.KindPayment)
	if len(c.Records[canonical.KindMovement]) == 0 {
		c.fillLedger(sandbox, payments)
	}
	theirs := map[canonical.Number][]*canonical.Payment{}
	for _, n := range slices.Sorted(maps.Keys(payments)) {
		p := payments[n]
		theirs[p.Subscription] = append(theirs[p.Subscription], p)
	}
	var clock struct {
		At time.Time `json:"at"`
	}
	_ = json.Unmarshal(c.State["clock"], &clock) // billing refuses a clock that cannot be read

	plans := readAll[canonical.Plan](c, canonical.KindPlan)
	schedules := map[canonical.Number]canonical.Schedule{}
	rewrite(c, canonical.KindSubscription, func(sub *canonical.Subscription) {
		plan := plans[sub.Plan]
		if plan == nil || sub.PaidCurrency != "" {
			return
		}
		schedules[sub.Number] = plan.Schedule
		b := canonical.Bundle{Subscription: sub, Plan: plan, Payments: theirs[sub.Number]}
		upgradeTotals(b)
		upgradeQueue(b)
		upgradeHold(sub, clock.At.UTC())
	})
	rewrite(c, canonical.KindCheckout, func(checkout *canonical.Checkout) {
		if checkout.Schedule.Unit == "" {
			checkout.Schedule = schedules[checkout.Subscription]
		}
	})
	return c
}

func readAll[T any](c Contents, kind canonical.Kind) map[canonical.Number]*T {
	all := map[canonical.Number]*T{}
	for _, document := range c.Records[kind] {
		if record, _, _, err := recode(kind, document); err == nil {
			all[record.Header().Number] = any(record).(*T)
		}
	}
	return all
}

func rewrite[T any](c Contents, kind canonical.Kind, edit func(*T)) {
	documents := slices.Clone(c.Records[kind])
	for i, document := range documents {
		record, _, _, err := recode(kind, document)
		if err != nil {
			continue
		}
		edit(any(record).(*T))
		if edited, err := json.Marshal(record); err == nil {
			documents[i] = edited
		}
	}
	c.Records[kind] = documents
}

// fillLedger enters the payments' movements in the order of time, and within an instant by payment.
// Format 1 kept only the method of a payment's last attempt, so all its lines name that one.
func (c Contents) fillLedger(sandbox string, payments map[canonical.Number]*canonical.Payment) {
	var lines []*canonical.Movement
	for _, p := range payments {
		lines = append(lines, history.Of(p)...)
	}
	slices.SortStableFunc(lines, func(a, b *canonical.Movement) int {
		return cmp.Or(a.At.Compare(b.At), cmp.Compare(a.Payment, b.Payment))
	})
	methods := readAll[canonical.PaymentMethod](c, canonical.KindPaymentMethod)
	const kind = canonical.KindMovement
	for i, m := range lines {
		m.Number = canonical.Number(i + 1)
		m.ID = canonical.NewID(m.Number, sandbox, string(kind))
		m.CreatedAt = m.At
		if method := methods[m.PaymentMethod]; method != nil {
			m.Brand, m.Last4 = method.Brand, method.Last4
		}
		document, _ := json.Marshal(m) // its values are those of a payment that was encoded
		c.Records[kind] = append(c.Records[kind], document)
		c.Sequences[string(kind)] = m.Number
	}
}

// upgradeTotals takes other currencies out of the sum paid, and notes how far it is paid.
func upgradeTotals(b canonical.Bundle) {
	sub, terms := b.Subscription, b.Terms()
	sub.PaidCurrency = terms.Currency
	for _, p := range b.Payments {
		if p.Status != canonical.PaymentPaid && p.Status != canonical.PaymentRefunded {
			continue
		}
		if p.Currency != terms.Currency {
			sub.PaidTotal = sub.PaidTotal.Minus(p.Amount)
		}
		if !p.NotBefore.IsZero() {
			sub.PaidUntil = max(sub.PaidUntil, terms.Schedule.Next(terms.Start, p.Due+1))
		}
	}
	sub.PaidTotal = terms.Currency.Round(sub.PaidTotal)
}

// upgradeQueue marks a queue that leaves its schedule, which only its own dialect can show.
func upgradeQueue(b canonical.Bundle) {
	sub := b.Subscription
	if !sub.Queued {
		return
	}
	var from canonical.Date
	for _, charge := range b.Charges(0, len(b.Payments)) {
		sub.Irregular = sub.Irregular || b.Plan.Schedule.Next(sub.Start, cmp.Or(from, charge.Due)) != charge.Due
		from = charge.Due + 1
	}
	if sub.Irregular {
		sub.Lists = slices.DeleteFunc(sub.Lists, func(dialect string) bool { return dialect != sub.Origin })
	}
}

// upgradeHold has the clock look at a subscription on hold that has an end, and so plan to complete it.
func upgradeHold(sub *canonical.Subscription, now time.Time) {
	onHold := sub.Status == canonical.SubscriptionPaused || sub.Status == canonical.SubscriptionSuspended
	if onHold && !sub.Queued && sub.End != 0 {
		sub.WakeAt = now
	}
}
