package gateway

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

// outcome is how far a subscription's task has come.
type outcome struct {
	// tie is true of the upstream at each step.
	tie     tie
	isWhole bool
	// prepared and page are what has been made for it.
	prepared *live.Prepared
	page     *page
}

// standing is the upstream's subscription before a task changed it.
type standing struct {
	Ended      bool             `json:"ended,omitzero"`
	Stopped    bool             `json:"stopped,omitzero"`
	Paid       canonical.Amount `json:"paid,omitzero"`
	Retrying   bool             `json:"retrying,omitzero"`
	LastCharge canonical.Date   `json:"last_charge,omitzero"`
}

// revision carries out one subscription's task.
type revision struct {
	*run
	*outcome
	subscriptionTask
	op  *live.Operation
	was standing
}

func (r *run) sendSubscriptions(ctx context.Context) error {
	if r.attempt.Type == canonical.MovementDecline {
		return nil // the plan supposed an approval
	}
	for i, task := range r.op.Plan.Subscriptions {
		v := &revision{run: r, outcome: &outcome{tie: task.Tie}, subscriptionTask: task, op: r.task(nth("subscription", i))}
		r.subscriptions = append(r.subscriptions, v.outcome)
		v.Order.Customer = task.Customer.among(r.customers)
		v.Order.Method = task.Method.among(r.methods)
		if err := v.carryOut(ctx); err != nil {
			return err
		}
		v.isWhole = true
	}
	return nil
}

func (v *revision) carryOut(ctx context.Context) (err error) {
	v.tie.Awaits = false
	v.tie.Notify = cmp.Or(v.Order.Notify, v.tie.Notify)
	if v.tie.Unnamed != nil {
		return live.Mismatch("its id of this subscription is not known yet; sync first")
	}
	if v.tie.exists() && !v.conn.Provider.Queues {
		v.was, err = live.Remember(v.op, "standing", func() (standing, error) { return v.readStanding(ctx) })
		if err != nil {
			return err
		}
	}
	if v.was.Ended {
		v.tie = v.tie.ended()
	}
	switch v.Aim {
	case toEnd:
		return v.end(ctx)
	case toHold:
		return v.hold(ctx)
	case toInvite:
		return v.invite(ctx)
	default:
		return v.bill(ctx)
	}
}

func (v *revision) readStanding(ctx context.Context) (standing, error) {
	s, err := v.conn.Read(ctx, v.tie.Ref, v.setting())
	if err != nil {
		if live.IsGone(err) {
			return standing{Ended: true}, nil
		}
		return standing{}, err
	}
	sub := s.Stated.Subscription
	ended := sub.Status == canonical.SubscriptionCancelled || sub.Status == canonical.SubscriptionCompleted
	retrying := sub.Bills() && sub.Failures > 0 && v.conn.Provider.Retries
	return standing{Ended: ended, Stopped: !sub.Bills(), Paid: sub.PaidTotal, Retrying: retrying, LastCharge: s.LastCharge}, nil
}

func (v *revision) biller() live.Biller { return v.conn.Client.(live.Biller) }

func (v *revision) end(ctx context.Context) error {
	if v.tie.exists() {
		if err := v.biller().Cancel(ctx, v.op, v.tie.Ref); err != nil {
			return err
		}
	}
	v.tie = v.tie.ended()
	return nil
}

func (v *revision) hold(ctx context.Context) (err error) {
	switch {
	case !v.tie.exists():
		return nil
	case v.conn.Provider.Queues:
		err = v.requeue(ctx, nil)
	case !v.was.Stopped:
		err = v.biller().Stop(ctx, v.op, live.Stop{Ref: v.tie.Ref})
	}
	if errors.Is(err, live.ErrNotInPlace) {
		v.tie = v.tie.ended()
		return nil
	}
	v.tie.Stopped = v.tie.Stopped || err == nil
	return err
}

func (v *revision) requeue(ctx context.Context, charges []canonical.Charge) (err error) {
	order := v.Order
	if v.Kept != nil {
		order.Terms = *v.Kept
	}
	v.tie.Queue, err = v.conn.Client.(live.Queuer).Requeue(ctx, v.op, v.tie.Ref, v.tie.Queue, order, charges)
	v.tie.Disordered = err != nil
	return err
}

// invite opens the upstream's page. Unless that stands in for the client's own, the old method is no longer charged.
func (v *revision) invite(ctx context.Context) error {
	if v.Open != nil {
		v.tie.Awaits = true
		return nil
	}
	invitation, err := v.conn.Client.(live.Inviter).Invite(ctx, v.op, v.Order, v.setting())
	v.page = &page{Invitation: invitation, Reference: v.op.Reference, Customer: v.Order.Customer, Charges: firstFew(v.Charges)}
	if err != nil || v.run.op.IsVisit {
		return err
	}
	if err := v.end(ctx); err != nil {
		return err
	}
	v.tie.Awaits = true
	return nil
}

func (v *revision) bill(ctx context.Context) error {
	if v.Approved != nil && v.conn.Provider.StartsAtApproval {
		v.tie.Ref = v.Approved.Invitation.Subscription
		v.tie.Given = asGiven(v.Order.Terms)
		return nil
	}
	if v.tie.exists() && !v.Replaces {
		if err := v.revise(ctx); !errors.Is(err, live.ErrNotInPlace) {
			return err
		}
	}
	return v.subscribe(ctx)
}

