package migrate

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

// assessment is what a fresh reading has shown of a record that may move, now or once its payer has answered.
type assessment struct {
	source *live.Subscription
	// order has its Customer and Method only if they exist already.
	order live.Order
	// isStopped says that the source's merchant has stopped it, so that it must move as soon as it can.
	isStopped bool
}

// assess reads a record's source, and gives the record its standing. It sends no write. The result is nil
// unless the target can bill the record.
func (m *Migration) assess(ctx context.Context, r *Record) (*assessment, error) {
	r.IsListed = m.isListed(r)
	a, standing, err := m.judge(ctx, r)
	if live.IsAboutRecord(err) {
		a = nil
		standing = turnedDown(err)
	} else if err != nil {
		return nil, err
	}
	if r.IsListed && r.Twin == "" && standing.State != Move {
		standing.Detail = strings.TrimSpace(standing.Detail + " It is listed as stopped, so nothing bills it.")
	}
	r.Standing = standing
	return a, nil
}

// isListed goes by the last list that was given, if this run has none.
func (m *Migration) isListed(r *Record) bool {
	return m.Stopped.has(r.Source.ID) || (m.Stopped == nil && r.IsListed)
}

func (m *Migration) judge(ctx context.Context, r *Record) (*assessment, Standing, error) {
	r.forgetAssessment()
	twin, err := m.billingTwin(ctx, r)
	if err != nil {
		return nil, Standing{}, err
	}
	if twin != "" {
		standing, err := m.judgeTwinned(ctx, r, twin)
		return nil, standing, err
	}
	a := &assessment{isStopped: m.Stopped.has(r.Source.ID)}
	a.source, err = m.readSource(ctx, r, a.isStopped)
	switch {
	case live.IsGone(err):
		return nil, m.ended(r, idle("It has been deleted at the source.")), nil
	case err != nil:
		return nil, Standing{}, err
	case len(a.source.Doubts) > 0:
		return nil, untold(a.source.Remarks), nil
	case hasOverduePayment(a.source, m.today()):
		return nil, overdue(a.source.Queue[0]), nil
	case len(a.source.Charges) == 0:
		return nil, m.ended(r, idleBecause(a.source)), nil
	}
	if obstacle := m.draft(r, a); obstacle.State != "" {
		return nil, obstacle, nil
	}
	if obstacle, err := m.findPayer(ctx, r, a); obstacle.State != "" || err != nil {
		return nil, obstacle, err
	}
	standing, err := m.readiness(ctx, r, a)
	return a, standing, err
}

func (r *Record) forgetAssessment() {
	r.Before = nil
	r.After = nil
	r.Warnings = nil
	r.FirstTargetCharge = canonical.Charge{}
	r.ApproveOn = 0
	r.Twin = ""
}

// hasOverduePayment reports whether a queue has a payment from before its coming charges. A move would unlink
// that one too, and give it to nobody.
func hasOverduePayment(s *live.Subscription, today canonical.Date) bool {
	if len(s.Queue) == 0 || !s.Stated.Subscription.Bills() {
		return false
	}
	due := canonical.DateOf(s.Queue[0].At)
	return due <= today && (len(s.Charges) == 0 || due < s.Charges[0].Due)
}

// ended gives the standing of a record that the source does not bill. Its merchant may have stopped it for the move.
func (m *Migration) ended(r *Record, otherwise Standing) Standing {
	wasBilling := r.Remembered != nil
	switch {
	case wasBilling && m.Stopped == nil:
		return lapsed()
	case wasBilling:
		return lapsedForGood()
	case r.IsListed:
		return stoppedUnseen()
	default:
		return otherwise
	}
}

// readSource reads a record's subscription, and notes what a plan says of it.
func (m *Migration) readSource(ctx context.Context, r *Record, isStopped bool) (*live.Subscription, error) {
	ctx, reading := live.WithReading(ctx)
	source, err := m.From.Read(ctx, r.Source, m.setting())
	isErased := live.IsGone(err) || (err == nil && (len(source.Charges) == 0 || len(source.Doubts) > 0))
	if isStopped && isErased && r.Remembered != nil {
		source = m.recall(r)
		r.Before = byMonth(source.Charges, m.today())
		return source, nil
	}
	if err != nil {
		return nil, err
	}
	r.Source = source.Ref
	r.SourceMethod = source.Method
	r.Reference = source.Stated.Subscription.Reference
	r.Fingerprint = fingerprintOf(source)
	r.asJudged = reading
	r.LastSourceCharge = source.LastCharge
	r.Warnings = source.Warnings
	r.Before = byMonth(source.Charges, m.today())
	if _, canStop := m.From.Client.(live.Biller); !canStop && !isErased {
		r.Remembered = source
	}
	return source, nil
}

// recall returns a source as it was before its merchant stopped it.
func (m *Migration) recall(r *Record) *live.Subscription {
	const compared = 25
	source := *r.Remembered
	source.Stated = source.Settled
	sub := new(*source.Settled.Subscription)
	source.Settled.Subscription = sub
	today := m.today()
	for _, charge := range (live.Order{Terms: source.Settled}).Charges(today) {
		r.alert("Its charge of %s fell due after it was last seen billing. Unless the source has collected that, collect it by hand.",
			charge.Due)
		sub.LastDue = today
	}
	source.Charges = source.Settled.Charges(today, compared)
	return &source
}

