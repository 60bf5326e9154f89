package syntch

import (
	"context"
	"encoding/json"
	"net/url"
	"strconv"

	"github.com/billbox/billbox/adapters/internal/remote"
	"github.com/billbox/billbox/adapters/syntch/internal/codec"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

func (c *client) Charge(ctx context.Context, op *live.Operation, order live.Sale) (live.Movement, error) {
	in := transactionRequest{TransactionType: sale, Token: order.Method}
	in.CustomerKey, _ = canonical.ParseNumber(order.Customer) // a sale need have none
	result, err := c.transact(ctx, op, in, order.Amount)
	return order.Attempt(result), err
}

func (c *client) Refund(ctx context.Context, op *live.Operation, order live.Refund) (string, error) {
	in := transactionRequest{TransactionType: refund}
	if order.Void {
		in.TransactionType = void
	}
	in.OriginalTransaction.PnRef, _ = canonical.ParseNumber(order.Payment) // without one the gateway refuses
	result, err := c.transact(ctx, op, in, order.Amount)
	if line := (live.Sale{}).Attempt(result); line.Type == canonical.MovementDecline {
		return "", live.Mismatch("Syntch has declined the %s, as PnRef %s", in.TransactionType, line.ID)
	}
	return result, err
}

// transact sends a transaction under our reference, and returns it as live.Attempted does.
func (c *client) transact(ctx context.Context, op *live.Operation, in transactionRequest, amount canonical.Amount) (string, error) {
	in.InvoiceData = invoiceData{InvoiceNumber: op.Reference, TotalAmount: &codec.Decimal{Amount: amount}}
	request := remote.Post("/api/transactions", in)
	return c.Sender.Write(ctx, op, live.Write{
		Name: string(in.TransactionType), Request: request, Repeat: live.Bills,
		Read: func(reply live.Reply) (string, error) { return c.readResult(request, reply) },
		Find: func(ctx context.Context) (string, bool, error) { return c.findLine(ctx, op.Reference, amount) },
	})
}

func (c *client) readResult(request live.Request, reply live.Reply) (string, error) {
	result, err := remote.Decode[struct {
		PnRef, Result json.Number
		HostCode      string
	}](c.Sender, request, reply)
	if err != nil || result.PnRef == "" || result.Result == "" {
		return "", c.Sender.Unreadable(request, reply)
	}
	line := live.Movement{Payment: string(result.PnRef), Reason: reasonOf(result.HostCode)}
	if string(result.Result) != strconv.Itoa(resultApproved) {
		line.Type = canonical.MovementDecline
	}
	return live.Attempted(line), nil
}

func (c *client) findLine(ctx context.Context, reference string, amount canonical.Amount) (string, bool, error) {
	var ours live.Movement
	_, found, err := c.lines(0, url.Values{"InvoiceNumber": {reference}}).Find(ctx, func(row reportRow) (bool, error) {
		if row.InvoiceNumber != reference {
			return false, nil
		}
		line, isMovement, err := c.movementOf(row)
		if err != nil || !isMovement {
			return false, err
		}
		ours = line
		ours.Payment = line.ID
		return remote.IsOurs(line.ID, true, line.Amount.Equal(amount))
	})
	return live.Attempted(ours), found, err
}
