package migrate

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

// FindingKind says what is wrong.
type FindingKind string

// The kinds of finding. All but a decline and what is unproven fail a check.
const (
	DoubleCharge FindingKind = "double_charge"
	MissedCharge FindingKind = "missed_charge"
	OtherCharge  FindingKind = "other_charge" // on another date, or of another amount
	BothBill     FindingKind = "both_bill"
	NobodyBills  FindingKind = "nobody_bills"
	OtherNext    FindingKind = "other_next_charge"
	HalfMoved    FindingKind = "half_moved"
	Alert        FindingKind = "alert"
	Unreadable   FindingKind = "unreadable"
	NotMoved     FindingKind = "not_moved" // although the state file says so
	NotUndone    FindingKind = "not_undone"
	Unchecked    FindingKind = "unchecked" // since another state file has its move
	Declined     FindingKind = "declined"
	Unproven     FindingKind = "unproven"
)

// Fails reports whether the kind fails a check.
func (k FindingKind) Fails() bool { return k != Declined && k != Unproven }

// Finding is something about one record that its merchant should know.
type Finding struct {
	Source  string      `json:"source_subscription"`
	Kind    FindingKind `json:"kind"`
	Message string      `json:"message"`

	place uint64
}

// findings are safe for concurrent use.
type findings struct {
	mu  sync.Mutex
	all []Finding
}

func (f *findings) add(r *Record, kind FindingKind, format string, args ...any) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.all = append(f.all, Finding{Source: r.Source.ID, Kind: kind, Message: fmt.Sprintf(format, args...), place: r.place})
}

func (f *findings) sorted() []Finding {
	slices.SortStableFunc(f.all, func(a, b Finding) int { return cmp.Compare(a.place, b.place) })
	return f.all
}

// Checked is what a check has found.
type Checked struct {
	// Records is the number of those that have moved, and Charges that of their dates which were collected once.
	Records  int       `json:"records"`
	Charges  int       `json:"charges"`
	Findings []Finding `json:"-"`
}

// Check reads both accounts, and holds them to the rule: each date since a record moved has been collected
// once, and exactly one side will bill the next. It sends no write.
func (m *Migration) Check(ctx context.Context) (Checked, error) {
	if err := m.surveyTarget(ctx); err != nil {
		return Checked{}, err
	}
	c := &checker{Migration: m, since: m.today()}
	listed := map[string]bool{}
	places, err := m.placesOf(func(r *Record) bool {
		if m.Stopped.has(r.Source.ID) {
			listed[r.Source.ID] = true
		}
		if r.Passage != nil && r.Passage.StoppedOn != 0 {
			c.since = min(c.since, r.Passage.StoppedOn, r.Passage.Order.First().Due)
		}
		return r.Passage != nil || len(r.Alerts) > 0 || c.mayHaveLeft(r)
	})
	if err == nil {
		err = m.each(ctx, "checking", places, c.check)
	}
	if err == nil {
		err = c.checkStrangers(ctx, listed)
	}
	return Checked{Records: int(c.records.Load()), Charges: int(c.charges.Load()), Findings: c.sorted()}, err
}

type checker struct {
	*Migration
	findings
	// since is one date for all records, so that a report which cannot be filtered is read once.
	since            canonical.Date
	records, charges atomic.Int64
}

func (c *checker) check(ctx context.Context, r *Record) error {
	for _, alert := range r.Alerts {
		c.add(r, Alert, "%s", alert)
	}
	var err error
	switch p := r.Passage; {
	case p != nil && p.StoppedOn != 0:
		err = c.checkMoved(ctx, r)
	case p != nil && p.Phase == inviting:
		err = cmp.Or(c.checkInvitation(ctx, r), c.checkUnmoved(ctx, r))
	default:
		err = c.checkUnmoved(ctx, r)
	}
	if live.IsAboutRecord(err) {
		c.add(r, Unreadable, "%s", sentence(err))
		return nil
	}
	return err
}

func (c *checker) checkInvitation(ctx context.Context, r *Record) error {
	if !c.To.Provider.StartsAtApproval || r.Passage.Invitation.ID == "" {
		return nil
	}
	answer, err := c.To.Client.(live.Inviter).Answer(ctx, r.Passage.Invitation, c.setting())
	switch {
	case answer == canonical.Approve:
		c.add(r, BothBill, "Its payer has approved at the target, and the source has not been stopped. Run apply.")
	case answer == "" && err == nil && c.isUponUs(r.Passage.Order.First().Due):
		c.add(r, HalfMoved, "Its payer's page is still open, and an approval would now bill the wrong dates. Run apply, which closes it.")
	}
	return err
}

const theSource = "the source"

// side is a subscription of one account, or none if it is gone.
type side struct {
	*live.Subscription
	name      string
	collected []live.Movement
}

func (s side) bills() bool { return s.Subscription != nil && len(s.Charges) > 0 }

