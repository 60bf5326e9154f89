package gateway

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/internal/live"
)

// errRolledBack ends a first pass that is not to be kept.
var errRolledBack = errors.New("the change waits for the upstream")

// perform does a job's work in one transaction, and then has after look at what it changed. An error of after's
// rolls it back. key is the request's idempotency key, if it has one.
func (g *Gateway) perform(j job, relay billing.Relay, after func(tx *billing.Tx, t *trace, key string) error) (result Result) {
	var ours error // which a handler must not reword
	around := func(tx *billing.Tx, work func(*billing.Tx) error, key *string) error {
		t := newTrace()
		relay.Changed = t.note
		tx.Relay(&relay)
		if err := work(tx); err != nil {
			return err
		}
		t.offered = relay.Offered
		ours = after(tx, t, *key)
		return ours
	}
	if j.Request == nil {
		return Result{Err: g.update(func(tx *billing.Tx) error { return around(tx, j.admit, new("")) })}
	}
	call := new(adapters.Call)
	result.Reply, result.Err = g.config.Replay(g.sandbox(), *j.Request, func(c *adapters.Call) {
		call = c
		c.Around = func(tx *billing.Tx, work func(*billing.Tx) error) error { return around(tx, work, &c.IdempotencyKey) }
	})
	result.Err = cmp.Or(ours, result.Err)
	result.Warnings = call.Warnings
	result.At = call.At
	return result
}

// admit is the work of a job that has no request: a pending subscription starts once its payer has approved.
func (j job) admit(tx *billing.Tx) error {
	if j.Approval == nil || j.Approval.Outcome != canonical.Approve {
		return nil
	}
	b, err := tx.GetBundle(j.Tend)
	if err != nil || b.Subscription.Queued || b.Subscription.Status != canonical.SubscriptionPending {
		return err
	}
	b.Subscription.Status = canonical.SubscriptionActive
	return tx.SaveSubscription(b)
}

// rehearsal is what a first pass has found.
type rehearsal struct {
	op       *operation // set if the upstream has work to do
	losses   []adapters.Warning
	obstacle *obstacle
	isBehind bool
	answer   canonical.Number
	link     string
	// changedNothing is set for a visit to a page that has been answered.
	changedNothing bool
}

// begin makes a job's first pass. That is the only one, and the job is over, if the upstream has nothing to do.
func (g *Gateway) begin(ctx context.Context, f *flight, conn *live.Connection) (_ landing, isOver bool) {
	if l, isRepeat := g.earlierAnswer(f.fingerprint); isRepeat {
		return l, true
	}
	// Nothing has been sent, so a client that has waited too long is better told so than left in doubt.
	ctx, cancel := context.WithTimeout(ctx, 2*g.config.Timeout)
	defer cancel()
	mayCatchUp := f.job.Request != nil && f.job.Approval == nil
	for {
		var found rehearsal
		result := g.perform(f.job, billing.Relay{Outcome: canonical.Approve}, func(tx *billing.Tx, t *trace, key string) error {
			return g.rehearse(tx, t, f, conn, key, mayCatchUp, &found)
		})
		var err error
		switch {
		case !errors.Is(result.Err, errRolledBack):
			g.flights.release(f)
			result.changedNothing = found.changedNothing
			return g.answered(f, result, found.answer), true
		case found.op != nil:
			f.op = found.op
			f.losses = found.losses
			if f.job.IsVisit { // which has no second pass to warn again
				f.losses = append(result.Warnings, f.losses...)
			}
			return landing{}, false
		case found.isBehind:
			mayCatchUp = false
			_, err = g.read(ctx, conn)
		case found.obstacle != nil:
			err = found.obstacle.await(ctx)
		default:
			return landing{Result: Result{PayerLink: found.link}}, true
		}
		if err != nil {
			return landing{Result: Result{Err: ProblemOf(err)}}, true
		}
	}
}

