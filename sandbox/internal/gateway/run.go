package gateway

import (
	"cmp"
	"context"
	"fmt"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

// run goes through an operation's plan once. Whatever is done already is not sent again, so after any failure
// a new run gives the same results as far as the last one came.
type run struct {
	g        *Gateway
	conn     *live.Connection
	op       *operation
	lookOnly bool

	// The results, each in the order of its tasks.
	withdrawn     []withdrawal
	customers     []string
	methods       []string
	attempt       live.Movement
	refundID      string
	subscriptions []*outcome
	// salePage is one that was opened for a charge.
	salePage *page
	// hasMovedMoney says that the charge or the refund is done, so that the request must be recorded whatever follows.
	hasMovedMoney bool
}

func (r *run) setting() live.Setting { return settingAt(r.conn, r.op.At) }

func (r *run) reference(task string) string { return live.NewReference(r.op.Token, task) }

// task returns a part of the operation, which has a reference of its own.
func (r *run) task(name string) *live.Operation {
	return &live.Operation{Reference: r.reference(name), Journal: section{g: r.g, op: r.op, name: name}, LookOnly: r.lookOnly}
}

func nth(kind string, i int) string { return fmt.Sprintf("%s %d", kind, i+1) }

// The tasks of which a plan has at most one.
const (
	chargeName = "charge"
	refundName = "refund"
)

func (r *run) all(ctx context.Context) error {
	steps := []func(context.Context) error{r.withdrawPages, r.sendCustomers, r.sendMethods, r.charge, r.refund, r.sendSubscriptions, r.removeMethods}
	for _, step := range steps {
		if err := step(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) withdrawPages(ctx context.Context) error {
	for i, w := range r.op.Plan.Withdrawals {
		op := r.task(nth("withdrawal", i))
		isTooLate, err := live.Remember(op, "too late", func() (bool, error) { return r.withdraw(ctx, op, w.Page) })
		if err != nil {
			return err
		}
		if isTooLate {
			r.g.Prompt()
			return canonical.Conflict("the payer has just answered the upstream's page; read the record again after the next sync")
		}
		r.withdrawn = append(r.withdrawn, w)
	}
	return nil
}

func (r *run) withdraw(ctx context.Context, op *live.Operation, open page) (isTooLate bool, err error) {
	inviter := r.conn.Client.(live.Inviter)
	if !open.IsSale {
		return inviter.Withdraw(ctx, op, open.Invitation, r.setting())
	}
	if err := inviter.WithdrawPayment(ctx, op, open.Invitation); err != nil {
		return false, err
	}
	answer, _, err := inviter.Payment(ctx, open.Invitation, r.setting())
	return answer == canonical.Approve, err
}

func (r *run) sendCustomers(ctx context.Context) (err error) {
	for i, task := range r.op.Plan.Customers {
		op := r.task(nth("customer", i))
		setting := r.setting()
		// What an upstream requires, and the client has not given.
		setting.Set = map[string]string{"name": notGiven, "street": notGiven, "email": cmp.Or(task.Reference, op.Reference) + "@example.com"}
		id := task.ID
		if id == "" {
			id, err = r.conn.CreateCustomer(ctx, op, &task.Details, setting)
		} else {
			err = r.conn.UpdateCustomer(ctx, op, live.Customer{ID: id, Record: &task.Details}, task.Reference, setting)
		}
		if err != nil {
			return err
		}
		r.customers = append(r.customers, id)
	}
	return nil
}

func (r *run) sendMethods(ctx context.Context) (err error) {
	for i, task := range r.op.Plan.Methods {
		op := r.task(nth("method", i))
		id := task.ID
		switch {
		case task.Redate:
			err = r.conn.Client.(live.Redater).SetExpiry(ctx, op, id, &task.Details)
		case id == "":
			// After a restart the number is gone, but then the method has been stored, or the run sends nothing.
			instrument := cmp.Or(task.instrument, &live.Instrument{Details: task.Details})
			id, err = r.conn.Client.(live.Vault).CreateMethod(ctx, op, task.Owner.among(r.customers), instrument)
		}
		if err != nil {
			return err
		}
		r.methods = append(r.methods, id)
	}
	return nil
}

func (r *run) removeMethods(ctx context.Context) error {
	for i, task := range r.op.Plan.Removals {
		if err := r.conn.Client.(live.Vault).RemoveMethod(ctx, r.task(nth("removal", i)), task.ID, task.Type); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) charge(ctx context.Context) (err error) {
	task := r.op.Plan.Charge
	if task == nil {
		return nil
	}
	op := r.task(chargeName)
	sale := task.Sale
	sale.Customer = task.Customer.among(r.customers)
	sale.Method = task.Method.among(r.methods)
	switch {
	case task.OnPage:
		invitation, err := r.conn.Client.(live.Inviter).InviteToPay(ctx, op, sale)
		r.salePage = &page{
			Invitation: invitation, Reference: op.Reference, Customer: sale.Customer, IsSale: true,
			Charges: []canonical.Charge{{Due: sale.Today, Money: sale.Money}},
		}
		return err
	case task.Paid != nil:
		r.attempt = *task.Paid
	default:
		r.attempt, err = r.conn.Client.(live.Charger).Charge(ctx, op, sale)
	}
	r.hasMovedMoney = err == nil
	return err
}

func (r *run) refund(ctx context.Context) (err error) {
	if task := r.op.Plan.Refund; task != nil {
		r.refundID, err = r.conn.Client.(live.Charger).Refund(ctx, r.task(refundName), task.Refund)
		r.hasMovedMoney = err == nil
	}
	return err
}

// outcome returns the upstream's answer to the charge, if there was one.
func (r *run) outcome() canonical.Outcome { return r.attempt.Outcome() }

// takeBack removes what an operation that has been refused has made for a subscription.
func (r *run) takeBack(ctx context.Context) error {
	r.lookOnly = false
	for i, made := range r.subscriptions {
		if made.isWhole && !r.op.Plan.Subscriptions[i].Record.isNew() && made.page == nil {
			continue // it stays the subscription's, and a chore gives it the old terms again
		}
		op := r.task(nth("undo", i))
		if made.prepared != nil {
			if err := r.conn.Client.(live.Biller).Discard(ctx, op, *made.prepared); err != nil {
				return err
			}
		}
		if made.page != nil {
			if _, err := r.withdraw(ctx, op, *made.page); err != nil {
				return err
			}
		}
	}
	return nil
}
