package simulation

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

// maxSubscriptions is small, so that operations meet on the same records.
const maxSubscriptions = 4

// operation is one kind of step. It reports whether the server accepted it, and sends nothing if
// there is no record that suits it.
type operation struct {
	name   string
	weight int
	run    func(*machine) bool
}

func operations() []operation {
	return slices.Concat(addpayOperations(), syntchOperations(), agreementOperations(), hipayOperations(), controlOperations())
}

// machine is one run: a sandbox, and what the simulation knows of it.
type machine struct {
	box
	dice
	tally  *tally
	zones  map[string]*time.Location
	diary  diary
	forks  int
	model  model
	seen   *state // as the last step left it
	focus  number // the subscription that the last step was about
	origin moment // what a reset returns to
	saved  *moment

	// The rest is about the step under way.
	reach    reach
	sent     bool
	accepted bool
}

// moment is a state to which the sandbox can return.
type moment struct {
	seen  *state
	model model
}

func (m *machine) moment() moment { return moment{m.seen, m.model.clone()} }

func newMachine(t failer, s *server, tally *tally, start time.Time) *machine {
	m := &machine{box: box{s, t, "simbox0"}, dice: newDice(0, 0), tally: tally, model: newModel()}
	copenhagen, err := time.LoadLocation("Europe/Copenhagen")
	if err != nil {
		t.Fatalf("%v", err)
	}
	m.zones = map[string]*time.Location{"": time.UTC, copenhagen.String(): copenhagen}
	m.remove()
	m.send(creation(m.name, fmt.Sprintf(`"now":%q`, start.Format(time.RFC3339))))
	m.seen = m.observe(m.snapshot())
	m.origin = m.moment()
	return m
}

// step carries out one operation that has something to work on, and holds the invariants.
func (m *machine) step(d dice, favoured []string) {
	m.dice = d
	var weighted []operation
	for _, op := range operations() {
		if slices.Contains(favoured, op.name) {
			op.weight *= 10
		}
		weighted = append(weighted, slices.Repeat([]operation{op}, op.weight)...)
	}
	for sent := false; !sent; {
		sent = m.try(pick(d, weighted...))
	}
}

// try reports whether the operation sent anything.
func (m *machine) try(op operation) bool {
	m.reach = reach{}
	m.sent = false
	m.accepted = false
	m.diary.announce(op.name)
	succeeded := op.run(m)
	if !m.sent {
		return false
	}
	m.tally.step(op.name, succeeded)
	m.holdInvariants()
	return true
}

func (m *machine) holdInvariants() {
	snapshot := m.snapshot()
	if !m.accepted {
		m.holdRefusal(snapshot)
		return
	}
	m.holdSoundness(snapshot)
	before := m.seen
	after := m.observe(snapshot)
	m.holdConsent(before, after)
	m.holdForecast(before, after)
	m.holdIsolation(before, after)
	m.holdPast(before, after)
	m.holdViews(after)
	m.tally.moved(after.Ledger[len(before.Ledger):], after.future.ledger)
	m.seen = after
}

func (m *machine) snapshot() string { return m.must(control.get("/snapshot")).body }

func (m *machine) observe(snapshot string) *state {
	s := readState(m.box, snapshot)
	s.future = m.playFuture(s)
	s.views = m.readViews(s)
	s.reports = m.readReports(s)
	return s
}

// send is for the requests that make up an operation.
func (m *machine) send(r request) reply {
	m.diary.note(m.name, r)
	answer := m.do(r)
	m.diary.noteReply(answer)
	m.sent = true
	m.accepted = m.accepted || answer.ok()
	return answer
}

func (m *machine) fail(invariant, format string, args ...any) {
	m.t.Helper()
	message := strings.ReplaceAll(fmt.Sprintf(format, args...), m.url, "")
	m.t.Fatalf("invariant %q is broken: %s", invariant, message)
}

// dayFor returns the date of an instant where a subscription is billed.
func (m *machine) dayFor(sub subscription, at time.Time) day { return dayOf(at.In(m.zones[sub.Zone])) }

// soon returns one of the n days after today.
func (m *machine) soon(n int) day { return m.seen.today() + 1 + day(m.IntN(n)) }

