package live

import (
	"fmt"
	"slices"
	"time"

	"github.com/billbox/billbox/canonical"
)

// Ref finds a subscription in its account.
type Ref struct {
	ID string `json:"id"`
	// Customer is the provider's id of its customer, if that is known. Syntch's paths need it.
	Customer string `json:"customer,omitzero"`
}

// Setting is what records are read and judged under.
type Setting struct {
	Now time.Time
	// Set has the facts that the user supplies, under translate's names.
	Set map[string]string
}

// Subscription is a provider's subscription, as translate reads it.
type Subscription struct {
	Ref
	// Method is the id of its payment method. Where a provider has no such ids it is the subscription's own.
	Method string `json:"method,omitzero"`
	// Plan is the id of a record apart from it that holds its price and schedule, if there is one.
	Plan string `json:"plan,omitzero"`

	// Stated is what the provider shows. Settled is how that stands today: every date that has passed counts
	// as billed, and a subscription that its customer or its method keeps from being billed is paused.
	Stated  canonical.Bundle `json:"-"`
	Settled canonical.Bundle `json:"settled"`
	// Charges are its coming ones, as far as a verdict compares them.
	Charges []canonical.Charge `json:"-"`
	// Queue has its coming payments in the order of their times, if the provider is given each one.
	Queue []Waiting `json:"-"`
	// LastCharge is the due date of its latest collected payment, or zero.
	LastCharge canonical.Date `json:"last_charge,omitzero"`
	// Movements are its past, if the provider's reply has that. Client.History always does.
	Movements []Movement `json:"-"`

	Remarks `json:"-"`
	// From and Fields let a Draft say what the target would lose.
	From   string  `json:"from"`
	Fields []Field `json:"-"`
}

// Status returns its own, which is Settled's unless only its customer or its method keeps it from being billed.
func (s *Subscription) Status() canonical.SubscriptionStatus {
	customer, method := s.Stated.Customer, s.Stated.PaymentMethod
	if (customer != nil && customer.Status != canonical.CustomerActive) || (method != nil && method.Status != canonical.MethodActive) {
		return s.Stated.Subscription.Status
	}
	return s.Settled.Subscription.Status
}

// Field is a member of a provider's reply, with the fact that it states.
type Field struct{ Path, Fact string }

// Remarks are what a verdict has to say.
type Remarks struct {
	// Doubts say why the charges cannot be told, or would differ. Lasting says that time will not mend them all.
	Doubts  []string
	Lasting bool
	// Warnings tell of what is lost or assumed, and has no bearing on the charges that are compared.
	Warnings []string
}

// Waiting is a payment that the provider will charge by itself.
type Waiting struct {
	ID string    `json:"id"`
	At time.Time `json:"at"`
	canonical.Money
	Reference   string                   `json:"-"`
	Description string                   `json:"-"`
	Customer    string                   `json:"-"`
	Instrument  *canonical.PaymentMethod `json:"-"`
}

// Movement is money that a provider has collected, failed to collect, or given back.
type Movement struct {
	// ID tells it from every other movement of the account, and Payment is shared by a charge and what undoes it.
	ID, Payment string
	Type        canonical.MovementType
	At          time.Time
	Due         canonical.Date
	canonical.Money
	// Overall says that the amount is not this movement's own, but all of its type that has gone back of the
	// payment so far, or WithRefunds all of any type. On a charge it is only the least that was charged.
	Overall, WithRefunds bool
	// Undated says that At is only that of its charge.
	Undated bool
	Reason  canonical.Reason

	Subscription, Customer, Method string // ids, where the provider shows them
	Reference                      string
}

// IsAttempt reports whether a movement is a charge or a decline.
func (m Movement) IsAttempt() bool {
	return m.Type == canonical.MovementCharge || m.Type == canonical.MovementDecline
}

// UndoneBy returns the Overall movement that takes a sum of a charge back.
func (m Movement) UndoneBy(kind canonical.MovementType, sum canonical.Amount, at time.Time, reason canonical.Reason) Movement {
	m.ID = fmt.Sprintf("%s %s %s", m.Payment, kind, sum)
	m.Type = kind
	m.Money = canonical.NewMoney(sum, m.Currency)
	m.Overall = true
	m.Reason = reason
	if at.After(m.At) {
		m.At = at.UTC()
	}
	return m
}

// Customer is a provider's customer.
type Customer struct {
	ID     string
	Record *canonical.Customer
}

// Method is a payment method that a provider has stored.
type Method struct {
	ID, Customer string
	Record       *canonical.PaymentMethod
	// Doubts say why it may not be chargeable.
	Doubts []string
}

