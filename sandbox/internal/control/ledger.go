package control

import (
	"encoding/json"
	"net/http"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/body"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/sandbox/internal/exchange"
	"github.com/billbox/billbox/sandbox/internal/registry"
)

// ledgerFilter selects movements. A field that is zero selects all.
type ledgerFilter struct {
	kind                            canonical.MovementType
	payment, subscription, customer canonical.Number
	// The movements lie in time's order, so a span of time is one of numbers.
	after, last canonical.Number
}

func listLedger(c *adapters.Call, _ *registry.World) (adapters.Reply, error) {
	q := readQuery(c)
	limit := q.limit()
	walk := q.walk()
	return viewJSON(c, func(tx *billing.Tx) (list page[*canonical.Movement], err error) {
		filter, err := readLedgerFilter(tx, q)
		if err != nil {
			return list, err
		}
		list.Items = []*canonical.Movement{}
		for m, err := range tx.Ledger().All(filter.narrow(walk)) {
			switch {
			case err != nil:
				return list, err
			case m.Number <= filter.after || m.Number > filter.last:
				return list, nil
			case !filter.selects(m):
			case len(list.Items) == limit:
				list.Next = new(list.Items[limit-1].Number.String())
				return list, nil
			default:
				list.Items = append(list.Items, m)
			}
		}
		return list, nil
	})
}

func readLedgerFilter(tx *billing.Tx, q *query) (f ledgerFilter, err error) {
	f.kind = canonical.MovementType(q.choice("kind", "charge", "decline", "refund", "void", "chargeback"))
	f.payment = numberParameter(q, "payment", tx.Payments())
	f.subscription = numberParameter(q, "subscription", tx.Subscriptions())
	f.customer = numberParameter(q, "customer", tx.Customers())
	from := q.time("from")
	before := q.time("before")
	if q.err != nil {
		return f, q.err
	}
	f.after, err = lastBefore(tx, from, 0)
	if err != nil {
		return f, err
	}
	f.last, err = lastBefore(tx, before, canonical.MaxNumber)
	if _, byNumber := canonical.ParseNumber(q.text("subscription")); byNumber || err != nil {
		return f, err
	}
	sub, err := tx.Subscriptions().Lookup(f.subscription)
	if sub != nil { // an id names one subscription, though an earlier one may have had its number
		f.after = max(f.after, tx.LedgerOf(sub).After)
	}
	return f, err
}

// lastBefore returns the number of the last movement before t, or fallback if t is zero.
func lastBefore(tx *billing.Tx, t time.Time, fallback canonical.Number) (canonical.Number, error) {
	if t.IsZero() {
		return fallback, nil
	}
	return tx.LedgerBefore(t)
}

// narrow gives a walk the best index, and starts it within the filter's span.
func (f ledgerFilter) narrow(walk store.Query) store.Query {
	switch {
	case f.payment != 0:
		walk.Index = store.OfPayment(f.payment)
	case f.subscription != 0:
		walk.Index = store.OfSubscription(f.subscription)
	}
	switch {
	case !walk.Backward:
		walk.After = max(walk.After, f.after)
	case walk.After == 0 || walk.After > f.last:
		walk.After = f.last + 1
	}
	return walk
}

// selects tests what narrow's index may not have.
func (f ledgerFilter) selects(m *canonical.Movement) bool {
	return (f.kind == "" || f.kind == m.Type) &&
		(f.subscription == 0 || f.subscription == m.Subscription) &&
		(f.customer == 0 || f.customer == m.Customer)
}

type chargebackRequest struct {
	Amount *canonical.Amount `json:"amount"`
	Reason canonical.Reason  `json:"reason"`
}

func (a *API) chargeBack(c *adapters.Call, _ *registry.World) (adapters.Reply, error) {
	var request chargebackRequest
	if err := a.bind(c, "control/ChargebackRequest", &request); err != nil {
		return adapters.Reply{}, err
	}
	if err := registry.RefuseOnGateway(c.Sandbox, "given a chargeback", "it learns of them from its upstream, so make it there"); err != nil {
		return adapters.Reply{}, err
	}
	if hasNullAmount(c.Body) {
		return adapters.Reply{}, canonical.Invalid("amount", "must not be null; leave it out to take back all that is left")
	}
	var payment *canonical.Payment
	err := c.Update(func(tx *billing.Tx) (err error) {
		payment, err = find(tx.Payments(), c.Params["id"])
		if err != nil {
			return err
		}
		return tx.Chargeback(payment, request.Amount, request.Reason)
	})
	if err != nil {
		return adapters.Reply{}, err
	}
	return exchange.JSONReply(http.StatusOK, payment)
}

// hasNullAmount tells an amount that went missing in the caller's code from one that was left out.
// Binding takes the two for the same.
func hasNullAmount(data []byte) bool {
	var members struct{ Amount json.RawMessage }
	text, err := body.Text(data)
	return err == nil && json.Unmarshal(text, &members) == nil && string(members.Amount) == "null"
}