func (v *revision) revise(ctx context.Context) error {
	if v.conn.Provider.Queues {
		err := v.requeue(ctx, v.Charges)
		v.tie.Stopped = v.tie.Stopped && err != nil
		return err
	}
	order := v.Order
	if v.Kept != nil {
		order.Terms = *v.Kept
	}
	if v.Revises {
		if err := v.sendTerms(ctx, order); err != nil {
			return err
		}
	}
	if v.was.Stopped {
		if err := v.biller().Resume(ctx, v.op, live.Stop{Ref: v.tie.Ref}); err != nil {
			return err
		}
	}
	v.tie.Stopped = false
	if !v.Revises {
		return nil
	}
	if _, err := live.Remember(v.op, "read back", func() (bool, error) { return true, v.readBack(ctx) }); err != nil {
		return err
	}
	v.tie.Given = asGiven(order.Terms)
	return nil
}

func (v *revision) sendTerms(ctx context.Context, order live.Order) error {
	if v.Kept == nil {
		if err := v.checkUnbilled(); err != nil {
			return err
		}
	}
	change := live.Revision{Ref: v.tie.Ref, Order: order, Redated: v.Kept == nil, Paid: v.was.Paid}
	err := v.conn.Client.(live.Reviser).Revise(ctx, v.op, change, v.setting())
	if errors.Is(err, live.ErrNotInPlace) {
		return err
	}
	v.tie.Given = nil // until it has been read back
	if err == nil {
		v.tie.Method = order.Method
		v.tie.Customer = order.Customer
	}
	return err
}

// checkUnbilled refuses new dates that begin with one which the upstream has billed, unknown to the sandbox.
func (v *revision) checkUnbilled() error {
	if first := v.Charges[0].Due; first <= v.was.LastCharge {
		return live.Mismatch("it has billed %s already, which would be billed again; sync first", v.was.LastCharge)
	}
	return nil
}

// readBack leaves out the next two days, in which the upstream may bill at any moment.
func (v *revision) readBack(ctx context.Context) error {
	const compared = 12
	if v.was.Retrying {
		return nil // its reply then foretells the retry, and not its terms
	}
	s, err := v.conn.Read(ctx, v.tie.Ref, v.setting())
	if err != nil {
		return err
	}
	today := canonical.DateOf(v.setting().Now)
	later := func(charges []canonical.Charge) []canonical.Charge {
		charges = slices.DeleteFunc(slices.Clone(charges), func(c canonical.Charge) bool { return c.Due < today+2 })
		return charges[:min(compared, len(charges))]
	}
	given := v.Order.Terms
	if v.Kept != nil {
		given = *v.Kept
	}
	wanted, kept := later(given.Charges(0, far)), later(s.Settled.Charges(today, far))
	if !live.SameCharges(wanted, kept) {
		terms := s.Settled.Terms()
		return live.Mismatch("it has stored other terms than it was sent: %s, %s", terms.Display(), terms.Schedule)
	}
	return nil
}

// subscribe makes a new subscription. Any old one ends after the new one has been read back, and before it starts.
func (v *revision) subscribe(ctx context.Context) error {
	if v.Doubt != "" {
		return cannot(Change, "%s", v.Doubt)
	}
	if err := cmp.Or(v.checkUnbilled(), v.takeMethod(ctx)); err != nil {
		return err
	}
	prepared, err := live.Remember(v.op, "prepared", func() (live.Prepared, error) {
		prepared, err := v.biller().Prepare(ctx, v.op, v.Order, v.setting())
		v.prepared = &prepared
		return prepared, err
	})
	if err != nil {
		return err
	}
	v.prepared = &prepared
	if err := v.end(ctx); err != nil {
		return err
	}
	ref, err := v.biller().Activate(ctx, v.op, v.Order, prepared)
	if err != nil {
		return err
	}
	v.tie.Ref = ref
	v.tie.Method = v.Order.Method
	if ref.ID == "" {
		v.tie.Unnamed = &prepared
	}
	if !v.conn.Provider.Queues {
		v.tie.Given = asGiven(v.Order.Terms)
		return nil
	}
	for i, charge := range v.Order.Charges(v.Order.Until) {
		v.tie.Queue.Waiting = append(v.tie.Queue.Waiting, live.Waiting{ID: prepared.Parts[i], At: charge.Due.Time(), Money: charge.Money})
	}
	return nil
}

// takeMethod gives the order what the payer has agreed to, at an upstream that stores no method.
func (v *revision) takeMethod(ctx context.Context) error {
	switch {
	case v.conn.Provider.HasTokens:
		return nil
	case v.Approved != nil:
		v.Order.Method = v.Approved.Invitation.ID
		return nil
	case !v.HasCard:
		return live.Mismatch("it no longer has the subscription, and a new one needs its payer's approval")
	}
	invitation, err := v.conn.Client.(live.Inviter).Invite(ctx, v.op, v.Order, v.setting())
	v.Order.Method = invitation.ID
	return err
}
