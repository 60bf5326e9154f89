package addpay

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/billbox/billbox/adapters/internal/remote"
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

// noMobile is what AddPay's own clients send for a customer who has no number, since AddPay requires one.
const noMobile = "0000000000"

// CreateCustomer has no field for our reference, so it takes a customer with the same details for the one it made.
func (c *client) CreateCustomer(ctx context.Context, op *live.Operation, customer *canonical.Customer, setting live.Setting) (string, error) {
	in := c.customerRequestOf(customer, setting)
	write := c.write("customer", http.MethodPost, customersPath, in, live.Doubles)
	write.Find = func(ctx context.Context) (id string, found bool, err error) {
		err = c.list(customersPath, "email="+url.QueryEscape(*in.Email)).Each(ctx, func(row transfer.Document) error {
			has := func(member, sent string) bool { return wire.MemberText(row, member) == strings.TrimSpace(sent) }
			if has("email", *in.Email) && has("firstname", *in.Firstname) && has("lastname", *in.Lastname) && has("mobile", in.Mobile.Value) {
				id = idOf(row) // the last is the newest
			}
			return nil
		})
		return id, id != "", err
	}
	return c.Sender.Write(ctx, op, write)
}

func (c *client) UpdateCustomer(ctx context.Context, op *live.Operation, customer live.Customer, _ string, setting live.Setting) error {
	in := c.customerRequestOf(customer.Record, setting)
	request := remote.Send(http.MethodPut, pathOf(customersPath, customer.ID), in)
	_, err := c.Sender.Write(ctx, op, live.Write{Name: "customer", Request: request, Repeat: live.Harmless})
	return err
}

func (c *client) customerRequestOf(customer *canonical.Customer, setting live.Setting) customerRequest {
	in := customerBody(c.Translation(setting), customer)
	in.Mobile = some(cmp.Or(in.Mobile.Value, noMobile))
	return in
}

// transactionFor returns the body of one of an order's charges. Its reference is ours, with a number of its own.
func transactionFor(order live.Order, money canonical.Money, reference string, n int) transactionRequest {
	description := wire.Clip(strings.TrimSpace(transfer.Label(order.Terms)), maxDescription)
	return transactionRequest{
		Reference:   new(reference + "-" + strconv.FormatInt(int64(n), 36)),
		Description: new(cmp.Or(description, "Subscription")),
		Amount:      amountRequestOf(money),
		Customer:    unlessZero(customerRequest{ID: order.Customer}),
		NotifyURL:   unlessZero(order.Notify),
	}
}

func amountRequestOf(money canonical.Money) *amountRequest {
	return &amountRequest{Value: &money.Amount, CurrencyCode: string(money.Currency)}
}

// createTransaction makes one that nothing charges yet.
func (c *client) createTransaction(ctx context.Context, op *live.Operation, in transactionRequest) (string, error) {
	reference := *in.Reference
	write := c.write("transaction "+reference, http.MethodPost, transactionsPath, in, live.Doubles)
	write.Find = func(ctx context.Context) (string, bool, error) {
		return c.list(transactionsPath, "reference="+reference).Find(ctx, func(row transfer.Document) (bool, error) {
			money, err := c.moneyOf(row)
			return remote.IsOurs(idOf(row), wire.MemberText(row, "reference") == reference, err == nil && money.Amount.Equal(*in.Amount.Value))
		})
	}
	return c.Sender.Write(ctx, op, write)
}

// Invite makes the first transaction, and dates it far off. Its page then only stores the payer's instrument,
// and nothing is charged if it is never linked.
func (c *client) Invite(ctx context.Context, op *live.Operation, order live.Order, _ live.Setting) (live.Invitation, error) {
	const farOff = 50 * 12 // months
	first := order.First()
	in := transactionFor(order, first.Money, op.Reference, 0)
	in.InitiatesAt = some(midnight(first.Due.AddMonths(farOff)))
	return c.invite(ctx, op, in.forVisit(order.Visit))
}

func (c *client) invite(ctx context.Context, op *live.Operation, in transactionRequest) (live.Invitation, error) {
	id, err := c.createTransaction(ctx, op, in)
	if err != nil {
		return live.Invitation{}, err
	}
	doc, err := c.transaction(ctx, id)
	return live.Invitation{ID: id, Link: wire.MemberText(doc, "direct")}, err
}

func (c *client) Answer(ctx context.Context, invitation live.Invitation, _ live.Setting) (canonical.Outcome, error) {
	doc, err := c.transaction(ctx, invitation.ID)
	switch {
	case live.IsGone(err) || statusOf(doc) == statusCancelled:
		return canonical.Cancel, nil
	case err != nil:
		return "", err
	case statusOf(doc) != statusReady:
		return canonical.Decline, nil
	case instrumentOf(doc) != nil:
		return canonical.Approve, nil
	default:
		return "", nil
	}
}

