package control

import (
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/sandbox/internal/registry"
)

// listCharges foretells what the clock will collect from a subscription.
func listCharges(c *adapters.Call, _ *registry.World) (adapters.Reply, error) {
	return foretell(c, (*billing.Tx).Forecast)
}

// listAttempts is like listCharges, but has the declines too.
func listAttempts(c *adapters.Call, _ *registry.World) (adapters.Reply, error) {
	return foretell(c, comingAttempts)
}

func foretell[T any](c *adapters.Call, coming func(*billing.Tx, canonical.Bundle, int) ([]T, error)) (adapters.Reply, error) {
	q := readQuery(c)
	limit := q.number("limit", 12, 1, maxLimit)
	if q.err != nil {
		return adapters.Reply{}, q.err
	}
	return viewJSON(c, func(tx *billing.Tx) (list page[T], err error) {
		sub, err := find(tx.Subscriptions(), c.Params["id"])
		if err != nil {
			return list, err
		}
		b, err := tx.Bundle(sub)
		if err != nil {
			return list, err
		}
		items, err := coming(tx, b, limit)
		list.Items = append([]T{}, items...)
		return list, err
	})
}

type attemptDocument struct {
	canonical.Charge
	At      time.Time         `json:"at"`
	Outcome canonical.Outcome `json:"outcome"`
	Reason  canonical.Reason  `json:"reason,omitzero"`
}

func comingAttempts(tx *billing.Tx, b canonical.Bundle, limit int) (attempts []attemptDocument, err error) {
	outlook, err := tx.ScriptedOutlook(b)
	if err != nil {
		return nil, err
	}
	for attempt := range outlook.Attempts() {
		attempts = append(attempts, attemptDocument{attempt.Charge, attempt.At, attempt.Outcome, attempt.Reason})
		if len(attempts) == limit {
			break
		}
	}
	return attempts, nil
}

// subscriptionDocument is a subscription with what follows from other records.
type subscriptionDocument struct {
	canonical.Subscription
	// Asked is what an unanswered payment page asks for, which need not be the plan's price.
	Asked *canonical.Money `json:"asked,omitzero"`
}

func showSubscription(tx *billing.Tx, sub *canonical.Subscription) (any, error) {
	document := subscriptionDocument{Subscription: *sub}
	if sub.Bills() {
		b, err := tx.Bundle(sub)
		if err != nil {
			return nil, err
		}
		// The clock also looks at dates that it will skip.
		document.NextDue, err = tx.NextBill(b)
		return document, err
	}
	if sub.Status != canonical.SubscriptionPending {
		return document, nil
	}
	for checkout, err := range tx.Checkouts().All(store.Query{Index: store.OfSubscription(sub.Number), Backward: true}) {
		if err != nil {
			return nil, err
		}
		if checkout.Outcome == "" {
			document.Asked = &checkout.Money
			break
		}
	}
	return document, nil
}
