package addpay

import (
	"context"
	"net/http"

	"github.com/billbox/billbox/adapters/internal/remote"
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

// forVisit adds the payer's instrument, or else the way back from the page.
func (r transactionRequest) forVisit(visit live.Visit) transactionRequest {
	given := visit.Instrument
	if given == nil {
		r.ReturnURL = unlessZero(visit.Return)
		r.Service = unlessZero(serviceRequest{Key: showService(visit.Via).Value.Key})
		return r
	}
	m := &given.Details
	r.Instrument = some(instrumentRequest{
		Type: instrumentType(m.Type), Number: given.Number, Holder: m.Holder, ExpiryMonth: m.ExpiryMonth, ExpiryYear: m.ExpiryYear,
	})
	return r
}

func saleRequest(sale live.Sale, reference string) transactionRequest {
	in := transactionRequest{
		Reference: &reference, Description: new(wire.Clip(sale.Description, maxDescription)), Amount: amountRequestOf(sale.Money),
		Customer: unlessZero(customerRequest{ID: sale.Customer}), NotifyURL: unlessZero(sale.Notify),
	}
	return in.forVisit(sale.Visit)
}

// Charge needs the sale's Instrument, since AddPay stores none.
func (c *client) Charge(ctx context.Context, op *live.Operation, sale live.Sale) (live.Movement, error) {
	id, err := c.createTransaction(ctx, op, saleRequest(sale, op.Reference))
	if err != nil {
		return live.Movement{}, err
	}
	request := remote.Send(http.MethodPatch, pathOf(transactionsPath, id), nil)
	result, err := c.Sender.Write(ctx, op, live.Write{
		Name: "process", Request: request, Repeat: live.Bills,
		Read: func(reply live.Reply) (string, error) {
			processed, err := remote.Decode[replyOf[transfer.Document]](c.Sender, request, reply)
			if err != nil || processed.Data == nil {
				return "", c.Sender.Unreadable(request, reply)
			}
			attempt, err := c.attemptOf(*processed.Data)
			return live.Attempted(attempt), err
		},
		Find: func(ctx context.Context) (string, bool, error) {
			doc, err := c.transaction(ctx, id)
			if err != nil || statusOf(doc) == statusReady {
				return "", false, err
			}
			attempt, err := c.attemptOf(doc)
			return live.Attempted(attempt), true, err
		},
	})
	attempt := sale.Attempt(result)
	attempt.ID = id
	attempt.Payment = id
	return attempt, err
}

// attemptOf leaves a transaction that is still being processed unknown.
func (c *client) attemptOf(doc transfer.Document) (live.Movement, error) {
	var movements []live.Movement
	if err := c.addMovements(&movements, doc, ""); err != nil {
		return live.Movement{}, err
	}
	if len(movements) == 0 {
		return live.Movement{}, live.Mismatch("transaction %s is %.20q, and so neither complete nor failed", idOf(doc), statusOf(doc))
	}
	return movements[0], nil
}

// Refund takes a transaction that is no longer COMPLETE for the sign that it was carried out.
func (c *client) Refund(ctx context.Context, op *live.Operation, refund live.Refund) (string, error) {
	status := func(ctx context.Context) (string, error) {
		doc, err := c.transaction(ctx, refund.Payment)
		return statusOf(doc), err
	}
	before, err := live.Remember(op, "status", func() (string, error) { return status(ctx) })
	if err != nil {
		return "", err
	}
	if before != statusComplete {
		return "", live.Mismatch("AddPay documents one refund, of a transaction that is COMPLETE, and this one is %.20s", before)
	}
	in := transactionRequest{Intent: intentRefund, Amount: amountRequestOf(refund.Money)}
	write := c.write("refund", http.MethodPut, pathOf(transactionsPath, refund.Payment), in, live.Bills)
	write.Find = func(ctx context.Context) (string, bool, error) {
		now, err := status(ctx)
		return "", now != statusComplete, err
	}
	_, err = c.Sender.Write(ctx, op, write)
	return "", err
}

func (c *client) InviteToPay(ctx context.Context, op *live.Operation, sale live.Sale) (live.Invitation, error) {
	return c.invite(ctx, op, saleRequest(sale, op.Reference))
}

func (c *client) Payment(ctx context.Context, invitation live.Invitation, _ live.Setting) (canonical.Outcome, live.Movement, error) {
	doc, err := c.transaction(ctx, invitation.ID)
	switch {
	case live.IsGone(err) || statusOf(doc) == statusCancelled:
		return canonical.Cancel, live.Movement{}, nil
	case err != nil:
		return "", live.Movement{}, err
	}
	var movements []live.Movement
	if err := c.addMovements(&movements, doc, ""); err != nil || len(movements) == 0 {
		return "", live.Movement{}, err
	}
	return movements[0].Outcome(), movements[0], nil
}

func (c *client) WithdrawPayment(ctx context.Context, op *live.Operation, invitation live.Invitation) error {
	return c.deleteUnlessProcessed(ctx, op, invitation.ID)
}
