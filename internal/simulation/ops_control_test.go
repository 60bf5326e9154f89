package simulation

import (
	"fmt"
	"strings"
	"time"
)

func controlOperations() []operation {
	return []operation{
		{"move the clock", 14, (*machine).moveClock},
		{"move the clock to a bill", 14, (*machine).moveClockToBill},
		{"script the sandbox", 1, func(m *machine) bool { return m.script("") }},
		{"script a subscription", 5, (*machine).scriptSubscription},
		{"charge back", 3, onPayment(payment.paid, (*machine).chargeBack)},
		{"set expired_cards", 1, (*machine).setExpiredCards},
		{"go on in a fork", 1, (*machine).goOnInFork},
		{"reset", 1, (*machine).reset},
		{"save a snapshot", 1, (*machine).save},
		{"restore a snapshot", 2, (*machine).restore},
		{"change members in turn", 3, (*machine).probeSomeMembers},
	}
}

func (m *machine) moveTo(to time.Time) bool {
	m.reach.clock = true
	return m.send(control.post("/clock", `{"to":%q}`, to.Format(time.RFC3339))).ok()
}

func (m *machine) moveClock() bool {
	if len(m.seen.Subscriptions) == 0 {
		return false
	}
	const minutesInDay = 24 * 60
	longest := pick(m.dice, 2, minutesInDay, 10*minutesInDay, 45*minutesInDay, 45*minutesInDay, 120*minutesInDay)
	return m.moveTo(m.seen.now.Add(time.Duration(m.IntN(longest)) * time.Minute))
}

// moveClockToBill stops on the day of an attempt, or on its eve, where UTC and Copenhagen part.
func (m *machine) moveClockToBill() bool {
	coming := m.seen.future.ledger
	if own := where(coming, func(line movement) bool { return line.Subscription == m.focus }); len(own) > 0 {
		coming = own
	}
	if len(coming) == 0 {
		return false
	}
	to := coming[0].At.Add(pick(m.dice, 0, 0, 9*time.Hour, 23*time.Hour, -30*time.Minute))
	return !to.Before(m.seen.now) && m.moveTo(to)
}

func (m *machine) scriptSubscription() bool {
	sub, found := m.pickSubscription(func(subscription) bool { return true })
	m.reach.outcomes = append(m.reach.outcomes, sub.Number)
	return found && m.script(fmt.Sprintf(`,"subscription":%d`, sub.Number))
}

func (m *machine) script(whose string) bool {
	outcomes := make([]string, 1+m.IntN(4))
	for i := range outcomes {
		outcomes[i] = pick(m.dice, "approve", m.decline(), m.decline())
	}
	return m.send(control.post("/outcomes", `{"next":["%s"]%s}`, strings.Join(outcomes, `","`), whose)).ok()
}

func (m *machine) chargeBack(p payment) bool {
	members := pick(m.dice, "", `"reason":"stolen_card"`, fmt.Sprintf(`"amount":"%s"`, m.partOf(p)))
	return m.send(control.post(fmt.Sprintf("/payments/%d/chargeback", p.Number), "{%s}", members)).ok()
}

// partOf returns a sum to give back, which with earlier ones may be too much.
func (m *machine) partOf(p payment) string {
	return p.Amount.Mul(pick(m.dice, fraction(30), fraction(60), fraction(100))).StringFixed(2)
}

func (m *machine) setExpiredCards() bool {
	for _, sub := range m.seen.Subscriptions {
		m.reach.outcomes = append(m.reach.outcomes, sub.Number)
	}
	return m.send(control.patch("", `{"expired_cards":%q}`, pick(m.dice, "decline", "decline", "approve"))).ok()
}

func (m *machine) goOnInFork() bool {
	m.forks++
	fork := m.named(fmt.Sprint("simbox", m.forks))
	fork.remove()
	if !m.send(creation(fork.name, fmt.Sprintf(`"from":%q`, m.name))).ok() {
		return false
	}
	m.remove()
	m.box = fork
	m.origin = m.moment()
	return true
}

// reset spares most runs that it would empty, as they would lose the past that they have built up.
func (m *machine) reset() bool {
	if m.forks == 0 && !m.chance(4) {
		return false
	}
	if !m.send(control.post("/reset", "")).ok() {
		return false
	}
	// Exception: a reset leaves the settings as they are.
	if m.seen.declinesExpired != m.origin.seen.declinesExpired {
		for _, sub := range m.origin.seen.Subscriptions {
			m.reach.outcomes = append(m.reach.outcomes, sub.Number)
		}
	}
	m.returnTo(m.origin)
	return true
}

// returnTo has the invariants compare the sandbox with what it was at that moment.
func (m *machine) returnTo(then moment) {
	m.seen = then.seen
	m.model = then.model.clone()
}

func (m *machine) save() bool {
	if len(m.seen.Subscriptions) == 0 {
		return false
	}
	m.saved = new(m.moment())
	m.diary.write(m.name, "control GET /snapshot >snapshot.json")
	m.sent = true
	return true
}

func (m *machine) restore() bool {
	if m.saved == nil {
		return false
	}
	m.diary.write(m.name, "control PUT /snapshot @snapshot.json")
	m.must(control.put("/snapshot", "%s", m.saved.seen.snapshot))
	m.sent = true
	m.accepted = true
	m.returnTo(*m.saved)
	m.saved = nil
	return true
}
