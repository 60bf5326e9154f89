package simulation

import (
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"
)

// This file reads each dialect's replies as its page in docs/ explains them.

type addpayContract struct {
	Interval     string
	ActionDay    int             `json:"action_day"`
	Recurring    json.RawMessage `json:"display_recurring"`
	Next         day             `json:"current_transaction_at"`
	Transactions []struct {
		Status      string
		InitiatesAt day `json:"initiates_at"`
		Amount      struct {
			Value    decimal.Decimal
			Currency struct{ Code string }
		}
	}
}

func (v *view) readAddPay(c addpayContract, sub subscription) {
	v.next = c.Next
	if sub.Queued {
		for _, t := range c.Transactions {
			if t.Status == "QUEUED" {
				v.queue = append(v.queue, charge{Due: t.InitiatesAt, Amount: t.Amount.Value, Currency: t.Amount.Currency.Code})
			}
		}
		return
	}
	v.amount.Amount, _ = decimal.NewFromString(strings.Trim(string(c.Recurring), `"`)) // false is nothing
	v.isDue = func(d day) bool {
		if c.Interval == "WEEK" {
			return d.weekday() == c.ActionDay
		}
		return d.isDayOfMonth(c.ActionDay)
	}
}

type syntchContract struct {
	StartDate, EndDate, NextBillDate          day
	BillingInterval                           int
	BillingPeriod                             string
	TotalAmount, MaxAmount, AmountBillsToDate decimal.Decimal
}

func (v *view) readSyntch(c syntchContract) {
	v.next = c.NextBillDate
	v.amount.Amount = c.TotalAmount
	v.impliedIn = "USD"
	v.showsEnd = true
	v.end = c.EndDate
	v.capped = !c.MaxAmount.IsZero()
	v.room = c.MaxAmount.Sub(c.AmountBillsToDate)
	v.isDue = func(d day) bool {
		switch c.BillingPeriod {
		case "DAY":
			return d >= c.StartDate && int(d-c.StartDate)%c.BillingInterval == 0
		case "WEEK":
			return d >= c.StartDate && int(d-c.StartDate)%(7*c.BillingInterval) == 0
		case "MONTH":
			return d.recurs(c.StartDate, c.BillingInterval)
		default:
			return d.recurs(c.StartDate, 12*c.BillingInterval)
		}
	}
}

type agreementSubscription struct {
	AgreementGUID, ContactGUID, PaymentMethodGUID string
	StartDate, ExpiresAfterDate, NextDueDate      day
	Quantity                                      int64
}

type agreementTerms struct {
	AmountTotal                                             decimal.Decimal
	CurrencyCode                                            string
	ScheduleType, ScheduleCalendarUnit, ScheduleSelectedSet string
	ScheduleBaseTier, ScheduleFixedDay, ScheduleEveryOther  int
}

func (v *view) readAgreement(sub agreementSubscription, terms agreementTerms) {
	v.next = sub.NextDueDate
	v.amount = money{terms.AmountTotal, terms.CurrencyCode}.times(sub.Quantity)
	v.end = sub.ExpiresAfterDate
	v.isDue = func(d day) bool { return d >= sub.StartDate && terms.isDue(sub.StartDate, d) }
}

func (a agreementTerms) isDue(start, d day) bool {
	kind, first := strings.CutSuffix(a.ScheduleType, "First")
	if first {
		a.ScheduleFixedDay = 1
	}
	unit := "Month"
	every := map[string]int{"Daily": 1, "Weekly": 1, "Monthly": 1, "Quarterly": 3, "Halfyearly": 6, "Yearly": 12}[kind]
	switch kind {
	case "Manual":
		return false
	case "Daily":
		unit = "Day"
	case "Weekly":
		unit = "Week"
	case "Custom":
		var months []time.Month
		if json.Unmarshal([]byte(a.ScheduleSelectedSet), &months) == nil && len(months) > 0 {
			return slices.Contains(months, d.time().Month()) && d.isDayOfMonth(a.ScheduleFixedDay)
		}
		unit = a.ScheduleCalendarUnit
		every = a.ScheduleEveryOther
	}
	isDuePeriod := func(period int) bool { return (period-a.ScheduleBaseTier)%every == 0 }
	january := func(year, date int) day { return dayOf(time.Date(year, time.January, date, 0, 0, 0, 0, time.UTC)) }
	switch unit {
	case "Day":
		return isDuePeriod(int(d-january(start.time().Year(), 1)) + 1)
	case "Week":
		year, _ := start.time().ISOWeek()
		firstMonday := january(year, 4) + 1 - day(january(year, 4).weekday())
		return d.weekday() == a.ScheduleFixedDay && isDuePeriod(int(d-firstMonday)/7+1)
	default:
		return d.isDayOfMonth(a.ScheduleFixedDay) && isDuePeriod(d.month()-start.time().Year()*12+1)
	}
}

type hipaySubscription struct {
	Deadline day `json:"periodic_next_deadline"`
	Period   string
	Tax      decimal.Decimal
	Rows     []struct {
		URI   string          `json:"resource_uri"`
		Price decimal.Decimal `json:"price_excl_vat"`
		Qty   decimal.Decimal
	} `json:"subscriptionrows"`
	Transactions []json.RawMessage
}

func monthsIn(period string) int {
	return map[string]int{"monthly": 1, "quarterly": 3, "yearly": 12}[period]
}

func (s hipaySubscription) total() decimal.Decimal {
	var net decimal.Decimal
	for _, row := range s.Rows {
		net = net.Add(row.Price.Mul(row.Qty))
	}
	return decimal.Max(decimal.Zero, net.Add(net.Mul(s.Tax).Shift(-2)).Round(2))
}

func (v *view) readHiPay(s hipaySubscription, sub subscription, today day) {
	for _, t := range s.Transactions {
		var entry struct{ Operation string }
		if json.Unmarshal(t, &entry) == nil && entry.Operation != "" { // an attempt has none, and is not yet history
			v.notifications = append(v.notifications, t)
		}
	}
	// Exception: on HiPay's own subscriptions nothing moves the deadline, and edits leave approved
	// instalments alone. The invariant of consent holds those to their page.
	v.ownDates = sub.Origin == hipay && (sub.Approved != nil || sub.Status == "pending")
	// Exception: the API has no status, so with no bill to come it shows a past date, or warns.
	v.mayBeIdle = s.Deadline <= today || v.warnsOf(s.Deadline.String())
	v.next = s.Deadline
	v.amount.Amount = s.total()
	v.impliedIn = "EUR"
	v.monthsOnly = true // a deadline of 28 February may stand for the 31st
	v.isDue = func(d day) bool { return (d.month()-s.Deadline.month())%monthsIn(s.Period) == 0 }
}
