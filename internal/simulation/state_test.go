package simulation

import (
	"slices"
	"time"

	"github.com/shopspring/decimal"
)

// number is a record's, in its kind.
type number int

type money struct {
	Amount   decimal.Decimal
	Currency string
}

func (m money) String() string        { return m.Amount.StringFixed(2) + " " + m.Currency }
func (m money) same(other money) bool { return m.String() == other.String() }

func (m money) times(n int64) money {
	return money{m.Amount.Mul(decimal.NewFromInt(max(n, 1))), m.Currency}
}

type record struct {
	Number number
	ID     string
	Origin api
	Status string
}

func (r record) key() number { return r.Number }
func (r record) id() string  { return r.ID }

type customer struct{ record }

type method struct {
	record
	Customer    number
	Type, Token string
	Last4       string
	ExpiryMonth int `json:"expiry_month"`
	ExpiryYear  int `json:"expiry_year"`
}

type plan struct {
	record
	Shared bool
	Price  struct {
		Total    decimal.Decimal
		Currency string
	}
	Schedule struct {
		Unit              string
		Every, Phase, Day int
		Months            []int
	}
}

func (p plan) price() money { return money{p.Price.Total, p.Price.Currency} }

type subscription struct {
	record
	Customer, Plan number
	Method         number `json:"payment_method"`
	Quantity       int64
	Start, End     day
	Zone           string
	Cap            decimal.Decimal
	Queued         bool
	Approved       *money
	Retrying       number
}

type payment struct {
	record
	Due                             day
	Amount                          decimal.Decimal
	Currency, Via                   string
	Subscription, Customer, Invoice number
	Method                          number    `json:"payment_method"`
	NotBefore                       time.Time `json:"not_before"`
	Attempts                        []struct{}
}

func (p payment) money() money    { return money{p.Amount, p.Currency} }
func (p payment) scheduled() bool { return p.Status == "scheduled" }
func (p payment) paid() bool      { return p.Status == "paid" && len(p.Attempts) > 0 }

// movement is a line of the ledger.
type movement struct {
	Number                          number
	Kind                            string
	At                              time.Time
	Amount                          decimal.Decimal
	Currency                        string
	Attempt                         int
	Payment, Subscription, Customer number
	Method                          number `json:"payment_method"`
}

func (m movement) money() money    { return money{m.Amount, m.Currency} }
func (m movement) isAttempt() bool { return m.Kind == "charge" || m.Kind == "decline" }

// records are those of a snapshot that the simulation reads.
type records struct {
	Customers     []customer     `json:"customer"`
	Methods       []method       `json:"payment_method"`
	Plans         []plan         `json:"plan"`
	Subscriptions []subscription `json:"subscription"`
	Payments      []payment      `json:"payment"`
	Ledger        []movement     `json:"movement"`
}

// state is a sandbox between two steps.
type state struct {
	records
	snapshot        string
	now             time.Time
	declinesExpired bool
	// scripted has the subscriptions with scripted outcomes left, and 0 if the sandbox has any.
	scripted map[number]bool

	future  future
	views   map[number][]view
	reports []report
}

func readState(b box, snapshot string) *state {
	document := decode[struct {
		Records  records
		State    struct{ Clock struct{ At time.Time } }
		Settings struct{ Options map[string]string }
	}](b, snapshot)
	s := &state{
		records: document.Records, snapshot: snapshot, now: document.State.Clock.At,
		declinesExpired: document.Settings.Options["expired_cards"] == "decline",
	}
	s.scripted = map[number]bool{0: hasScript(b, "")}
	for _, sub := range s.Subscriptions {
		s.scripted[sub.Number] = hasScript(b, "?subscription="+sub.ID)
	}
	return s
}

func hasScript(b box, query string) bool {
	return len(read[struct{ Next []string }](b, control, "/outcomes"+query).Next) > 0
}

func (s *state) today() day { return dayOf(s.now) }

// find returns the record with a number, or a blank one.
func find[T interface{ key() number }](all []T, n number) (found T) {
	if i := slices.IndexFunc(all, func(r T) bool { return r.key() == n }); i >= 0 {
		return all[i]
	}
	return found
}

func where[T any](all []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(all), func(r T) bool { return !keep(r) })
}

// queueOf returns a subscription's payments that wait for their first attempt, the next one first.
func (s *state) queueOf(sub number) []payment {
	queue := where(s.Payments, func(p payment) bool { return p.scheduled() && p.Subscription == sub })
	slices.SortStableFunc(queue, func(a, b payment) int { return a.NotBefore.Compare(b.NotBefore) })
	return queue
}

func (s *state) sharesPlan(sub subscription) bool {
	return slices.ContainsFunc(s.Subscriptions, func(other subscription) bool { return other.Plan == sub.Plan && other.Number != sub.Number })
}
