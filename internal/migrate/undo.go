package migrate

import (
	"context"
	"fmt"

	"github.com/billbox/billbox/internal/live"
)

// Undo stops the target and resumes the source of each record that the target has not yet charged. It returns
// a finding for each record that stays at the target.
func (m *Migration) Undo(ctx context.Context) ([]Finding, error) {
	if err := m.lockSource(); err != nil {
		return nil, err
	}
	if err := m.surveyTarget(ctx); err != nil {
		return nil, err
	}
	places, err := m.placesOf(func(r *Record) bool { return r.Passage != nil })
	if err != nil {
		return nil, err
	}
	var kept findings
	err = m.each(ctx, "undoing", places, func(ctx context.Context, r *Record) error {
		obstacle, err := m.undo(ctx, r)
		if live.IsAboutRecord(err) {
			obstacle = sentence(err)
			err = nil
		}
		if obstacle != "" {
			kept.add(r, NotUndone, "%s", obstacle)
		}
		m.noteHalfWay(r, err)
		return err
	})
	return kept.sorted(), err
}

// undo returns why a record cannot be taken back, or nothing once it has been.
func (m *Migration) undo(ctx context.Context, r *Record) (obstacle string, err error) {
	const unstoppable = "The target's API cannot stop it. Stop it at the gateway, and then resume the source yourself."
	const beyondLimit = "--limit was reached before it."
	if m.isAtLimit() {
		return beyondLimit, nil
	}
	if inviter, hasPage := m.To.Client.(live.Inviter); hasPage && r.Passage.Phase == inviting {
		if !m.takeTurn() {
			return beyondLimit, nil
		}
		if err := m.undoInvitation(ctx, inviter, r); err != nil || r.Passage == nil {
			return "", err
		}
	}
	if m.To.Provider.StartsAtApproval {
		return unstoppable, nil
	}
	if obstacle, err := m.obstacleToUndo(ctx, r); obstacle != "" || err != nil {
		return obstacle, err
	}
	if !m.takeTurn() { // only now, so that a record which stays does not use up the limit
		return beyondLimit, nil
	}
	return "", m.revert(ctx, r, undone())
}

func (m *Migration) undoInvitation(ctx context.Context, inviter live.Inviter, r *Record) error {
	p := r.Passage
	if p.Invitation.ID == "" {
		op := m.operation(r, opInvite)
		op.LookOnly = true
		p.Invitation, _ = inviter.Invite(ctx, op, p.Order, m.setting()) // nobody has the link of whatever is not found
	}
	if err := m.withdraw(ctx, inviter, r); err != nil || r.Passage != nil {
		return err
	}
	r.Standing = undone()
	return nil
}

func (m *Migration) obstacleToUndo(ctx context.Context, r *Record) (string, error) {
	p := r.Passage
	if _, canResume := m.From.Client.(live.Biller); !canResume {
		return "The source's API cannot resume it, so it is left to the target.", nil
	}
	wasActivated, err := m.journalOf(r, opActivate).hasSent()
	if err != nil || !wasActivated || p.Phase == reverting {
		return "", err
	}
	if first := p.Order.First().Due; m.isUponUs(first) {
		return fmt.Sprintf("The target has charged it, or is about to: its first date is %s.", first), nil
	}
	if !r.HasArrived() {
		return "", nil
	}
	if obstacle, err := m.obstacleAtTarget(ctx, r); obstacle != "" || err != nil {
		return obstacle, err
	}
	return m.obstacleAtSource(ctx, r)
}

func (m *Migration) obstacleAtSource(ctx context.Context, r *Record) (string, error) {
	const changedSince = "The source has been changed or deleted since, so it would not bill as before."
	source, err := m.From.Read(ctx, r.Source, m.setting())
	if live.IsGone(err) {
		return changedSince, nil
	}
	if err != nil || len(source.Charges) > 0 {
		return "", err
	}
	isAsLeft, err := m.isStoppedAsLeft(ctx, source, r.Passage)
	if err != nil || isAsLeft {
		return "", err
	}
	return changedSince, nil
}

// obstacleAtTarget keeps undo from bringing back a subscription that its merchant has since ended or changed.
func (m *Migration) obstacleAtTarget(ctx context.Context, r *Record) (string, error) {
	p := r.Passage
	target, err := m.To.Read(ctx, p.Target, m.setting())
	if live.IsGone(err) {
		return "It has been deleted at the target. If it should go on, resume the source yourself.", nil
	}
	if err != nil {
		return "", err
	}
	sub := target.Stated.Subscription
	if sub.PaidCount > 0 || sub.Failures > 0 || len(target.Movements) > 0 {
		return "The target has charged it.", nil
	}
	if difference := differenceOf(p.Order, target.Charges, m.today()); difference != "" {
		return "It has been changed at the target, which " + difference + ". The source would bring the old terms back.", nil
	}
	return "", nil
}
