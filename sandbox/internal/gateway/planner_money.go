package gateway

import (
	"cmp"
	"slices"
	"strings"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

func (p *planner) planMoney() error {
	for _, m := range p.trace.movements {
		var err error
		switch {
		case m.Amount.IsZero():
		case p.plan.Charge != nil || p.plan.Refund != nil:
			err = cannot(ChargeStored, "the gateway passes on one movement of money for each request")
		case m.Type == canonical.MovementRefund || m.Type == canonical.MovementVoid:
			err = p.planRefund(m)
		case p.job.Approval != nil && p.job.Approval.Page.IsSale:
			p.plan.Charge = &chargeTask{Payment: p.claim(canonical.KindPayment, m.Payment), Paid: &p.job.Approval.Attempt}
		case m.Type == canonical.MovementCharge: // a decline at this point is the payer's own, on billbox's page
			err = p.planCharge(m)
		}
		if err != nil {
			return err
		}
	}
	return p.refuseLaterCharges()
}

// refuseLaterCharges finds a single payment that the clock would charge by itself.
func (p *planner) refuseLaterCharges() error {
	for _, n := range p.trace.touched[canonical.KindPayment] {
		payment, err := p.tx.Payments().Lookup(n)
		if err != nil {
			return err
		}
		if payment != nil && payment.Subscription == 0 && payment.Open() && !payment.WakeAt.IsZero() {
			return p.require(ChargeLater)
		}
		link, err := linkOf(p, paymentsIn(p.tx), canonical.KindPayment, n)
		if err != nil {
			return err
		}
		if was, _ := p.trace.records[stored(canonical.KindPayment, n)].(*canonical.Payment); link.Exists() && p.isUncharged(was) {
			return cannot(ChargeLater, "the upstream will charge payment %d by itself; change it there", n)
		}
	}
	return nil
}

// isUncharged reports whether a payment had not been attempted before this request.
func (p *planner) isUncharged(payment *canonical.Payment) bool {
	attemptedNow := slices.ContainsFunc(p.trace.movements, func(m *canonical.Movement) bool {
		return m.Payment == payment.Number && m.Type == canonical.MovementCharge
	})
	return len(payment.Attempts) == 0 || attemptedNow
}

func (p *planner) planRefund(m *canonical.Movement) error {
	if err := p.require(Refund); err != nil {
		return err
	}
	link, err := paymentsIn(p.tx).Of(m.Payment)
	if err != nil {
		return err
	}
	if link.ID() == "" || isOurKey(link.ID()) {
		return cannot(Refund, "its id of payment %d is not known yet; sync first", m.Payment)
	}
	p.plan.Refund = &refundTask{
		Payment: p.claim(canonical.KindPayment, m.Payment),
		Refund:  live.Refund{Payment: link.ID(), Money: m.Money, Void: m.Type == canonical.MovementVoid},
	}
	return nil
}

func (p *planner) planCharge(m *canonical.Movement) error {
	payment, err := p.tx.Payments().Get(m.Payment)
	if err != nil {
		return err
	}
	method := payment.PaymentMethod
	feature := p.wayOfCharging(method)
	if err := cmp.Or(p.require(feature), p.checkCurrency(feature, m.Money), p.refuseSecondScheduler(feature, payment)); err != nil {
		return err
	}
	task := &chargeTask{Payment: p.claim(canonical.KindPayment, m.Payment), OnPage: p.job.IsVisit}
	task.Sale = live.Sale{
		Money: m.Money, Description: cmp.Or(strings.TrimSpace(payment.Description), payment.Reference, "Payment"),
		Today: canonical.DateOf(reached(p.conn, p.tx.Now())), Visit: p.visit(),
	}
	switch {
	case task.OnPage && task.Sale.Via == canonical.Bank && p.upstream.CardsOnly:
		return cannot(feature, "the payment is a debit order, and the page of %s takes only a card", p.upstream.Title)
	case task.OnPage:
		task.Customer, err = p.somebody(payment.Customer)
	case method == 0 && p.trace.offered != nil && p.upstream.HasTokens: // an invoice keeps no method
		once := *p.trace.offered
		once.Customer = payment.Customer
		if err := p.store(&once); err != nil {
			return err
		}
		task.Method, task.Customer, err = p.payer(method, payment.Customer)
	case !p.tx.PaymentMethods().Has(method):
		return cannot(feature, "the payment has no payment method; give it one, or send its payer to its page")
	case p.upstream.HasTokens:
		task.Method, task.Customer, err = p.payer(method, payment.Customer)
	default:
		task.Sale.Instrument, err = p.cardInHand(method)
		if err == nil && task.Sale.Instrument == nil {
			return cannot(feature, "%s needs the card's number, which the gateway holds for %.0f minutes; send it again", p.upstream.Title, walletLife.Minutes())
		}
		if err == nil {
			task.Customer, err = p.customer(payment.Customer)
		}
	}
	p.plan.Charge = task
	return err
}

// wayOfCharging returns the row of the table that a charge to a method falls under.
func (p *planner) wayOfCharging(method canonical.Number) Feature {
	switch {
	case p.job.IsVisit || p.job.OnOwnPage:
		return PayOnPage
	case p.trace.given[method] != nil || !p.client.HasTokens:
		return ChargeCard
	default:
		return ChargeStored
	}
}

// refuseSecondScheduler keeps a client from charging a queued payment that the upstream is about to charge.
func (p *planner) refuseSecondScheduler(feature Feature, payment *canonical.Payment) error {
	if payment.Subscription == 0 || payment.NotBefore.IsZero() {
		return nil
	}
	link, err := linkOf(p, tiesIn(p.tx), canonical.KindSubscription, payment.Subscription)
	if err == nil && (link.Facts.bills() || p.job.IsVisit) {
		return cannot(feature, "payment %d is one of a subscription's, which the upstream charges by itself on its date", payment.Number)
	}
	return err
}
