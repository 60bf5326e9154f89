package gateway

import (
	"cmp"
	"net/url"
	"slices"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/internal/live"
	"github.com/billbox/billbox/internal/mirror"
)

// planner turns what a request has changed into a plan. It sends nothing, so whatever it refuses leaves no trace.
type planner struct {
	g        *Gateway
	tx       *billing.Tx
	trace    *trace
	job      job
	conn     *live.Connection
	client   live.Provider
	upstream live.Provider
	setting  live.Setting

	plan   plan
	claims claims
	losses adapters.Findings
	// isBehind says that the upstream may have billed or been paid something that bears on the plan.
	isBehind bool
}

func (g *Gateway) newPlanner(tx *billing.Tx, t *trace, j job, conn *live.Connection) *planner {
	p := &planner{g: g, tx: tx, trace: t, job: j, conn: conn, upstream: g.provider, setting: settingAt(conn, tx.Now()), claims: t.claims()}
	if j.Approval != nil && p.upstream.Queues {
		p.setting.Now = tx.Now() // what has fallen due at an upstream that is further on is queued all the same
	}
	if j.Request != nil {
		p.client = g.providerOf(j.Request.Dialect)
	}
	return p
}

func (p *planner) makePlan() error {
	for _, step := range []func() error{p.planPages, p.planCustomers, p.planMethods, p.planMoney, p.planSubscriptions} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// require refuses a feature that the table says no to.
func (p *planner) require(feature Feature) error {
	if why := Lookup(feature, p.client, p.upstream).Why; why != "" {
		return cannot(feature, "%s", why)
	}
	return nil
}

// claim returns the handle of a record that the plan works on.
func (p *planner) claim(kind canonical.Kind, n canonical.Number) handle {
	h := p.trace.handle(kind, n)
	p.claims.add(h, true)
	return h
}

// linkOf ignores the link of a deleted record whose number a new one has taken.
func linkOf[T any](p *planner, links mirror.Links[T], kind canonical.Kind, n canonical.Number) (*mirror.Link[T], error) {
	if p.trace.isNew(kind, n) {
		return links.New(*new(T)), nil
	}
	return links.Of(n)
}

// visit returns the ways back to the gateway.
func (p *planner) visit() live.Visit {
	request := p.job.Request
	if request == nil {
		return live.Visit{}
	}
	visit := live.Visit{
		Notify:      request.BaseURL + WebhookPath(p.tx.Sandbox().Name),
		AnyCurrency: p.conn.Sender.Sandbox() != "",
	}
	if p.job.IsVisit {
		visit.Return = request.BaseURL + request.path() + "?" + returnedParameter + "=1"
		if asked, isPayment := p.trace.previous[subjectOf(p.trace)].(*canonical.Payment); isPayment {
			visit.Via = asked.Via
		}
	}
	return visit
}

// WebhookPath returns where a gateway's upstream posts its webhooks.
func WebhookPath(sandbox string) string { return Root + url.PathEscape(sandbox) }

// planPages closes the upstream's pages that stand in for a changed payment, lest their payers pay the old amount.
func (p *planner) planPages() error {
	if p.job.IsVisit || p.job.Approval != nil {
		return nil
	}
	for _, kind := range []canonical.Kind{canonical.KindPayment, canonical.KindCheckout} {
		for _, n := range p.trace.touched[kind] {
			open, err := pagesIn(p.tx).To(stored(kind, n).String())
			if err != nil {
				return err
			}
			if open == nil || !p.outdates(open.Facts) {
				continue
			}
			if open.Facts.IsSale && p.upstream.KeepsPages {
				p.isBehind = true // it may have been answered
				return cannot(PayOnPage, "the payer has opened the page of %s, which cannot be closed, so the payment must stay as it is", p.upstream.Title)
			}
			p.withdraw(open)
		}
	}
	return nil
}

// outdates reports whether the request has changed what a page asks for. A new label does not.
func (p *planner) outdates(open page) bool {
	was := before[*canonical.Payment](p.trace, open.Subject.Kind, open.Subject.Number)
	now, _ := p.tx.Payments().Lookup(open.Subject.Number) // one that cannot be read counts as changed
	return was == nil || now == nil || !now.Same(was.Money) || now.Status != was.Status || now.Subscription != was.Subscription ||
		!now.NotBefore.Equal(was.NotBefore) || now.PaymentMethod != was.PaymentMethod || now.Via != was.Via
}

func (p *planner) withdraw(open *mirror.Link[page]) {
	if open == nil || slices.ContainsFunc(p.plan.Withdrawals, func(w withdrawal) bool { return w.Number == open.Number() }) {
		return
	}
	p.isBehind = true
	p.plan.Withdrawals = append(p.plan.Withdrawals, withdrawal{Number: open.Number(), Page: open.Facts})
}

func (p *planner) planCustomers() error {
	for _, n := range p.trace.touched[canonical.KindCustomer] {
		customer, err := p.tx.Customers().Lookup(n)
		if err != nil {
			return err
		}
		if customer == nil {
			continue // the upstream keeps them, with their past
		}
		known, err := p.customer(n)
		if err != nil {
			return err
		}
		was := before[*canonical.Customer](p.trace, canonical.KindCustomer, n)
		if known.ID == "" || was == nil || !isNews(customer, was) {
			continue
		}
		link, err := customersIn(p.tx).Of(n)
		if err != nil {
			return err
		}
		task := customerTask{Record: p.claim(canonical.KindCustomer, n), ID: known.ID, Reference: link.Facts.Reference, Details: *customer}
		p.plan.Customers = append(p.plan.Customers, task)
	}
	return nil
}

// isNews reports whether an edit of a customer concerns the upstream.
func isNews(c, was *canonical.Customer) bool {
	return c.DisplayName() != was.DisplayName() || c.FirstName != was.FirstName || c.Email != was.Email || c.Phone != was.Phone ||
		c.Address != was.Address || (c.Status == canonical.CustomerActive && was.Status != c.Status)
}

// customer returns the upstream's customer for one of the sandbox's, or nobody if there is no such record.
func (p *planner) customer(n canonical.Number) (party, error) {
	record, err := p.tx.Customers().Lookup(n)
	if record == nil {
		return party{}, err
	}
	link, err := linkOf(p, customersIn(p.tx), canonical.KindCustomer, n)
	if err != nil || link.ID() != "" {
		return party{ID: link.ID()}, err
	}
	return p.newCustomer(customerTask{Record: p.claim(canonical.KindCustomer, n), Details: *record}), nil
}

func (p *planner) newCustomer(task customerTask) party {
	i := slices.IndexFunc(p.plan.Customers, func(other customerTask) bool { return other.Record == task.Record })
	if i < 0 {
		i = len(p.plan.Customers)
		p.plan.Customers = append(p.plan.Customers, task)
	}
	return party{Task: i + 1}
}

// somebody is customer for an upstream that needs one.
func (p *planner) somebody(n canonical.Number) (party, error) {
	known, err := p.customer(n)
	if err != nil || known != (party{}) {
		return known, err
	}
	return p.newCustomer(customerTask{Details: canonical.Customer{Status: canonical.CustomerActive}}), nil
}

func (p *planner) planMethods() error {
	if !p.upstream.HasTokens {
		return nil
	}
	for _, n := range p.trace.touched[canonical.KindPaymentMethod] {
		if err := p.planMethod(n); err != nil {
			return err
		}
	}
	return nil
}

func (p *planner) planMethod(n canonical.Number) error {
	const kind = canonical.KindPaymentMethod
	link, err := linkOf(p, methodsIn(p.tx), kind, n)
	if err != nil {
		return err
	}
	method, _ := p.trace.records[stored(kind, n)].(*canonical.PaymentMethod)
	was := before[*canonical.PaymentMethod](p.trace, kind, n)
	isGone := !p.tx.PaymentMethods().Has(n) || method.Status == canonical.MethodCancelled
	isReplaced := !isGone && (p.trace.given[n] != nil || p.trace.isNew(kind, n))
	if (isGone || isReplaced) && link.ID() != "" && methodsIn(p.tx).Count(link.ID()) == 1 {
		p.plan.Removals = append(p.plan.Removals, removal{ID: link.ID(), Type: method.Type})
	}
	switch {
	case isReplaced:
		return p.store(cmp.Or(p.trace.given[n], method))
	case isGone || was == nil || (was.ExpiryMonth == method.ExpiryMonth && was.ExpiryYear == method.ExpiryYear):
		return nil
	}
	if _, canRedate := p.conn.Client.(live.Redater); !canRedate {
		return cannot(StoredMethod, "%s cannot be told a new expiry alone; send the card's number with it", p.upstream.Title)
	}
	task := methodTask{Record: p.claim(kind, n), ID: link.ID(), Redate: true, Owner: party{ID: link.Facts.Owner}, Details: *method}
	p.plan.Methods = append(p.plan.Methods, task)
	return nil
}

// store has the upstream store a method. A copy of one that it has shares that one's id.
func (p *planner) store(method *canonical.PaymentMethod) (err error) {
	task := methodTask{Record: p.claim(canonical.KindPaymentMethod, method.Number), Details: *method}
	number, copyOf := method.Given()
	if copyOf != 0 {
		original, err := methodsIn(p.tx).Of(copyOf)
		if err != nil {
			return err
		}
		task.ID = original.ID()
		task.Owner = party{ID: original.Facts.Owner}
	}
	if task.ID == "" {
		task.instrument, err = p.instrument(method, number)
		if err != nil {
			return err
		}
		task.Owner, err = p.ownerFor(method)
	}
	p.plan.Methods = append(p.plan.Methods, task)
	return err
}

func (p *planner) ownerFor(method *canonical.PaymentMethod) (party, error) {
	if p.upstream.OwnsMethods {
		return p.somebody(method.Customer)
	}
	return p.customer(method.Customer)
}

// instrument completes a method with what an upstream requires, and the client's dialect does not ask for.
func (p *planner) instrument(method *canonical.PaymentMethod, number string) (*live.Instrument, error) {
	const validFor = 5 // years
	isTest := p.conn.Sender.Sandbox() != ""
	given := &live.Instrument{Details: *method, Number: number}
	if number == "" && !isTest {
		return nil, cannot(StoredMethod, "%s needs the number of the card or account, and the request has none", p.upstream.Title)
	}
	if isTest {
		given.Number = cmp.Or(number, live.TestCard().Number)
		given.Routing = testRouting
	}
	given.Details.Holder = cmp.Or(method.Holder, notGiven)
	if method.Type == canonical.Card && (method.ExpiryMonth == 0 || method.ExpiryYear == 0) {
		given.Details.ExpiryMonth = 12
		given.Details.ExpiryYear = p.setting.Now.Year() + validFor
	}
	return given, nil
}

const (
	notGiven    = "Not given"
	testRouting = "123456780"
)

// payer returns the upstream's method for one of the sandbox's, and the customer in whose name it is charged.
func (p *planner) payer(method, customer canonical.Number) (stored, owner party, err error) {
	h := p.trace.handle(canonical.KindPaymentMethod, method)
	if i := slices.IndexFunc(p.plan.Methods, func(task methodTask) bool { return task.Record == h }); i >= 0 {
		stored = party{ID: p.plan.Methods[i].ID, Task: i + 1}
		owner = p.plan.Methods[i].Owner
	} else {
		link, err := methodsIn(p.tx).Of(method)
		if err != nil {
			return stored, owner, err
		}
		stored = party{ID: link.ID()}
		owner = party{ID: link.Facts.Owner}
	}
	if owner == (party{}) {
		owner, err = p.customer(customer)
	}
	return stored, owner, err
}

// cardInHand returns a method with its number, for an upstream that takes one and stores none. It is nil if there is none to give.
func (p *planner) cardInHand(n canonical.Number) (*live.Instrument, error) {
	method, err := p.tx.PaymentMethods().Lookup(n)
	if method == nil || !p.upstream.TakesCards {
		return nil, err
	}
	var number string
	if given := p.trace.given[n]; given != nil {
		number, _ = given.Given()
	} else if !p.trace.isNew(canonical.KindPaymentMethod, n) {
		number = p.g.wallet.number(n)
	}
	if number == "" {
		return nil, nil
	}
	return p.instrument(method, number)
}

// checkCurrency refuses money in another currency than the only one that the account bills in.
func (p *planner) checkCurrency(feature Feature, money canonical.Money) error {
	if billed := p.conn.Sender.Account.Currency; billed != "" && billed != money.Currency {
		return cannot(feature, "the amount is in %s, and the account bills in %s, which ?currency= in its URL states", money.Currency, billed)
	}
	return nil
}

// numbersIn returns the subscriptions of an index.
func (p *planner) numbersIn(index store.Index) []canonical.Number {
	return slices.Collect(p.tx.Subscriptions().Numbers(store.Query{Index: index}))
}
