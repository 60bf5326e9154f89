package addpay

import (
	"context"
	"net/http"
	"slices"

	"github.com/billbox/billbox/adapters/internal/remote"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

// linked is what a contract listed before it was requeued.
type linked struct {
	Waiting   []live.Waiting `json:"waiting"`
	Processed []string       `json:"processed"`
}

func (c *client) linkedTo(ctx context.Context, contract string) (rows linked, err error) {
	doc, err := c.record(ctx, contractsPath, contract)
	if live.IsGone(err) {
		return rows, live.ErrNotInPlace
	}
	for _, row := range rowsOf(doc) {
		switch statusOf(row) {
		case statusQueued:
			if err := c.addWaiting(&rows.Waiting, row); err != nil {
				return rows, err
			}
		case statusCancelled:
		default:
			rows.Processed = append(rows.Processed, idOf(row))
		}
	}
	return rows, err
}

// Requeue unlinks before it links, so that no period is ever queued twice. It deletes nothing, since a
// transaction may hold the payer's instrument.
func (c *client) Requeue(ctx context.Context, op *live.Operation, ref live.Ref, known live.Queue, order live.Order,
	charges []canonical.Charge,
) (queue live.Queue, err error) {
	rows, err := live.Remember(op, "linked", func() (linked, error) { return c.linkedTo(ctx, ref.ID) })
	if err != nil {
		return known, err
	}
	missing := slices.Clone(charges)
	for _, waiting := range known.Waiting {
		if slices.Contains(rows.Processed, waiting.ID) {
			queue.Waiting = append(queue.Waiting, waiting) // until its movement has been read
			takeCharge(&missing, waiting)
		}
	}
	var surplus []live.Waiting
	for _, waiting := range rows.Waiting {
		charge, isWanted := takeCharge(&missing, waiting)
		if !isWanted {
			surplus = append(surplus, waiting)
			continue
		}
		if !charge.Same(waiting.Money) {
			if err := c.reprice(ctx, op, waiting.ID, charge.Money); err != nil {
				return known, err
			}
		}
		queue.Waiting = append(queue.Waiting, live.Waiting{ID: waiting.ID, At: waiting.At, Money: charge.Money})
	}
	if err := c.Stop(ctx, op, live.Stop{Ref: ref, Queue: surplus}); err != nil {
		return known, err
	}
	queue.Parked = slices.Clone(known.Parked)
	for _, waiting := range surplus {
		queue.Parked = append(queue.Parked, waiting.ID)
	}
	for i, charge := range missing {
		id, err := c.spareTransaction(ctx, op, &queue, transactionFor(order, charge.Money, op.Reference, i), charge.Money)
		if err == nil {
			err = c.link(ctx, op, ref.ID, id, charge.Due.Time())
		}
		if err != nil {
			return known, err
		}
		queue.Waiting = append(queue.Waiting, live.Waiting{ID: id, At: charge.Due.Time(), Money: charge.Money})
	}
	return queue, nil
}

// takeCharge removes the charge that has a transaction's date, if there is one.
func takeCharge(charges *[]canonical.Charge, waiting live.Waiting) (canonical.Charge, bool) {
	i := slices.IndexFunc(*charges, func(c canonical.Charge) bool { return c.Due == canonical.DateOf(waiting.At) })
	if i < 0 {
		return canonical.Charge{}, false
	}
	charge := (*charges)[i]
	*charges = slices.Delete(*charges, i, i+1)
	return charge, true
}

// spareTransaction returns an unlinked one for an amount: a parked one, or else a new one.
func (c *client) spareTransaction(ctx context.Context, op *live.Operation, queue *live.Queue, in transactionRequest,
	money canonical.Money,
) (string, error) {
	if len(queue.Parked) == 0 {
		return c.createTransaction(ctx, op, in)
	}
	id := queue.Parked[0]
	queue.Parked = queue.Parked[1:]
	return id, c.reprice(ctx, op, id, money)
}

func (c *client) reprice(ctx context.Context, op *live.Operation, transaction string, money canonical.Money) error {
	request := remote.Send(http.MethodPut, pathOf(transactionsPath, transaction), transactionRequest{Amount: amountRequestOf(money)})
	_, err := c.Sender.Write(ctx, op, live.Write{Name: "amount " + transaction, Request: request, Repeat: live.Harmless})
	return err
}
