package migrate

import (
	"context"
	"slices"
	"strings"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

// revert takes a passage back, so that the source alone bills. Whichever side may be billing the dates of
// the other is dealt with first.
func (m *Migration) revert(ctx context.Context, r *Record, then Standing) error {
	p := r.Passage
	p.Then = then
	if p.Phase != reverting {
		m.enter(r, reverting)
	}
	mayBill, err := m.settleActivation(ctx, r)
	if err != nil {
		return err
	}
	steps := []func(context.Context, *Record) error{m.resumeSource, m.discardTarget}
	if mayBill {
		slices.Reverse(steps)
	}
	for _, step := range steps {
		if err := step(ctx, r); err != nil {
			return err
		}
	}
	if _, canResume := m.From.Client.(live.Biller); !canResume && r.Twin == "" {
		then.Detail = strings.TrimSpace(then.Detail + " Its source is stopped, so nothing bills it.")
	}
	r.Standing = then
	r.Passage = nil
	r.After = nil
	r.Attempt++
	return m.state.saveRecord(r)
}

// settleActivation waits until no activation can still arrive, and reports whether the target may be billing.
func (m *Migration) settleActivation(ctx context.Context, r *Record) (bool, error) {
	p := r.Passage
	intents := m.journalOf(r, opActivate)
	if sent, err := intents.hasSent(); err != nil || !sent {
		return false, err
	}
	op := m.operation(r, opActivate)
	op.LookOnly = true
	// Discarding stops the target whatever came of it, so only a write that may still be running matters.
	if _, err := m.target().Activate(ctx, op, p.Order, p.Prepared); live.IsUnknown(err) && !live.IsAboutRecord(err) {
		return true, err
	}
	return intents.hasSent()
}

func (m *Migration) discardTarget(ctx context.Context, r *Record) error {
	p := r.Passage
	if p.Prepared.ID == "" && len(p.Prepared.Parts) == 0 { // it was cut short, or has not been stored yet
		op := m.operation(r, opPrepare)
		op.LookOnly = true
		p.Prepared, _ = m.target().Prepare(ctx, op, p.Order, m.setting()) // whatever is not found bills nothing
	}
	mayBill, err := m.journalOf(r, opActivate).hasSent()
	if err != nil {
		return err
	}
	err = m.target().Discard(ctx, m.operation(r, opDiscard), p.Prepared)
	if !mayBill && live.IsAboutRecord(err) {
		return nil // it stays behind, inert
	}
	return err
}

// resumeSource resumes only what migrate itself has stopped, nobody has cancelled since, and no twin bills.
func (m *Migration) resumeSource(ctx context.Context, r *Record) error {
	p := r.Passage
	biller, canResume := m.From.Client.(live.Biller)
	wasStopped, err := m.journalOf(r, opStop).hasSent()
	if err != nil || !canResume || !wasStopped {
		return err
	}
	twin, err := m.billingTwin(ctx, r)
	if err != nil || twin != "" {
		return err
	}
	source, err := m.From.Read(ctx, r.Source, m.setting())
	if live.IsGone(err) {
		return nil
	}
	if err != nil {
		return err
	}
	if len(p.Stop.Queue) > 0 {
		return m.relink(ctx, biller, r, source)
	}
	if len(source.Charges) > 0 {
		return m.alertOfPassed(ctx, r, source) // an earlier run may have resumed it, and then failed
	}
	if source.Stated.Subscription.Status != canonical.SubscriptionPaused {
		return nil
	}
	if err := biller.Resume(ctx, m.operation(r, opResume), p.Stop); err != nil {
		return err
	}
	return m.alertOfPassed(ctx, r, source)
}

// relink resumes a queue, and names each payment whose date passed while it was unlinked. A queue makes such a
// payment up, so it stays unlinked if the target may have collected it.
func (m *Migration) relink(ctx context.Context, biller live.Biller, r *Record, source *live.Subscription) error {
	wasActivated, err := m.journalOf(r, opActivate).hasSent()
	if err != nil {
		return err
	}
	stop := live.Stop{Ref: r.Passage.Stop.Ref}
	for _, waiting := range r.Passage.Stop.Queue {
		isQueued := slices.ContainsFunc(source.Queue, func(w live.Waiting) bool { return w.ID == waiting.ID })
		wasCharged := slices.ContainsFunc(source.Movements, func(moved live.Movement) bool { return moved.Payment == waiting.ID })
		charge := canonical.Charge{Due: canonical.DateOf(waiting.At), Money: waiting.Money}
		switch {
		case isQueued || wasCharged || waiting.At.After(m.latest()):
		case wasActivated:
			r.alertOfMissed(charge)
			continue
		default:
			r.alert("Its source was stopped when %s fell due, and has it in its queue again. Unless the source collects that "+
				"late, collect it by hand.", describe(charge))
		}
		stop.Queue = append(stop.Queue, waiting)
	}
	m.state.putRecord(r) // a rerun would find them linked, and name none
	return biller.Resume(ctx, m.operation(r, opResume), stop)
}

func (r *Record) alertOfMissed(charge canonical.Charge) {
	r.alert("Its source was stopped when %s fell due. Unless the target has collected that, collect it by hand.", describe(charge))
}

// alertOfPassed names the dates that passed while the source was stopped. A schedule does not make them up.
func (m *Migration) alertOfPassed(ctx context.Context, r *Record, stopped *live.Subscription) error {
	p := r.Passage
	if markOf(stopped) != p.Mark || !m.isUponUs(p.Order.First().Due) {
		return nil
	}
	source, err := m.From.Read(ctx, r.Source, m.setting())
	if err != nil {
		return err
	}
	for _, charge := range p.Order.Charges(m.today()) {
		isBilled := (charge.Due == m.today() && markOf(source) != p.Mark) ||
			(len(source.Charges) > 0 && charge.Due >= source.Charges[0].Due)
		if !isBilled {
			r.alertOfMissed(charge)
		}
	}
	return nil
}
