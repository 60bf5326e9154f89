package migrate

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/controlclient"
	"github.com/billbox/billbox/sandbox"
)

// collected is a sandbox's charges since the copy was made, by subscription.
type collected map[canonical.Number][]canonical.Charge

// compare bills all three sandboxes, and holds each subscription's money against what the source alone collects.
func (r *rehearsal) compare(ctx context.Context) (Rehearsed, error) {
	result := Rehearsed{Played: len(r.origins), Until: r.until(), Totals: []Total{}}
	var sides [3]collected
	names := []string{aloneSandbox, sandbox.DefaultName, targetSandbox}
	for i, name := range names {
		var err error
		sides[i], err = r.collect(ctx, name)
		if err != nil {
			return result, err
		}
		if r.real.Progress != nil {
			r.real.Progress("billing two years", i+1, len(names))
		}
	}
	alone, source, target := sides[0], sides[1], sides[2]
	result.sum(alone, source, target)

	var found findings
	for record, err := range r.copy.Records() {
		if err != nil {
			return result, err
		}
		n, origin := numberOf(record.Source.ID), r.origins[record.place-1]
		together := source[n]
		if record.HasArrived() {
			result.Moved++
			together = slices.Concat(together, target[numberOf(record.Passage.Target.ID)])
		} else if record.State != NothingToBill {
			found.add(origin, Unproven, "Its copy did not move. %s %s", record.Reason, record.Detail)
		}
		compareCharges(&found, origin, alone[n], together)
	}
	for _, total := range result.Totals {
		if together := total.Source.Plus(total.Target); !together.Equal(total.Alone) && !slices.ContainsFunc(found.all, Finding.fails) {
			found.add(new(Record), OtherCharge, "The accounts collect %s %s in all, and the source alone %s.", together, total.Currency, total.Alone)
		}
	}
	result.Findings = found.sorted()
	return result, nil
}

func (f Finding) fails() bool { return f.Kind.Fails() }

func (r *rehearsal) collect(ctx context.Context, name string) (collected, error) {
	const noon = 12 * time.Hour // by when every zone has billed the last day, and none the next
	if err := r.advance(ctx, r.until().Time().Add(noon), name); err != nil {
		return nil, err
	}
	payments, err := controlclient.List[canonical.Payment](ctx, r.control, controlclient.SandboxPath(name)+"/payments")
	all := collected{}
	for _, p := range payments {
		if p.Status != canonical.PaymentPaid || (name != targetSandbox && !p.PaidAt.After(r.pulled.Now)) {
			continue
		}
		if name == targetSandbox { // a sandbox bills in its provider's usual currency, whatever the account's
			p.Currency = cmp.Or(r.real.To.Sender.Account.Currency, p.Currency)
		}
		all[p.Subscription] = append(all[p.Subscription], canonical.Charge{Due: p.Due, Money: p.Money})
	}
	return all, err
}

func (r *Rehearsed) sum(alone, source, target collected) {
	add := func(side collected, field func(*Total) *canonical.Amount) (count int) {
		for _, charges := range side {
			count += len(charges)
			for _, charge := range charges {
				sum := field(r.totalIn(charge.Currency))
				*sum = sum.Plus(charge.Amount)
			}
		}
		return count
	}
	r.Charges = add(alone, func(t *Total) *canonical.Amount { return &t.Alone })
	add(source, func(t *Total) *canonical.Amount { return &t.Source })
	add(target, func(t *Total) *canonical.Amount { return &t.Target })
	slices.SortFunc(r.Totals, func(a, b Total) int { return cmp.Compare(a.Currency, b.Currency) })
}

func (r *Rehearsed) totalIn(currency canonical.Currency) *Total {
	i := slices.IndexFunc(r.Totals, func(t Total) bool { return t.Currency == currency })
	if i < 0 {
		i = len(r.Totals)
		zero := currency.Round(canonical.Amount{})
		r.Totals = append(r.Totals, Total{Currency: currency, Alone: zero, Source: zero, Target: zero})
	}
	return &r.Totals[i]
}

// compareCharges reports the first charge that differs.
func compareCharges(found *findings, r *Record, alone, together []canonical.Charge) {
	byDate := func(a, b canonical.Charge) int {
		return cmp.Or(cmp.Compare(a.Due, b.Due), a.Amount.Cmp(b.Amount.Decimal))
	}
	slices.SortFunc(alone, byDate)
	slices.SortFunc(together, byDate)
	for i := range max(len(alone), len(together)) {
		switch {
		case i >= len(together) || (i < len(alone) && alone[i].Due < together[i].Due):
			found.add(r, MissedCharge, "The source alone collects %s, and the two accounts do not.", describe(alone[i]))
		case i >= len(alone) || together[i].Due < alone[i].Due:
			found.add(r, DoubleCharge, "The two accounts collect %s, and the source alone does not.", describe(together[i]))
		case !alone[i].Same(together[i].Money):
			found.add(r, OtherCharge, "The two accounts collect %s, and the source alone %s.", describe(together[i]), describe(alone[i]))
		default:
			continue
		}
		return
	}
}
