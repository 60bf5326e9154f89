package canonical

import (
	"slices"
	"strings"
)

// Outcome is the answer to an attempt to charge. In a script or a payer's answer a decline may
// carry a reason, as in "decline:expired_card". Records keep the two apart: see Split.
type Outcome string

// The outcomes. Only a payer on a payment page can cancel.
const (
	Approve Outcome = "approve"
	Decline Outcome = "decline"
	Cancel  Outcome = "cancel"
)

// Reason says why money was refused or taken back. A decline has one of DeclineReasons, or none if
// it is a plain "decline", a number that ends in 0002, or a method that was cancelled or deleted.
// A chargeback may have any short text.
type Reason string

// The reasons for a decline.
const (
	InsufficientFunds Reason = "insufficient_funds"
	ExpiredCard       Reason = "expired_card"
	StolenCard        Reason = "stolen_card"
	AccountClosed     Reason = "account_closed"
	DoNotHonour       Reason = "do_not_honour"
)

// DeclineReasons returns every reason that a decline can have.
func DeclineReasons() []Reason {
	return []Reason{InsufficientFunds, ExpiredCard, StolenCard, AccountClosed, DoNotHonour}
}

// DeclineFor returns the outcome that declines for a reason, or the plain Decline for none.
func DeclineFor(reason Reason) Outcome {
	if reason == "" {
		return Decline
	}
	return Decline + ":" + Outcome(reason)
}

// Split returns Approve, Decline or Cancel, and the reason if there is one.
func (o Outcome) Split() (Outcome, Reason) {
	plain, reason, _ := strings.Cut(string(o), ":")
	return Outcome(plain), Reason(reason)
}

// Scriptable reports whether o is an approval, or a decline with a known reason or none.
func (o Outcome) Scriptable() bool {
	plain, reason := o.Split()
	return o == Approve || o == Decline || (plain == Decline && slices.Contains(DeclineReasons(), reason))
}

func (r Reason) checkDecline() error {
	if r == "" {
		return nil
	}
	return oneOf("reason", r, DeclineReasons()...)
}
