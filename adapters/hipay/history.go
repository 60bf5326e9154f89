package hipay

import (
	"cmp"
	"slices"
	"time"

	"github.com/billbox/billbox/adapters/hipay/internal/tastypie"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

// A subscription's history is its payments that were billed without the gateway, because another
// dialect made it. They are shown as the notifications that the gateway would have sent. Those are
// worked out from the ledger when they are read, so that billing in other dialects stores nothing
// for this one, and none ever changes.
const (
	// historyBase is above every stored transaction's id. Payment 7 has the ids 1000000071 to 1000000079.
	historyBase   canonical.Number = 1_000_000_000
	idsPerPayment canonical.Number = 10
	// overflowBase starts the ids for a payment with more entries. Each movement has two of them.
	overflowBase canonical.Number = 1_500_000_000
)

func (t transactions) isHistory(n canonical.Number) bool {
	return t.kind == subscriptionBill && n > historyBase
}

// pastEntry is one operation of a movement.
type pastEntry struct {
	id       canonical.Number
	movement *canonical.Movement
	step     operation
	result   status
	transID  string
}

// entriesOf returns a payment's entries, oldest first.
func entriesOf(tx *billing.Tx, payment canonical.Number) ([]pastEntry, error) {
	var entries []pastEntry
	var attempted time.Time
	for m, err := range tx.Ledger().All(store.Query{Index: store.OfPayment(payment)}) {
		if err != nil {
			return nil, err
		}
		if isAttempt(m) {
			attempted = m.At
		}
		result, steps := operationsOf(m.Type)
		for i, step := range steps {
			place := canonical.Number(len(entries) + 1)
			id := historyBase + payment*idsPerPayment + place
			if place >= idsPerPayment {
				id = overflowBase + 2*m.Number + canonical.Number(i)
			}
			entries = append(entries, pastEntry{id, m, step, result, paymentTransID(attempted, payment)})
		}
	}
	return entries, nil
}

// pastView says which movements are in a subscription's history, and shows them.
type pastView struct {
	sub      *canonical.Subscription
	approval *mandate // nil if no payer has approved the subscription here
	emails   payerEmails
}

func openPastView(tx *billing.Tx, sub *canonical.Subscription) (pastView, error) {
	h := pastView{sub: sub, emails: newPayerEmails(tx)}
	note, m, err := loadMandate(tx, sub.Number)
	if note != nil {
		h.approval = &m
	}
	return h, err
}

func (h pastView) has(m *canonical.Movement) bool {
	notified := h.approval != nil && m.Payment > h.approval.After
	return m.Subscription == h.sub.Number && m.Number > h.sub.LedgerAfter && !notified
}

func (h pastView) show(entry pastEntry) (transactionReply, error) {
	m := entry.movement
	email, err := h.emails.at(m)
	message := transaction{
		Email: email, Mandate: gatewayID(h.sub.ID), TransID: entry.transID,
		Step: entry.step, Status: entry.result, Amount: m.Amount.String(), Currency: m.Currency,
	}
	shown := showTransaction(subscriptionBill, subscriptionBill.uri(h.sub.Number), message, m.At)
	shown.ResourceURI = tastypie.URI(subscriptionBill.payResource(), entry.id)
	return shown, err
}

// payments returns the payments that have a movement in the history, oldest first.
func (h pastView) payments(tx *billing.Tx) ([]canonical.Number, error) {
	if h.approval != nil && h.approval.After == 0 {
		return nil, nil
	}
	var numbers []canonical.Number
	for m, err := range tx.Ledger().All(tx.LedgerOf(h.sub)) {
		if err != nil {
			return nil, err
		}
		if h.has(m) {
			numbers = append(numbers, m.Payment)
		}
	}
	slices.Sort(numbers)
	return slices.Compact(numbers), nil
}

// historyOf returns a subscription's history, payment by payment.
func historyOf(tx *billing.Tx, sub *canonical.Subscription) ([]transactionReply, error) {
	h, err := openPastView(tx, sub)
	if err != nil {
		return nil, err
	}
	payments, err := h.payments(tx)
	if err != nil {
		return nil, err
	}
	all := []transactionReply{}
	for _, payment := range payments {
		entries, err := entriesOf(tx, payment)
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			if !h.has(entry.movement) {
				continue
			}
			shown, err := h.show(entry)
			if err != nil {
				return nil, err
			}
			all = append(all, shown)
		}
	}
	return all, nil
}

func historyEntry(s tastypie.Scope, n canonical.Number) (transactionReply, error) {
	missing := canonical.NotFound("there is no %s %d", subscriptionBill.payResource(), n)
	payment := (n - historyBase) / idsPerPayment
	if n > overflowBase {
		m, err := s.Tx.Ledger().Lookup((n - overflowBase) / 2)
		if m == nil {
			return transactionReply{}, cmp.Or(err, missing)
		}
		payment = m.Payment
	}
	entries, err := entriesOf(s.Tx, payment)
	i := slices.IndexFunc(entries, func(entry pastEntry) bool { return entry.id == n })
	if i < 0 || !s.Tx.Subscriptions().Has(entries[i].movement.Subscription) {
		return transactionReply{}, cmp.Or(err, missing)
	}
	b, err := loadSubscription(s, entries[i].movement.Subscription)
	if err != nil {
		return transactionReply{}, err
	}
	h, err := openPastView(s.Tx, b.Subscription)
	if err != nil || !h.has(entries[i].movement) {
		return transactionReply{}, cmp.Or(err, missing)
	}
	return h.show(entries[i])
}