func (g *Gateway) rehearse(tx *billing.Tx, t *trace, f *flight, conn *live.Connection, key string, mayCatchUp bool, found *rehearsal) error {
	j := f.job
	if key != "" {
		key = digest(conn.Sender.Account.Key(), j.Request.Dialect, key)
	}
	if answersIn(tx).Number(key) != 0 {
		return errKeyReused()
	}
	if j.Approval != nil && pagesIn(tx).Number(referenceKey(j.Approval.Page.Reference)) == 0 {
		return errRolledBack // another has carried the answer out meanwhile
	}
	if j.IsVisit {
		open, err := pagesIn(tx).To(j.Request.path())
		if open != nil { // another visit has opened it meanwhile
			found.link = open.Facts.Invitation.Link
			return cmp.Or(err, errRolledBack)
		}
	}
	p := g.newPlanner(tx, t, j, conn)
	refusal := p.makePlan()
	if p.isBehind && mayCatchUp {
		found.isBehind = true
		return errRolledBack
	}
	found.obstacle = g.flights.claim(f, p.claims, key)
	switch {
	case found.obstacle != nil:
		return errRolledBack
	case refusal != nil:
		return refusal
	case j.IsVisit && t.isEmpty():
		found.changedNothing = true
		return nil
	case j.IsVisit && !p.plan.opensPage():
		return errRolledBack
	}
	op := &operation{job: j, Token: rand.Text(), At: tx.Now(), Fingerprint: f.fingerprint, Key: key, Plan: p.plan, Intents: map[string]live.Intent{}}
	if j.IsVisit {
		op.Subject = subjectOf(t)
	}
	if p.plan.isEmpty() {
		var err error
		found.answer, err = g.finish(tx, t, &run{g: g, conn: conn, op: op}, key != "")
		return err
	}
	if j.Request != nil {
		op.Request = j.Request.forStorage(t.cardNumbers())
	}
	op.setClaims(p.claims)
	found.op = op
	found.losses = p.losses.Warnings
	return errRolledBack
}

func errKeyReused() error {
	return canonical.Conflict("the idempotency key was sent before with another request, so this one was not carried out; give each request its own")
}

// await waits for the other flight, unless that cannot help.
func (o *obstacle) await(ctx context.Context) error {
	switch {
	case o.hasKey:
		return errKeyReused()
	case o.round == nil:
		return canonical.Conflict("%s %d cannot be changed while the outcome of operation %d is unknown. "+
			"The sandbox's /upstream in the control API lists it, to be resolved", o.record.Kind, o.record.Number, o.operation)
	case !o.round.wait(ctx):
		return unavailable(statusUnreachable, "an earlier request about %s %d is waiting for the upstream, and nothing was done for this one",
			o.record.Kind, o.record.Number)
	default:
		return nil
	}
}

// finish is the end of the pass that is kept. It returns the number of the note by which a repeat will find it, if one is wanted.
func (g *Gateway) finish(tx *billing.Tx, t *trace, r *run, mayBeRepeated bool) (canonical.Number, error) {
	if r.op.Tend != 0 {
		if err := remove(choresIn(tx), r.op.Tend); err != nil {
			return 0, err
		}
	}
	if err := r.record(tx, t); err != nil {
		return 0, err
	}
	g.holdCards(t, r.op.job)
	if !mayBeRepeated || r.op.Request == nil || r.op.Approval != nil {
		return 0, nil
	}
	return g.noteAnswer(tx, r.op)
}

// holdCards keeps the cards that a client without tokens has given, for an upstream without tokens.
func (g *Gateway) holdCards(t *trace, j job) {
	if j.Request == nil || g.provider.HasTokens || !g.provider.TakesCards {
		return
	}
	for _, n := range t.created[canonical.KindPaymentMethod] {
		var number string
		if given := t.given[n]; given != nil && !g.providerOf(j.Request.Dialect).HasTokens {
			number, _ = given.Given()
		}
		g.wallet.keep(n, number)
	}
}

// secondPass does the job again, with what the upstream has done.
func (g *Gateway) secondPass(f *flight, r *run) landing {
	relay := billing.Relay{At: r.op.At, Outcome: r.outcome()}
	var link string
	for i, made := range r.subscriptions {
		relay.AwaitsPayer = relay.AwaitsPayer || made.tie.Awaits
		if open := cmp.Or(made.page, r.op.Plan.Subscriptions[i].Open); open != nil {
			link = open.Invitation.Link
		}
	}
	if at := r.attempt.At; r.op.Approval != nil && !at.IsZero() {
		relay.At = at
	}
	var answer canonical.Number
	result := g.perform(f.job, relay, func(tx *billing.Tx, t *trace, _ string) (err error) {
		if err := r.checkMoney(t); err != nil {
			return err
		}
		answer, err = g.finish(tx, t, r, true)
		return err
	})
	result.PayerLink = link
	result.Warnings = append(result.Warnings, f.losses...)
	return g.answered(f, result, answer)
}

// checkMoney refuses a second pass that would record other money than the upstream has moved.
func (r *run) checkMoney(t *trace) error {
	var moved canonical.Money
	switch plan := r.op.Plan; {
	case plan.Refund != nil:
		moved = plan.Refund.Refund.Money
	case plan.Charge != nil && plan.Charge.Paid == nil:
		moved = plan.Charge.Sale.Money
	case plan.Charge != nil:
		moved = canonical.NewMoney(plan.Charge.Paid.Amount, r.op.Approval.Page.Charges[0].Currency)
	default:
		return nil
	}
	if len(t.movements) != 1 || !t.movements[0].Same(moved) {
		return canonical.Conflict("the records have changed, and no longer call for the %s that the upstream has moved", moved.Display())
	}
	return nil
}
