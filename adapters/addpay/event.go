package addpay

import (
	"cmp"
	"encoding/json"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

// eventReply shows a delivery. The outbox keeps those with no URL too, so it is the list of events.
type eventReply struct {
	ID         string          `json:"id"`
	EntityID   string          `json:"entity_id"`
	Name       string          `json:"name"`
	DeliveryTo string          `json:"delivery_to"`
	Delivered  bool            `json:"delivered"`
	Attempts   int             `json:"attempts"`
	Content    json.RawMessage `json:"content"`
	CreatedAt  string          `json:"created_at"`
}

// Observe raises an event when one of this dialect's records is created or changes its status.
func (*dialect) Observe(tx *billing.Tx, change billing.Change) error {
	if change.Record.Header().Origin != name {
		return nil
	}
	event := ".changed"
	if change.Action == canonical.Created {
		event = ".created"
	}
	switch record := change.Record.(type) {
	case *canonical.Customer:
		if change.Action == canonical.Created {
			return raise(tx, "customer"+event, record.ID, "", showCustomer(record))
		}
	case *canonical.Payment:
		if transactionMoved(record, change) {
			return raiseTransaction(tx, "transaction"+event, record)
		}
	case *canonical.Subscription:
		if previous, ok := change.Previous.(*canonical.Subscription); change.Action == canonical.Created || (ok && previous.Status != record.Status) {
			return raiseContract(tx, "contract"+event, record)
		}
	}
	return nil
}

func transactionMoved(p *canonical.Payment, change billing.Change) bool {
	switch change.Action {
	case canonical.Created, canonical.Paid, canonical.Failed, canonical.Cancelled,
		canonical.RefundRequested, canonical.Refunded, canonical.ChargedBack:
		return true
	case canonical.Processing:
		return p.Subscription != 0 // the document keeps PROCESSING for recurring transactions
	default:
		previous, ok := change.Previous.(*canonical.Payment)
		return ok && transactionStatus(previous) != transactionStatus(p)
	}
}

func raiseTransaction(tx *billing.Tx, event string, p *canonical.Payment) error {
	t, err := transactionOf(p)
	if err := cmp.Or(err, t.load(tx)); err != nil {
		return err
	}
	return raise(tx, event, p.ID, withQuery(t.own.NotifyURL, "transaction_id="+p.ID), t.show(payLinks{}))
}

func raiseContract(tx *billing.Tx, event string, sub *canonical.Subscription) error {
	b, err := tx.Bundle(sub)
	if err != nil || hides(b) != "" {
		return err
	}
	contract, err := loadContract(tx, b, payLinks{})
	if err != nil {
		return err
	}
	return raise(tx, event, sub.ID, "", contract)
}

// raise posts the bare object with no envelope: receivers read its id and status at the top.
func raise[T any](tx *billing.Tx, event, subject, url string, content T) error {
	body, err := wire.Marshal(&content)
	if err != nil {
		return err
	}
	return tx.Notify(&canonical.Delivery{
		Meta:    canonical.Meta{Origin: name, Lists: []string{name}},
		Dialect: name, Event: event, SubjectID: subject,
		URL: url, Headers: map[string]string{"Content-Type": jsonType}, Body: string(body),
	})
}

func showEvent(d *canonical.Delivery) (eventReply, error) {
	return eventReply{
		ID: d.ID, EntityID: d.SubjectID, Name: d.Event, DeliveryTo: d.URL, Delivered: d.Status == canonical.DeliveryDelivered,
		Attempts: len(d.Attempts), Content: json.RawMessage(d.Body), CreatedAt: timestamp(d.CreatedAt),
	}, nil
}

func getEvent(c *adapters.Call) (adapters.Reply, error) {
	return answer(c.View, func(tx *billing.Tx) (eventReply, error) {
		d, err := tx.Deliveries().Find(c.Params["id"])
		switch {
		case canonical.IsNotFound(err), err == nil && d.Dialect != name:
			return eventReply{}, canonical.NotFound("there is no event with the id %.60q", c.Params["id"])
		case err != nil:
			return eventReply{}, err
		}
		return showEvent(d)
	})
}

func eventColumns() columns[eventReply] {
	return columns[eventReply]{
		"id":          func(r *eventReply) string { return r.ID },
		"entity_id":   func(r *eventReply) string { return r.EntityID },
		"name":        func(r *eventReply) string { return r.Name },
		"delivery_to": func(r *eventReply) string { return r.DeliveryTo },
		"created_at":  func(r *eventReply) string { return r.CreatedAt },
	}
}

func listEvents(c *adapters.Call) (adapters.Reply, error) {
	return list(c, eventColumns(), func(tx *billing.Tx) source[eventReply] {
		return fromTable(tx.Deliveries(), store.InList(name), showEvent)
	})
}
