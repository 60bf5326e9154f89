package syntch

import (
	"slices"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/mapping"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/adapters/syntch/internal/codec"
	"github.com/billbox/billbox/canonical"
)

// newContract returns the blank records that editContract turns into a contract.
func newContract(customer canonical.Number) canonical.Bundle {
	return canonical.Bundle{
		Subscription: &canonical.Subscription{Customer: customer},
		Plan:         &canonical.Plan{Price: canonical.Price{Currency: currency}},
	}
}

func defaultContract() contractDetail {
	return contractDetail{
		EndDate: codec.Day(openEnd()), BillingInterval: 1, BillingPeriod: month, ActivationStatus: active,
		MaxFailures: 10, FailureInterval: 1, FailurePeriod: day, EmailCustomerReceiptOption: never,
	}
}

// contractEdit brings a subscription from what it shows to what a request wants.
type contractEdit struct {
	review
	b            canonical.Bundle
	in           *contractRequest
	isNew        bool
	shown, wants contractDetail
}

// editContract changes b as a request asks, and returns the token that b should be billed to.
func editContract(b canonical.Bundle, in *contractRequest, mode editMode, today canonical.Date, f *adapters.Findings) (token string, err error) {
	e := &contractEdit{review: review{Findings: f}, b: b, in: in, isNew: b.Subscription.Start == 0}
	if !e.isNew {
		if e.shown, err = showContract(b); err != nil {
			return "", err
		}
	}
	if e.wants = e.shown; mode == replacing {
		e.wants = defaultContract()
	}
	before := *b.Subscription
	e.overlay(mode)
	if e.isNew || e.wants.Token != e.shown.Token {
		e.require("Token", e.wants.Token)
	}
	e.setAmounts(mode)
	e.setDates(mode, today)
	e.setRetries()
	b.Plan.Name, b.Subscription.Reference = e.wants.MerchantContractName, e.wants.MerchantContractID
	if e.wants.ActivationStatus != e.shown.ActivationStatus {
		b.Subscription.Status = subscriptionStatus(e.wants.ActivationStatus)
	}
	if err := e.err(); err != nil {
		return "", err
	}
	e.warnOfLimits(before)
	return e.wants.Token, e.setExt()
}

// warnOfLimits names a new MaxAmount or EndDate that will not do what its sender must expect.
func (e *contractEdit) warnOfLimits(before canonical.Subscription) {
	sub, total := e.b.Subscription, e.b.Terms().Amount
	switch {
	case sub.Cap.IsZero() || sub.Cap.Equal(before.Cap):
	case sub.Queued:
		e.Warn(warnNoEffect, "MaxAmount", "MaxAmount is kept but stops nothing, since this contract bills a queue of payments; end it with an EndDate instead")
	case sub.PaidCount == 0 && e.b.Capped():
		e.Warn(adapters.WarnTotals, "MaxAmount", "MaxAmount is the most for the whole term, and at %s it is below one bill, %s, so nothing will be billed; raise it, or send 0 for no limit", sub.Cap, total)
	}
	if sub.Queued && (sub.End == 0 || sub.End > before.End) {
		e.Warn(warnNoEffect, "EndDate", "EndDate stays %s, since this contract bills a queue of payments and ends with the last; link more in the dialect that made it", before.End)
	}
}

// warnOfUnheeded names the changes that a request asked for and that billing did not make, as on a
// subscription whose dates or state another dialect decides.
func warnOfUnheeded(in *contractRequest, before, after contractDetail, f *adapters.Findings) {
	unreported := review{Findings: new(adapters.Findings)}
	start := unreported.date("StartDate", in.StartDate, dateOf(before.StartDate))
	warnIfUnheeded(f, "StartDate", &start, dateOf(before.StartDate), dateOf(after.StartDate))
	warnIfUnheeded(f, "BillingInterval", in.BillingInterval, before.BillingInterval, after.BillingInterval)
	warnIfUnheeded(f, "BillingPeriod", in.BillingPeriod, before.BillingPeriod, after.BillingPeriod)
	warnIfUnheeded(f, "ActivationStatus", in.ActivationStatus, before.ActivationStatus, after.ActivationStatus)
	if in.EndDate != nil && *in.EndDate == "" && dateOf(after.EndDate) != openEnd() {
		f.Warn(warnNoEffect, "EndDate", "an empty EndDate was ignored; to remove the end, send %s", openEnd())
	}
}

