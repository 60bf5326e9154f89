package hipay

import (
	"cmp"
	"fmt"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/hipay/internal/tastypie"
	"github.com/billbox/billbox/adapters/internal/mapping"
	"github.com/billbox/billbox/canonical"
)

const deadlineField = "periodic_next_deadline"

type subscriptionRequest struct {
	tastypie.Identity
	paperworkRequest
	Client    tastypie.Related[clientRequest] `json:"client,omitzero"`
	Reference *string                         `json:"ref_contrat,omitzero"`
	Deadline  *string                         `json:"periodic_next_deadline,omitzero"`
	Period    period                          `json:"period,omitzero"`
	Tax       decimal                         `json:"tax,omitzero"`
	Rows      []tastypie.Related[rowRequest]  `json:"subscriptionrows,omitzero"`
}

type subscriptionReply struct {
	Client        *string            `json:"client"`
	Delivery      string             `json:"delivery"`
	PaymentMethod string             `json:"payment_method"`
	Period        period             `json:"period"`
	Deadline      canonical.Date     `json:"periodic_next_deadline"`
	Reference     string             `json:"ref_contrat"`
	ResourceURI   string             `json:"resource_uri"`
	Rows          []rowReply         `json:"subscriptionrows"`
	Tax           string             `json:"tax"`
	Transactions  []transactionReply `json:"transactions"`
	TypeDoc       string             `json:"type_doc"`
}

// period is the interval between instalments.
type period string

const (
	monthly   period = "monthly"
	quarterly period = "quarterly"
	yearly    period = "yearly"
)

func (p period) months() int {
	switch p {
	case quarterly:
		return 3
	case yearly:
		return 12
	default:
		return 1
	}
}

// periodOf returns nothing for a schedule that the provider cannot state.
func periodOf(s canonical.Schedule) period {
	for _, p := range []period{monthly, quarterly, yearly} {
		if s.Unit == canonical.Month && len(s.Months) == 0 && s.Every == p.months() {
			return p
		}
	}
	return ""
}

func hides(b canonical.Bundle) string {
	switch schedule := b.Terms().Schedule; {
	case b.Subscription.Unpriced:
		return "it bills the payments linked to it, and they have no one amount"
	case b.Subscription.Irregular:
		return "it bills the payments linked to it, and their dates follow no one period"
	case periodOf(schedule) == "":
		return fmt.Sprintf("it is billed %s, and the provider has only monthly, quarterly and yearly periods", schedule)
	case len(b.Plan.Price.Lines) == 0 && !b.Plan.Price.Total.IsZero():
		return "its price has no lines to show as rows"
	}
	return ""
}

// newSubscription is billed nothing until a payer approves it.
func newSubscription(n canonical.Number) canonical.Bundle {
	return canonical.Bundle{
		Subscription: &canonical.Subscription{Meta: canonical.Meta{Number: n, Origin: dialectName}, Status: canonical.SubscriptionPending},
		Plan:         &canonical.Plan{Price: blankPrice()},
	}
}

// keepsOwnDates reports whether the deadline and the period are the caller's own notes. That is how
// the provider has them: instalments count from the payer's approval, and nothing moves the deadline.
func keepsOwnDates(b canonical.Bundle) bool {
	sub := b.Subscription
	return sub.Origin == dialectName && (sub.Approved != nil || sub.Status == canonical.SubscriptionPending) && periodOf(b.Plan.Schedule) != ""
}

// shownSchedule is the one whose period a subscription shows, and so the one that its page offers.
func shownSchedule(b canonical.Bundle) canonical.Schedule {
	if keepsOwnDates(b) {
		return b.Plan.Schedule
	}
	return b.Terms().Schedule
}

