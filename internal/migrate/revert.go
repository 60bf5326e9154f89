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
	if _, canResume := m.From.Client.(live.Biller); !canResume {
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

// resumeSource resumes only what migrate itself has stopped, and nobody has cancelled since.
func (m *Migration) resumeSource(ctx context.Context, r *Record) error {
	p := r.Passage
	biller, canResume := m.From.Client.(live.Biller)
	wasStopped, err := m.journalOf(r, opStop).hasSent()
	if err != nil || !canResume || !wasStopped {
		return err
	}
	source, err := m.From.Read(ctx, r.Source, m.setting())
	if live.IsGone(err) {
		return nil
	}
	if err != nil {
		return err
	}
	if len(p.Stop.Queue) == 0 && source.Stated.Subscription.Status != canonical.SubscriptionPaused {
		return nil
	}
	if err := biller.Resume(ctx, m.operation(r, opResume), p.Stop); err != nil {
		return err
	}
	if len(p.Stop.Queue) == 0 {
		return m.alertOfMissed(ctx, r, source)
	}
	return nil
}

// alertOfMissed names the dates that passed while the source was stopped. A schedule does not make them up.
func (m *Migration) alertOfMissed(ctx context.Context, r *Record, stopped *live.Subscription) error {
	p := r.Passage
	if markOf(stopped) != p.Mark || !m.isUponUs(p.Order.First().Due) {
		return nil
	}
	source, err := m.From.Read(ctx, r.Source, m.setting())
	if err != nil {
		return err
	}
	for _, charge := range p.Order.Charges(m.today()) {
		isBilled := (charge.Due == m.today() && markOf(source) != p.Mark) || (len(source.Charges) > 0 && charge.Due >= source.Charges[0].Due)
		if !isBilled {
			r.alert("Its source was stopped when %s fell due. Unless the target has collected that, collect it by hand.", describe(charge))
		}
	}
	return nil
}
