package hipay

import (
	"context"
	"slices"

	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

func (a *account) InviteToPay(ctx context.Context, op *live.Operation, sale live.Sale) (invitation live.Invitation, err error) {
	line := canonical.Line{Description: sale.Description, UnitPrice: sale.Amount, Quantity: canonical.Whole(1)}
	price := sheet{lines: []canonical.Line{line}}.price(sale.Currency)
	shown, err := showInvoice(&canonical.Invoice{Reference: op.Reference, Price: price, IssuedAt: sale.Today.Time()})
	if err != nil {
		return invitation, err
	}
	var in invoiceRequest
	if err := wire.Recast(shown, &in); err != nil {
		return invitation, err
	}
	unlink(in.Rows)
	in.ResourceURI = ""
	in.Client.Link = uriOf(clientResource, sale.Customer)
	resource := string(invoiceBill)
	invitation.Invoice, err = a.Sender.Write(ctx, op, a.creation(resource, in, a.scanFor(resource, "invoice_num", op.Reference)))
	if err != nil {
		return invitation, err
	}
	invitation.ID, invitation.Link, err = a.askPayer(ctx, op, invoiceBill, invitation.Invoice, sale.Currency, sale.Visit)
	return invitation, err
}

// Payment believes only the gateway's notification of money, since anyone can visit the address that sets first_status.
func (a *account) Payment(ctx context.Context, invitation live.Invitation, setting live.Setting) (canonical.Outcome, live.Movement, error) {
	doc, err := a.object(ctx, string(invoiceBill), invitation.Invoice)
	if live.IsGone(err) {
		return canonical.Cancel, live.Movement{}, nil
	}
	if err != nil {
		return "", live.Movement{}, err
	}
	movements, err := a.movementsOf(invoiceBill, doc, setting)
	for _, kind := range []canonical.MovementType{canonical.MovementCharge, canonical.MovementDecline} {
		if i := slices.IndexFunc(movements, func(m live.Movement) bool { return m.Type == kind }); i >= 0 {
			return movements[i].Outcome(), movements[i], nil
		}
	}
	if answerIn(doc, invitation.ID) == canonical.Cancel {
		return canonical.Cancel, live.Movement{}, err
	}
	return "", live.Movement{}, err
}

// WithdrawPayment closes nothing. A payinvoice cannot be deleted, and deleting its invoice would also delete
// the only trace of a payment that came just before.
func (*account) WithdrawPayment(context.Context, *live.Operation, live.Invitation) error {
	return live.Mismatch("the page of an invoice cannot be closed")
}
