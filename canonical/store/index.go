package store

import (
	"bytes"
	"iter"
	"slices"
	"time"

	"github.com/billbox/billbox/canonical"
)

// Index selects some records of a kind. The zero Index selects them all.
type Index string

// OfCustomer selects a customer's payment methods, subscriptions, payments or invoices.
func OfCustomer(n canonical.Number) Index { return Index(appendNumber([]byte{'c'}, n)) }

// OfPlan selects a plan's subscriptions or payments.
func OfPlan(n canonical.Number) Index { return Index(appendNumber([]byte{'p'}, n)) }

// OfSubscription selects a subscription's payments, checkouts or movements.
func OfSubscription(n canonical.Number) Index { return Index(appendNumber([]byte{'s'}, n)) }

// OfPayment selects a payment's movements.
func OfPayment(n canonical.Number) Index { return Index(appendNumber([]byte{'y'}, n)) }

// OfPaymentMethod selects the subscriptions that charge a payment method.
func OfPaymentMethod(n canonical.Number) Index { return Index(appendNumber([]byte{'m'}, n)) }

// OfInvoice selects an invoice's payments or checkouts.
func OfInvoice(n canonical.Number) Index { return Index(appendNumber([]byte{'v'}, n)) }

// WithLine selects the plan or invoice that has a price line.
func WithLine(n canonical.Number) Index { return Index(appendNumber([]byte{'l'}, n)) }

// WithToken selects the payment method that has a token.
func WithToken(token string) Index { return Index("t" + token) }

// WithKey selects the records that have key among their Keys.
func WithKey(key string) Index { return Index("k" + key) }

// InList selects the records that have name among their Lists.
func InList(name string) Index { return Index("#" + name) }

// SharedPlans selects the plans on offer to many customers, archived or not.
const SharedPlans Index = "S"

// counted reports whether the index's size is kept.
func (i Index) counted() bool { return i == "" || i[0] == '#' }

// Work of one instant runs in this order: a mandate is verified before its payment is charged, and
// a retry is settled before the subscription decides whether to skip that day's bill.
const (
	methodRank byte = iota
	paymentRank
	subscriptionRank
	deliveryRank
)

// entries collects the keys that a record adds to its sandbox: index entries, work for the clock,
// and the counters in which it counts.
type entries struct {
	kind   canonical.Kind
	number canonical.Number
	keys   [][]byte
}

func entriesOf(record canonical.Record) [][]byte {
	meta := record.Header()
	e := entries{kind: record.Kind(), number: meta.Number, keys: make([][]byte, 0, 8)}
	e.keys = append(e.keys, countKey(e.kind, ""))
	for _, key := range meta.Keys {
		e.index(WithKey(key))
	}
	for _, name := range meta.Lists {
		e.index(InList(name))
		e.keys = append(e.keys, countKey(e.kind, InList(name)))
	}
	switch r := record.(type) {
	case *canonical.PaymentMethod:
		e.link(OfCustomer, r.Customer)
		e.index(WithToken(r.Token))
		e.work(dueSpace, r.VerifyAt, methodRank)
	case *canonical.Plan:
		e.lines(r.Price)
		if r.Shared {
			e.index(SharedPlans)
		}
	case *canonical.Subscription:
		e.link(OfCustomer, r.Customer)
		e.link(OfPlan, r.Plan)
		e.link(OfPaymentMethod, r.PaymentMethod)
		e.work(dueSpace, r.WakeAt, subscriptionRank)
	case *canonical.Payment:
		e.link(OfCustomer, r.Customer)
		e.link(OfPlan, r.Plan)
		e.link(OfSubscription, r.Subscription)
		e.link(OfInvoice, r.Invoice)
		e.work(dueSpace, r.WakeAt, paymentRank)
		if r.Subscription != 0 && r.Status == canonical.PaymentScheduled {
			e.keys = append(e.keys, queueKey(r))
		}
	case *canonical.Invoice:
		e.link(OfCustomer, r.Customer)
		e.lines(r.Price)
	case *canonical.Checkout:
		e.link(OfSubscription, r.Subscription)
		e.link(OfInvoice, r.Invoice)
	case *canonical.Movement:
		e.link(OfPayment, r.Payment)
		e.link(OfSubscription, r.Subscription)
	case *canonical.Delivery:
		e.work(outboxSpace, r.NextAttemptAt, deliveryRank)
	}
	slices.SortFunc(e.keys, bytes.Compare)
	return slices.CompactFunc(e.keys, bytes.Equal)
}

func (e *entries) index(i Index) {
	e.keys = append(e.keys, appendNumber(indexPrefix(indexSpace, e.kind, i), e.number))
}

func (e *entries) link(index func(canonical.Number) Index, to canonical.Number) {
	if to != 0 {
		e.index(index(to))
	}
}

func (e *entries) lines(price canonical.Price) {
	for _, line := range price.Lines {
		e.link(WithLine, line.Number)
	}
}

func (e *entries) work(space byte, at time.Time, rank byte) {
	if !at.IsZero() {
		e.keys = append(e.keys, timeKey(space, at, rank, e.number))
	}
}

// Work names a record that the clock has to attend to.
type Work struct {
	At     time.Time
	Kind   canonical.Kind
	Number canonical.Number
}

// NextWork returns the earliest billing work, if there is any.
func (tx *Tx) NextWork() (Work, bool) {
	key, _ := tx.bucket.Cursor().Seek([]byte{dueSpace})
	if key == nil || key[0] != dueSpace {
		return Work{}, false
	}
	at, rank, n := splitTimeKey(key)
	kinds := [...]canonical.Kind{
		methodRank: canonical.KindPaymentMethod, paymentRank: canonical.KindPayment, subscriptionRank: canonical.KindSubscription,
	}
	return Work{At: at, Kind: kinds[rank], Number: n}, true
}

// WaitingPayments walks the payments on which the clock has work. The loop must not write.
func (tx *Tx) WaitingPayments() iter.Seq[canonical.Number] {
	return func(yield func(canonical.Number) bool) {
		cursor := tx.bucket.Cursor()
		for key, _ := cursor.Seek([]byte{dueSpace}); key != nil && key[0] == dueSpace; key, _ = cursor.Next() {
			_, rank, n := splitTimeKey(key)
			if rank == paymentRank && !yield(n) {
				return
			}
		}
	}
}

// Outbox returns the earliest pending deliveries, at most limit of them.
func (tx *Tx) Outbox(limit int) []Work {
	var pending []Work
	cursor := tx.bucket.Cursor()
	for key, _ := cursor.Seek([]byte{outboxSpace}); key != nil && key[0] == outboxSpace && len(pending) < limit; key, _ = cursor.Next() {
		at, _, n := splitTimeKey(key)
		pending = append(pending, Work{At: at, Kind: canonical.KindDelivery, Number: n})
	}
	return pending
}
