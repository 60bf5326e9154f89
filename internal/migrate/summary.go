package migrate

import (
	"cmp"
	"slices"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

// Summary is a migration by state and reason.
type Summary struct {
	From string    `json:"from"`
	To   string    `json:"to"`
	Now  time.Time `json:"now"`
	// Requests counts those that this run has sent.
	Requests int64         `json:"requests"`
	Records  int           `json:"total"`
	States   map[State]int `json:"states"`
	Groups   []Group       `json:"reasons"`
	// Warnings counts, for each thing that is lost or assumed, the records that are to move or have.
	Warnings map[string]int `json:"warnings"`
	Months   []Month        `json:"months"`
	// RunsOut is the earliest date on which a target's queue ends before its subscription would, and Queues counts such queues.
	RunsOut canonical.Date `json:"first_queue_runs_out,omitzero"`
	Queues  int            `json:"queues_that_run_out,omitzero"`
	Alerts  []Finding      `json:"alerts,omitzero"`
	// UnknownRows are the lines of the input files that name nothing at the source.
	UnknownRows []string `json:"unknown_rows,omitzero"`
	// Strangers counts those of them that are listed as stopped, and which nothing may be billing.
	Strangers int `json:"unknown_stopped,omitzero"`
	// NewAlerts counts the alerts that this run has raised.
	NewAlerts int64 `json:"new_alerts,omitzero"`
}

// Group is the records of one state and reason.
type Group struct {
	State  State  `json:"state"`
	Reason string `json:"reason,omitzero"`
	WayOut string `json:"way_out,omitzero"`
	Count  int    `json:"count"`
	// Examples are the first few records' ids and details.
	Examples []string `json:"-"`
}

// Month is what is billed in one month and one currency.
type Month struct {
	Month    string             `json:"month"`
	Currency canonical.Currency `json:"currency"`
	// Before is what the source alone would bill. Source and Target are what each bills after the move.
	Before canonical.Amount `json:"before"`
	Source canonical.Amount `json:"source"`
	Target canonical.Amount `json:"target"`
}

// Left returns the number of records that bill, and are in none of some states.
func (s Summary) Left(done ...State) int {
	left := s.Records + s.Strangers - s.States[NothingToBill]
	for _, state := range done {
		left -= s.States[state]
	}
	return left
}

// Summary reads only the state file.
func (m *Migration) Summary() (Summary, error) {
	s := Summary{
		From: m.header.From.Account, To: m.header.To.Account, Now: m.setting().Now.Truncate(time.Second),
		Requests: m.From.Sender.Sent() + m.To.Sender.Sent(), NewAlerts: m.newAlerts.Load(),
		States: map[State]int{}, Groups: []Group{}, Warnings: map[string]int{}, Months: []Month{},
	}
	methods, subscriptions := map[string]bool{}, map[string]bool{}
	for r, err := range m.Records() {
		if err != nil {
			return s, err
		}
		s.add(r, m.To.Provider)
		if _, isMapped := m.Methods.row(r.SourceMethod); isMapped {
			methods[foldID(r.SourceMethod)] = true
		}
		if m.Stopped.has(r.Source.ID) {
			subscriptions[r.Source.ID] = true
		}
	}
	s.UnknownRows = m.Methods.unknown(methods)
	for _, id := range m.Stopped.strangers(subscriptions) {
		hasTwin := len(m.arrivals[m.originOf(id)]) > 0
		s.UnknownRows = append(s.UnknownRows, m.Stopped.describeStranger(id, hasTwin))
		s.Strangers++
	}
	slices.SortStableFunc(s.Groups, func(a, b Group) int {
		return cmp.Or(cmp.Compare(slices.Index(States(), a.State), slices.Index(States(), b.State)), cmp.Compare(b.Count, a.Count))
	})
	slices.SortFunc(s.Months, func(a, b Month) int {
		return cmp.Or(cmp.Compare(a.Currency, b.Currency), cmp.Compare(a.Month, b.Month))
	})
	return s, nil
}

func (s *Summary) add(r *Record, target live.Provider) {
	s.Records++
	s.States[r.State]++
	s.addToGroup(r)
	s.addSums(r)
	if len(r.After) > 0 {
		for _, warning := range r.Warnings {
			s.Warnings[warning]++
		}
	}
	for _, alert := range r.Alerts {
		s.Alerts = append(s.Alerts, Finding{Source: r.Source.ID, Kind: Alert, Message: alert})
	}
	if last := r.RunsOut(target); last != 0 {
		s.Queues++
		s.RunsOut = min(cmp.Or(s.RunsOut, last), last)
	}
}

func (s *Summary) addToGroup(r *Record) {
	const examples = 3
	i := slices.IndexFunc(s.Groups, func(g Group) bool { return g.State == r.State && g.Reason == r.Reason })
	if i < 0 {
		i = len(s.Groups)
		s.Groups = append(s.Groups, Group{State: r.State, Reason: r.Reason, WayOut: r.WayOut})
	}
	group := &s.Groups[i]
	group.Count++
	if r.Detail != "" && len(group.Examples) < examples {
		group.Examples = append(group.Examples, r.Source.ID+": "+r.Detail)
	}
}

func (s *Summary) addSums(r *Record) {
	leaves := r.State == Move || r.HasArrived()
	isStopped := r.IsListed || (r.Passage != nil && r.Passage.StoppedOn != 0)
	for _, sum := range r.Before {
		month := s.month(sum)
		month.Before = month.Before.Plus(sum.Amount)
		if !leaves && !isStopped {
			month.Source = month.Source.Plus(sum.Amount)
		}
	}
	if !leaves {
		return
	}
	for _, sum := range r.After {
		month := s.month(sum)
		month.Target = month.Target.Plus(sum.Amount)
	}
}

func (s *Summary) month(sum Monthly) *Month {
	i := slices.IndexFunc(s.Months, func(m Month) bool { return m.Month == sum.Month && m.Currency == sum.Currency })
	if i < 0 {
		i = len(s.Months)
		zero := sum.Currency.Round(canonical.Amount{})
		s.Months = append(s.Months, Month{Month: sum.Month, Currency: sum.Currency, Before: zero, Source: zero, Target: zero})
	}
	return &s.Months[i]
}
