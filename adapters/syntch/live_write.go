package syntch

import (
	"cmp"
	"context"
	"net/http"
	"net/url"

	"github.com/billbox/billbox/adapters/internal/remote"
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/adapters/syntch/internal/codec"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

func (c *client) CreateCustomer(ctx context.Context, op *live.Operation, customer *canonical.Customer, setting live.Setting) (string, error) {
	in, err := c.activeCustomer(*customer, op.Reference, setting)
	if err != nil {
		return "", err
	}
	request := remote.Post("/api/customers", in)
	return c.Sender.Write(ctx, op, live.Write{
		Name: "customer", Request: request, Repeat: live.Doubles, Read: remote.ReadID(c.Sender, request, "CustomerKey"),
		Find: func(ctx context.Context) (string, bool, error) {
			isOurs := func(doc transfer.Document) (bool, error) {
				return wire.MemberText(doc, "CustomerID") == op.Reference, nil
			}
			return c.customers(url.Values{"CustomerId": {op.Reference}}).Find(ctx, isOurs)
		},
	})
}

func (c *client) activeCustomer(customer canonical.Customer, reference string, setting live.Setting) (customerRequest, error) {
	customer.Reference = cmp.Or(reference, customer.Reference)
	customer.Status = canonical.CustomerActive
	return customerBody(c.Translation(setting), &customer)
}

// UpdateCustomer leaves a status alone, unless the customer is to be billed.
func (c *client) UpdateCustomer(ctx context.Context, op *live.Operation, customer live.Customer, reference string, setting live.Setting) error {
	in, err := c.activeCustomer(*customer.Record, reference, setting)
	if err != nil {
		return err
	}
	if customer.Record.Status != canonical.CustomerActive {
		in.ActivationStatus = nil
	}
	request := remote.Send(http.MethodPatch, "/api/customers/"+url.PathEscape(customer.ID), in)
	_, err = c.Sender.Write(ctx, op, live.Write{Name: "customer", Request: request, Repeat: live.Harmless})
	return err
}

func (c *client) CreateMethod(ctx context.Context, op *live.Operation, customer string, instrument *live.Instrument) (string, error) {
	m := &instrument.Details
	var owner *canonical.Number
	if key, isKey := canonical.ParseNumber(customer); isKey {
		owner = &key
	}
	var body codec.Type = cardRequest{CustomerKey: owner, CardNumber: &instrument.Number, ExpirationDate: new(expiry(m)), NameOnCard: &m.Holder}
	if m.Type == canonical.Bank {
		ext, _ := extOf[methodExt](&m.Meta) // without it the gateway names what is missing
		routing := cmp.Or(ext.Routing, instrument.Routing)
		body = checkRequest{CustomerKey: owner, AccountNumber: &instrument.Number, RoutingNumber: &routing, NameOnCheck: &m.Holder}
	}
	path, err := c.merchantPath(ctx, "tokens", segmentOf(m.Type))
	if err != nil {
		return "", err
	}
	request := remote.Post(path, body)
	return c.Sender.Write(ctx, op, live.Write{Name: "token", Request: request, Repeat: live.Spare, Read: remote.ReadID(c.Sender, request, "Token")})
}

func segmentOf(kind canonical.MethodType) string {
	if kind == canonical.Bank {
		return checksSegment
	}
	return cardsSegment
}

func (c *client) SetExpiry(ctx context.Context, op *live.Operation, token string, card *canonical.PaymentMethod) error {
	path, err := c.merchantPath(ctx, "tokens", cardsSegment, token)
	if err != nil {
		return err
	}
	request := remote.Send(http.MethodPatch, path, cardRequest{ExpirationDate: new(expiry(card))})
	_, err = c.Sender.Write(ctx, op, live.Write{Name: "expiry", Request: request, Repeat: live.Harmless})
	return err
}

func (c *client) RemoveMethod(ctx context.Context, op *live.Operation, token string, kind canonical.MethodType) error {
	path, err := c.merchantPath(ctx, "tokens", segmentOf(kind), token)
	if err != nil {
		return err
	}
	return c.remove(ctx, op, "delete token", path)
}

func (c *client) remove(ctx context.Context, op *live.Operation, name, path string) error {
	_, err := c.Sender.Write(ctx, op, live.Write{
		Name: name, Request: remote.Send(http.MethodDelete, path, nil), Repeat: live.Harmless,
		Find: func(ctx context.Context) (string, bool, error) {
			_, err := c.Sender.Get(ctx, path)
			return "", live.IsGone(err), remote.UnlessGone(err)
		},
	})
	return remote.UnlessGone(err)
}

// orderBody returns the contract that an order asks for, under our reference.
func (c *client) orderBody(order live.Order, reference string, setting live.Setting) (contractRequest, error) {
	b := remote.WithReference(order, reference)
	if price := b.Price(); !price.Net.Plus(price.Tax).Equal(price.Total) {
		remote.Flatten(b)
	}
	in, err := contractBody(c.Translation(setting), b)
	in.MerchantKey = 0
	in.CustomerKey = 0
	in.Token = &order.Method
	return in, err
}

func (c *client) Prepare(ctx context.Context, op *live.Operation, order live.Order, setting live.Setting) (live.Prepared, error) {
	prepared := live.Prepared{Ref: live.Ref{Customer: order.Customer}}
	in, err := c.orderBody(order, op.Reference, setting)
	if err != nil {
		return prepared, err
	}
	in.ActivationStatus = new(inactive)
	path, err := c.merchantPath(ctx, "customers", order.Customer, "contracts")
	if err != nil {
		return prepared, err
	}
	request := remote.Post(path, in)
	prepared.ID, err = c.Sender.Write(ctx, op, live.Write{
		Name: "contract", Request: request, Repeat: live.Doubles, Read: remote.ReadID(c.Sender, request, "ContractKey"),
		Find: func(ctx context.Context) (string, bool, error) {
			return c.contractsOf(order.Customer).Find(ctx, func(row contractRow) (bool, error) {
				return remote.IsOurs(row.key(), row.MerchantContractID == op.Reference, row.TotalAmount.Equal(order.First().Amount))
			})
		},
	})
	if err != nil {
		return prepared, err
	}
	return prepared, c.readBack(ctx, order, prepared.Ref, setting)
}

func (c *client) readBack(ctx context.Context, order live.Order, ref live.Ref, setting live.Setting) error {
	doc, err := c.contract(ctx, ref)
	if err != nil {
		return err
	}
	stored, err := c.Import(ref, remote.Record{Doc: doc}, setting)
	if err != nil {
		return err
	}
	if stored.Stated.Subscription.Bills() || wire.MemberText(doc, "Token") != order.Method {
		return live.Mismatch("the provider has stored contract %s with another status or token than it was sent", ref.ID)
	}
	return remote.CheckCharges(order, stored.Stated)
}

// contractsOf returns a customer's contracts, which come all at once.
func (c *client) contractsOf(customer string) remote.List[contractRow] {
	page := func(ctx context.Context, _ int) ([]contractRow, bool, error) {
		path, err := c.merchantPath(ctx, "customers", customer, "contracts")
		if err != nil {
			return nil, false, err
		}
		rows, err := remote.Get[[]contractRow](ctx, c.Sender, path)
		return rows, false, err
	}
	return remote.List[contractRow]{Sender: c.Sender, Name: "the contracts of customer " + customer, Page: page, ID: contractRow.key}
}

func (c *client) Twins(ctx context.Context, reference string, prepared live.Prepared) (twins []live.Ref, err error) {
	err = c.contractsOf(prepared.Customer).Each(ctx, func(row contractRow) error {
		if row.MerchantContractID == reference {
			twins = append(twins, row.ref())
		}
		return nil
	})
	return twins, err
}

func (c *client) Activate(ctx context.Context, op *live.Operation, _ live.Order, prepared live.Prepared) (live.Ref, error) {
	return prepared.Ref, c.setStatus(ctx, op, prepared.Ref, active, live.Bills)
}

func (c *client) Stop(ctx context.Context, op *live.Operation, stop live.Stop) error {
	return c.setStatus(ctx, op, stop.Ref, inactive, live.Harmless)
}

func (c *client) Resume(ctx context.Context, op *live.Operation, stop live.Stop) error {
	return c.setStatus(ctx, op, stop.Ref, active, live.Harmless)
}

func (c *client) setStatus(ctx context.Context, op *live.Operation, ref live.Ref, status activation, repeat live.Repeat) error {
	path, err := c.contractPath(ctx, ref)
	if err != nil {
		return err
	}
	request := remote.Send(http.MethodPatch, path, contractRequest{ActivationStatus: &status})
	_, err = c.Sender.Write(ctx, op, live.Write{
		Name: "make " + string(status), Request: request, Repeat: repeat, Read: remote.ReadID(c.Sender, request, "ContractKey"),
		Find: func(ctx context.Context) (string, bool, error) {
			doc, err := c.contract(ctx, ref)
			shown := activation(wire.MemberText(doc, "ActivationStatus"))
			return ref.ID, shown == status || shown == deleted, err // a second try must not bring a deleted one back
		},
	})
	return err
}

func (c *client) Discard(ctx context.Context, op *live.Operation, prepared live.Prepared) error {
	if prepared.ID == "" {
		return nil
	}
	return c.Cancel(ctx, op, prepared.Ref)
}

func (c *client) Cancel(ctx context.Context, op *live.Operation, ref live.Ref) error {
	path, err := c.contractPath(ctx, ref)
	if err != nil {
		return err
	}
	_, err = c.Sender.Write(ctx, op, live.Write{Name: "delete", Request: remote.Send(http.MethodDelete, path, nil), Repeat: live.Harmless})
	return remote.UnlessGone(err)
}

// contractChange is a PATCH that also sends an amount of zero, which is how a tax or a cap is removed.
type contractChange struct {
	Token, EndDate                                string
	BillAmount, TaxAmount, TotalAmount, MaxAmount codec.Decimal
	MaxFailures, FailureInterval                  int
	FailurePeriod                                 period
	StartDate                                     *string `json:",omitzero"`
	BillingInterval                               *int    `json:",omitzero"`
	BillingPeriod                                 *period `json:",omitzero"`
}

// Revise leaves the dates out unless they change, since a StartDate that has passed is refused.
func (c *client) Revise(ctx context.Context, op *live.Operation, revision live.Revision, setting live.Setting) error {
	if revision.Order.Customer != revision.Customer {
		return live.ErrNotInPlace
	}
	in, err := c.orderBody(revision.Order, op.Reference, setting)
	if err != nil {
		return err
	}
	change := contractChange{
		Token: *in.Token, BillAmount: *in.BillAmount, TaxAmount: *in.TaxAmount, TotalAmount: *in.TotalAmount, MaxAmount: *in.MaxAmount,
		EndDate: *in.EndDate, MaxFailures: in.MaxFailures.Value, FailureInterval: *in.FailureInterval, FailurePeriod: *in.FailurePeriod,
	}
	if !in.MaxAmount.IsZero() { // it counts what has been paid
		change.MaxAmount.Amount = in.MaxAmount.Plus(revision.Paid)
	}
	if revision.Redated {
		change.StartDate = in.StartDate
		change.BillingInterval = in.BillingInterval
		change.BillingPeriod = in.BillingPeriod
	}
	path, err := c.contractPath(ctx, revision.Ref)
	if err != nil {
		return err
	}
	_, err = c.Sender.Write(ctx, op, live.Write{Name: "revise", Request: remote.Send(http.MethodPatch, path, change), Repeat: live.Harmless})
	return err
}
