package canonical

import (
	"cmp"
	"time"
)

// SubscriptionStatus is a subscription's place in its life.
type SubscriptionStatus string

// Only an active subscription is billed. Dates that pass in another state are never billed later.
const (
	SubscriptionPending    SubscriptionStatus = "pending"    // waits for the payer, the merchant or a first payment
	SubscriptionValidating SubscriptionStatus = "validating" // waits for its payment method
	SubscriptionActive     SubscriptionStatus = "active"
	SubscriptionPaused     SubscriptionStatus = "paused"
	SubscriptionSuspended  SubscriptionStatus = "suspended" // a payment failed for good
	SubscriptionCompleted  SubscriptionStatus = "completed" // past its end, its cap or its queue
	SubscriptionCancelled  SubscriptionStatus = "cancelled"
)

// Subscription bills a customer according to a plan.
type Subscription struct {
	Meta
	Status        SubscriptionStatus `json:"status"`
	Customer      Number             `json:"customer,omitzero"`
	Plan          Number             `json:"plan,omitzero"`
	PaymentMethod Number             `json:"payment_method,omitzero"`
	Reference     string             `json:"reference,omitzero"` // the merchant's own id
	Quantity      int64              `json:"quantity,omitzero"`  // multiplies the plan's price; zero is 1
	Start         Date               `json:"start"`
	// End is the last day that may be billed: a due date equal to it is billed, and no retry after it.
	End Date `json:"end,omitzero"`
	// Zone is the IANA zone at whose midnight a date falls due. Empty is UTC.
	Zone string `json:"zone,omitzero"`
	// Cap, unless zero, stops billing before the sum paid would exceed it.
	Cap   Amount      `json:"cap,omitzero"`
	Retry RetryPolicy `json:"retry,omitzero"`
	// Queued marks a subscription that bills the payments linked to it and creates none. Its
	// Start, End and plan price follow those payments.
	Queued bool `json:"queued,omitzero"`
	// Approved holds the terms that the payer agreed to at a checkout. They are billed in place
	// of the plan's, whatever becomes of the plan.
	Approved *Terms `json:"approved,omitzero"`

	Progress
}

// Progress is the part of a subscription that billing keeps up to date.
type Progress struct {
	NextDue   Date   `json:"next_due,omitzero"` // the next date that the clock looks at; Outlook.NextBill says if it is billed
	LastDue   Date   `json:"last_due,omitzero"` // no date up to this one is ever billed again
	PaidCount int    `json:"paid_count"`
	PaidTotal Amount `json:"paid_total"`
	// PaidCurrency is the currency that is billed. PaidTotal sums only the payments made in it.
	PaidCurrency Currency `json:"paid_currency,omitzero"`
	// PaidUntil is the day after the last period that was paid, by the schedule of that time.
	PaidUntil Date   `json:"paid_until,omitzero"`
	Failures  int    `json:"failures,omitzero"` // declined attempts of the latest payment
	Retrying  Number `json:"retrying,omitzero"` // the payment that waits for another attempt
	// Unpriced marks a queue that has no one amount: it is empty, or its payments differ.
	Unpriced bool `json:"unpriced,omitzero"`
	// Irregular marks a queue whose coming payments do not fall on its schedule's dates, one on
	// each. A dialect that can state only a schedule must hide it.
	Irregular bool `json:"irregular,omitzero"`
	// Refused marks a queue whose payer declined or cancelled a page and has given no payment
	// method. It is pending until it has one.
	Refused bool `json:"refused,omitzero"`
	// EndedAs is the status of a subscription that passed its end on hold. A later end restores it.
	EndedAs SubscriptionStatus `json:"ended_as,omitzero"`
	// LedgerAfter is the last movement of a deleted subscription that had this one's number.
	LedgerAfter Number    `json:"ledger_after,omitzero"`
	StatusSince time.Time `json:"status_since,omitzero"`
	WakeAt      time.Time `json:"wake_at,omitzero"` // when the clock next has work here
}

// RetryPolicy says what follows a declined payment. By default it fails and billing goes on.
type RetryPolicy struct {
	Retries   int  `json:"retries,omitzero"` // due dates that pass during the retries are skipped
	EveryDays int  `json:"every_days,omitzero"`
	Suspend   bool `json:"suspend,omitzero"` // once the retries, if any, are spent
}

// Terms are all that decides the dates and the amount of a subscription's payments.
type Terms struct {
	Start    Date     `json:"start"`
	Schedule Schedule `json:"schedule"`
	Money
}

// First returns the first due date, or zero if there is none.
func (t Terms) First() Date { return t.Schedule.Next(t.Start, t.Start) }

// Bills reports whether the subscription is charged as its dates come, or will be once its payment
// method is verified.
func (s *Subscription) Bills() bool {
	return s.Status == SubscriptionActive || s.Status == SubscriptionValidating
}

func (s *Subscription) onHold() bool {
	return s.Status == SubscriptionPaused || s.Status == SubscriptionSuspended
}

// Totals reports whether payments in a currency count towards PaidTotal and the cap.
func (s *Subscription) Totals(c Currency) bool { return s.PaidCurrency == "" || s.PaidCurrency == c }

// overCap reports whether one more payment would take the sum paid above the cap.
func (s *Subscription) overCap(m Money) bool {
	if s.Cap.IsZero() {
		return false
	}
	if !s.Totals(m.Currency) {
		return m.Amount.Exceeds(s.Cap)
	}
	return s.PaidTotal.Plus(m.Amount).Exceeds(s.Cap)
}

// Kind implements Record.
func (*Subscription) Kind() Kind { return KindSubscription }

// Validate implements Record.
func (s *Subscription) Validate() error {
	const maxQuantity, maxRetries = 1_000_000, 1000
	switch {
	case s.Start == 0:
		return Invalid("start", "is required")
	case s.End != 0 && s.End < s.Start:
		return Invalid("end", "must not be before the start, %s; got %s", s.Start, s.End)
	case s.Quantity < 0 || s.Quantity > maxQuantity:
		return Invalid("quantity", "must be from 1 to %d; got %d", maxQuantity, s.Quantity)
	case s.Retry.Retries < 0 || s.Retry.Retries > maxRetries:
		return Invalid("retries", "must be from 0 to %d; got %d", maxRetries, s.Retry.Retries)
	case s.Retry.Retries > 0 && (s.Retry.EveryDays < 1 || s.Retry.EveryDays > maxEvery):
		return Invalid("every_days", "must come to between 1 and %d days; got %d", maxEvery, s.Retry.EveryDays)
	}
	if s.Approved != nil {
		if err := cmp.Or(s.Approved.Schedule.Validate(), s.Approved.check()); err != nil {
			return err
		}
	}
	return cmp.Or(s.Cap.check("cap"), oneOf("status", s.Status, SubscriptionPending, SubscriptionValidating,
		SubscriptionActive, SubscriptionPaused, SubscriptionSuspended, SubscriptionCompleted, SubscriptionCancelled))
}
