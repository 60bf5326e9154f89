package migrate

import (
	"context"

	"github.com/billbox/billbox/internal/live"
)

// mayHaveLeft reports whether the source may not be the one to bill a record that migrate has not stopped.
func (c *checker) mayHaveLeft(r *Record) bool {
	return r.IsListed || r.State == NeedsSourceStopped || c.Stopped.has(r.Source.ID) || len(c.twinsOf(r)) > 0
}

// checkUnmoved is for a record whose source migrate has not stopped. Its merchant may have, or another move.
func (c *checker) checkUnmoved(ctx context.Context, r *Record) error {
	twin, err := c.billingTwin(ctx, r)
	switch {
	case err != nil:
		return err
	case twin != "":
		return c.checkTwinned(ctx, r, twin)
	case c.isListed(r):
		c.add(r, NobodyBills, "It is listed as stopped at the source, and has not moved. Run apply, which moves it or says why not.")
	case r.State == NeedsSourceStopped:
		return c.checkUnlisted(ctx, r)
	}
	return nil
}

// checkUnlisted is for a record whose merchant has been asked to stop it, and may have done so.
func (c *checker) checkUnlisted(ctx context.Context, r *Record) error {
	bills, err := c.sourceBills(ctx, r)
	if err == nil && !bills {
		c.add(r, NobodyBills, "It has stopped at the source, and has not moved. %s", lapsed().WayOut)
	}
	return err
}

func (c *checker) checkTwinned(ctx context.Context, r *Record, twin string) error {
	bills, err := c.sourceBills(ctx, r)
	if err != nil {
		return err
	}
	if _, canStop := c.From.Client.(live.Biller); canStop && bills {
		c.add(r, BothBill, "Both the source and the target's %s will bill it. Stop one.", twin)
	} else {
		c.add(r, Unchecked, "The target's %s bills it, by a move that is not in this state file. Check it with that move's.", twin)
	}
	return nil
}

// checkStrangers is for the listed subscriptions that have no record, as when they were deleted before any plan.
func (c *checker) checkStrangers(ctx context.Context, known map[string]bool) error {
	for _, id := range c.Stopped.strangers(known) {
		if err := c.check(ctx, &Record{Source: live.Ref{ID: id}}); err != nil {
			return err
		}
	}
	return nil
}