func (c *checker) readSide(ctx context.Context, name string, account live.Connection, ref live.Ref, from canonical.Date) (side, error) {
	s, err := account.Read(ctx, ref, c.setting())
	if err != nil {
		if live.IsGone(err) {
			err = nil
		}
		return side{name: name}, err
	}
	history, err := account.History(ctx, s, c.since)
	collected := slices.DeleteFunc(slices.Clone(history), func(m live.Movement) bool { return m.IsAttempt() && m.Due < from })
	return side{Subscription: s, name: name, collected: collected}, err
}

// targetsOf returns the record's target, and any copy of it that a request which arrived late has made.
func (c *checker) targetsOf(ctx context.Context, r *Record) (refs []live.Ref, err error) {
	p := r.Passage
	if finder, ok := c.To.Client.(live.TwinFinder); ok {
		refs, err = finder.Twins(ctx, p.Reference, p.Prepared)
	}
	own := cmp.Or(p.Target, p.Prepared.Ref)
	if own.ID != "" && !slices.ContainsFunc(refs, func(ref live.Ref) bool { return ref.ID == own.ID }) {
		refs = append(refs, own)
	}
	if live.IsGone(err) {
		return refs, nil
	}
	return refs, err
}

func (c *checker) checkMoved(ctx context.Context, r *Record) error {
	p := r.Passage
	c.records.Add(1)
	if !r.HasArrived() {
		c.add(r, HalfMoved, "%s %s", r.Reason, r.WayOut)
	}
	from := min(max(p.StoppedOn, r.LastSourceCharge)+1, p.Order.First().Due)
	source, err := c.readSide(ctx, theSource, c.From, r.Source, from)
	if err != nil {
		return err
	}
	refs, err := c.targetsOf(ctx, r)
	if err != nil {
		return err
	}
	sides := []side{source}
	for _, ref := range refs {
		target, err := c.readSide(ctx, "the target's "+ref.ID, c.To, ref, 0)
		if err != nil {
			return err
		}
		sides = append(sides, target)
	}
	for _, ref := range c.twinsOf(r) {
		if slices.ContainsFunc(refs, func(own live.Ref) bool { return own.ID == ref.ID }) {
			continue
		}
		twin, err := c.readSide(ctx, "the target's "+ref.ID, c.To, ref, from)
		if err != nil {
			return err
		}
		sides = append(sides, twin)
	}
	c.checkCounter(r, source)
	next := c.checkPast(r, sides)
	c.checkNext(r, sides, next)
	return nil
}

// checkCounter notices bills of the source that its report does not name it on.
func (c *checker) checkCounter(r *Record, source side) {
	if source.Subscription == nil {
		return
	}
	counted := source.Stated.Subscription.PaidCount - r.Passage.SourcePaid
	if counted > 0 && len(source.collected) == 0 {
		c.add(r, DoubleCharge, "The source counts %d more bills than when it was stopped.", counted)
	}
}

// checkNext holds that one side will bill the next charge, which is nil if there is none.
func (c *checker) checkNext(r *Record, sides []side, next *canonical.Charge) {
	if _, canStop := c.From.Client.(live.Biller); !canStop {
		source := sides[0]
		sides = sides[1:]
		hasMissedOne := source.Subscription != nil && source.Stated.Subscription.NextDue < c.today()
		if source.bills() && slices.ContainsFunc(source.collected, live.Movement.IsAttempt) && !hasMissedOne {
			c.add(r, BothBill, "The source is listed as stopped, and has been charged since. Stop it at its gateway.")
		} else if source.bills() && !hasMissedOne {
			c.add(r, Unproven, "The source's API does not show that it is stopped. Check again after %s.", source.Charges[0].Due)
		}
	}
	billing := slices.DeleteFunc(slices.Clone(sides), func(s side) bool { return !s.bills() })
	switch {
	case len(billing) == 1 && billing[0].name == theSource && r.HasArrived():
		c.add(r, NotMoved, "The state file says that it has moved, but only the source bills it. If the accounts were reset, use another --state.")
	case len(billing) > 1:
		c.add(r, BothBill, "Both %s and %s will bill it. Stop one.", billing[0].name, billing[1].name)
	case len(billing) == 0 && next != nil:
		c.add(r, NobodyBills, "Neither side will bill %s.", describe(*next))
	case len(billing) == 0:
	case len(billing[0].Doubts) > 0:
		c.add(r, Unproven, "What %s bills next cannot be told. %s", billing[0].name, billing[0].Doubts[0])
	case next == nil:
		c.add(r, OtherNext, "It should have ended, but %s will bill %s.", billing[0].name, describe(billing[0].Charges[0]))
	case !live.SameCharges(billing[0].Charges[:1], []canonical.Charge{*next}):
		c.add(r, OtherNext, "Its next charge should be %s, but %s will bill %s.",
			describe(*next), billing[0].name, describe(billing[0].Charges[0]))
	}
}
