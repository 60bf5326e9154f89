package migrate

import (
	"cmp"
	"context"
	"slices"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

// applyByPage is apply for a target whose payers give their methods on a page. a is nil if the record cannot move.
func (m *Migration) applyByPage(ctx context.Context, inviter live.Inviter, r *Record, a *assessment) error {
	standing := r.Standing
	if r.Passage != nil {
		if err := m.reviewInvitation(ctx, inviter, r, a); err != nil || r.isUnderWay() || r.HasArrived() {
			return err
		}
	}
	isEve := r.ApproveOn == canonical.DateOf(m.latest())
	isWanted := standing.State == Move || standing.State == NeedsPayer || standing.State == NeedsSourceStopped
	if !isWanted || (m.To.Provider.StartsAtApproval && !isEve) {
		return nil
	}
	if (r.Passage == nil || standing.State == Move) && !m.takeTurn() {
		return nil
	}
	if r.Passage == nil {
		if err := m.invite(ctx, inviter, r, a); err != nil {
			return err
		}
	}
	answer, err := m.answerOf(ctx, inviter, r)
	switch {
	case err != nil:
		return err
	case answer != canonical.Approve && m.To.Provider.StartsAtApproval:
		r.Standing = awaitsEve(r.ApproveOn)
	case answer != canonical.Approve:
		r.Standing = awaitsPayer()
	case m.To.Provider.StartsAtApproval:
		return m.takeOver(ctx, r)
	case standing.State == Move:
		a.order.Customer = r.Passage.Order.Customer
		a.order.Method = r.Passage.Invitation.ID
		return m.begin(ctx, r, a)
	}
	return nil
}

func (m *Migration) invite(ctx context.Context, inviter live.Inviter, r *Record, a *assessment) error {
	if err := m.makePayer(ctx, a); err != nil {
		return err
	}
	r.Passage = &Passage{Phase: inviting, Reference: m.newReference(r), Order: a.order, Mark: r.Fingerprint}
	m.state.putRecord(r)
	return m.finishInviting(ctx, inviter, r)
}

// finishInviting takes back what was made for an invitation that the target refuses.
func (m *Migration) finishInviting(ctx context.Context, inviter live.Inviter, r *Record) error {
	p := r.Passage
	invitation, err := inviter.Invite(ctx, m.operation(r, opInvite), p.Order, m.setting())
	if err != nil && (live.IsUnknown(err) || !live.IsAboutRecord(err)) {
		return err
	}
	p.Invitation = invitation
	if err != nil {
		return cmp.Or(m.withdraw(ctx, inviter, r), err)
	}
	return m.state.saveRecord(r)
}

// answerOf returns the payer's answer. With test methods, migrate is the payer.
func (m *Migration) answerOf(ctx context.Context, inviter live.Inviter, r *Record) (answer canonical.Outcome, err error) {
	const tries = 3
	for try := 0; ; try++ {
		answer, err = inviter.Answer(ctx, r.Passage.Invitation, m.setting())
		if err != nil || answer != "" || !m.TestMethods || try == tries {
			return answer, err
		}
		if err := m.To.Sender.ApproveOnSandbox(ctx, r.Passage.Invitation.Link); err != nil {
			return "", err
		}
	}
}

// reviewInvitation withdraws a page that was refused, or that no longer offers what the source would bill.
func (m *Migration) reviewInvitation(ctx context.Context, inviter live.Inviter, r *Record, a *assessment) error {
	p := r.Passage
	if p.Invitation.ID == "" {
		if err := m.finishInviting(ctx, inviter, r); err != nil {
			return err
		}
	}
	answer, err := inviter.Answer(ctx, p.Invitation, m.setting())
	if err != nil {
		return err
	}
	if answer == canonical.Approve && m.To.Provider.StartsAtApproval {
		return m.takeOver(ctx, r)
	}
	if (answer == "" || answer == canonical.Approve) && m.isStillRight(r, a) {
		return nil
	}
	return m.withdraw(ctx, inviter, r)
}

func (m *Migration) isStillRight(r *Record, a *assessment) bool {
	p := r.Passage
	switch {
	case m.To.Provider.StartsAtApproval:
		return a != nil && r.Fingerprint == p.Mark && r.ApproveOn == p.Order.First().Due-1 && r.State != Deferred
	case a == nil:
		return r.State == Deferred // the payer's method will serve once that is over
	default:
		return a.order.First().Same(p.Order.First().Money)
	}
}

func (m *Migration) withdraw(ctx context.Context, inviter live.Inviter, r *Record) error {
	tooLate, err := inviter.Withdraw(ctx, m.operation(r, opWithdraw), r.Passage.Invitation, m.setting())
	if err != nil {
		return err
	}
	if tooLate {
		return m.takeOver(ctx, r)
	}
	r.Passage = nil
	r.Attempt++
	return m.state.saveRecord(r)
}

// takeOver is for a target that its payer's approval has started, and that nothing can stop. The source must then
// be stopped whatever has become of it, or the payer would pay twice.
func (m *Migration) takeOver(ctx context.Context, r *Record) error {
	p := r.Passage
	source, err := m.From.Read(ctx, r.Source, m.setting())
	if err != nil && !live.IsGone(err) {
		return err
	}
	if source == nil || fingerprintOf(source) != p.Mark {
		r.alert("The source was edited or billed before it could be stopped, and the target cannot be changed. Compare the two by hand.")
	}
	p.Target = p.Invitation.Subscription
	p.Stop = live.Stop{}
	if source != nil && source.Stated.Subscription.Bills() {
		p.Stop = source.Stop()
		p.SourcePaid = source.Stated.Subscription.PaidCount
	}
	m.enter(r, stopping)
	return m.handOver(ctx, r)
}

// handOver stops the source of a target that is billing already.
func (m *Migration) handOver(ctx context.Context, r *Record) error {
	p := r.Passage
	if p.Stop.ID != "" {
		if err := m.From.Client.(live.Biller).Stop(ctx, m.operation(r, opStop), p.Stop); err != nil {
			return err
		}
		source, err := m.From.Read(ctx, r.Source, m.setting())
		if err != nil {
			return err
		}
		if len(source.Charges) > 0 {
			return live.Mismatch("the source still bills it, and so does the target; stop the source by hand")
		}
	}
	target, err := m.To.Read(ctx, p.Target, m.setting())
	if err != nil {
		return err
	}
	coming := target.Charges
	if target.LastCharge != 0 {
		coming = slices.Insert(coming, 0, canonical.Charge{Due: target.LastCharge, Money: target.Settled.Terms().Money})
	}
	if difference := differenceOf(p.Order, coming, m.today()); difference != "" {
		r.alert("The payer did not approve on %s, so the target %s. It can be stopped only at its gateway.",
			p.Order.First().Due-1, difference)
	}
	r.FirstTargetCharge = p.Order.First()
	r.After = byMonth(target.Charges, m.today())
	m.enter(r, arrived)
	return nil
}
