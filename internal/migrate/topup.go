package migrate

import (
	"context"
	"slices"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

func (m *Migration) needsTopUp(r *Record) bool {
	p := r.Passage
	return m.To.Provider.Queues && (p.ExtendTo != 0 || len(m.wantedBeyond(p.Order, live.QueueUntil(p.Order.Terms, m.today()))) > 0)
}

// wantedBeyond returns an order's charges after its queue, up to a date.
func (*Migration) wantedBeyond(order live.Order, until canonical.Date) []canonical.Charge {
	return slices.DeleteFunc(order.Charges(until), func(c canonical.Charge) bool { return c.Due <= order.Until })
}

// topUp keeps two years of charges in the queue of a subscription that goes on for longer.
func (m *Migration) topUp(ctx context.Context, r *Record) error {
	p := r.Passage
	if p.ExtendTo == 0 {
		isAsLeft, err := m.isQueueAsLeft(ctx, r)
		if err != nil || !isAsLeft {
			r.Standing = Standing{
				State: Moved, Reason: "Its queue has been changed at the target, and so is not topped up.",
				WayOut: "Link its further transactions yourself, if it is to go on.",
			}
			return m.settle(ctx, r, err)
		}
		for _, missed := range m.wantedBeyond(p.Order, m.today()) {
			r.alert("Its queue had run out when %s fell due. Collect that by hand.", describe(missed))
		}
		p.Order.Until = max(p.Order.Until, m.today())
		p.ExtendTo = live.QueueUntil(p.Order.Terms, m.today())
		m.state.putRecord(r)
	}
	op := m.operation(r, "extend "+p.ExtendTo.String())
	op.Reference = live.NewReference(op.Reference, p.ExtendTo.String())
	err := m.To.Client.(live.Queuer).Extend(ctx, op, p.Target, p.Order, m.wantedBeyond(p.Order, p.ExtendTo))
	if err != nil {
		r.Standing = Standing{State: Moving, Reason: "Its queue is half topped up.", Detail: sentence(err), WayOut: runApplyAgain}
		return m.settle(ctx, r, err)
	}
	p.Order.Until = p.ExtendTo
	p.ExtendTo = 0
	r.Standing = Standing{State: Moved}
	return nil
}

// isQueueAsLeft reports whether a queue still ends as migrate left it. Its merchant may have ended or repriced it.
func (m *Migration) isQueueAsLeft(ctx context.Context, r *Record) (bool, error) {
	p := r.Passage
	target, err := m.To.Read(ctx, p.Target, m.setting())
	if err != nil {
		return false, err
	}
	queued := p.Order.Charges(p.Order.Until)
	last := queued[len(queued)-1]
	if len(target.Queue) == 0 {
		return slices.ContainsFunc(target.Movements, func(m live.Movement) bool { return m.Due == last.Due }), nil
	}
	end := target.Queue[len(target.Queue)-1]
	return canonical.DateOf(end.At) == last.Due && end.Same(last.Money) && target.Settled.Subscription.Bills(), nil
}