func (m *machine) isFull() bool {
	live := where(m.seen.Subscriptions, func(sub subscription) bool { return sub.Status != "cancelled" })
	return len(live) >= maxSubscriptions
}

// pickSubscription favours the last one, since faults hide in sequences of edits of one record.
func (m *machine) pickSubscription(suits func(subscription) bool) (subscription, bool) {
	suitable := where(m.seen.Subscriptions, suits)
	sub, found := pickAny(m.dice, suitable)
	if last := find(suitable, m.focus); last.Number != 0 && !m.chance(3) {
		sub = last
	}
	if found {
		m.focus = sub.Number
	}
	return sub, found
}

// on makes an operation of an edit of any subscription that a dialect shows.
func on(a api, edit func(*machine, subscription) bool) func(*machine) bool {
	return func(m *machine) bool {
		sub, found := m.pickSubscription(func(sub subscription) bool { return m.seen.shows(a, sub.Number) })
		if !found {
			return false
		}
		m.reach.subscriptions = append(m.reach.subscriptions, sub.Number)
		return edit(m, sub)
	}
}

// onPayment makes an operation of something that is done to a payment, by preference a recent one.
func onPayment(suits func(payment) bool, act func(*machine, payment) bool) func(*machine) bool {
	return func(m *machine) bool {
		suitable := where(m.seen.Payments, suits)
		if len(suitable) == 0 {
			return false
		}
		return act(m, pick(m.dice, suitable[len(suitable)-1], pick(m.dice, suitable...)))
	}
}

// onCustomer makes an operation of an edit whose job is to reach all that a customer pays for.
func onCustomer(edit func(*machine, customer) bool) func(*machine) bool {
	return func(m *machine) bool {
		c, found := pickAny(m.dice, m.seen.Customers)
		if !found {
			return false
		}
		m.reachCustomer(c.Number)
		return edit(m, c)
	}
}

// onMethod is like onCustomer, for a payment method.
func onMethod(suits func(method) bool, edit func(*machine, method) bool) func(*machine) bool {
	return func(m *machine) bool {
		chosen, found := pickAny(m.dice, where(m.seen.Methods, suits))
		if !found {
			return false
		}
		m.reachMethod(chosen.Number)
		return edit(m, chosen)
	}
}

// someCustomer returns an active customer from any dialect, or has one made in any.
func (m *machine) someCustomer() customer {
	active := where(m.seen.Customers, func(c customer) bool { return c.Status == "active" })
	if len(active) > 0 && (len(active) > 2 || m.chance(2)) {
		return pick(m.dice, active...)
	}
	m.send(pick(m.dice,
		addpay.post("/v2/customers", addpayCustomer),
		syntch.post("/api/customers", syntchCustomer),
		agreement.post("/contact", `{"name":"Demo Customer"}`),
		hipay.post("/api/v1/client/", `{"name":"Demo Customer %d"}`, m.IntN(1e6)),
	))
	return newest[customer](m.box, "/customers")
}

// someMethod returns one of a customer's payment methods, or has one made.
func (m *machine) someMethod(c customer) method {
	theirs := where(m.seen.Methods, func(own method) bool { return own.Customer == c.Number && own.Status != "cancelled" })
	if len(theirs) > 0 && m.chance(3) {
		return pick(m.dice, theirs...)
	}
	expiry := m.expiry()
	if c.Status == "active" && m.chance(2) {
		m.send(agreement.post("/paymentMethod", `{"contactGuid":%q,"cardNumber":%q,"expiryMonth":%d,"expiryYear":%d,"state":%q}`,
			c.ID, m.card(), expiry.Month(), expiry.Year(), pick(m.dice, "Active", "Active", "Pending")))
	} else {
		m.send(syntch.post(syntchCards, `{"CustomerKey":%d,"CardNumber":%q,"ExpirationDate":%q}`,
			c.Number, m.card(), expiry.Format("0106")))
	}
	return newest[method](m.box, "/payment_methods")
}

// expiry is often near enough for a run to pass it.
func (m *machine) expiry() time.Time { return m.soon(pick(m.dice, 60, 3000)).time() }

func newest[T any](b box, path string) (last T) {
	for _, item := range read[struct{ Items []T }](b, control, path+"?order=desc&limit=1").Items {
		last = item
	}
	return last
}