// News is what an account has gained since a Cursor. It overlaps what came before, so tell its rows by their ids.
type News struct {
	Customers     []Customer
	Methods       []Method
	Subscriptions []Ref
	// Movements may leave out those that their subscriptions' own replies have.
	Movements []Movement
	// Waiting are the single payments that are still to be charged.
	Waiting []Waiting
	Cursor  Cursor
}

// Cursor says how far an account has been read. With the zero Cursor, all of it is news.
type Cursor struct {
	Day canonical.Date `json:"day,omitzero"`
	// Pages has the page at which to go on, for each list that has no filter by date.
	Pages map[string]int `json:"pages,omitzero"`
	// Anchors has the id with which each of those pages began. It is another once earlier rows have come or gone.
	Anchors map[string]string `json:"anchors,omitzero"`
}

// Instrument is a card or a bank account in full. It is only ever in memory, and prints as its last digits.
type Instrument struct {
	Details canonical.PaymentMethod
	Number  string `json:"-"`
	Routing string
}

// Format keeps the number out of every verb of package fmt.
func (i Instrument) Format(f fmt.State, _ rune) { fmt.Fprint(f, i.Details.Type, " ", i.Details.Last4) }

// TestCard returns a card that a billbox approves.
func TestCard() *Instrument {
	details := canonical.PaymentMethod{Type: canonical.Card, Holder: "Test card", Last4: "4242", ExpiryMonth: 12, ExpiryYear: 2099}
	return &Instrument{Details: details, Number: "4242424242424242"}
}

// Draft is a subscription as a target would be given it, with the verdict on that. It is equivalent if it has no doubts.
type Draft struct {
	// Terms have no past, and make the coming charges.
	Terms canonical.Bundle
	// Charges are those that the target would make, as far as they were compared.
	Charges []canonical.Charge
	Remarks
}

// Order asks for a subscription.
type Order struct {
	Terms canonical.Bundle `json:"terms"`
	// Until is the last date for which a provider that Queues is given a charge.
	Until    canonical.Date `json:"until"`
	Customer string         `json:"customer"`
	// Method is the id of a stored method, or else of an Invitation that was approved.
	Method string `json:"method,omitzero"`
	// Repriced says that the invitation was made for another amount than the first charge has.
	Repriced bool `json:"repriced,omitzero"`
	Visit
}

// Charges returns those that the order calls for, up to a date.
func (o Order) Charges(until canonical.Date) []canonical.Charge {
	for n := 32; ; n *= 8 {
		charges := o.Terms.Charges(0, n)
		beyond := slices.IndexFunc(charges, func(c canonical.Charge) bool { return c.Due > until })
		if beyond >= 0 {
			return charges[:beyond]
		}
		if len(charges) < n {
			return charges
		}
	}
}

// QueueUntil returns the date up to which a provider that Queues is given charges: all of them if they are
// few enough, and else those of two years.
func QueueUntil(terms canonical.Bundle, today canonical.Date) canonical.Date {
	const most, months = 1000, 24
	until := today.AddMonths(months)
	n := 1
	if sub := terms.Subscription; sub.Queued || sub.End != 0 || !sub.Cap.IsZero() {
		n = most + 1
	}
	switch charges := terms.Charges(0, n); {
	case len(charges) == 0:
		return until
	case len(charges) > most:
		return max(until, charges[0].Due)
	default:
		return max(until, charges[len(charges)-1].Due)
	}
}

// First returns the order's first charge. An order has at least one.
func (o Order) First() canonical.Charge { return o.Terms.Charges(0, 1)[0] }

// Prepared is what has been made for an order, and bills nothing yet.
type Prepared struct {
	Ref
	// Parts are the ids of whatever else was made for it.
	Parts []string `json:"parts,omitzero"`
}

// Invitation is a page on which a payer gives a payment method.
type Invitation struct {
	ID   string `json:"id"`
	Link string `json:"link"`
	// Subscription is the one that an approval starts, with a provider that StartsAtApproval.
	Subscription Ref `json:"subscription,omitzero"`
	// Invoice is the bill of a single payment, with a provider that has bills.
	Invoice string `json:"invoice,omitzero"`
}

// Stop has what is needed to stop a subscription, and to resume it afterwards.
type Stop struct {
	Ref
	Queue []Waiting `json:"queue,omitzero"`
}

// Stop returns the way to stop the subscription as it was read.
func (s *Subscription) Stop() Stop { return Stop{Ref: s.Ref, Queue: s.Queue} }

// SameCharges reports whether two lists have the same dates and the same money.
func SameCharges(a, b []canonical.Charge) bool {
	return slices.EqualFunc(a, b, func(x, y canonical.Charge) bool { return x.Due == y.Due && x.Same(y.Money) })
}
