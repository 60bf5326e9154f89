package hipay

import (
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters/internal/remote"
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

// CreateCustomer adds our reference to the name, which must be unique and is all that a client can be found by.
func (a *account) CreateCustomer(ctx context.Context, op *live.Operation, c *canonical.Customer, setting live.Setting) (string, error) {
	in, err := a.namedClient(c, op.Reference, setting)
	if err != nil {
		return "", err
	}
	return a.Sender.Write(ctx, op, a.creation(clientResource, in, a.scanFor(clientResource, "name", *in.Name)))
}

func (a *account) UpdateCustomer(ctx context.Context, op *live.Operation, c live.Customer, reference string, setting live.Setting) error {
	in, err := a.namedClient(c.Record, reference, setting)
	if err != nil {
		return err
	}
	request := remote.Send(http.MethodPut, uriOf(clientResource, c.ID), in)
	_, err = a.Sender.Write(ctx, op, live.Write{Name: clientResource, Request: request, Repeat: live.Harmless})
	return err
}

func (a *account) namedClient(c *canonical.Customer, reference string, setting live.Setting) (*clientRequest, error) {
	const longest = 200
	in, err := clientBody(a.Translation(setting), c)
	if reference != "" {
		in.Name = new(wire.Clip(strings.TrimSpace(*in.Name), longest) + " (" + reference + ")")
	}
	return in, err
}

func (a *account) Invite(ctx context.Context, op *live.Operation, order live.Order, setting live.Setting) (live.Invitation, error) {
	invitation := live.Invitation{Subscription: live.Ref{Customer: order.Customer}}
	b := remote.WithReference(order, op.Reference)
	b.Subscription.Origin = "" // so that its rows are shaped for the provider's formula
	in, err := subscriptionBody(b)
	if err != nil {
		return invitation, err
	}
	in.Client.Link = uriOf(clientResource, order.Customer)
	resource := string(subscriptionBill)
	id, err := a.Sender.Write(ctx, op, a.creation(resource, in, a.scanFor(resource, "ref_contrat", op.Reference)))
	if err != nil {
		return invitation, err
	}
	invitation.Subscription.ID = id
	if err := a.readBack(ctx, order, id, setting); err != nil {
		return invitation, err
	}
	invitation.ID, invitation.Link, err = a.askPayer(ctx, op, subscriptionBill, id, order.First().Currency, order.Visit)
	return invitation, err
}

// readBack holds the stored rows to the provider's own formula.
func (a *account) readBack(ctx context.Context, order live.Order, id string, setting live.Setting) error {
	doc, err := a.object(ctx, string(subscriptionBill), id)
	if err != nil {
		return err
	}
	stored, err := a.readSubscription(a.Translation(setting), doc)
	if err != nil {
		return live.Mismatch("subscription %s cannot be read back: %s", id, a.Sender.Scrub(err.Error()))
	}
	terms := stored.Terms()
	terms.Money = sheetOf(stored.Price()).providerTotal(terms.Currency)
	stored.Subscription.Approved = &terms
	return remote.CheckCharges(order, stored)
}

// askPayer makes the attempt to pay a bill, and returns its id and its page.
func (a *account) askPayer(ctx context.Context, op *live.Operation, kind billKind, bill string,
	currency canonical.Currency, visit live.Visit,
) (id, link string, err error) {
	in := payRequest{URLAck: visit.Notify}
	either(kind, &in.Subscription, &in.Invoice).Link = uriOf(string(kind), bill)
	id, err = a.Sender.Write(ctx, op, a.creation(kind.payResource(), in, func(ctx context.Context) (string, bool, error) {
		doc, err := a.object(ctx, string(kind), bill)
		rows, _ := wire.Member(doc, "transactions").([]wire.Tree)
		i := slices.IndexFunc(rows, func(row wire.Tree) bool { return wire.MemberText(row, "operation") == "" })
		if i < 0 {
			return "", false, err
		}
		return idIn(rows[i]), true, nil
	}))
	if err != nil {
		return "", "", err
	}
	attempt, err := a.object(ctx, kind.payResource(), id)
	link = wire.MemberText(attempt, "redirect_url")
	switch asked := wire.MemberText(attempt, "origCurrency"); {
	case err != nil:
		return id, "", err
	case link == "":
		return id, "", live.Mismatch("the gateway refused the order of %s %s, so it has no page", kind, bill)
	case asked != string(currency) && !visit.AnyCurrency:
		return id, "", live.Mismatch("its page would ask for %.10s, not %s; correct ?currency= in the account's URL", asked, currency)
	default:
		return id, link, nil
	}
}

// Answer believes the gateway's notification before first_status, which changes only if the payer comes back.
func (a *account) Answer(ctx context.Context, invitation live.Invitation, setting live.Setting) (canonical.Outcome, error) {
	doc, err := a.object(ctx, string(subscriptionBill), invitation.Subscription.ID)
	if live.IsGone(err) {
		return canonical.Cancel, nil
	}
	if err != nil {
		return "", err
	}
	t := a.Translation(setting)
	h, err := readHistory(t, wire.Member(doc, "transactions"))
	if err != nil {
		return "", live.Mismatch("subscription %s cannot be read: %s", invitation.Subscription.ID, a.Sender.Scrub(err.Error()))
	}
	if len(h.running(t)) > 0 || len(h.approved) > 0 {
		return canonical.Approve, nil
	}
	return answerIn(doc, invitation.ID), nil
}

// answerIn returns the answer to an attempt among a bill's transactions. One that is gone counts as cancelled.
func answerIn(bill transfer.Document, attempt string) canonical.Outcome {
	rows, _ := wire.Member(bill, "transactions").([]wire.Tree)
	i := slices.IndexFunc(rows, func(row wire.Tree) bool { return idIn(row) == attempt })
	if i < 0 {
		return canonical.Cancel
	}
	for _, outcome := range []canonical.Outcome{canonical.Approve, canonical.Decline, canonical.Cancel} {
		if wire.MemberText(rows[i], "first_status") == firstStatus(outcome) {
			return outcome
		}
	}
	return ""
}

// Withdraw closes the page before it looks for an approval, so that none can come in between.
func (a *account) Withdraw(ctx context.Context, op *live.Operation, invitation live.Invitation, setting live.Setting) (bool, error) {
	if invitation.Subscription.ID == "" {
		return false, nil
	}
	if err := a.remove(ctx, op, subscriptionBill.payResource(), invitation.ID); err != nil {
		return false, err
	}
	answer, err := a.Answer(ctx, invitation, setting)
	if err != nil || answer == canonical.Approve {
		return answer == canonical.Approve, err
	}
	return false, a.remove(ctx, op, string(subscriptionBill), invitation.Subscription.ID)
}

func (a *account) remove(ctx context.Context, op *live.Operation, resource, id string) error {
	if id == "" {
		return nil // without an id the request would delete every object
	}
	_, err := a.Sender.Write(ctx, op, live.Write{
		Name: "delete " + resource, Request: remote.Send(http.MethodDelete, uriOf(resource, id), nil), Repeat: live.Harmless,
		Find: func(ctx context.Context) (string, bool, error) {
			_, err := a.object(ctx, resource, id)
			return "", live.IsGone(err), remote.UnlessGone(err)
		},
	})
	return remote.UnlessGone(err)
}
