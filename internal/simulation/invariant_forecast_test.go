package simulation

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/shopspring/decimal"
)

const foretold = "a forecast is what is collected"

// forecastLength is more than a weekly subscription has within the far horizon.
const forecastLength = 64

// future is what a fork foretold, and what it then did.
type future struct {
	horizon   day // the last day that it has played in every time zone
	forecasts map[number][]charge
	ledger    []movement // the new lines
	payments  []payment  // all
}

type charge struct {
	Due      day
	Amount   decimal.Decimal
	Currency string
	RetryOn  day `json:"retry_on"`
}

func (c charge) day() day { return cmp.Or(c.RetryOn, c.Due) }

func (c charge) String() string {
	text := fmt.Sprint(money{c.Amount, c.Currency}, " due ", c.Due)
	if c.RetryOn != 0 {
		text += fmt.Sprint(" on a retry on ", c.RetryOn)
	}
	return text
}

func (m *machine) playFuture(s *state) future {
	f := future{horizon: s.today() + pick[day](m.dice, 70, 70, 70, 70, 100, 100, 100, 400), forecasts: map[number][]charge{}}
	fork := m.fork("future")
	if s.scripted[0] {
		// Exception: a forecast takes the sandbox's script as if no other subscription used it.
		fork.must(control.post("/outcomes", `{"next":[]}`))
	}
	for _, sub := range s.Subscriptions {
		path := fmt.Sprintf("/subscriptions/%d/charges?limit=%d", sub.Number, forecastLength)
		f.forecasts[sub.Number] = read[struct{ Items []charge }](fork, control, path).Items
	}
	fork.must(control.post("/clock", `{"to":"%s"}`, f.horizon+2))
	f.ledger = list[movement](fork, "/ledger", number(len(s.Ledger)))
	f.payments = list[payment](fork, "/payments", 0)
	return f
}

// bills returns the payments that a subscription's payer is first asked for up to the horizon.
func (s *state) bills(sub number) []payment {
	bills := where(s.future.payments, func(p payment) bool {
		before := find(s.Payments, p.Number)
		isNew := before.Number == 0 || before.scheduled()
		return p.Subscription == sub && isNew && !p.scheduled() && p.Status != "cancelled" && p.Due <= s.future.horizon
	})
	slices.SortStableFunc(bills, func(a, b payment) int { return cmp.Compare(a.Due, b.Due) })
	return bills
}

func (m *machine) holdForecast(before, after *state) {
	for _, sub := range after.Subscriptions {
		m.holdCharges(after, sub)
		m.holdNextDates(after, sub)
	}
	if after.now.After(before.now) && after.today() <= before.future.horizon && !before.scripted[0] {
		m.holdMove(before, after)
	}
}

func (m *machine) holdCharges(s *state, sub subscription) {
	forecast := s.future.forecasts[sub.Number]
	horizon := s.future.horizon
	if len(forecast) == forecastLength {
		horizon = min(horizon, forecast[forecastLength-1].day()-1)
	}
	// Exception: a bill of zero moves no money, so the ledger lacks it.
	want := where(forecast, func(c charge) bool { return c.day() <= horizon && !c.Amount.IsZero() })
	got := where(m.collected(s, sub), func(c charge) bool { return c.day() <= horizon })
	if fmt.Sprint(got) != fmt.Sprint(want) {
		m.fail(foretold, "up to %s, subscription %d foretells\n%v, but a fork collects\n%v", horizon, sub.Number, want, got)
	}
}

func (m *machine) collected(s *state, sub subscription) (charges []charge) {
	for _, line := range s.future.ledger {
		if line.Kind != "charge" || line.Subscription != sub.Number {
			continue
		}
		c := charge{Due: find(s.future.payments, line.Payment).Due, Amount: line.Amount, Currency: line.Currency}
		on := m.dayFor(sub, line.At)
		if line.Attempt > 1 {
			c.RetryOn = on
		}
		// Exception: what is overdue is collected at once, or after the minute that a mandate takes.
		overdue := on > c.Due && line.At.Sub(s.now) <= time.Minute
		if on != c.day() && !overdue {
			m.fail(foretold, "subscription %d collects %s on %s", sub.Number, c, on)
		}
		charges = append(charges, c)
	}
	return charges
}

func (m *machine) holdNextDates(s *state, sub subscription) {
	if sub.Retrying != 0 && s.scripted[sub.Number] {
		return // Exception: like a provider, a dialect cannot know that a script will prolong a retry.
	}
	var want day
	if bills := s.bills(sub.Number); len(bills) > 0 {
		want = bills[0].Due
	}
	for _, v := range s.views[sub.Number] {
		if v.hidden || v.ownDates {
			continue
		}
		beyond := want == 0 && v.next > s.future.horizon
		if v.next != want && !beyond && (want != 0 || !v.mayBeIdle) {
			m.fail(foretold, "%s gives subscription %d the next date %s, but a fork's next bill is due on %s", v.api, sub.Number, v.next, want)
		}
	}
}

// holdMove compares a move of the sandbox's own clock with the fork's, which went further in one jump.
func (m *machine) holdMove(before, after *state) {
	want := where(before.future.ledger, func(line movement) bool { return !line.At.After(after.now) })
	got := after.Ledger[len(before.Ledger):]
	if fmt.Sprint(got) != fmt.Sprint(want) {
		m.fail(foretold, "the clock entered\n%v, but its fork entered\n%v", got, want)
	}
}