func (c *client) Withdraw(ctx context.Context, op *live.Operation, invitation live.Invitation, _ live.Setting) (bool, error) {
	return false, c.deleteUnlessProcessed(ctx, op, invitation.ID)
}

func (c *client) deleteUnlessProcessed(ctx context.Context, op *live.Operation, transaction string) error {
	if transaction == "" {
		return nil
	}
	write := c.write("delete "+transaction, http.MethodDelete, pathOf(transactionsPath, transaction), nil, live.Harmless)
	write.Find = func(ctx context.Context) (string, bool, error) {
		doc, err := c.transaction(ctx, transaction)
		return transaction, live.IsGone(err) || statusOf(doc) == statusCancelled, remote.UnlessGone(err)
	}
	_, err := c.Sender.Write(ctx, op, write)
	if _, isRefusal := errors.AsType[*live.RefusedError](err); isRefusal {
		return nil
	}
	return err
}

// Prepare makes the contract and each transaction after the invitation's. It links none.
func (c *client) Prepare(ctx context.Context, op *live.Operation, order live.Order, _ live.Setting) (prepared live.Prepared, err error) {
	prepared = live.Prepared{Ref: live.Ref{Customer: order.Customer}, Parts: []string{order.Method}}
	prepared.ID, err = c.createContract(ctx, op, order)
	if err != nil {
		return prepared, err
	}
	if order.Repriced {
		if err := c.reprice(ctx, op, order.Method, order.First().Money); err != nil {
			return prepared, err
		}
	}
	for i, charge := range order.Charges(order.Until) {
		if i > 0 {
			id, err := c.createTransaction(ctx, op, transactionFor(order, charge.Money, op.Reference, i))
			if err != nil {
				return prepared, err
			}
			prepared.Parts = append(prepared.Parts, id)
		}
		if err := c.readBack(ctx, prepared.Parts[i], charge); err != nil {
			return prepared, err
		}
	}
	return prepared, nil
}

func (c *client) createContract(ctx context.Context, op *live.Operation, order live.Order) (string, error) {
	first := order.First()
	in, err := contractBody(remote.WithReference(order, op.Reference), []*canonical.Payment{{Due: first.Due, Money: first.Money}})
	if err != nil {
		return "", err
	}
	write := c.write("contract", http.MethodPost, contractsPath, in, live.Doubles)
	write.Find = func(ctx context.Context) (string, bool, error) {
		isOurs := func(row transfer.Document) (bool, error) {
			return wire.MemberText(row, "reference") == op.Reference, nil
		}
		return c.list(contractsPath, "reference="+op.Reference).Find(ctx, isOurs)
	}
	return c.Sender.Write(ctx, op, write)
}

func (c *client) readBack(ctx context.Context, transaction string, charge canonical.Charge) error {
	doc, err := c.transaction(ctx, transaction)
	if err != nil {
		return err
	}
	money, err := c.moneyOf(doc)
	if err == nil && !money.Same(charge.Money) {
		return live.Mismatch("transaction %s is for %s, and should be for %s", transaction, money.Display(), charge.Display())
	}
	return err
}

func (c *client) Activate(ctx context.Context, op *live.Operation, order live.Order, prepared live.Prepared) (live.Ref, error) {
	// Linking replaces a date, which AddPay may not expect to find.
	if err := c.setDate(ctx, op, "undate", prepared.Parts[0], time.Time{}); err != nil {
		return prepared.Ref, err
	}
	for i, charge := range order.Charges(order.Until) {
		if err := c.link(ctx, op, prepared.ID, prepared.Parts[i], charge.Due.Time()); err != nil {
			return prepared.Ref, err
		}
	}
	return prepared.Ref, nil
}

func (c *client) Extend(ctx context.Context, op *live.Operation, ref live.Ref, order live.Order, charges []canonical.Charge) error {
	for i, charge := range charges {
		id, err := c.createTransaction(ctx, op, transactionFor(order, charge.Money, op.Reference, i))
		if err != nil {
			return err
		}
		if err := c.link(ctx, op, ref.ID, id, charge.Due.Time()); err != nil {
			return err
		}
	}
	return nil
}

func (c *client) Cancel(ctx context.Context, op *live.Operation, ref live.Ref) error {
	write := c.write("delete contract", http.MethodDelete, pathOf(contractsPath, ref.ID), nil, live.Harmless)
	write.Find = func(ctx context.Context) (string, bool, error) {
		_, err := c.record(ctx, contractsPath, ref.ID)
		return ref.ID, live.IsGone(err), remote.UnlessGone(err)
	}
	_, err := c.Sender.Write(ctx, op, write)
	return remote.UnlessGone(err)
}

func (c *client) Discard(ctx context.Context, op *live.Operation, prepared live.Prepared) error {
	if prepared.ID != "" {
		if err := c.Cancel(ctx, op, prepared.Ref); err != nil {
			return err
		}
	}
	for _, transaction := range prepared.Parts {
		if err := c.deleteUnlessProcessed(ctx, op, transaction); err != nil {
			return err
		}
	}
	return nil
}
