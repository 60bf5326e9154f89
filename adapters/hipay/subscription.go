package hipay

import (
	"iter"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/hipay/internal/tastypie"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
)

// subscriptions is the store of subscription. Each has a plan of its own, which holds its rows.
type subscriptions struct{}

// billFields are those that subscriptions and invoices share.
func billFields(kind billKind) map[string]tastypie.Field {
	defaults := defaultPaperwork(kind)
	return map[string]tastypie.Field{
		"client":         {Type: tastypie.ToOne},
		"delivery":       {Type: tastypie.String, Default: defaults.Delivery},
		"payment_method": {Type: tastypie.String, Default: defaults.PaymentMethod},
		"type_doc":       {Type: tastypie.String, Default: defaults.TypeDoc},
		"period":         {Type: tastypie.String, Default: monthly},
		deadlineField:    {Type: tastypie.DateTime, Nullable: kind == invoiceBill},
		"tax":            {Type: tastypie.Decimal, Default: defaultTax},
		kind.rowsField(): {Type: tastypie.ToMany, Nullable: true},
		"transactions":   {Type: tastypie.ToMany, Nullable: true},
	}
}

func describeSubscriptions() tastypie.Description {
	fields := billFields(subscriptionBill)
	fields["ref_contrat"] = tastypie.Field{Type: tastypie.String}
	return tastypie.Description{Name: string(subscriptionBill), Schema: subscriptionBill.schema(), Methods: tastypie.AllMethods(), Fields: fields}
}

func shownSubscriptions() store.Query { return store.Query{Index: store.InList(dialectName)} }

func loadSubscription(s tastypie.Scope, n canonical.Number) (canonical.Bundle, error) {
	b, err := s.Tx.GetBundle(n)
	if err != nil {
		return b, err
	}
	if reason := hides(b); reason != "" {
		return b, s.Hidden(b.Subscription, reason)
	}
	return b, nil
}

func (subscriptions) List(s tastypie.Scope) (iter.Seq[canonical.Number], int, error) {
	table, query := s.Tx.Subscriptions(), shownSubscriptions()
	return table.Numbers(query), table.Count(query.Index), nil
}

func (subscriptions) Get(s tastypie.Scope, n canonical.Number) (subscriptionReply, error) {
	b, err := loadSubscription(s, n)
	if err != nil {
		return subscriptionReply{}, err
	}
	s.Showing(b, euro)
	next, err := s.Tx.NextBill(b)
	if err != nil {
		return subscriptionReply{}, err
	}
	reply, err := showSubscription(b, next)
	if err != nil {
		return reply, err
	}
	if next == 0 && !keepsOwnDates(b) {
		warnOfIdleDeadline(s, b.Subscription, reply.Deadline)
	}
	if reply.Transactions, err = historyOf(s.Tx, b.Subscription); err != nil {
		return reply, err
	}
	own, err := transactions{subscriptionBill}.of(s, n)
	reply.Transactions = append(reply.Transactions, own...)
	return reply, err
}

// warnOfIdleDeadline is for a subscription with no bill to come and no past date to show instead.
func warnOfIdleDeadline(s tastypie.Scope, sub *canonical.Subscription, deadline canonical.Date) {
	if deadline > sub.LastDue && deadline >= s.Tx.TodayFor(sub) {
		s.Warn("no_next_bill", deadlineField, "subscription %d shows the deadline %s, but nothing will be billed then, and this API has "+
			"no status to say so. Read it in the dialect that made it, or through the control API", sub.Number, deadline)
	}
}

func (subscriptions) Save(s tastypie.Scope, n canonical.Number, in subscriptionRequest) (_ tastypie.Saved, err error) {
	var b canonical.Bundle
	created := !s.Tx.Subscriptions().Has(n)
	if created {
		b = newSubscription(n)
	} else if b, err = loadSubscription(s, n); err != nil {
		return tastypie.Saved{}, err
	}
	next, err := s.Tx.NextBill(b) // as it was shown, so before the client changes
	if err != nil {
		return tastypie.Saved{}, err
	}
	if err := (clients{}).link(s, &b.Subscription.Customer, in.Client, created); err != nil {
		return tastypie.Saved{}, err
	}
	edited := bill{kind: subscriptionBill, number: n, bundle: b}
	before := edited.price()
	rows, err := gatherRows(s, edited, in.Rows)
	if err != nil {
		return tastypie.Saved{}, err
	}
	if err := in.apply(b, rows, next, &s.Findings); err != nil {
		return tastypie.Saved{}, err
	}
	if err := edited.store(s); err != nil {
		return tastypie.Saved{}, err
	}
	edited.warnOfNewTotal(s, before)
	return tastypie.Saved{ID: edited.number, Created: created}, warnOfOtherDeadline(s, b, in.Deadline)
}

// warnOfOtherDeadline is for a subscription whose deadline is its next bill, if that is not the date that was sent.
func warnOfOtherDeadline(s tastypie.Scope, b canonical.Bundle, sent *string) error {
	if sent == nil || keepsOwnDates(b) {
		return nil
	}
	asked, err := parseDate(deadlineField, *sent, new(adapters.Findings)) // its findings have been reported
	if err != nil {
		return err
	}
	next, err := s.Tx.NextBill(b)
	if shown, _ := datesOf(b, next); shown != asked {
		s.Warn("no_next_bill", deadlineField, "subscription %d shows the deadline %s, since nothing will be billed on %s: that date "+
			"has passed, or the subscription is not billed then. Read it in the dialect that made it", b.Subscription.Number, shown, asked)
	}
	return err
}

func (subscriptions) Delete(s tastypie.Scope, n canonical.Number) error {
	b, err := loadSubscription(s, n)
	if err != nil {
		return err
	}
	warnOfLiveInstalments(b.Subscription, &s.Findings)
	return s.Tx.DeleteSubscription(b.Subscription)
}

// warnOfLiveInstalments warns of deleting a subscription that the real gateway would go on charging.
func warnOfLiveInstalments(sub *canonical.Subscription, f *adapters.Findings) {
	if terms := sub.Approved; terms != nil && sub.Status != canonical.SubscriptionCancelled {
		f.Warn("instalments_live", "", "subscription %d is deleted and billbox stops billing it, but the provider cannot delete "+
			"approved instalments: its payer would still be charged %s %s. End them at the gateway as well",
			sub.Number, terms.Display(), terms.Schedule)
	}
}