// draft asks for the verdict on the target. It returns the zero Standing if that is equivalent.
func (m *Migration) draft(r *Record, a *assessment) Standing {
	_, canStop := m.From.Client.(live.Biller)
	if !canStop && m.To.Provider.StartsAtApproval {
		return unstoppable()
	}
	draft := m.To.Draft(a.source, m.setting())
	if len(draft.Doubts) > 0 {
		return inexpressible(draft.Remarks)
	}
	r.Warnings = append(slices.Clip(r.Warnings), draft.Warnings...)
	r.FirstTargetCharge = draft.Charges[0]
	r.After = byMonth(draft.Charges, m.today())
	a.order = live.Order{Terms: draft.Terms}
	a.order.Until = live.QueueUntil(a.order.Terms, m.today())
	return Standing{}
}

// findPayer checks the target's customer and method that the mapping names, and that any other can be made.
func (m *Migration) findPayer(ctx context.Context, r *Record, a *assessment) (Standing, error) {
	row, isMapped := m.Methods.row(a.source.Method)
	a.order.Customer = row.customer
	if vault, hasTokens := m.To.Client.(live.Vault); hasTokens && !m.TestMethods {
		if !isMapped || row.method == "" {
			return unmapped(a.source.Method), nil
		}
		if obstacle, err := m.checkMethod(ctx, vault, row, r, a); obstacle.State != "" || err != nil {
			return obstacle, err
		}
	}
	if a.order.Customer != "" {
		return m.checkCustomer(ctx, row, a)
	}
	lacks := m.To.Lacks(customerOf(a.source), m.setting())
	switch {
	case len(lacks) > 0 && m.To.Sender.Sandbox() == "":
		return incomplete(lacks), nil
	case len(lacks) > 0:
		r.Warnings = append(r.Warnings, "customer: the sandbox gets a placeholder for its "+strings.Join(lacks, " and ")+
			", which no other target would; give it with --set")
	}
	return Standing{}, nil
}

func customerOf(source *live.Subscription) *canonical.Customer {
	return cmp.Or(source.Settled.Customer, new(canonical.Customer))
}

func (m *Migration) checkCustomer(ctx context.Context, row methodRow, a *assessment) (Standing, error) {
	customer, err := m.To.Customer(ctx, a.order.Customer)
	if _, isRefusal := errors.AsType[*live.RefusedError](err); isRefusal {
		return badlyMapped(row, "the target has no customer %.60q.", a.order.Customer), nil
	}
	if err != nil {
		return Standing{}, err
	}
	if status := customer.Record.Status; status != canonical.CustomerActive {
		return badlyMapped(row, "the target's customer %s is %s, and so is not billed.", customer.ID, status), nil
	}
	a.order.Customer = customer.ID
	return Standing{}, nil
}

// readiness says what a record that the target can bill is still waiting for.
func (m *Migration) readiness(ctx context.Context, r *Record, a *assessment) (Standing, error) {
	first := a.order.First().Due
	if m.To.Provider.StartsAtApproval {
		return m.readinessForApproval(r, first), nil
	}
	isInWindow := m.isUponUs(first) || !m.latest().Add(m.Window).Before(first.Time())
	if isInWindow && !a.isStopped {
		return m.waitFor(a.order), nil
	}
	if inviter, hasPage := m.To.Client.(live.Inviter); hasPage && !m.TestMethods {
		if r.Passage == nil || r.Passage.Invitation.ID == "" {
			return awaitsPayer(), nil
		}
		answer, err := inviter.Answer(ctx, r.Passage.Invitation, m.setting())
		if answer != canonical.Approve {
			return awaitsPayer(), err
		}
	}
	if _, canStop := m.From.Client.(live.Biller); !canStop && !a.isStopped {
		return awaitsStop(a.source), nil
	}
	if a.isStopped {
		return stoppedAndReady(first), nil
	}
	return Standing{State: Move}, nil
}

// waitFor is for an order that is due within the window. Waiting helps only if its next date will be outside that.
func (m *Migration) waitFor(order live.Order) Standing {
	next := order.Terms.Charges(0, 2)
	if len(next) == 2 && next[1].Due.Time().Sub(next[0].Due.Time()) <= m.Window {
		return dueTooOften(next[0].Due, next[1].Due)
	}
	return dueSoon(next[0].Due)
}

// readinessForApproval takes no notice of the window, since the eve of a due date is the only day to move on.
func (m *Migration) readinessForApproval(r *Record, first canonical.Date) Standing {
	if m.isUponUs(first) {
		return m.dueSoon(first)
	}
	r.ApproveOn = first - 1
	if m.TestMethods && canonical.DateOf(m.latest()) == r.ApproveOn {
		return Standing{State: Move}
	}
	return awaitsEve(r.ApproveOn)
}

// dueSoon names the clocks, if it is only because they differ that a date is near.
func (m *Migration) dueSoon(due canonical.Date) Standing {
	now, latest := canonical.DateOf(m.setting().Now), canonical.DateOf(m.latest())
	if latest > now+1 {
		return clocksDiffer(due, now, latest)
	}
	return dueSoon(due)
}
