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
	a, standing, err := m.judge(ctx, r)
	if live.IsAboutRecord(err) {
		a, standing, err = nil, turnedDown(err), nil
	}
	if err != nil {
		return nil, err
	}
	if m.Stopped.has(r.Source.ID) && standing.State != Move {
		standing.Detail = strings.TrimSpace(standing.Detail + " It is listed as stopped, so nothing bills it.")
	}
	r.Standing = standing
	return a, nil
}

func (m *Migration) judge(ctx context.Context, r *Record) (*assessment, Standing, error) {
	r.Before, r.After, r.Warnings = nil, nil, nil
	r.FirstTargetCharge = canonical.Charge{}
	r.ApproveOn = 0
	a := &assessment{isStopped: m.Stopped.has(r.Source.ID)}
	var err error
	a.source, err = m.readSource(ctx, r, a.isStopped)
	switch {
	case live.IsGone(err):
		return nil, idle("It has been deleted at the source."), nil
	case err != nil:
		return nil, Standing{}, err
	case len(a.source.Doubts) > 0:
		return nil, untold(a.source.Remarks), nil
	case len(a.source.Charges) == 0:
		return nil, idleBecause(a.source), nil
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

// readSource reads a record's subscription, and notes what a plan says of it.
func (m *Migration) readSource(ctx context.Context, r *Record, isStopped bool) (*live.Subscription, error) {
	source, err := m.From.Read(ctx, r.Source, m.setting())
	isErased := live.IsGone(err) || (err == nil && (len(source.Charges) == 0 || len(source.Doubts) > 0))
	if isStopped && isErased && r.Remembered != nil {
		source = m.recall(r)
		r.Before = byMonth(source.Charges, m.today())
		return source, nil
	}
	if err != nil {
		r.Remembered = nil
		return nil, err
	}
	r.Source = source.Ref
	r.SourceMethod = source.Method
	r.Reference = source.Stated.Subscription.Reference
	r.Fingerprint = fingerprintOf(source)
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
	if next := source.Settled.NextDue(0); next != 0 && next <= today {
		r.alert("Its charge of %s fell due after it was last seen billing, and is left to the source. Check that it was collected.", next)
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

func (m *Migration) checkMethod(ctx context.Context, vault live.Vault, row methodRow, r *Record, a *assessment) (Standing, error) {
	method, err := vault.Method(ctx, row.method)
	if _, isRefusal := errors.AsType[*live.RefusedError](err); isRefusal {
		return badlyMapped("Line %d: the target has no payment method %.60q.", row.line, row.method), nil
	}
	if err != nil {
		return Standing{}, err
	}
	switch card := method.Record; {
	case card.Status != canonical.MethodActive:
		return badlyMapped("Line %d: the target's payment method is %s.", row.line, card.Status), nil
	case len(method.Doubts) > 0:
		return badlyMapped("Line %d: %s", row.line, method.Doubts[0]), nil
	case card.ExpiredOn(a.order.First().Due):
		return badlyMapped("Line %d: the target's card expires before its first charge.", row.line), nil
	case card.Declines() && m.To.Sender.Sandbox() != "":
		return badlyMapped("Line %d: the target's payment method ends in %s, which a sandbox always declines.", row.line, card.Last4), nil
	case row.customer != "" && method.Customer != "" && !strings.EqualFold(row.customer, method.Customer):
		return badlyMapped("Line %d: the target's payment method belongs to customer %s, not to the target_customer.", row.line, method.Customer), nil
	}
	if old := a.source.Settled.PaymentMethod; old != nil && old.Last4 != "" && method.Record.Last4 != "" && old.Last4 != method.Record.Last4 {
		r.Warnings = append(r.Warnings, "payment method: the target's ends in other digits than the source's; check its row in --methods")
	}
	a.order.Method = method.ID
	a.order.Customer = cmp.Or(method.Customer, row.customer)
	return Standing{}, nil
}

func (m *Migration) checkCustomer(ctx context.Context, row methodRow, a *assessment) (Standing, error) {
	customer, err := m.To.Customer(ctx, a.order.Customer)
	if _, isRefusal := errors.AsType[*live.RefusedError](err); isRefusal {
		return badlyMapped("Line %d: the target has no customer %.60q.", row.line, a.order.Customer), nil
	}
	if err != nil {
		return Standing{}, err
	}
	if status := customer.Record.Status; status != canonical.CustomerActive {
		return badlyMapped("Line %d: the target's customer %s is %s, and so is not billed.", row.line, customer.ID, status), nil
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
		return dueSoon(first), nil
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
	return Standing{State: Move}, nil
}

// readinessForApproval takes no notice of the window, since the eve of a due date is the only day to move on.
func (m *Migration) readinessForApproval(r *Record, first canonical.Date) Standing {
	if m.isUponUs(first) {
		return dueSoon(first)
	}
	r.ApproveOn = first - 1
	if m.TestMethods && canonical.DateOf(m.latest()) == r.ApproveOn {
		return Standing{State: Move}
	}
	return awaitsEve(r.ApproveOn)
}
