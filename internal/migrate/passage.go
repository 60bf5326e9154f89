package migrate

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

// The operations of a passage.
const (
	opInvite   = "invite"
	opWithdraw = "withdraw"
	opPrepare  = "prepare"
	opStop     = "stop"
	opActivate = "activate"
	opDiscard  = "discard"
	opResume   = "resume"
)

// proceed takes a passage through its phases, from the one that it is in.
func (m *Migration) proceed(ctx context.Context, r *Record) error {
	p := r.Passage
	switch {
	case p.Phase == reverting:
		return m.revert(ctx, r, p.Then)
	case m.To.Provider.StartsAtApproval:
		return m.handOver(ctx, r)
	}
	twin, err := m.billingTwin(ctx, r)
	if err != nil {
		return err
	}
	if twin != "" { // another move has overtaken this one
		return m.yieldTo(ctx, r, twin)
	}
	if p.Phase == preparing {
		if err := m.prepare(ctx, r); err != nil {
			return err
		}
		m.enter(r, stopping)
	}
	if p.Phase == stopping {
		if err := m.stopSource(ctx, r); err != nil {
			return err
		}
		m.enter(r, activating)
	} else if err := m.recheckSource(ctx, r); err != nil {
		return err
	}
	if err := m.activate(ctx, r); err != nil {
		return err
	}
	m.enter(r, arrived)
	return nil
}

// yieldTo takes a passage back in favour of a twin.
func (m *Migration) yieldTo(ctx context.Context, r *Record, twin string) error {
	standing, err := m.judgeTwinned(ctx, r, twin)
	if err != nil {
		return err
	}
	return setback{standing}
}

// target is for a provider that does not start at an approval.
func (m *Migration) target() live.Biller { return m.To.Client.(live.Biller) }

func (m *Migration) prepare(ctx context.Context, r *Record) (err error) {
	p := r.Passage
	p.Prepared, err = m.target().Prepare(ctx, m.operation(r, opPrepare), p.Order, m.setting())
	return err
}

func (m *Migration) stopSource(ctx context.Context, r *Record) error {
	p := r.Passage
	source, canStop := m.From.Client.(live.Biller)
	if !canStop {
		return nil
	}
	if first := p.Order.First().Due; m.isUponUs(first) {
		return setback{tooLate(first)}
	}
	if err := m.checkBeforeStopping(ctx, r); err != nil {
		return err
	}
	if err := source.Stop(ctx, m.operation(r, opStop), p.Stop); err != nil {
		return err
	}
	return m.checkStopped(ctx, r)
}

// checkBeforeStopping reads the source once more, so that its merchant's own pause is not taken for ours, and a
// contract that was deleted meanwhile is not brought back.
func (m *Migration) checkBeforeStopping(ctx context.Context, r *Record) error {
	hasBegun, err := m.journalOf(r, opStop).hasSent()
	if err != nil || hasBegun {
		return err
	}
	if stands, err := r.asJudged.Stands(ctx); err != nil || stands {
		return err
	}
	source, err := m.From.Read(ctx, r.Source, m.setting())
	if live.IsGone(err) || (err == nil && (fingerprintOf(source) != r.Fingerprint || len(source.Doubts) > 0)) {
		return setback{changed()}
	}
	return err
}

// checkStopped reads the source back. It must bill nothing, and must not have been billed or edited meanwhile.
func (m *Migration) checkStopped(ctx context.Context, r *Record) error {
	if stands, err := r.asStopped.Stands(ctx); err != nil || stands {
		return err
	}
	ctx, reading := live.WithReading(ctx)
	source, err := m.From.Read(ctx, r.Source, m.setting())
	if live.IsGone(err) {
		return setback{changed()}
	}
	if err != nil {
		return err
	}
	isAsLeft, err := m.isStoppedAsLeft(ctx, source, r.Passage)
	if err != nil {
		return err
	}
	if !isAsLeft {
		return setback{changed()}
	}
	r.asStopped = reading
	return nil
}

