package agreement

import (
	"context"
	"net/http"
	"strings"

	"github.com/billbox/billbox/adapters/internal/remote"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/internal/live"
)

// standing is a subscription with its agreement, as they were before a revision.
type standing struct {
	Subscription subscriptionRequest `json:"subscription"`
	Agreement    agreementRequest    `json:"agreement"`
	Subscribers  int                 `json:"subscribers"`
}

func (c *client) standingOf(ctx context.Context, guid string) (s standing, err error) {
	s.Subscription, err = remote.Get[subscriptionRequest](ctx, c.Sender, pathOf(subscriptionEntity, guid))
	if err != nil {
		return s, err
	}
	s.Agreement, err = remote.Get[agreementRequest](ctx, c.Sender, pathOf(agreementEntity, s.Subscription.AgreementGUID))
	if err != nil || !strings.EqualFold(s.Agreement.AgreementType, typePersonal) {
		return s, err
	}
	err = c.subscriptionsOf(live.Prepared{Parts: []string{s.Subscription.AgreementGUID}}).Each(ctx, func(subscriptionRow) error {
		s.Subscribers++
		return nil
	})
	return s, err
}

// Revise changes only an agreement that has no other subscription. The start moves first, so that a new
// frequency cannot fall due before it.
func (c *client) Revise(ctx context.Context, op *live.Operation, revision live.Revision, _ live.Setting) error {
	was, err := live.Remember(op, "subscription and agreement", func() (standing, error) { return c.standingOf(ctx, revision.ID) })
	if err != nil {
		return err
	}
	terms, wanted := orderBodies(revision.Order, op.Reference)
	if was.Subscribers != 1 || was.Agreement.CurrencyCode != terms.CurrencyCode {
		return live.ErrNotInPlace
	}
	in := was.Subscription
	in.ContactGUID = wanted.ContactGUID
	in.PaymentMethodGUID = wanted.PaymentMethodGUID
	in.ExpiresAfterDate = wanted.ExpiresAfterDate
	in.Quantity = wanted.Quantity
	if revision.Redated {
		in.StartDate = wanted.StartDate
	}
	var requests []live.Request
	if in != was.Subscription {
		in.PaymentMethodType = ""
		requests = append(requests, remote.Send(http.MethodPut, pathOf(subscriptionEntity, revision.ID), in))
	}
	path := pathOf(agreementEntity, in.AgreementGUID)
	if revision.Redated {
		requests = append(requests, remote.Post(path+"/ChangeFrequency", terms.frequency))
	}
	if !terms.AmountTotal.Equal(was.Agreement.AmountTotal.Amount) {
		change := amountChange{amounts: terms.amounts, Quantity: wire.Optional[int64]{Present: true, Value: terms.DefaultQuantity}}
		requests = append(requests, remote.Post(path+"/ChangeAmount", change))
	}
	for _, request := range requests {
		if err := c.harmless(ctx, op, request); err != nil {
			return err
		}
	}
	return nil
}
