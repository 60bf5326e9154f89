package addpay

import (
	"cmp"
	"fmt"

	"github.com/billbox/billbox/canonical"
)

const (
	intervalMonth = "MONTH"
	intervalWeek  = "WEEK"
)

// elasticContract is the type that AddPay's SDK sends. We take it for a queue of any amounts.
const elasticContract = "ELASTIC"

// contractPart is this dialect's part of a subscription's Ext. It is text for the mandate form,
// and none of it decides what is charged or when.
type contractPart struct {
	DisplayCommence  string `json:"display_commence,omitzero"`
	DisplayDuration  int    `json:"display_duration,omitzero"`
	DisplayRecurring string `json:"display_recurring,omitzero"`
	RecoveryFee      string `json:"recovery_fee,omitzero"`
}

// contractSummary is a contract inside a transaction, and the start of a whole one.
type contractSummary struct {
	ID        string `json:"id"`
	Reference string `json:"reference"`
	Status    string `json:"status"`
	State     state  `json:"state"`
	Interval  string `json:"interval"`
	ActionDay int    `json:"action_day"`
	CreatedAt string `json:"created_at"`
}

type contractReply struct {
	contractSummary
	Description          orFalse[string]       `json:"description"`
	RecoveryFee          orFalse[string]       `json:"recovery_fee"`
	DisplayCommence      orFalse[string]       `json:"display_commence"`
	DisplayDuration      orFalse[int]          `json:"display_duration"`
	DisplayRecurring     orFalse[string]       `json:"display_recurring"`
	Mandate              orFalse[mandateReply] `json:"mandate"`
	Transactions         []listedTransaction   `json:"transactions"`
	FirstTransactionAt   orFalse[string]       `json:"first_transaction_at"`
	CurrentTransactionAt orFalse[string]       `json:"current_transaction_at"`
	LastTransactionAt    orFalse[string]       `json:"last_transaction_at"`
	FreezeAt             orFalse[string]       `json:"freeze_at"`
	UnfreezeAt           orFalse[string]       `json:"unfreeze_at"` // no dialect holds a contract until a date
}

func (*dialect) Hides(b canonical.Bundle) string { return hides(b) }

func hides(b canonical.Bundle) string {
	s := b.Terms().Schedule
	if (s.Unit == canonical.Month || s.Unit == canonical.Week) && s.Every == 1 && len(s.Months) == 0 {
		return ""
	}
	return fmt.Sprintf("it is billed %s, and an AddPay contract is billed every month or every week", s)
}

// contractStatus gives the nearest status to those that AddPay lacks, and says which in the message.
func contractStatus(status canonical.SubscriptionStatus) (word, message string) {
	switch status {
	case canonical.SubscriptionActive:
		return statusActive, "Created"
	case canonical.SubscriptionValidating:
		return statusValidating, "Created"
	case canonical.SubscriptionCompleted:
		return statusComplete, "Created"
	case canonical.SubscriptionCancelled:
		return statusComplete, "Cancelled"
	case canonical.SubscriptionPaused:
		return statusReady, "Paused"
	case canonical.SubscriptionSuspended:
		return statusReady, "Suspended"
	default:
		return statusReady, "Created"
	}
}

// contractReference makes one up where none was given, as in the document's own example.
func contractReference(sub *canonical.Subscription) string {
	return cmp.Or(sub.Reference, "CONTRACT-"+sub.Number.String())
}

func summarise(b canonical.Bundle) contractSummary {
	sub, schedule := b.Subscription, b.Terms().Schedule
	status, message := contractStatus(sub.Status)
	if sub.Refused && sub.Status == canonical.SubscriptionPending {
		message = "Refused by the payer"
	}
	summary := contractSummary{
		ID: sub.ID, Reference: contractReference(sub), Status: status, State: state{Code: codeOK, Message: message},
		Interval: intervalMonth, ActionDay: schedule.Day, CreatedAt: timestamp(sub.CreatedAt),
	}
	if schedule.Unit == canonical.Week {
		summary.Interval = intervalWeek
	}
	return summary
}

// shownPart returns the display fields. A subscription that creates its own payments has no queue
// from which to read its amount and start, so they go here.
func shownPart(b canonical.Bundle) (part contractPart, err error) {
	err = b.Subscription.Ext.Get(name, &part)
	if !b.Subscription.Queued {
		part.DisplayRecurring = b.Terms().Amount.String()
		part.DisplayCommence = cmp.Or(part.DisplayCommence, midnight(b.Terms().First()))
	}
	return part, err
}

// showContract needs the bundle's Payments, in the order of their dates, and its PaymentMethod.
// It leaves the next date to loadContract, which has the forecast.
func showContract(b canonical.Bundle, links payLinks) (contractReply, error) {
	part, err := shownPart(b)
	if err != nil {
		return contractReply{}, err
	}
	sub := b.Subscription
	reply := contractReply{
		contractSummary:  summarise(b),
		Description:      unlessZero(b.Plan.Name),
		RecoveryFee:      unlessZero(part.RecoveryFee),
		DisplayCommence:  unlessZero(part.DisplayCommence),
		DisplayDuration:  unlessZero(part.DisplayDuration),
		DisplayRecurring: unlessZero(part.DisplayRecurring),
		Mandate:          showMandate(b, links),
		Transactions:     make([]listedTransaction, len(b.Payments)),
	}
	var first, last string
	for i, p := range b.Payments {
		if reply.Transactions[i], err = showListed(p); err != nil {
			return contractReply{}, err
		}
		if p.Status != canonical.PaymentCancelled {
			last = initiatesAt(p)
			first = cmp.Or(first, last)
		}
	}
	reply.FirstTransactionAt, reply.LastTransactionAt = unlessZero(first), unlessZero(last)
	if sub.Status == canonical.SubscriptionPaused || sub.Status == canonical.SubscriptionSuspended {
		reply.FreezeAt = unlessZero(timestamp(sub.StatusSince))
	}
	return reply, nil
}
