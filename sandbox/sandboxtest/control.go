package sandboxtest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/controlclient"
)

type clockReply struct {
	Now time.Time `json:"now"`
}

// Now returns the sandbox's time.
func (s *Sandbox) Now() time.Time {
	s.t.Helper()
	var clock clockReply
	s.Control(http.MethodGet, "/clock", nil, &clock)
	return clock.Now
}

// Advance moves the clock by an interval such as "90m", "10d", "3mo" or "1y". It returns the new
// time once all that fell due has been billed and its webhooks attempted.
func (s *Sandbox) Advance(interval string) time.Time {
	s.t.Helper()
	return s.move("by", interval)
}

// AdvanceTo is like Advance, up to a date or an RFC 3339 time.
func (s *Sandbox) AdvanceTo(to string) time.Time {
	s.t.Helper()
	return s.move("to", to)
}

func (s *Sandbox) move(field, value string) time.Time {
	s.t.Helper()
	var clock clockReply
	s.Control(http.MethodPost, "/clock", map[string]string{field: value}, &clock)
	return clock.Now
}

// Script sets the outcomes of the coming charge attempts. After them, charges are approved.
func (s *Sandbox) Script(next ...canonical.Outcome) {
	s.t.Helper()
	s.Control(http.MethodPost, "/outcomes", map[string][]canonical.Outcome{"next": append([]canonical.Outcome{}, next...)}, nil)
}

// DeclineNext makes the next charge attempt fail.
func (s *Sandbox) DeclineNext() {
	s.t.Helper()
	s.Script(canonical.Decline)
}

// DeclineNextFor makes the next charge attempt fail for a reason, such as
// canonical.InsufficientFunds. For a longer script, see Script and canonical.DeclineFor.
func (s *Sandbox) DeclineNextFor(reason canonical.Reason) {
	s.t.Helper()
	s.Script(canonical.DeclineFor(reason))
}

// Chargeback has the payer's bank take back an amount of a payment, such as "4.50", and returns the
// payment as it then is. An empty amount is all that is left, and the reason may be empty too.
func (s *Sandbox) Chargeback(payment canonical.Number, amount string, reason canonical.Reason) canonical.Payment {
	s.t.Helper()
	request := struct {
		Amount string           `json:"amount,omitempty"`
		Reason canonical.Reason `json:"reason,omitempty"`
	}{amount, reason}
	var charged canonical.Payment
	s.Control(http.MethodPost, "/payments/"+payment.String()+"/chargeback", request, &charged)
	return charged
}

// Reset returns the sandbox to its state at creation.
func (s *Sandbox) Reset() {
	s.t.Helper()
	s.Control(http.MethodPost, "/reset", nil, nil)
}

// Subscriptions returns all subscriptions, oldest first.
func (s *Sandbox) Subscriptions() []canonical.Subscription {
	s.t.Helper()
	return list[canonical.Subscription](s, "/subscriptions")
}

// Payments returns all payments, oldest first.
func (s *Sandbox) Payments() []canonical.Payment {
	s.t.Helper()
	return list[canonical.Payment](s, "/payments")
}

// Ledger returns all movements of money, oldest first.
func (s *Sandbox) Ledger() []canonical.Movement {
	s.t.Helper()
	return list[canonical.Movement](s, "/ledger")
}

// Charges returns up to n charges that the clock will collect from a subscription.
func (s *Sandbox) Charges(subscription canonical.Number, n int) []canonical.Charge {
	s.t.Helper()
	var page struct {
		Items []canonical.Charge `json:"items"`
	}
	s.Control(http.MethodGet, fmt.Sprintf("/subscriptions/%d/charges?limit=%d", subscription, n), nil, &page)
	return page.Items
}

// Events returns all events, oldest first.
func (s *Sandbox) Events() []canonical.Event {
	s.t.Helper()
	return list[canonical.Event](s, "/events")
}

// Webhooks returns all webhooks, oldest first. Those that a request raised are posted in the
// background; Advance("0s") waits for them.
func (s *Sandbox) Webhooks() []canonical.Delivery {
	s.t.Helper()
	return list[canonical.Delivery](s, "/webhooks")
}

func list[T any](s *Sandbox, path string) []T {
	s.t.Helper()
	path = controlclient.SandboxPath(s.Name) + path
	all, err := controlclient.List[T](context.Background(), s.controlAPI(), path)
	s.check(http.MethodGet, path, err)
	return all
}

// Control calls any route of the control API below this sandbox, such as "/faults". Unless they
// are nil, body is sent as JSON and the answer is decoded into reply.
func (s *Sandbox) Control(method, path string, body, reply any) {
	s.t.Helper()
	s.call(method, controlclient.SandboxPath(s.Name)+path, body, reply)
}

func (s *Sandbox) call(method, path string, body, reply any) {
	s.t.Helper()
	s.check(method, path, s.controlAPI().Call(context.Background(), method, path, body, reply))
}

func (s *Sandbox) controlAPI() controlclient.Client {
	return controlclient.Client{URL: s.URL, HTTP: s.client}
}

// check ends the test if a call failed, and shows the whole of a refusal.
func (s *Sandbox) check(method, path string, err error) {
	s.t.Helper()
	if refusal, ok := errors.AsType[*controlclient.RefusalError](err); ok {
		err = fmt.Errorf("%s: %s", refusal.StatusLine(), bytes.TrimSpace(refusal.Body))
	}
	if err != nil {
		s.t.Fatalf("sandboxtest: %s %s: %v", method, controlclient.Root+path, err)
	}
}
