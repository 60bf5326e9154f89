package migrate

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

// State says where a subscription stands.
type State string

// The states. Only a record that is Moved or Moving may have stopped billing at the source by migrate's doing.
const (
	Move               State = "move"
	NothingToBill      State = "nothing_to_bill"
	Deferred           State = "deferred"
	NeedsMethod        State = "needs_method"
	NeedsPayer         State = "needs_payer"
	NeedsSourceStopped State = "needs_source_stopped"
	Impossible         State = "impossible"
	Moving             State = "moving"
	Unknown            State = "unknown"
	Moved              State = "moved"
	Undone             State = "undone"
)

// States returns them all, in the order of a summary.
func States() []State {
	return []State{Moved, Move, NothingToBill, Undone, Deferred, NeedsMethod, NeedsPayer, NeedsSourceStopped, Impossible, Moving, Unknown}
}

// Standing is a record's state with its reason.
type Standing struct {
	State State `json:"state"`
	// Reason is the same for all the records that it holds for. Detail is this record's own.
	Reason string `json:"reason,omitzero"`
	Detail string `json:"detail,omitzero"`
	WayOut string `json:"way_out,omitzero"`
}

// Record is one subscription of the source. Its JSON is stored in the state file, so only add to it.
type Record struct {
	Source       live.Ref `json:"source"`
	SourceMethod string   `json:"source_method,omitzero"`
	// Reference is the merchant's own, in whose place the target gets ours.
	Reference string `json:"reference,omitzero"`
	Standing
	// Warnings tell of what the move loses or assumes.
	Warnings []string `json:"warnings,omitzero"`
	// Alerts tell of money that did not move as the source alone would have moved it.
	Alerts []string `json:"alerts,omitzero"`

	// Fingerprint changes with whatever decides the source's coming charges.
	Fingerprint       string           `json:"fingerprint,omitzero"`
	LastSourceCharge  canonical.Date   `json:"last_source_charge,omitzero"`
	FirstTargetCharge canonical.Charge `json:"first_target_charge,omitzero"`
	// Before and After are the sums that the source alone would bill, and that the target will.
	Before []Monthly `json:"before,omitzero"`
	After  []Monthly `json:"after,omitzero"`
	// ApproveOn is the one day on which the payer's approval gives the right dates.
	ApproveOn canonical.Date `json:"approve_on,omitzero"`

	// Remembered is the source as it last billed, if its merchant must stop it and so may erase it.
	Remembered *live.Subscription `json:"remembered,omitzero"`
	// IsListed says that its merchant has listed it as stopped.
	IsListed bool `json:"listed,omitzero"`
	// Twin is the target's subscription that bills it by another move.
	Twin string `json:"twin,omitzero"`
	// Attempt counts the passages that were taken back. Each has references of its own.
	Attempt int      `json:"attempt,omitzero"`
	Passage *Passage `json:"passage,omitzero"`

	place uint64 // in the state file
	// asJudged and asStopped are the source's answers when this run took Fingerprint, and when it found it stopped.
	asJudged, asStopped *live.Reading
}

// Monthly is the sum that is billed in a month, such as 2030-01.
type Monthly struct {
	Month string `json:"month"`
	canonical.Money
}

// phase is how far a passage has come. Each is on disk before its first request is sent.
type phase string

const (
	inviting   phase = "inviting"
	preparing  phase = "preparing"
	stopping   phase = "stopping"
	activating phase = "activating"
	arrived    phase = "arrived"
	reverting  phase = "reverting"
)

// Passage is a record's way to the target.
type Passage struct {
	Phase phase `json:"phase"`
	// Reference is what the target's records are made under.
	Reference  string          `json:"reference"`
	Order      live.Order      `json:"order"`
	Invitation live.Invitation `json:"invitation,omitzero"`
	Prepared   live.Prepared   `json:"prepared,omitzero"`
	Target     live.Ref        `json:"target,omitzero"`

	Stop live.Stop `json:"stop,omitzero"`
	// Mark is what stopping the source must leave as it was.
	Mark string `json:"mark,omitzero"`
	// SourcePaid is the source's own count of its bills, where it keeps one.
	SourcePaid int `json:"source_paid,omitzero"`
	// StoppedOn is the day on which the source was to be stopped.
	StoppedOn canonical.Date `json:"stopped_on,omitzero"`
	// ExtendTo is the date up to which a queue is being topped up.
	ExtendTo canonical.Date `json:"extend_to,omitzero"`
	// Then is what the record becomes once it has been reverted.
	Then Standing `json:"then,omitzero"`
}

// HasArrived reports whether the target bills the record.
func (r *Record) HasArrived() bool { return r.Passage != nil && r.Passage.Phase == arrived }

// isUnderWay reports whether a passage must be finished or taken back before anything else is done.
func (r *Record) isUnderWay() bool {
	return r.Passage != nil && r.Passage.Phase != inviting && r.Passage.Phase != arrived
}

// RunsOut returns the date of the last charge that a target's queue has, if the source would have gone on.
func (r *Record) RunsOut(target live.Provider) canonical.Date {
	if !target.Queues || !r.HasArrived() {
		return 0
	}
	order := r.Passage.Order
	queued := order.Charges(order.Until)
	if len(order.Terms.Charges(0, len(queued)+1)) == len(queued) {
		return 0
	}
	return queued[len(queued)-1].Due
}

func (r *Record) alert(format string, args ...any) {
	if alert := fmt.Sprintf(format, args...); !slices.Contains(r.Alerts, alert) {
		r.Alerts = append(r.Alerts, alert)
	}
}

// summedMonths is how many months a summary shows, the present one included.
const summedMonths = 12

func byMonth(charges []canonical.Charge, today canonical.Date) (sums []Monthly) {
	end := today.AddDays(1 - today.Day()).AddMonths(summedMonths)
	for _, charge := range charges {
		if charge.Due >= end {
			break
		}
		month := monthOf(charge.Due)
		if last := len(sums) - 1; last >= 0 && sums[last].Month == month && sums[last].Currency == charge.Currency {
			sums[last].Amount = sums[last].Amount.Plus(charge.Amount)
		} else {
			sums = append(sums, Monthly{Month: month, Money: charge.Money})
		}
	}
	return sums
}

func monthOf(d canonical.Date) string { return d.Time().Format("2006-01") }

// markOf covers what is billed, to whom, and how much of it has been, but not whether the subscription is running.
func markOf(s *live.Subscription) string {
	b := s.Stated
	sub, terms := b.Subscription, b.Terms()
	attempts := 0
	for _, m := range s.Movements {
		if m.IsAttempt() {
			attempts++
		}
	}
	facts := []any{s.Customer, s.Method, terms.Start, terms.Schedule, terms.Display(), sub.End, sub.Cap}
	facts = append(facts, sub.PaidCount, sub.Failures, attempts)
	if b.Customer != nil {
		facts = append(facts, b.Customer.Status)
	}
	if b.PaymentMethod != nil {
		facts = append(facts, b.PaymentMethod.Status, b.PaymentMethod.Last4)
	}
	return digest(facts...)
}

func fingerprintOf(s *live.Subscription) string {
	facts := []any{markOf(s), s.Settled.Subscription.Status}
	if len(s.Charges) > 0 {
		facts = append(facts, s.Charges[0].Due)
	}
	for _, waiting := range s.Queue {
		facts = append(facts, waiting.ID, waiting.At.Unix(), waiting.Display())
	}
	return digest(facts...)
}

func digest(facts ...any) string {
	sum := sha256.Sum256([]byte(fmt.Sprintln(facts...)))
	return hex.EncodeToString(sum[:8])
}
