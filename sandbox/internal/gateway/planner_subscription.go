package gateway

import (
	"cmp"
	"slices"
	"strings"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/internal/live"
	"github.com/billbox/billbox/internal/mirror"
)

func (p *planner) planSubscriptions() error {
	for _, n := range p.concerned() {
		if err := p.planSubscription(n); err != nil {
			return err
		}
	}
	return p.judgeCheckouts()
}

// concerned returns the subscriptions whose charges the request may have changed.
func (p *planner) concerned() []canonical.Number {
	touched := p.trace.touched
	all := append(slices.Clone(touched[canonical.KindSubscription]), p.job.Tend)
	for _, n := range touched[canonical.KindCustomer] {
		all = append(all, p.numbersIn(store.OfCustomer(n))...)
	}
	for _, n := range touched[canonical.KindPaymentMethod] {
		all = append(all, p.numbersIn(store.OfPaymentMethod(n))...)
	}
	for _, n := range touched[canonical.KindPlan] {
		all = append(all, p.numbersIn(store.OfPlan(n))...)
	}
	for _, n := range touched[canonical.KindPayment] {
		h := stored(canonical.KindPayment, n)
		for _, record := range []canonical.Record{p.trace.records[h], p.trace.previous[h]} {
			if payment, isPayment := record.(*canonical.Payment); isPayment && p.plan.Refund == nil {
				all = append(all, payment.Subscription)
			}
		}
	}
	slices.Sort(all)
	return slices.DeleteFunc(slices.Compact(all), func(n canonical.Number) bool { return n == 0 })
}

