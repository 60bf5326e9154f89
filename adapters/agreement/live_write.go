package agreement

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/remote"
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

func (c *client) CreateCustomer(ctx context.Context, op *live.Operation, customer *canonical.Customer, _ live.Setting) (string, error) {
	in := contactRequestOf(customer)
	in.ExternalID = op.Reference
	write := c.creation(contactEntity, in, live.Doubles)
	write.Find = func(ctx context.Context) (string, bool, error) {
		filter := url.Values{}
		if search := cmp.Or(in.Email, in.Msisdn); search != "" {
			filter.Set("search", search)
		}
		return c.contacts(filter).Find(ctx, func(doc transfer.Document) (bool, error) {
			return wire.MemberText(doc, "externalId") == op.Reference, nil
		})
	}
	return c.Sender.Write(ctx, op, write)
}

func (c *client) UpdateCustomer(ctx context.Context, op *live.Operation, customer live.Customer, reference string, _ live.Setting) error {
	in := contactRequestOf(customer.Record)
	in.ExternalID = cmp.Or(reference, in.ExternalID)
	return c.harmless(ctx, op, remote.Send(http.MethodPut, pathOf(contactEntity, customer.ID), in))
}

// harmless sends a write that has the same effect however often it is sent.
func (c *client) harmless(ctx context.Context, op *live.Operation, request live.Request) error {
	_, err := c.Sender.Write(ctx, op, live.Write{Name: request.String(), Request: request, Repeat: live.Harmless})
	return err
}

func (c *client) RemoveMethod(ctx context.Context, op *live.Operation, guid string, _ canonical.MethodType) error {
	_, err := c.Sender.Write(ctx, op, live.Write{
		Name: "cancel method", Request: remote.Post(pathOf(methodEntity, guid)+"/Cancel", nil), Repeat: live.Harmless,
		Find: func(ctx context.Context) (string, bool, error) {
			doc, err := c.getter(methodEntity)(ctx, guid)
			return guid, strings.EqualFold(wire.MemberText(doc, "state"), stateCancelled), err
		},
	})
	return err
}

func (c *client) CreateMethod(ctx context.Context, op *live.Operation, contact string, instrument *live.Instrument) (string, error) {
	m := &instrument.Details
	in := methodRequest{
		ContactGUID: contact, PaymentMethodType: methodType(m), CardNumber: instrument.Number,
		ExpiryMonth: m.ExpiryMonth, ExpiryYear: m.ExpiryYear, ExternalID: op.Reference,
	}
	return c.Sender.Write(ctx, op, c.creation(methodEntity, in, live.Spare))
}

// orderBodies returns the agreement and the subscription that an order asks for, under our reference.
func orderBodies(order live.Order, reference string) (agreementRequest, subscriptionRequest) {
	b := remote.WithReference(order, reference)
	stated := agreement{canonical.Bundle{Plan: b.Plan}}
	terms := stated.request()
	if terms.checkSums(b.Plan.Price.Currency, terms.DefaultQuantity, &adapters.Findings{Strict: true}) != nil {
		remote.Flatten(b)
		terms = stated.request()
		terms.DefaultQuantity = 1
	}
	terms.AgreementType = typePersonal
	terms.ContactGUID = order.Customer
	terms.ExternalID = reference
	terms.DataSetGUID = "" // this and the next name records of the account that it came from
	terms.CommunicationCollectionGUID = ""

	subscription := subscriptionRequestOf(b)
	endAtCap(b, &subscription)
	subscription.ContactGUID = order.Customer
	subscription.PaymentMethodGUID = order.Method
	subscription.PaymentMethodType = ""
	subscription.DataSetGUID = ""
	return terms, subscription
}

// Prepare makes the agreement. No list has a Personal one, so one whose reply is lost stays behind, with no subscription.
func (c *client) Prepare(ctx context.Context, op *live.Operation, order live.Order, setting live.Setting) (live.Prepared, error) {
	prepared := live.Prepared{Ref: live.Ref{Customer: order.Customer}}
	terms, subscription := orderBodies(order, op.Reference)
	guid, err := c.Sender.Write(ctx, op, c.creation(agreementEntity, terms, live.Spare))
	if err != nil {
		return prepared, err
	}
	prepared.Parts = []string{guid}
	doc, err := c.getter(agreementEntity)(ctx, guid)
	if err != nil {
		return prepared, err
	}
	t := c.Translation(setting)
	stored, err := c.readTerms(t, source{agreement: doc})
	if err == nil {
		err = c.applySubscription(subscription, stored, &t.Findings)
	}
	if err != nil {
		return prepared, live.Mismatch("agreement %s cannot be read back: %s", guid, c.Sender.Scrub(err.Error()))
	}
	return prepared, remote.CheckCharges(order, stored)
}

