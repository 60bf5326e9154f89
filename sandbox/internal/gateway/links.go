package gateway

import (
	"slices"
	"strings"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/internal/live"
	"github.com/billbox/billbox/internal/mirror"
)

// This file has what a gateway stores beside the sandbox's records. It is a stored format, so only add to it.

type customerFacts struct {
	// Reference is ours, if the gateway made the upstream's customer.
	Reference string `json:"reference,omitzero"`
}

type methodFacts struct {
	// Owner is the upstream's customer under whom it was stored, and so in whose name it must be charged.
	Owner string `json:"owner,omitzero"`
}

// tie is a subscription as the upstream has been given it.
type tie struct {
	live.Ref
	// Unnamed is set in place of an id that is not known, since a person has said that the subscription was made.
	Unnamed *live.Prepared `json:"unnamed,omitzero"`
	Stopped bool           `json:"stopped,omitzero"`
	// Method is the upstream's id of what it is charged to, and Payer the sandbox's own payment method.
	Method string           `json:"method,omitzero"`
	Payer  canonical.Number `json:"payer,omitzero"`
	// Given are its terms, unless the upstream has a Queue. They are nil if a change was left half done.
	Given *canonical.Bundle `json:"given,omitzero"`
	Queue live.Queue        `json:"queue,omitzero"`
	// Disordered says that a change of the Queue was left half done.
	Disordered bool `json:"disordered,omitzero"`
	// Notify is where the upstream posts the webhooks of its payments.
	Notify string `json:"notify,omitzero"`

	// Awaits says that it is pending only because its payer has yet to visit the upstream's page.
	Awaits bool `json:"awaits,omitzero"`
	// Partial says that it is the upstream's own, and that its past has not all been copied.
	Partial bool `json:"partial,omitzero"`
	// Version counts the gateway's changes, so that a sync can tell a reading which is older than one.
	Version int `json:"version,omitzero"`
}

func (t tie) exists() bool { return t.ID != "" || t.Unnamed != nil }

func (t tie) bills() bool { return t.exists() && !t.Stopped }

// ended returns the tie of a subscription that the upstream no longer has.
func (t tie) ended() tie { return tie{Notify: t.Notify, Version: t.Version} }

// chore asks a sync to bring the upstream into line with a subscription.
type chore struct {
	// Look has the upstream's subscription read first. Declined says that a decline is the reason.
	Look     bool `json:"look,omitzero"`
	Declined bool `json:"declined,omitzero"`
}

// page is a payment page of the upstream's that waits for its payer.
type page struct {
	Invitation live.Invitation `json:"invitation"`
	Reference  string          `json:"reference"`
	Customer   string          `json:"customer"`
	// Subject is the record whose change closes it.
	Subject handle `json:"subject"`
	// Subscription is the one that an approval starts. It has one page at a time, lest two be approved.
	Subscription canonical.Number `json:"subscription,omitzero"`
	// Request answers the client's own page, if this one stands in for that.
	Request *Request `json:"request,omitzero"`
	IsSale  bool     `json:"is_sale,omitzero"`
	// Charges are the first few that it asks for.
	Charges []canonical.Charge `json:"charges"`
}

// keys returns the names under which a page is found. While it is open, a sync leaves alone what it has made.
func (p page) keys() []string {
	keys := []string{p.Subject.String(), paymentKey(p.Invitation.ID), subscriptionKey(p.Invitation.Subscription.ID), referenceKey(p.Reference)}
	if p.Subscription != 0 {
		keys = append(keys, stored(canonical.KindSubscription, p.Subscription).String())
	}
	if p.Request != nil {
		keys = append(keys, p.Request.path())
	}
	return keys
}

// The upstream's ids are unique only within a kind.
func customerKey(id string) string      { return keyOf("customer", id) }
func methodKey(id string) string        { return keyOf("method", id) }
func subscriptionKey(id string) string  { return keyOf("subscription", id) }
func paymentKey(id string) string       { return keyOf("payment", id) }
func refundKey(reference string) string { return keyOf("refund", reference) }
func referenceKey(id string) string     { return keyOf("reference", id) }

// isOurKey tells these from an upstream's own ids, which have no space.
func isOurKey(key string) bool { return strings.Contains(key, " ") }

func keyOf(kind, id string) string {
	if id == "" {
		return ""
	}
	return kind + " " + id
}

func customersIn(tx *billing.Tx) mirror.Links[customerFacts] {
	return mirror.LinksOf[customerFacts](tx, canonical.KindCustomer)
}

func methodsIn(tx *billing.Tx) mirror.Links[methodFacts] {
	return mirror.LinksOf[methodFacts](tx, canonical.KindPaymentMethod)
}

func tiesIn(tx *billing.Tx) mirror.Links[tie] {
	return mirror.LinksOf[tie](tx, canonical.KindSubscription)
}

func paymentsIn(tx *billing.Tx) mirror.Links[mirror.Bare] {
	return mirror.LinksOf[mirror.Bare](tx, canonical.KindPayment)
}

func choresIn(tx *billing.Tx) mirror.Links[chore] { return mirror.LinksOf[chore](tx, "chore") }

func pagesIn(tx *billing.Tx) mirror.Links[page] { return mirror.LinksOf[page](tx, "page") }

func cursorIn(tx *billing.Tx) mirror.Links[live.Cursor] {
	return mirror.LinksOf[live.Cursor](tx, "cursor")
}

// sparesIn has the upstream's records that the gateway made, and that stand for none of the sandbox's.
// Any money that moves on one is shown all the same.
func sparesIn(tx *billing.Tx) mirror.Links[mirror.Bare] {
	return mirror.LinksOf[mirror.Bare](tx, "spare")
}

func addSpares(tx *billing.Tx, keys ...string) error {
	link := sparesIn(tx).New(mirror.Bare{}, keys...)
	if link.ID() == "" {
		return nil
	}
	return sparesIn(tx).Save(link)
}

// isOwnWork reports whether the gateway has made an upstream's record for its own use.
func isOwnWork(tx *billing.Tx, key string) bool {
	return sparesIn(tx).Number(key) != 0 || isOnOpenPage(tx, key)
}

func isOnOpenPage(tx *billing.Tx, keys ...string) bool {
	return slices.ContainsFunc(keys, func(key string) bool { return pagesIn(tx).Number(key) != 0 })
}

func addChore(tx *billing.Tx, subscription canonical.Number, more chore) error {
	link, err := choresIn(tx).Of(subscription)
	if err != nil {
		return err
	}
	link.Facts.Look = link.Facts.Look || more.Look
	link.Facts.Declined = link.Facts.Declined || more.Declined
	return choresIn(tx).Save(link)
}

// collect returns all the links of a series.
func collect[T any](links mirror.Links[T]) (all []*mirror.Link[T], err error) {
	for link, err := range links.All() {
		if err != nil {
			return nil, err
		}
		all = append(all, link)
	}
	return all, nil
}

// remove deletes a link, if there is one under a number.
func remove[T any](links mirror.Links[T], n canonical.Number) error {
	link, err := links.Of(n)
	if err != nil {
		return err
	}
	return links.Delete(link)
}