func (m *Migration) isStoppedAsLeft(ctx context.Context, source *live.Subscription, p *Passage) (bool, error) {
	unlinker, queues := m.From.Client.(live.Unlinker)
	switch {
	case !queues:
		return source.Stated.Subscription.Status == canonical.SubscriptionPaused && markOf(source) == p.Mark, nil
	case len(source.Queue) > 0:
		return false, nil
	default:
		return unlinker.IsAsUnlinked(ctx, p.Stop)
	}
}

// recheckSource is for a source that was stopped a while ago. Someone may have edited, resumed or cancelled it meanwhile.
func (m *Migration) recheckSource(ctx context.Context, r *Record) error {
	if _, canStop := m.From.Client.(live.Biller); !canStop {
		return nil
	}
	return m.checkStopped(ctx, r)
}

func (m *Migration) activate(ctx context.Context, r *Record) (err error) {
	p := r.Passage
	first := p.Order.First().Due
	op := m.operation(r, opActivate)
	// A queue charges a date that has passed at once, but a schedule would skip it.
	isLate := canonical.DateOf(m.latest()) >= first || m.isUponUs(first)
	_, canResume := m.From.Client.(live.Biller)
	op.LookOnly = isLate && canResume && !m.To.Provider.Queues
	p.Target, err = m.target().Activate(ctx, op, p.Order, p.Prepared)
	if errors.Is(err, live.ErrNotSent) {
		return setback{tooLate(first)}
	}
	if err != nil {
		return m.giveUpActivating(ctx, r, err)
	}
	if isLate {
		return m.alertOfSkipped(ctx, r) // it may have been billed already, and check tells whether that was right
	}
	if err := m.checkTarget(ctx, r); err != nil {
		return err
	}
	return m.recheckSource(ctx, r)
}

// alertOfSkipped names the dates that a schedule has passed over, since it was activated after them.
func (m *Migration) alertOfSkipped(ctx context.Context, r *Record) error {
	if m.To.Provider.Queues {
		return nil
	}
	p := r.Passage
	target, err := m.To.Read(ctx, p.Target, m.setting())
	if err != nil {
		return err
	}
	sub := target.Stated.Subscription
	if sub.PaidCount > 0 || sub.Failures > 0 || len(target.Movements) > 0 {
		return nil
	}
	for _, charge := range p.Order.Charges(canonical.DateOf(m.latest())) {
		if sub.NextDue == 0 || charge.Due < sub.NextDue {
			r.alertOfMissed(charge)
		}
	}
	return nil
}

// giveUpActivating puts the source back if the target cannot be reached and provably has not been touched.
func (m *Migration) giveUpActivating(ctx context.Context, r *Record, cause error) error {
	if live.IsAboutRecord(cause) || live.IsUnknown(cause) {
		return cause
	}
	_, canResume := m.From.Client.(live.Biller)
	touched, err := m.journalOf(r, opActivate).hasSent()
	if err == nil && !touched && canResume {
		_ = m.revert(ctx, r, outOfReach(cause)) // what is left of it is in the record, and cause ends the run
	}
	return cmp.Or(err, cause)
}

func (m *Migration) checkTarget(ctx context.Context, r *Record) error {
	p := r.Passage
	target, err := m.To.Read(ctx, p.Target, m.setting())
	if err != nil {
		return err
	}
	if difference := differenceOf(p.Order, target.Charges, m.today()); difference != "" {
		return live.Mismatch("once activated, the target %s", difference)
	}
	return nil
}

// differenceOf says how some coming charges differ from an order's within two years, or nothing if they do not.
func differenceOf(order live.Order, charges []canonical.Charge, today canonical.Date) string {
	const months = 24
	until := max(min(order.Until, today.AddMonths(months)), order.First().Due)
	wanted := order.Charges(until)
	charges = slices.DeleteFunc(slices.Clone(charges), func(c canonical.Charge) bool { return c.Due > until })
	for i := range max(len(wanted), len(charges)) {
		switch {
		case i >= len(charges):
			return "would not bill " + describe(wanted[i])
		case i >= len(wanted):
			return "would also bill " + describe(charges[i])
		case !live.SameCharges(wanted[i:i+1], charges[i:i+1]):
			return "would bill " + describe(charges[i]) + " in place of " + describe(wanted[i])
		}
	}
	return ""
}

func describe(c canonical.Charge) string { return c.Display() + " on " + c.Due.String() }
