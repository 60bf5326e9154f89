package migrate

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

// Apply moves each record that can move. It plans first if there is no plan, finishes whatever an earlier run
// left half done, and takes up the records that have become ready.
func (m *Migration) Apply(ctx context.Context) error {
	if err := m.lockSource(); err != nil {
		return err
	}
	if err := m.surveyTarget(ctx); err != nil {
		return err
	}
	// These come before even the source's list, since nothing may be billing them.
	underWay, err := m.placesOf((*Record).isUnderWay)
	if err != nil {
		return err
	}
	if err := m.each(ctx, "resuming", underWay, m.carryOn); err != nil {
		return err
	}
	if m.header.Planned {
		err = cmp.Or(m.enlist(ctx), m.findHolders())
	} else {
		err = m.plan(ctx)
	}
	if err != nil {
		return err
	}
	places, err := m.placesToMove()
	if err != nil {
		return err
	}
	return m.each(ctx, "moving", places, m.apply)
}

// placesToMove puts last the records that have been tried before, so that they do not use up every run's limit.
func (m *Migration) placesToMove() ([]uint64, error) {
	var fresh, tried []uint64
	for r, err := range m.Records() {
		switch {
		case err != nil:
			return nil, err
		case r.isUnderWay() || (r.HasArrived() && !m.needsTopUp(r)):
		case r.Attempt > 0 || r.State == Impossible:
			tried = append(tried, r.place)
		default:
			fresh = append(fresh, r.place)
		}
	}
	return append(fresh, tried...), nil
}

func (m *Migration) apply(ctx context.Context, r *Record) error {
	if r.HasArrived() {
		return m.topUp(ctx, r)
	}
	if m.isAtLimit() && r.Passage == nil && !m.Stopped.has(r.Source.ID) {
		return nil
	}
	planned, fingerprint := r.Standing, r.Fingerprint
	a, err := m.assess(ctx, r)
	if err != nil {
		return err
	}
	if r.State == Move && !a.isStopped {
		switch {
		case planned == unplanned():
			r.Standing = Standing{State: Deferred, Reason: planned.Reason, WayOut: planned.WayOut, Detail: "It can move."}
		case planned.State == Move && fingerprint != r.Fingerprint:
			r.Standing = changed()
		}
	}
	if inviter, hasPage := m.To.Client.(live.Inviter); hasPage {
		return m.settle(ctx, r, m.applyByPage(ctx, inviter, r, a))
	}
	if r.State != Move || !m.takeTurn() {
		return nil
	}
	if err := m.makePayer(ctx, a); err != nil {
		return m.settle(ctx, r, err)
	}
	return m.begin(ctx, r, a)
}

// makePayer makes the customer, and the test card, that an order lacks. Each is made once for all the
// subscriptions that share it.
func (m *Migration) makePayer(ctx context.Context, a *assessment) (err error) {
	if a.order.Customer == "" {
		name := "customer " + cmp.Or(a.source.Customer, "of "+a.source.ID)
		a.order.Customer, err = m.once(name, func(op *live.Operation) (string, error) {
			return m.To.CreateCustomer(ctx, op, customerOf(a.source), m.setting())
		})
	}
	vault, hasTokens := m.To.Client.(live.Vault)
	if err != nil || !hasTokens || !m.TestMethods {
		return err
	}
	a.order.Method, err = m.once("method "+a.source.Method+" of "+a.order.Customer, func(op *live.Operation) (string, error) {
		return vault.CreateMethod(ctx, op, a.order.Customer, live.TestCard())
	})
	return err
}

func (m *Migration) once(name string, create func(*live.Operation) (string, error)) (string, error) {
	id, err, _ := m.customers.Do(name, func() (any, error) {
		intents := journal{state: m.state, prefix: fmt.Sprintf("%c%s/", intentSpace, name)}
		return create(&live.Operation{Reference: live.NewReference(m.header.Salt, name), Journal: intents})
	})
	return id.(string), err
}

// begin starts a record's passage, and takes it as far as it goes.
func (m *Migration) begin(ctx context.Context, r *Record, a *assessment) error {
	passage := &Passage{Phase: preparing, Order: a.order, Stop: a.source.Stop(), Mark: markOf(a.source)}
	passage.SourcePaid = a.source.Stated.Subscription.PaidCount
	passage.Reference = m.newReference(r)
	if r.Passage != nil {
		passage.Reference = r.Passage.Reference
		passage.Invitation = r.Passage.Invitation
	}
	r.Passage = passage
	m.enter(r, preparing)
	return m.carryOn(ctx, r)
}

func (m *Migration) carryOn(ctx context.Context, r *Record) error {
	return m.settle(ctx, r, m.proceed(ctx, r))
}

// enter has a phase reach the disk with the intent of its first write, or sooner.
func (m *Migration) enter(r *Record, next phase) {
	p := r.Passage
	p.Phase = next
	if next == stopping {
		p.StoppedOn = canonical.DateOf(m.latest())
	}
	r.Standing = halfWay(p, nil)
	if next == arrived {
		r.Standing = Standing{State: Moved}
		r.Remembered = nil
	}
	m.state.putRecord(r)
}

// setback is a reason to take a passage back that is no failure of a request.
type setback struct{ Standing }

func (s setback) Error() string { return s.Reason }

// settle deals with whatever has cut a record's work short. It returns an error only if the run cannot go on.
func (m *Migration) settle(ctx context.Context, r *Record, err error) error {
	if err == nil {
		return nil
	}
	back, isSetback := errors.AsType[setback](err)
	if !isSetback && live.IsAboutRecord(err) && !live.IsUnknown(err) {
		back, isSetback = setback{turnedDown(err)}, true
	}
	switch {
	case r.HasArrived():
	case isSetback && !r.isUnderWay():
		r.Standing = back.Standing
	case isSetback && r.Passage.Phase != reverting && !m.To.Provider.StartsAtApproval:
		err = m.revert(ctx, r, back.Standing)
		m.noteHalfWay(r, err)
	case r.isUnderWay():
		m.noteHalfWay(r, err)
	case live.IsUnknown(err):
		r.Standing = halfWay(new(Passage), err)
	}
	if err == nil || live.IsAboutRecord(err) || errors.As(err, new(setback)) {
		return nil
	}
	return err
}

func (m *Migration) noteHalfWay(r *Record, err error) {
	if r.isUnderWay() {
		r.Standing = halfWay(r.Passage, err)
	}
}
