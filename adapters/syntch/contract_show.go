package syntch

import (
	"cmp"
	"fmt"
	"time"

	"github.com/billbox/billbox/adapters/syntch/internal/codec"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
)

// contractExt is what only this dialect knows of a subscription.
type contractExt struct {
	// InDays and RetryInWeeks are spellings: 14 days and 2 weeks are one canonical value.
	InDays       bool `json:"in_days,omitzero"`
	RetryInWeeks bool `json:"retry_in_weeks,omitzero"`

	EmailMerchant        bool          `json:"email_merchant,omitzero"`
	EmailCustomer        bool          `json:"email_customer,omitzero"`
	EmailMerchantFailure bool          `json:"email_merchant_failure,omitzero"`
	EmailCustomerFailure bool          `json:"email_customer_failure,omitzero"`
	Receipts             receiptOption `json:"receipts,omitzero"` // empty for Never
	CustomFields         []customField `json:"custom_fields,omitzero"`
}

// openEnd is the EndDate of a contract that has none.
func openEnd() canonical.Date { return canonical.NewDate(3000, time.January, 1) }

func (*dialect) Hides(b canonical.Bundle) string { return hides(b) }

func hides(b canonical.Bundle) string {
	if b.Subscription.Unpriced {
		return "it bills a queue of payments that have no one amount"
	}
	if b.Subscription.Irregular {
		return "it bills a queue of payments whose dates follow no one interval"
	}
	if terms := b.Terms(); !terms.Schedule.CountsFromFirst(terms.Start) {
		return fmt.Sprintf("it is billed %s, which no StartDate and BillingInterval can express", terms.Schedule)
	}
	return ""
}

// presentContract returns a contract for a reply, and warns of what would mislead in it.
func presentContract(r *request, tx *billing.Tx, b canonical.Bundle) (contractDetail, error) {
	r.Showing(b, currency)
	return foretellContract(tx, b)
}

// foretellContract is showContract with the date that will in fact be billed next.
func foretellContract(tx *billing.Tx, b canonical.Bundle) (contractDetail, error) {
	d, err := showContract(b)
	if err != nil {
		return d, err
	}
	next, err := tx.NextBill(b)
	d.NextBillDate = codec.Day(next)
	return d, err
}

// billedPrice is the plan's price, unless the payer approved another amount and is charged that.
func billedPrice(b canonical.Bundle) canonical.Price {
	price := b.Price()
	billed := b.Terms().Money
	if price.Money().Same(billed) {
		return price
	}
	return canonical.FlatPrice(billed.Currency, billed.Amount, canonical.Amount{}, billed.Amount)
}

// showContract needs a subscription that is not hidden. Its token is that of b.PaymentMethod.
func showContract(b canonical.Bundle) (contractDetail, error) {
	sub, terms, price := b.Subscription, b.Terms(), billedPrice(b)
	ext, err := extOf[contractExt](&sub.Meta)
	d := contractDetail{
		ContractKey: sub.Number, MerchantKey: merchantKey, CustomerKey: sub.Customer,
		MerchantContractName: b.Plan.Name, MerchantContractID: sub.Reference, ActivationStatus: contractActivation(sub.Status),
		StartDate: codec.Day(terms.First()), EndDate: codec.Day(cmp.Or(sub.End, openEnd())), NextBillDate: codec.Day(sub.NextDue),

		BillAmount: decimal(price.Net, price.Currency), TaxAmount: decimal(price.Tax, price.Currency),
		TotalAmount: decimal(price.Total, price.Currency), MaxAmount: decimal(sub.Cap, price.Currency),
		AmountBillsToDate: decimal(sub.PaidTotal, price.Currency),
		NumberPayments:    sub.PaidCount, NumberBillsToDate: sub.PaidCount, NumberFailures: sub.Failures,

		MaxFailures: sub.Retry.Retries, FailureInterval: max(sub.Retry.EveryDays, 1), FailurePeriod: day,
		EmailMerchant: ext.EmailMerchant, EmailMerchantFailure: ext.EmailMerchantFailure,
		EmailCustomer: ext.EmailCustomer, EmailCustomerFailure: ext.EmailCustomerFailure,
		EmailCustomerReceiptOption: cmp.Or(ext.Receipts, never), CustomFields: append([]customField{}, ext.CustomFields...),
	}
	d.BillingInterval, d.BillingPeriod = interval(terms.Schedule, ext.InDays)
	if ext.RetryInWeeks && d.FailureInterval%7 == 0 {
		d.FailureInterval, d.FailurePeriod = d.FailureInterval/7, week
	}
	if b.PaymentMethod != nil {
		d.Token = b.PaymentMethod.Token
	}
	return d, err
}

func decimal(a canonical.Amount, c canonical.Currency) codec.Decimal {
	return codec.Decimal{Amount: c.Round(a)}
}

func interval(s canonical.Schedule, inDays bool) (int, period) {
	switch {
	case s.Unit == canonical.Day:
		return s.Every, day
	case s.Unit == canonical.Week && inDays:
		return s.Every * 7, day
	case s.Unit == canonical.Week:
		return s.Every, week
	case s.Every%12 == 0:
		return s.Every / 12, year
	default:
		return s.Every, month
	}
}

// contractActivation has four words for seven states. A contract that has run its course was never
// switched off, so it stays Active, with no NextBillDate; a later EndDate makes it bill again.
func contractActivation(status canonical.SubscriptionStatus) activation {
	switch status {
	case canonical.SubscriptionPending, canonical.SubscriptionValidating:
		return pending
	case canonical.SubscriptionPaused, canonical.SubscriptionSuspended:
		return inactive
	case canonical.SubscriptionCancelled:
		return deleted
	default:
		return active
	}
}

func subscriptionStatus(a activation) canonical.SubscriptionStatus {
	switch a {
	case pending:
		return canonical.SubscriptionPending
	case inactive:
		return canonical.SubscriptionPaused
	case deleted:
		return canonical.SubscriptionCancelled
	default:
		return canonical.SubscriptionActive
	}
}
