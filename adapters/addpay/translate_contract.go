package addpay

import (
	"bytes"
	"cmp"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

// maxQueue is the most transactions that one translation queues: over two years of daily ones.
const maxQueue = 1000

// link adds a payment to a queue. One with no date gets that which linking gives it.
func link(b *canonical.Bundle, p *canonical.Payment, today canonical.Date) {
	if p.Due == 0 {
		p.Due = linkedDate(*b, today)
	}
	b.Payments = append(b.Payments, p)
}

// linkedDate returns the first action day after both today and the end of the queue.
func linkedDate(b canonical.Bundle, today canonical.Date) canonical.Date {
	if len(b.Payments) > 0 {
		today = max(today, b.Payments[len(b.Payments)-1].Due)
	}
	return b.Plan.Schedule.Next(today, today+1)
}

// followQueue gives a contract the state, start and price of its coming payments.
func followQueue(b canonical.Bundle) {
	sub, coming := b.Subscription, b.Charges(0, len(b.Payments))
	if sub.Unpriced = true; len(b.Payments) == 0 {
		return
	}
	money := b.Payments[len(b.Payments)-1].Money
	if len(coming) > 0 {
		money, sub.Status, sub.Start, sub.End = coming[0].Money, canonical.SubscriptionActive, coming[0].Due, coming[len(coming)-1].Due
		sub.Unpriced = slices.ContainsFunc(coming, func(c canonical.Charge) bool { return !c.Same(money) })
	}
	b.Plan.Price = canonical.FlatPrice(money.Currency, money.Amount, canonical.Amount{}, money.Amount)
}

// exportContract creates a contract, and then each coming transaction with its link.
func exportContract(t *transfer.Translation, b canonical.Bundle) (steps []transfer.Step, err error) {
	queue, err := queueFor(t, b)
	if err != nil {
		return nil, err
	}
	request, err := contractBody(b, queue)
	if err != nil {
		return nil, err
	}
	add := func(step transfer.Step, failure error) { steps, err = append(steps, step), cmp.Or(err, failure) }
	add(create("/v2/contracts", "contract", request))
	steps[0].Main = true
	customer := t.Set[setCustomer]
	if customer == "" && b.Customer != nil && t.Sequence {
		add(create("/v2/customers", "customer", customerBody(t, b.Customer)))
		customer = transfer.Captured("customer")
	}
	linked := newContract(t.Today)
	err = cmp.Or(err, request.applySchedule(linked))
	transaction := "/transactions/" + transfer.Captured("transaction")
	for i, p := range queue {
		body, failure := transactionBody(t, p)
		body.Customer, err = unlessZero(customerRequest{ID: customer}), cmp.Or(err, failure)
		add(create("/v2/transactions", "transaction", body))
		add(transfer.Step{Method: http.MethodPut, Path: "/v2/contracts/" + transfer.Captured("contract") + transaction, Status: http.StatusOK}, nil)
		// The first is always dated, so that the rest do not depend on the day that they are sent.
		if i == 0 || linkedDate(linked, t.Today) != p.Due {
			add(wire.JSONStep(transfer.Step{Method: http.MethodPut, Path: "/v2" + transaction, Status: http.StatusOK}, transactionRequest{InitiatesAt: some(midnight(p.Due))}))
		}
		linked.Payments = queue[i : i+1]
	}
	if len(queue) > 0 && !t.Sequence {
		t.Note("A contract has no amount or dates of its own: link %d transactions to it, dated from %s to %s.", len(queue), queue[0].Due, queue[len(queue)-1].Due)
	}
	if len(queue) > 0 {
		t.Note("AddPay needs the payer's card or mandate: link a customer (--set %s=) and have them complete the first transaction's direct link.", setCustomer)
	}
	return steps, err
}

// queueFor returns the payments to link: all that are to come, or as many as are compared.
func queueFor(t *transfer.Translation, b canonical.Bundle) ([]*canonical.Payment, error) {
	sub := b.Subscription
	switch {
	case !sub.Bills() || sub.Unpriced:
		return nil, nil
	case sub.Queued:
		return slices.SortedStableFunc(slices.Values(b.Payments), func(x, y *canonical.Payment) int { return cmp.Compare(x.Due, y.Due) }), nil
	}
	count := maxQueue
	if text := t.Set[setCount]; text != "" {
		if count, _ = strconv.Atoi(text); count < 1 || count > maxQueue {
			return nil, canonical.Invalid(setCount, "in --set must be from 1 to %d; got %.40q", maxQueue, text)
		}
	} else if sub.End == 0 && sub.Cap.IsZero() {
		count = len(transfer.Horizon(b, t.Today, t.Today))
	}
	charges := b.Charges(t.Today, count+1)
	if len(charges) > count {
		charges = charges[:count]
		t.Note("AddPay bills only the transactions linked to a contract, and %d are queued (--set %s=); link more before they run out.", count, setCount)
	}
	queue := make([]*canonical.Payment, len(charges))
	for i, c := range charges {
		queue[i] = &canonical.Payment{Due: c.Due, Money: c.Money, Reference: sub.Reference, Description: transfer.Label(b)}
	}
	return queue, nil
}

func contractBody(b canonical.Bundle, queue []*canonical.Payment) (request contractRequest, err error) {
	var part contractPart
	sub, schedule := b.Subscription, b.Plan.Schedule
	if err := sub.Ext.Get(name, &part); err != nil {
		return request, err
	}
	if sub.Origin != name && len(queue) > 0 {
		part.DisplayCommence, part.DisplayRecurring = midnight(queue[0].Due), queue[0].Amount.String()
	}
	err = wire.Recast(part, &request)
	request.Description = unlessZero(wire.Clip(strings.TrimSpace(transfer.Label(b)), maxDescription))
	if reference := asReference(sub.Reference, &sub.Meta); reference != "" {
		request.Reference = &reference
	}
	switch first := cmp.Or(b.Terms().First(), sub.Start); schedule.Unit {
	case canonical.Month:
		request.Interval, request.ActionDay = intervalMonth, schedule.Day
	case canonical.Week:
		request.Interval, request.ActionDay = intervalWeek, schedule.Day
	default:
		request.Interval, request.ActionDay = intervalWeek, first.Weekday()
	}
	return request, err
}

func (d *dialect) replayContract(t *transfer.Translation, steps []transfer.Step) (canonical.Bundle, error) {
	var request contractRequest
	b := newContract(t.Today)
	if err := d.rebind(t, steps[0], "ContractRequest", &request); err != nil {
		return b, err
	}
	err := request.apply(b, &t.Findings)
	var created canonical.Bundle
	var createdBy []byte
	for i := 1; i < len(steps) && err == nil; i++ {
		switch step := steps[i]; {
		case step.Path == "/v2/customers":
			created, err = d.replayCustomer(t, steps[i:])
			b.Customer = created.Customer
		case step.Method == http.MethodPost:
			if !bytes.Equal(step.Body, createdBy) { // they are mostly all the same
				created, err = d.replayTransaction(t, steps[i:])
				createdBy = step.Body
			}
		case step.Body == nil:
			link(&b, new(*created.Payments[0]), t.Today)
		default:
			var edit transactionRequest
			p := b.Payments[len(b.Payments)-1]
			if err = d.rebind(t, step, "TransactionUpdate", &edit); err == nil {
				err = edit.applyDate(p, &t.Findings)
			}
			p.Due = canonical.DateOf(p.NotBefore)
		}
	}
	followQueue(b)
	return b, err
}
