package addpay

import (
	"slices"
	"strconv"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/mapping"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

func findBundle(tx *billing.Tx, id string) (canonical.Bundle, error) {
	sub, err := tx.Subscriptions().Find(id)
	if canonical.IsNotFound(err) {
		err = canonical.NotFound("there is no contract with the id %.60q", id)
	}
	if err != nil {
		return canonical.Bundle{}, err
	}
	return tx.Bundle(sub)
}

// loadContract shows a contract with its queue and its mandate as they now are.
func loadContract(tx *billing.Tx, b canonical.Bundle, links payLinks) (reply contractReply, err error) {
	if b.Payments, err = tx.Queue(b.Subscription); err != nil {
		return reply, err
	}
	if b.PaymentMethod, err = tx.PaymentMethods().Lookup(b.Subscription.PaymentMethod); err != nil {
		return reply, err
	}
	reply, err = showContract(b, links)
	if err != nil {
		return reply, err
	}
	next, err := tx.NextBill(b)
	reply.CurrentTransactionAt = unlessZero(chargeTime(b.Payments, next))
	return reply, err
}

// chargeTime returns when a due date is charged: at midnight, unless its transaction names a time.
func chargeTime(queue []*canonical.Payment, due canonical.Date) string {
	var times []string
	for _, p := range queue {
		if p.Due == due && p.Status == canonical.PaymentScheduled {
			times = append(times, initiatesAt(p))
		}
	}
	if len(times) == 0 {
		return midnight(due)
	}
	return slices.Min(times)
}

func saveContract(tx *billing.Tx, b canonical.Bundle, r *contractRequest, f *adapters.Findings) error {
	if err := r.apply(b, f); err != nil {
		return err
	}
	return mapping.SaveSubscription(tx, b, f)
}

func (d *dialect) createContract(c *adapters.Call) (adapters.Reply, error) {
	tree, err := readBody(c)
	if err != nil {
		return adapters.Reply{}, err
	}
	return d.createContractFrom(c, tree)
}

func (d *dialect) createContractFrom(c *adapters.Call, tree wire.Tree) (adapters.Reply, error) {
	var request contractRequest
	body, err := d.readTree(c, tree, "ContractRequest", &request)
	if err != nil {
		return adapters.Reply{}, err
	}
	return answer(c.Update, func(tx *billing.Tx) (contractReply, error) {
		b := newContract(tx.Today())
		if err := saveContract(tx, b, &request, &c.Findings); err != nil {
			return contractReply{}, err
		}
		reply, err := showContract(b, linksOf(c))
		if err != nil {
			return contractReply{}, err
		}
		return reply, body.warnOfReadOnly(&c.Findings, reply)
	})
}

// onContract answers with the contract in the path, as act leaves it.
func onContract(c *adapters.Call, run runner, act func(*billing.Tx, canonical.Bundle) error) (adapters.Reply, error) {
	return answer(run, func(tx *billing.Tx) (contractReply, error) {
		b, err := findBundle(tx, c.Params["id"])
		if err != nil {
			return contractReply{}, err
		}
		if reason := hides(b); reason != "" {
			return contractReply{}, c.Hidden(b.Subscription, reason)
		}
		if err := act(tx, b); err != nil {
			return contractReply{}, err
		}
		c.Showing(b, "")
		return loadContract(tx, b, linksOf(c))
	})
}

func getContract(c *adapters.Call) (adapters.Reply, error) {
	return onContract(c, c.View, func(*billing.Tx, canonical.Bundle) error { return nil })
}

func (d *dialect) updateContract(c *adapters.Call) (adapters.Reply, error) {
	var request contractRequest
	body, err := d.read(c, "ContractUpdate", &request)
	if err != nil {
		return adapters.Reply{}, err
	}
	return onContract(c, c.Update, func(tx *billing.Tx, b canonical.Bundle) error {
		before, err := loadContract(tx, b, linksOf(c))
		if err != nil {
			return err
		}
		if err := body.warnOfReadOnly(&c.Findings, before); err != nil {
			return err
		}
		if err := saveContract(tx, b, &request, &c.Findings); err != nil {
			return err
		}
		warnOfBlanks(body.tree, &c.Findings, "reference", "interval", "action_day")
		return nil
	})
}

func deleteContract(c *adapters.Call) (adapters.Reply, error) {
	return onContract(c, c.Update, func(tx *billing.Tx, b canonical.Bundle) error {
		err := tx.DeleteSubscription(b.Subscription)
		b.Subscription.Status, b.Subscription.NextDue = canonical.SubscriptionCancelled, 0 // for the reply alone
		return err
	})
}

func linkTransaction(c *adapters.Call) (adapters.Reply, error) {
	return onQueue(c, func(tx *billing.Tx, b canonical.Bundle, p *canonical.Payment) error {
		return enqueue(tx, b, p, &c.Findings)
	})
}

func unlinkTransaction(c *adapters.Call) (adapters.Reply, error) {
	return onQueue(c, func(tx *billing.Tx, b canonical.Bundle, p *canonical.Payment) error {
		return notUnlinked(p, tx.Dequeue(b, p))
	})
}

func enqueue(tx *billing.Tx, b canonical.Bundle, p *canonical.Payment, f *adapters.Findings) error {
	asked := p.NotBefore
	if p.Subscription == 0 {
		if err := tx.StartMandate(p.PaymentMethod); err != nil {
			return err
		}
	}
	if err := tx.Enqueue(b, p); err != nil {
		return notLinked(tx, b.Subscription, p, err)
	}
	if !asked.IsZero() && !asked.Equal(p.NotBefore) {
		f.Warn(warnIgnored, "initiates_at", "initiates_at was %s, but AddPay dates a contract's transactions by its action day, so it is now %s; leave it out, or set it after linking",
			timestamp(asked), initiatesAt(p))
	}
	return nil
}

func onQueue(c *adapters.Call, act func(*billing.Tx, canonical.Bundle, *canonical.Payment) error) (adapters.Reply, error) {
	return onContract(c, c.Update, func(tx *billing.Tx, b canonical.Bundle) error {
		p, err := findPayment(tx, c.Params["transaction"])
		if err != nil {
			return err
		}
		return act(tx, b, p)
	})
}

func contractColumns() columns[contractReply] {
	return columns[contractReply]{
		"id":                     func(r *contractReply) string { return r.ID },
		"reference":              func(r *contractReply) string { return r.Reference },
		"description":            func(r *contractReply) string { return r.Description.Value },
		"status":                 func(r *contractReply) string { return r.Status },
		"interval":               func(r *contractReply) string { return r.Interval },
		"action_day":             func(r *contractReply) string { return strconv.Itoa(r.ActionDay) },
		"first_transaction_at":   func(r *contractReply) string { return r.FirstTransactionAt.Value },
		"current_transaction_at": func(r *contractReply) string { return r.CurrentTransactionAt.Value },
		"last_transaction_at":    func(r *contractReply) string { return r.LastTransactionAt.Value },
		"created_at":             func(r *contractReply) string { return r.CreatedAt },
	}
}

func listContracts(c *adapters.Call) (adapters.Reply, error) {
	return list(c, contractColumns(), func(tx *billing.Tx) source[contractReply] {
		return fromTable(tx.Subscriptions(), store.InList(name), func(sub *canonical.Subscription) (contractReply, error) {
			b, err := tx.Bundle(sub)
			if err != nil {
				return contractReply{}, err
			}
			c.Showing(b, "")
			return loadContract(tx, b, linksOf(c))
		})
	})
}
