package simulation

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/shopspring/decimal"
)

const truthful = "each dialect shows the truth, or 404"

func dialects() []api { return []api{addpay, syntch, agreement, hipay} }

// view is what a reader of one dialect would expect a subscription to be charged.
type view struct {
	api      api
	hidden   bool
	warnings []string

	next      day
	mayBeIdle bool // next need not mean that a bill is to come
	ownDates  bool // the dates and rows are the merchant's notes, and foretell nothing

	amount     money
	impliedIn  string // the currency, where the dialect names none
	isDue      func(day) bool
	monthsOnly bool            // isDue knows the months, but not the day in them
	showsEnd   bool            // end and room are all that stops it
	end        day             // zero if there is none
	room       decimal.Decimal // what its cap still allows, if capped
	capped     bool
	queue      []charge // in place of a schedule and an amount

	notifications []json.RawMessage
}

func (m *machine) readViews(s *state) map[number][]view {
	views := map[number][]view{}
	for _, sub := range s.Subscriptions {
		for _, dialect := range dialects() {
			views[sub.Number] = append(views[sub.Number], m.readView(dialect, s, sub))
		}
	}
	return views
}

func (m *machine) readView(dialect api, s *state, sub subscription) view {
	answer := m.do(dialect.get(pathOf(dialect, sub)))
	v := view{api: dialect, warnings: answer.warnings}
	switch {
	case answer.status == http.StatusNotFound && answer.warned():
		v.hidden = true
	case !answer.ok():
		m.fail(truthful, "%s answers %d for subscription %d, with no warning of why: %s", dialect, answer.status, sub.Number, answer.body)
	case dialect == addpay:
		v.readAddPay(decode[struct{ Data addpayContract }](m.box, answer.body).Data, sub)
	case dialect == syntch:
		v.readSyntch(decode[[]syntchContract](m.box, answer.body)[0])
	case dialect == agreement:
		shown := decode[agreementSubscription](m.box, answer.body)
		v.readAgreement(shown, read[agreementTerms](m.box, agreement, "/agreement/"+shown.AgreementGUID))
	default:
		v.readHiPay(decode[hipaySubscription](m.box, answer.body), sub, m.dayFor(sub, s.now))
	}
	return v
}

func pathOf(dialect api, sub subscription) string {
	switch dialect {
	case addpay:
		return "/v2/contracts/" + sub.ID
	case syntch:
		return fmt.Sprintf("/api/merchants/1/customers/%d/contracts/%d", sub.Customer, sub.Number)
	case agreement:
		return "/subscription/" + sub.ID
	default:
		return hipayURI("subscription", sub.Number)
	}
}

func (s *state) view(dialect api, sub number) view {
	return s.views[sub][slices.Index(dialects(), dialect)]
}

func (s *state) shows(dialect api, sub number) bool { return !s.view(dialect, sub).hidden }

func (v view) warnsOf(text string) bool {
	return slices.ContainsFunc(v.warnings, func(warning string) bool { return strings.Contains(warning, text) })
}

func (m *machine) holdViews(s *state) {
	for _, sub := range s.Subscriptions {
		bills := s.bills(sub.Number)
		for _, v := range s.views[sub.Number] {
			if v.hidden || v.ownDates || len(bills) == 0 {
				continue // with no bill to come, the next date says all
			}
			m.tally.shown[v.api]++
			if v.isDue == nil {
				m.holdQueue(s, sub, v, bills)
				continue
			}
			m.holdAmounts(sub, v, bills)
			m.holdDates(s, sub, v, bills)
		}
	}
}

func (m *machine) holdQueue(s *state, sub subscription, v view, bills []payment) {
	shown := where(v.queue, func(c charge) bool { return c.Due <= s.future.horizon })
	for _, bill := range bills {
		billed := charge{Due: bill.Due, Amount: bill.Amount, Currency: bill.Currency}
		if !slices.ContainsFunc(shown, func(c charge) bool { return c.String() == billed.String() }) {
			m.fail(truthful, "%s shows the queue of subscription %d as %v, but %s is billed", v.api, sub.Number, shown, billed)
		}
	}
	if len(shown) != len(bills) && !s.meetsDecline(sub) {
		m.fail(truthful, "%s shows the queue of subscription %d as %v, but only %d are billed", v.api, sub.Number, shown, len(bills))
	}
}

func (m *machine) holdAmounts(sub subscription, v view, bills []payment) {
	for _, bill := range bills {
		// Exception: a dialect may show the price, and warn of the amount that a payer approved.
		approved := sub.Approved != nil && v.warnsOf(bill.Amount.StringFixed(2))
		if !bill.Amount.Equal(v.amount.Amount) && !approved {
			m.fail(truthful, "%s shows subscription %d at %s, but %s is billed on %s", v.api, sub.Number, v.amount, bill.money(), bill.Due)
		}
		// Exception: Syntch and HiPay show another currency unconverted, with a warning.
		named := v.amount.Currency == "" || v.amount.Currency == bill.Currency || approved
		implied := v.impliedIn == "" || v.impliedIn == bill.Currency || v.warnsOf(bill.Currency)
		if !named || !implied {
			m.fail(truthful, "%s shows subscription %d in %s%s, but %s is billed", v.api, sub.Number, v.amount.Currency, v.impliedIn, bill.money())
		}
	}
}

func (m *machine) holdDates(s *state, sub subscription, v view, bills []payment) {
	// Exception: a shared agreement cannot show the dates that one payer approved, and warns.
	if v.api == agreement && sub.Approved != nil && v.warnsOf("approved") {
		return
	}
	var billed []day
	for _, bill := range bills {
		billed = append(billed, bill.Due)
	}
	shown := v.dates(billed[0], s.future.horizon)
	if v.monthsOnly {
		billed = firstsOfMonths(billed)
		shown = slices.Compact(firstsOfMonths(shown))
	}
	var holds bool
	switch {
	case s.meetsDecline(sub):
		// Exception: retries skip dates, a suspension ends them, and a decline leaves room under a cap.
		holds = len(where(billed, func(d day) bool { return slices.Contains(shown, d) })) == len(billed)
	case v.showsEnd:
		holds = slices.Equal(billed, v.withinCap(shown, sub))
	default:
		// Exception: AddPay and HiPay have no field for an end or a cap.
		holds = len(billed) <= len(shown) && slices.Equal(billed, shown[:len(billed)])
	}
	if !holds {
		m.fail(truthful, "%s shows subscription %d as due on\n%v, but it is billed on\n%v", v.api, sub.Number, shown, billed)
	}
}

func (v view) dates(from, to day) (dates []day) {
	if v.end != 0 {
		to = min(to, v.end)
	}
	for d := from; d <= to; d++ {
		if v.isDue(d) {
			dates = append(dates, d)
		}
	}
	return dates
}

func (v view) withinCap(dates []day, sub subscription) []day {
	if !v.capped || sub.Queued || v.amount.Amount.IsZero() {
		return dates
	}
	return dates[:max(0, min(len(dates), int(v.room.Div(v.amount.Amount).IntPart())))]
}

func firstsOfMonths(dates []day) (firsts []day) {
	for _, d := range dates {
		firsts = append(firsts, d+1-day(d.time().Day()))
	}
	return firsts
}

func (s *state) meetsDecline(sub subscription) bool {
	return sub.Retrying != 0 || slices.ContainsFunc(s.future.ledger, func(line movement) bool {
		return line.Subscription == sub.Number && line.Kind == "decline"
	})
}