func warnIfUnheeded[T comparable](f *adapters.Findings, field string, sent *T, before, after T) {
	if sent != nil && *sent != before && *sent != after {
		const message = "%s is %v, not the %v that was sent, since the contract's other terms decide it; change it in the dialect that made it"
		f.Warn(warnNoEffect, field, message, field, after, *sent)
	}
}

func (e *contractEdit) overlay(mode editMode) {
	w, in := &e.wants, e.in
	mapping.Take(&w.Token, in.Token)
	mapping.Take(&w.MerchantContractName, in.MerchantContractName)
	mapping.Take(&w.MerchantContractID, in.MerchantContractID)
	mapping.Take(&w.BillingInterval, in.BillingInterval)
	mapping.Take(&w.BillingPeriod, in.BillingPeriod)
	mapping.Take(&w.ActivationStatus, in.ActivationStatus)
	mapping.Take(&w.FailureInterval, in.FailureInterval)
	mapping.Take(&w.FailurePeriod, in.FailurePeriod)
	mapping.Take(&w.EmailMerchant, in.EmailMerchant)
	mapping.Take(&w.EmailCustomer, in.EmailCustomer)
	mapping.Take(&w.EmailMerchantFailure, in.EmailMerchantFailure)
	mapping.Take(&w.EmailCustomerFailure, in.EmailCustomerFailure)
	mapping.Take(&w.EmailCustomerReceiptOption, in.EmailCustomerReceiptOption)
	mapping.Take(&w.CustomFields, in.CustomFields)
	// The document gives MaxFailures two defaults: 10, and 0 "if left blank".
	if in.MaxFailures.Given() || (in.MaxFailures.Null && mode == replacing) {
		w.MaxFailures = in.MaxFailures.Value
	}
}

func (e *contractEdit) setAmounts(mode editMode) {
	price := billedPrice(e.b)
	amount := func(field string, sent *codec.Decimal, fallback codec.Decimal) canonical.Amount {
		if sent == nil {
			return fallback.Amount
		}
		return wire.Round(field, sent.Amount, price.Currency, e.Findings)
	}
	net, tax := amount("BillAmount", e.in.BillAmount, e.wants.BillAmount), amount("TaxAmount", e.in.TaxAmount, e.wants.TaxAmount)
	total := amount("TotalAmount", e.in.TotalAmount, e.wants.TotalAmount)
	if limit := amount("MaxAmount", e.in.MaxAmount, e.wants.MaxAmount); !limit.Equal(e.shown.MaxAmount.Amount) {
		e.b.Subscription.Cap = limit
	}
	if !e.isNew && net.Equal(price.Net) && tax.Equal(price.Tax) && total.Equal(price.Total) {
		return
	}
	// A total that was the sum stays the sum, when a patch changes only its parts.
	follows := mode == patching && e.in.TotalAmount == nil && price.Total.Equal(price.Net.Plus(price.Tax))
	switch sum := net.Plus(tax); {
	case !net.IsPositive():
		e.refuse("BillAmount", "number_gt", "must be greater than 0; got %s", net)
	case total.IsZero() || follows:
		total = sum
	case !total.Equal(sum):
		e.Warn(adapters.WarnTotals, "TotalAmount", "TotalAmount is what is billed, and at %s it is not BillAmount plus TaxAmount, %s; correct it, or send 0 to have it worked out", total, sum)
	}
	// The amounts that were shown come first: were the plan's own sent for approved ones, they would look like no change.
	e.b.SetAmounts(price)
	e.b.SetAmounts(canonical.FlatPrice(price.Currency, net, tax, total))
}

