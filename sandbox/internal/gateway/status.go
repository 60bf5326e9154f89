package gateway

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/internal/live"
)

// Status describes a gateway.
type Status struct {
	Account string `json:"account"`
	Dialect string `json:"dialect"`
	// HasKey is false after a restart, until the key is given again.
	HasKey bool           `json:"has_key"`
	Can    live.Abilities `json:"can"`
	// Now is the upstream's time, if it is a billbox.
	Now        time.Time   `json:"now,omitzero"`
	WebhookURL string      `json:"webhook_url"`
	LastSync   *Sync       `json:"last_sync"`
	Unknown    []Operation `json:"unknown"`
	PayerLinks []PayerLink `json:"payer_links"`
}

// Operation is one that could not be brought to an end.
type Operation struct {
	ID canonical.Number `json:"id"`
	// At is by the sandbox's clock.
	At      time.Time `json:"at"`
	Cause   string    `json:"cause"`
	Dialect string    `json:"dialect,omitzero"`
	// InDoubt are the calls whose outcome is not known. With none, it only waits for the upstream to answer again.
	InDoubt []string `json:"in_doubt"`
	// References are ours, under which the upstream's records can be looked for.
	References []string         `json:"references"`
	Money      *canonical.Money `json:"money,omitzero"`
	Problem    string           `json:"problem"`
}

// PayerLink is a page of the upstream's that waits for its payer.
type PayerLink struct {
	Kind   canonical.Kind   `json:"kind"`
	Number canonical.Number `json:"number"`
	Link   string           `json:"link"`
}

// Status returns the gateway's, with links that lead to baseURL.
func (g *Gateway) Status(baseURL string) (Status, error) {
	sb := g.sandbox()
	status := Status{
		Account: sb.Upstream, Dialect: g.provider.Name, Can: g.provider.Can, WebhookURL: baseURL + WebhookPath(sb.Name),
		LastSync: g.lastSync.Load(), Unknown: []Operation{}, PayerLinks: []PayerLink{},
	}
	if conn := g.upstream.Load(); conn != nil {
		status.HasKey = true
		status.Now = conn.Sender.Clock()
	}
	parked := g.flights.parked()
	err := g.view(func(tx *billing.Tx) error {
		operations, err := collect(operationsIn(tx))
		if err != nil {
			return err
		}
		for _, link := range operations {
			if link.Facts.Problem != "" || parked[link.Number()] != nil {
				status.Unknown = append(status.Unknown, link.Facts.describe(link.Number()))
			}
		}
		pages, err := collect(pagesIn(tx))
		for _, link := range pages {
			subject := link.Facts.Subject
			status.PayerLinks = append(status.PayerLinks, PayerLink{Kind: subject.Kind, Number: subject.Number, Link: link.Facts.Invitation.Link})
		}
		return err
	})
	return status, err
}

func (op *operation) describe(id canonical.Number) Operation {
	call := Call{cause: causeOf(op.job)}
	call.nameCause()
	described := Operation{
		ID: id, At: op.At, Cause: call.Cause, Dialect: call.Dialect, InDoubt: op.inDoubt(), References: []string{},
		Problem: cmp.Or(op.Problem, "the server stopped while it was in flight"),
	}
	for name, intent := range op.Intents {
		if task, _, _ := strings.Cut(name, sectionEnd); intent.State == live.InDoubt {
			described.References = append(described.References, live.NewReference(op.Token, task))
		}
	}
	switch plan := op.Plan; {
	case plan.Charge != nil:
		described.Money = &plan.Charge.Sale.Money
	case plan.Refund != nil:
		described.Money = &plan.Refund.Refund.Money
	}
	return described
}

// Resolve takes a person's word on whether an operation's calls in doubt were carried out, and goes on from there.
func (g *Gateway) Resolve(ctx context.Context, id canonical.Number, isDone bool) error {
	if _, err := g.connection(); err != nil {
		return err
	}
	ctx, cancel := g.patience(ctx)
	defer cancel()
	for {
		f, running := g.flights.find(id)
		switch {
		case f == nil:
			return canonical.NotFound("there is no unknown operation %d; it may have been settled meanwhile", id)
		case running != nil:
			running.interrupt()
			if !running.wait(ctx) {
				return canonical.Conflict("operation %d is being looked up; try again in a moment", id)
			}
			continue
		}
		if r := g.flights.wake(f); r != nil {
			g.start(f, r, func(op *operation) { op.resolve(isDone) })
			r.wait(ctx)
			return nil
		}
	}
}