func (c *client) subscriptionsOf(prepared live.Prepared) remote.List[subscriptionRow] {
	return listOf(c, pathOf(agreementEntity, prepared.Parts[0])+"/subscriptions", nil, subscriptionRow.guid)
}

func (c *client) Activate(ctx context.Context, op *live.Operation, order live.Order, prepared live.Prepared) (live.Ref, error) {
	guid, err := c.subscribe(ctx, op, order, prepared, live.Bills)
	return live.Ref{ID: guid, Customer: order.Customer}, err
}

func (c *client) subscribe(ctx context.Context, op *live.Operation, order live.Order, prepared live.Prepared, repeat live.Repeat) (string, error) {
	_, in := orderBodies(order, op.Reference)
	in.AgreementGUID = prepared.Parts[0]
	write := c.creation(subscriptionEntity, in, repeat)
	write.Find = func(ctx context.Context) (string, bool, error) {
		// Its amount is its agreement's.
		return c.subscriptionsOf(prepared).Find(ctx, func(row subscriptionRow) (bool, error) { return row.ExternalID == op.Reference, nil })
	}
	return c.Sender.Write(ctx, op, write)
}

// Twins returns every subscription of our agreement, whatever its externalId.
func (c *client) Twins(ctx context.Context, _ string, prepared live.Prepared) (twins []live.Ref, err error) {
	err = c.subscriptionsOf(prepared).Each(ctx, func(row subscriptionRow) error {
		twins = append(twins, row.ref())
		return nil
	})
	return twins, err
}

func (c *client) Stop(ctx context.Context, op *live.Operation, stop live.Stop) error {
	return c.changeState(ctx, op, stop.ID, "Hold", holdRequest{HoldDescription: "Stopped by billbox, " + op.Reference}, stateOnHold)
}

func (c *client) Resume(ctx context.Context, op *live.Operation, stop live.Stop) error {
	return c.changeState(ctx, op, stop.ID, "Restart", nil, stateActive)
}

func (c *client) Cancel(ctx context.Context, op *live.Operation, ref live.Ref) error {
	return c.changeState(ctx, op, ref.ID, "Cancel", cancelRequest{CancelDescription: "Cancelled through billbox"}, stateInactive)
}

// changeState posts an action that leads to a state. The provider refuses it a second time.
func (c *client) changeState(ctx context.Context, op *live.Operation, guid, action string, body any, state string) error {
	request := remote.Post(pathOf(subscriptionEntity, guid)+"/"+action, body)
	_, err := c.Sender.Write(ctx, op, live.Write{
		Name: action + " " + guid, Request: request, Repeat: live.Harmless, Read: remote.ReadID(c.Sender, request, "subscriptionGuid"),
		Find: func(ctx context.Context) (string, bool, error) {
			doc, err := c.getter(subscriptionEntity)(ctx, guid)
			return guid, strings.EqualFold(wire.MemberText(doc, "state"), state), err
		},
	})
	return err
}

func (c *client) Discard(ctx context.Context, op *live.Operation, prepared live.Prepared) error {
	if len(prepared.Parts) == 0 {
		return nil
	}
	all := listOf(c, c.subscriptionsOf(prepared).Name, nil, guidIn(subscriptionEntity))
	err := all.Each(ctx, func(doc transfer.Document) error {
		if strings.EqualFold(wire.MemberText(doc, "state"), stateInactive) {
			return nil
		}
		return c.changeState(ctx, op, all.ID(doc), "Cancel", cancelRequest{CancelDescription: "Taken back by billbox"}, stateInactive)
	})
	if err != nil {
		return err
	}
	archive := remote.Post(pathOf(agreementEntity, prepared.Parts[0])+"/Archive", nil)
	_, err = c.Sender.Write(ctx, op, live.Write{Name: "archive", Request: archive, Repeat: live.Harmless})
	return err
}