func (e *contractEdit) setDates(mode editMode, today canonical.Date) {
	w, shown, faults := e.wants, e.shown, len(e.faults)
	start, end := e.date("StartDate", e.in.StartDate, dateOf(w.StartDate)), e.date("EndDate", e.in.EndDate, dateOf(w.EndDate))
	if len(e.faults) > faults {
		return
	}
	moved := start != dateOf(shown.StartDate)
	switch {
	case start == 0:
		e.require("StartDate", "")
		return
	case start > today:
	case moved:
		e.refuse("StartDate", "number_gt", "must be later than today, which is %s in this sandbox; got %s", today, start)
	case mode == replacing || e.in.StartDate != nil:
		e.refuse("StartDate", "number_gt", "must be later than today, which is %s in this sandbox, even on a contract that began on %s; "+
			"change a running contract with a PATCH that leaves StartDate out", today, start)
	}
	if ended := end != dateOf(shown.EndDate); (moved || ended) && end <= start {
		e.refuse("EndDate", "number_gt", "must be later than StartDate, %s; got %s", start, end)
	} else if ended && end == openEnd() {
		e.b.Subscription.End = 0
	} else if ended {
		e.b.Subscription.End = end
	}
	respaced := w.BillingInterval != shown.BillingInterval || w.BillingPeriod != shown.BillingPeriod
	if respaced && !isListed(w.BillingInterval) {
		e.refuse("BillingInterval", "enum", "must be one of 1, 2, 4, 14, 21 and 28; got %d", w.BillingInterval)
	} else if moved || respaced {
		e.b.SetDates(start, schedule(w.BillingInterval, w.BillingPeriod, start))
	}
}

func isListed(interval int) bool { return slices.Contains([]int{1, 2, 4, 14, 21, 28}, interval) }

func dateOf(t codec.DateTime) canonical.Date {
	if t.IsZero() {
		return 0
	}
	return canonical.DateOf(t.Time)
}

func schedule(n int, p period, start canonical.Date) canonical.Schedule {
	switch p {
	case day:
		return canonical.Recurring(n, canonical.Day, start)
	case week:
		return canonical.Recurring(n, canonical.Week, start)
	case year:
		return canonical.Recurring(n*12, canonical.Month, start)
	default:
		return canonical.Recurring(n, canonical.Month, start)
	}
}

func (e *contractEdit) setRetries() {
	if policy := retryPolicy(e.wants); policy != retryPolicy(e.shown) {
		e.b.Subscription.Retry = policy
	}
}

// retryPolicy suspends when the retries are spent, so with none at the first decline.
func retryPolicy(d contractDetail) canonical.RetryPolicy {
	policy := canonical.RetryPolicy{Retries: d.MaxFailures, EveryDays: d.FailureInterval, Suspend: true}
	if d.FailurePeriod == week {
		policy.EveryDays *= 7
	}
	return policy
}

func (e *contractEdit) setExt() error {
	return keepExt(&e.b.Subscription.Meta, extOfContract(e.shown), extOfContract(e.wants))
}

func extOfContract(d contractDetail) contractExt {
	ext := contractExt{
		InDays: d.BillingPeriod == day && d.BillingInterval%7 == 0, RetryInWeeks: d.FailurePeriod == week,
		EmailMerchant: d.EmailMerchant, EmailMerchantFailure: d.EmailMerchantFailure,
		EmailCustomer: d.EmailCustomer, EmailCustomerFailure: d.EmailCustomerFailure,
		CustomFields: append([]customField(nil), d.CustomFields...),
	}
	if d.EmailCustomerReceiptOption != never {
		ext.Receipts = d.EmailCustomerReceiptOption
	}
	return ext
}
