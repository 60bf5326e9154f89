package gateway

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/internal/live"
)

// resume takes up a parked operation. It goes on only with one that has already changed what is billed.
// Any other it looks up, and drops if it has not happened: its client may long since have given up.
func (g *Gateway) resume(ctx context.Context, f *flight, conn *live.Connection) landing {
	op := f.op
	r := &run{g: g, conn: conn, op: op, lookOnly: op.Refusal != "" || !op.hasActed()}
	err := r.all(ctx)
	switch {
	case op.Refusal != "" && (err == nil || errors.Is(err, live.ErrNotSent) || isRefusal(err)):
		l := g.giveUp(ctx, f, r, canonical.Conflict("%s", op.Refusal))
		l.isDropped = !l.isParked
		return l
	case op.Refusal != "":
		return g.park(f, err)
	case !errors.Is(err, live.ErrNotSent):
		return g.conclude(ctx, f, r, err)
	case op.hasActed():
		return g.resume(ctx, f, conn)
	}
	l := g.giveUp(ctx, f, r, canonical.Conflict("it was not carried out"))
	l.isDropped = !l.isParked
	return l
}

// isRefusal reports whether an error is a no that would be given again.
func isRefusal(err error) bool {
	_, isProblem := errors.AsType[*adapters.Problem](err)
	_, isRule := errors.AsType[*canonical.Error](err)
	return !live.IsUnknown(err) && (isProblem || isRule || live.IsAboutRecord(err))
}

// conclude ends a round whose run has ended with err.
func (g *Gateway) conclude(ctx context.Context, f *flight, r *run, err error) landing {
	switch {
	case err == nil:
	case live.IsUnknown(err), !isRefusal(err) && (r.op.hasActed() || len(r.op.inDoubt()) > 0):
		return g.park(f, err)
	case !r.hasMovedMoney:
		return g.giveUp(ctx, f, r, err)
	default:
		if err := r.takeBack(ctx); err != nil {
			return g.park(f, err)
		}
		f.losses = append(f.losses, adapters.Warning{Code: warnLoss, Message: "the payment was made, but " + ProblemOf(err).Message})
	}
	switch {
	case r.op.IsVisit:
		return g.recordVisit(f, r)
	case f.job.Request != nil && f.job.Request.Lost:
		return g.leaveToSync(f, r)
	}
	l := g.secondPass(f, r)
	switch {
	case l.Err == nil:
		return l
	case !isRefusal(l.Err): // the store has failed
		return g.park(f, l.Err)
	case r.hasMovedMoney || r.op.Approval != nil:
		return g.leaveToSync(f, r)
	default:
		return g.giveUp(ctx, f, r, l.Err)
	}
}

func (g *Gateway) park(f *flight, cause error) landing {
	f.op.Problem = wordsOf(cause)
	if err := g.save(f.op); err != nil && !canonical.IsNotFound(err) {
		g.config.Log.Error("an operation could not be stored", "sandbox", g.sandbox().Name, "error", err)
	}
	message := fmt.Sprintf("%s (operation %d)", f.op.Problem, f.op.number)
	return landing{Result: Result{Err: unknownProblem(message)}, isParked: true}
}

// giveUp takes back what a job has made, and leaves the sandbox's own records as they were.
func (g *Gateway) giveUp(ctx context.Context, f *flight, r *run, cause error) landing {
	op := f.op
	problem := ProblemOf(cause)
	op.Refusal = problem.Message
	hadActed := op.hasActed()
	if isRefusal(cause) || hadActed {
		// What has not acted bills nothing, and may stay if it cannot be removed.
		if err := r.takeBack(ctx); err != nil && hadActed {
			return g.park(f, err)
		}
	}
	if err := g.commit(func(tx *billing.Tx) error { return r.record(tx, newTrace()) }); err != nil {
		return g.park(f, err)
	}
	g.flights.release(f)
	if hadActed && op.Tend == 0 {
		g.restore(ctx, op.Plan)
	}
	return landing{Result: Result{Err: problem}}
}

// restore gives the subscriptions of a plan that was refused half way their old terms again. If that fails, their chores remain.
func (g *Gateway) restore(ctx context.Context, refused plan) {
	for _, task := range refused.Subscriptions {
		if !task.Record.isNew() {
			_ = g.tend(ctx, task.Record.Number)
		}
	}
}

// leaveToSync is for a job that the upstream has carried out, and that cannot be done here. A sync
// from the beginning then shows its records as the upstream's own.
func (g *Gateway) leaveToSync(f *flight, r *run) landing {
	var answer canonical.Number
	err := g.commit(func(tx *billing.Tx) (err error) {
		if answered := r.op.Approval; answered != nil {
			err = remove(pagesIn(tx), answered.Number)
		} else if r.op.Request != nil {
			answer, err = g.noteAnswer(tx, r.op)
		}
		return errors.Join(err, remove(cursorIn(tx), cursorNumber), remove(operationsIn(tx), r.op.number))
	})
	if err != nil {
		return g.park(f, err)
	}
	g.Prompt()
	return landing{Result: Result{Err: errReplyLost()}, answer: answer}
}

func errReplyLost() error {
	return canonical.Conflict("the upstream has carried this request out, but its reply cannot be given. Look its records up after the next sync")
}

// recordVisit keeps the page that was opened, and nothing of the approval that was supposed.
func (g *Gateway) recordVisit(f *flight, r *run) landing {
	if err := g.commit(func(tx *billing.Tx) error { return r.record(tx, newTrace()) }); err != nil {
		return g.park(f, err)
	}
	opened := r.salePage
	for _, made := range r.subscriptions {
		opened = cmp.Or(opened, made.page)
	}
	return landing{Result: Result{PayerLink: opened.Invitation.Link, Warnings: f.losses}}
}