// datesOf returns the deadline and the period. Any other subscription shows next, the date of its
// next bill, or its last date if that is zero.
func datesOf(b canonical.Bundle, next canonical.Date) (canonical.Date, period) {
	sub := b.Subscription
	if keepsOwnDates(b) {
		return cmp.Or(b.Plan.Schedule.Next(sub.Start, sub.Start), sub.Start), periodOf(b.Plan.Schedule)
	}
	terms := b.Terms()
	return cmp.Or(next, sub.LastDue, terms.First(), sub.Start), periodOf(terms.Schedule)
}

// apply merges all but the client into a subscription. rows are its sheet, with any rows that were
// moved to it.
func (in subscriptionRequest) apply(b canonical.Bundle, rows sheet, next canonical.Date, f *adapters.Findings) error {
	if err := in.applyDates(b, next, f); err != nil {
		return err
	}
	if err := cmp.Or(rows.setTax(in.Tax, f), rows.mergeRows(subscriptionBill, in.Rows, f)); err != nil {
		return err
	}
	setSheet(b, rows, f)
	mapping.Take(&b.Subscription.Reference, in.Reference)
	return editPart(&b.Subscription.Ext, defaultPaperwork(subscriptionBill), func(part *paperwork) error {
		in.paperworkRequest.apply(subscriptionBill, part, f)
		return nil
	})
}

func (in subscriptionRequest) applyDates(b canonical.Bundle, next canonical.Date, f *adapters.Findings) (err error) {
	sub := b.Subscription
	var shownDeadline canonical.Date
	var shownPeriod period
	if sub.Start != 0 {
		shownDeadline, shownPeriod = datesOf(b, next)
	}
	deadline, interval := shownDeadline, cmp.Or(in.Period, shownPeriod, monthly)
	if in.Deadline != nil {
		if deadline, err = parseDate(deadlineField, *in.Deadline, f); err != nil {
			return err
		}
	}
	schedule := canonical.Recurring(interval.months(), canonical.Month, deadline)
	switch {
	case deadline == 0:
		return tastypie.Missing(deadlineField)
	case deadline == shownDeadline && interval == shownPeriod:
	case sub.Start == 0 || keepsOwnDates(b):
		if sub.Start, b.Plan.Schedule = deadline, schedule; interval != shownPeriod {
			warnIfApproved(sub, f)
		}
	default:
		if deadline == shownDeadline {
			schedule.Day = b.Terms().Schedule.Day // a deadline of 28 February may stand for the 31st
		}
		b.SetDates(deadline, schedule)
	}
	return nil
}

// setSheet makes an edit of its rows and tax a subscription's price.
func setSheet(b canonical.Bundle, edited sheet, f *adapters.Findings) {
	var repriced bool
	if b.Plan.Price, repriced = edited.revise(b.Plan.Price, sheetOf(b.Price())); repriced {
		b.Subscription.Quantity = 0 // the rows held it
		warnIfApproved(b.Subscription, f)
	}
}

func warnIfApproved(sub *canonical.Subscription, f *adapters.Findings) {
	if terms := sub.Approved; terms != nil {
		f.Warn("instalments_fixed", "", "the edit is saved, but the payer is still charged %s %s: the provider cannot change approved instalments. Post a new paysubscription to have the new terms approved",
			terms.Display(), terms.Schedule)
	}
}

// showSubscription leaves the transactions to the caller.
func showSubscription(b canonical.Bundle, next canonical.Date) (subscriptionReply, error) {
	sub, shown := b.Subscription, sheetOf(b.Price())
	part, err := partOf(sub.Ext, defaultPaperwork(subscriptionBill))
	if err != nil {
		return subscriptionReply{}, err
	}
	reply := subscriptionReply{
		ResourceURI: subscriptionBill.uri(sub.Number), Client: clientURI(sub.Customer), Reference: sub.Reference,
		Delivery: part.Delivery, PaymentMethod: part.PaymentMethod, TypeDoc: part.TypeDoc, Tax: rateColumn().format(shown.tax),
	}
	reply.Deadline, reply.Period = datesOf(b, next)
	reply.Rows, err = showRows(subscriptionBill, sub.Number, shown)
	return reply, err
}