// judgeCheckouts refuses at once a page whose approval the upstream could not carry out.
func (p *planner) judgeCheckouts() error {
	for _, n := range p.trace.created[canonical.KindCheckout] {
		checkout, err := p.tx.Checkouts().Get(n)
		if err != nil {
			return err
		}
		if checkout.Subscription == 0 {
			err = p.checkCurrency(PayOnPage, checkout.Money)
		} else {
			err = p.judgeInstalments(checkout)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *planner) judgeInstalments(checkout *canonical.Checkout) error {
	first := p.tx.Today() + 1
	w := wish{from: first, terms: canonical.Bundle{
		Subscription: &canonical.Subscription{Status: canonical.SubscriptionActive, Start: first},
		Plan:         &canonical.Plan{Price: flat(checkout.Money), Schedule: canonical.Recurring(checkout.Schedule.Every, checkout.Schedule.Unit, first)},
	}}
	w.charges = w.terms.Charges(first, far)
	if _, doubt := p.draft(w); doubt != "" {
		return cannot(Subscribe, "%s", doubt)
	}
	return nil
}

// subject is one subscription while it is planned for.
type subject struct {
	canonical.Outlook
	task subscriptionTask
	open *mirror.Link[page] // nil unless it waits for the upstream's page
	wish wish
}

func (p *planner) planSubscription(n canonical.Number) error {
	s, err := p.subjectOf(n)
	if err != nil {
		return err
	}
	sub, was := s.Subscription, s.task.Tie
	p.isBehind = p.isBehind || p.mayHaveBilled(n, was)
	if sub == nil || sub.Status == canonical.SubscriptionCancelled {
		return p.stop(s, toEnd, was.exists())
	}
	today := max(p.tx.TodayFor(sub), canonical.DateOf(p.setting.Now))
	s.wish = wishOf(s.Outlook, was, today)
	switch hasCharges := len(s.wish.charges) > 0; {
	case !p.mayBill(s) && sub.Status != canonical.SubscriptionCompleted:
		return p.stop(s, toHold, was.bills() || was.Disordered)
	case !hasCharges && sub.Retrying != 0 && was.bills() && was.Given != nil:
		return p.reviseRetry(s)
	case !hasCharges:
		return p.stop(s, toHold, was.Disordered || (was.bills() && (p.hasChargesLeft(was, s.wish.from) || p.wasRetrying(n))))
	case sub.PaymentMethod == 0 && !was.exists():
		return p.judgeAhead(s)
	default:
		return p.bill(s)
	}
}

func (p *planner) subjectOf(n canonical.Number) (*subject, error) {
	link, err := linkOf(p, tiesIn(p.tx), canonical.KindSubscription, n)
	if err != nil {
		return nil, err
	}
	s := &subject{task: subscriptionTask{Record: p.trace.handle(canonical.KindSubscription, n), Tie: link.Facts}}
	p.claims.add(s.task.Record, false)
	if !s.task.Record.isNew() && p.job.Approval == nil {
		s.open, err = pagesIn(p.tx).To(s.task.Record.String())
		if err != nil {
			return nil, err
		}
	}
	b, err := p.tx.GetBundle(n)
	if canonical.IsNotFound(err) {
		return s, nil
	}
	if err != nil {
		return nil, err
	}
	s.Outlook, err = p.tx.Outlook(b)
	return s, err
}

// mayHaveBilled reports whether a date has come for which the upstream's word is still missing.
func (p *planner) mayHaveBilled(n canonical.Number, was tie) bool {
	const kind = canonical.KindSubscription
	sub := before[*canonical.Subscription](p.trace, kind, n)
	if sub == nil {
		sub, _ = p.trace.records[stored(kind, n)].(*canonical.Subscription)
	}
	if sub == nil {
		sub, _ = p.tx.Subscriptions().Lookup(n) // subjectOf has read it
	}
	if sub == nil || !was.exists() {
		return false
	}
	tomorrow := canonical.DateOf(p.setting.Now) + 1 // which has begun in some zones
	return sub.Retrying != 0 || (sub.NextDue != 0 && sub.NextDue <= tomorrow) || was.Unnamed != nil
}

func (*planner) isMethodGone(s *subject) bool {
	return s.Subscription.PaymentMethod != 0 && (s.PaymentMethod == nil || s.PaymentMethod.Status == canonical.MethodCancelled)
}

// mayBill reports whether nothing but its dates keeps a subscription from being billed.
func (p *planner) mayBill(s *subject) bool {
	sub, method := s.Subscription, s.PaymentMethod
	if s.Customer != nil && s.Customer.Status != canonical.CustomerActive {
		return false
	}
	// An upstream that retries declines the bills itself, once its own method has gone too. Any other is held, and a sync fails them.
	isDeclinedThere := s.task.Tie.bills() && p.upstream.Retries && methodsIn(p.tx).Count(s.task.Tie.Method) == 1
	if p.isMethodGone(s) && !isDeclinedThere {
		return false
	}
	switch sub.Status {
	case canonical.SubscriptionActive:
		return true
	case canonical.SubscriptionValidating:
		return method != nil && !method.VerifyAt.IsZero()
	case canonical.SubscriptionPending:
		return s.task.Tie.Awaits && !sub.Queued
	default:
		return false
	}
}

// stop closes a subscription's page, and has the upstream hold or end it if that is needed.
func (p *planner) stop(s *subject, aim aim, isNeeded bool) error {
	if s.open != nil && (aim == toEnd || s.open.Facts.Request == nil) { // the client's own page is open while it is pending
		p.withdraw(s.open)
	}
	if isNeeded {
		feature := Pause
		if aim == toEnd {
			feature = Cancel
		}
		if err := p.require(feature); err != nil {
			return err
		}
	}
	if isNeeded || s.task.Tie.Awaits {
		p.add(s, aim)
	}
	return nil
}

func (p *planner) add(s *subject, aim aim) {
	s.task.Aim = aim
	p.claims.add(s.task.Record, true)
	p.plan.Subscriptions = append(p.plan.Subscriptions, s.task)
}

func (p *planner) wasRetrying(n canonical.Number) bool {
	was := before[*canonical.Subscription](p.trace, canonical.KindSubscription, n)
	return was != nil && was.Retrying != 0
}

// reviseRetry passes on an edit of a subscription that has only a retry left. The edit may well be the card that it needs.
func (p *planner) reviseRetry(s *subject) error {
	if p.job.Request == nil || p.isMethodGone(s) {
		return nil
	}
	if err := p.findPayer(s); err != nil {
		return err
	}
	s.task.Kept = s.wish.onDatesOf(*s.task.Tie.Given)
	s.task.Doubt = "its last bill is being retried, which a new subscription would not take over"
	s.task.Revises = true
	if s.task.Kept == nil {
		return cannot(Change, "%s", s.task.Doubt)
	}
	p.add(s, toBill)
	return nil
}

// judgeAhead refuses terms that the upstream could not be given once there is a payer.
func (p *planner) judgeAhead(s *subject) error {
	if err := p.require(Subscribe); err != nil {
		return err
	}
	if _, doubt := p.draft(s.wish); doubt != "" {
		return cannot(Subscribe, "%s", doubt)
	}
	return nil
}

func (p *planner) bill(s *subject) error {
	task, was := &s.task, s.task.Tie
	if err := cmp.Or(p.checkOnePayer(s), p.findPayer(s)); err != nil {
		return err
	}
	task.Charges = p.window(s.wish)
	// Terms wait for a method that has gone to be replaced, since they cannot be sent without one.
	task.Revises = task.Revises || (p.differs(s) && !p.isMethodGone(s))
	if was.bills() && !task.Revises && !task.Replaces {
		return nil
	}
	feature := featureOf(*task)
	if task.Approved != nil && p.upstream.StartsAtApproval {
		task.Order.Terms = s.wish.terms
		p.add(s, toBill) // it bills already, whatever there may be to say against that
		return nil
	}
	if err := cmp.Or(p.require(feature), p.checkCurrency(feature, s.wish.charges[0].Money)); err != nil {
		return err
	}
	p.describe(s)
	if needsOrder := !was.exists() || task.Replaces || (task.Revises && task.Kept == nil); needsOrder && task.Doubt != "" {
		return p.giveUp(s, feature)
	}
	if feature == Subscribe && !was.Awaits {
		p.warnOfLosses(s.Subscription)
	}
	if task.Replaces && task.Approved == nil && !task.HasCard {
		return p.invite(s)
	}
	p.withdraw(s.open)
	p.add(s, toBill)
	return nil
}

func featureOf(task subscriptionTask) Feature {
	switch {
	case !task.Tie.exists():
		return Subscribe
	case task.Revises || task.Replaces:
		return Change
	default:
		return Pause
	}
}

// giveUp refuses a request. A page that time has overtaken is closed instead, since nobody is there to be refused.
func (p *planner) giveUp(s *subject, feature Feature) error {
	if p.job.Request == nil && s.open != nil {
		p.withdraw(s.open)
		return nil
	}
	return cannot(feature, "%s", s.task.Doubt)
}

// checkOnePayer refuses a queue whose payments are charged to different cards.
func (p *planner) checkOnePayer(s *subject) error {
	own := s.PaymentMethod
	if own == nil || !s.Subscription.Queued {
		return nil
	}
	for _, payment := range s.Payments {
		if payment.Status != canonical.PaymentScheduled {
			continue
		}
		m := s.MethodFor(*payment)
		if m == nil || m.Type != own.Type || m.Last4 != own.Last4 || m.ExpiryMonth != own.ExpiryMonth || m.ExpiryYear != own.ExpiryYear {
			return cannot(Subscribe, "a subscription has one payment method, and payment %d has another customer or method than the rest", payment.Number)
		}
	}
	return nil
}

// findPayer says whom and what the upstream is to charge.
func (p *planner) findPayer(s *subject) (err error) {
	task, sub := &s.task, s.Subscription
	task.Payer = p.trace.handle(canonical.KindPaymentMethod, sub.PaymentMethod)
	if p.upstream.HasTokens {
		task.Method, task.Customer, err = p.payer(sub.PaymentMethod, sub.Customer)
		task.Revises = task.Method.ID != task.Tie.Method
	} else {
		isRenumbered := p.trace.given[sub.PaymentMethod] != nil
		task.Replaces = !task.Tie.exists() || sub.PaymentMethod != task.Tie.Payer || isRenumbered
	}
	switch approval := p.job.Approval; {
	case err != nil || task.Customer != (party{}):
		return err
	case approval != nil && approval.Outcome == canonical.Approve && !approval.Page.IsSale:
		task.Approved = &approval.Page
		task.Customer = party{ID: approval.Page.Customer}
	case !task.Replaces && task.Tie.Customer != "":
		task.Customer = party{ID: task.Tie.Customer}
	case !task.Replaces && !p.upstream.HasTokens: // the upstream's own may have no customer
	default:
		task.Customer, err = p.somebody(sub.Customer)
	}
	if err == nil && task.Replaces && task.Approved == nil && !p.client.HasTokens {
		task.Order.Instrument, err = p.cardInHand(sub.PaymentMethod)
		task.HasCard = task.Order.Instrument != nil
	}
	return err
}

// given returns the coming charges as the upstream has been given them.
func (p *planner) given(was tie, from canonical.Date) (charges []canonical.Charge) {
	if was.Given != nil {
		return was.Given.Charges(from, far)
	}
	for _, waiting := range was.Queue.Waiting {
		if due := canonical.DateOf(waiting.At); due >= from {
			charges = append(charges, canonical.Charge{Due: due, Money: waiting.Money})
		}
	}
	slices.SortStableFunc(charges, func(a, b canonical.Charge) int { return cmp.Compare(a.Due, b.Due) })
	return charges
}

func (p *planner) hasChargesLeft(was tie, from canonical.Date) bool {
	isUntold := was.Given == nil && !p.upstream.Queues
	return isUntold || len(p.given(was, from)) > 0
}

func (p *planner) differs(s *subject) bool {
	was := s.task.Tie
	if p.upstream.Queues {
		return was.Disordered || !live.SameCharges(p.given(was, s.wish.from), s.task.Charges)
	}
	if was.Given == nil || (p.upstream.Retries && was.Given.Subscription.Retry != s.Subscription.Retry) {
		return true
	}
	return !live.SameCharges(p.given(was, s.wish.from), s.wish.charges)
}

// A queue is kept filled this far ahead.
const (
	windowCharges = 36
	windowMonths  = 24
)

// window returns the charges that a queue is given, or that a schedule is read back for.
func (p *planner) window(w wish) []canonical.Charge {
	if w.terms.Subscription.Queued {
		return w.charges
	}
	window := w.charges[:min(windowCharges, len(w.charges))]
	beyond := slices.IndexFunc(window, func(c canonical.Charge) bool { return c.Due > w.from.AddMonths(windowMonths) })
	if beyond >= 0 {
		return window[:max(beyond, 1)]
	}
	return window
}

// describe gives a task its terms: for a new subscription, and for the one that the upstream has.
func (p *planner) describe(s *subject) {
	task := &s.task
	visit := p.visit()
	visit.Notify = cmp.Or(visit.Notify, task.Tie.Notify)
	visit.Instrument = task.Order.Instrument
	task.Order = live.Order{Until: task.Charges[len(task.Charges)-1].Due, Visit: visit}
	if p.upstream.Queues && !task.Replaces {
		task.Kept = &s.wish.terms
	} else if task.Tie.Given != nil {
		task.Kept = s.wish.onDatesOf(*task.Tie.Given)
	}
	task.Order.Terms, task.Doubt = p.draft(s.wish)
	if task.Approved != nil {
		task.Order.Repriced = !task.Approved.Charges[0].Same(task.Charges[0].Money)
	}
}

// draft returns the terms of a new subscription that makes the wished charges, or why there are none.
func (p *planner) draft(w wish) (terms canonical.Bundle, doubt string) {
	draft := p.conn.Draft(&live.Subscription{From: "canonical", Settled: w.terms}, p.setting)
	first := w.charges[0].Due
	switch {
	case p.upstream.StartsAtApproval && first != canonical.DateOf(p.setting.Now)+1:
		return terms, p.upstream.Title + " bills first on the day after the payer approves, and this one is first due on " + first.String()
	case len(draft.Doubts) > 0:
		return terms, strings.TrimSuffix(strings.Join(draft.Doubts, " "), ".")
	case !live.SameCharges(draft.Terms.Charges(0, 1), w.charges[:1]):
		return terms, "the upstream has yet to bill " + first.String() + "; try again once it has"
	default:
		return draft.Terms, ""
	}
}

// invite has the upstream ask the payer, unless it is doing so already for the same charges.
func (p *planner) invite(s *subject) error {
	switch {
	case p.job.IsVisit:
		p.withdraw(s.open)
	case s.open != nil && asksFor(s.open.Facts, s.task.Charges, p.upstream):
		s.task.Open = &s.open.Facts
	case p.job.Request == nil && s.task.Tie.Awaits:
		p.withdraw(s.open)
		return nil // its payer has said no, or let the day pass, and only the client can ask again
	default:
		p.withdraw(s.open)
	}
	p.add(s, toInvite)
	return nil
}

// asksFor reports whether an open page can serve for some charges. A queue's page fixes only the first amount.
func asksFor(open page, charges []canonical.Charge, upstream live.Provider) bool {
	if upstream.Queues {
		return open.Charges[0].Same(charges[0].Money)
	}
	return live.SameCharges(open.Charges, firstFew(charges))
}

func firstFew(charges []canonical.Charge) []canonical.Charge { return charges[:min(3, len(charges))] }

func (p *planner) warnOfLosses(sub *canonical.Subscription) {
	switch {
	case !p.upstream.Retries && sub.Retry != (canonical.RetryPolicy{}):
		p.losses.Warn(warnLoss, "", "%s neither retries a declined bill nor suspends for it: the bill fails, and the next date is billed", p.upstream.Title)
	case p.upstream.Retries && !sub.Retry.Suspend:
		p.losses.Warn(warnLoss, "", "%s suspends a subscription after a declined bill. The next sync resumes it, and a date before that is not billed",
			p.upstream.Title)
	}
}
