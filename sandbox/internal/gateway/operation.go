package gateway

import (
	"maps"
	"slices"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/internal/live"
	"github.com/billbox/billbox/internal/mirror"
)

// job is a change that is wanted of the sandbox: a client's request, or else the upkeep of a subscription.
type job struct {
	Request *Request         `json:"request,omitzero"`
	Tend    canonical.Number `json:"tend,omitzero"`
	// OnOwnPage says that the request answers billbox's payment page.
	OnOwnPage bool `json:"on_own_page,omitzero"`
	// IsVisit says that the request only shows what an approval would do, so that the upstream's page can ask for that.
	IsVisit  bool      `json:"is_visit,omitzero"`
	Approval *approval `json:"approval,omitzero"`
}

// approval is a payer's answer on the upstream's page.
type approval struct {
	Number  canonical.Number  `json:"number"`
	Page    page              `json:"page"`
	Outcome canonical.Outcome `json:"outcome"`
	Attempt live.Movement     `json:"attempt,omitzero"`
}

// operation is a job whose plan is being carried out. It is stored before its first write is sent, and
// deleted by the commit that records its result.
type operation struct {
	job
	// Token makes its references unique.
	Token string `json:"token"`
	// At is the sandbox's time at its first pass.
	At          time.Time `json:"at"`
	Fingerprint string    `json:"fingerprint"`
	Key         string    `json:"key,omitzero"`
	// Subject is the record that a visit's page is for.
	Subject handle                 `json:"subject,omitzero"`
	Plan    plan                   `json:"plan"`
	Changes []handle               `json:"changes,omitzero"`
	Uses    []handle               `json:"uses,omitzero"`
	Intents map[string]live.Intent `json:"intents"`
	// Refusal is why it is being taken back, if it is.
	Refusal string `json:"refusal,omitzero"`
	// Problem is why it has not ended.
	Problem string `json:"problem,omitzero"`

	number canonical.Number // zero until it is stored
}

func operationsIn(tx *billing.Tx) mirror.Links[operation] {
	return mirror.LinksOf[operation](tx, "operation")
}

func (op *operation) setClaims(all claims) {
	for h, changes := range all {
		if changes {
			op.Changes = append(op.Changes, h)
		} else {
			op.Uses = append(op.Uses, h)
		}
	}
}

func (op *operation) claims() claims {
	all := claims{}
	for _, h := range op.Uses {
		all.add(h, false)
	}
	for _, h := range op.Changes {
		all.add(h, true)
	}
	return all
}

// hasActed reports whether it is past the point at which it could be dropped with no effect on anyone's bills.
// A payer's approval is such a point.
func (op *operation) hasActed() bool {
	return op.Approval != nil || slices.ContainsFunc(slices.Collect(maps.Values(op.Intents)), func(intent live.Intent) bool {
		isHarmlessAndSent := intent.State == live.InDoubt && intent.Repeat == live.Harmless
		return intent.Acts() && (intent.State == live.Done || isHarmlessAndSent)
	})
}

// inDoubt returns the requests whose outcome is not known.
func (op *operation) inDoubt() []string {
	requests := []string{}
	for _, intent := range op.Intents {
		if intent.State == live.InDoubt {
			requests = append(requests, intent.Request)
		}
	}
	slices.Sort(requests)
	return requests
}

// resolve takes a person's word for the writes in doubt. A record that bills nothing is of no use without
// its id, so it is made anew.
func (op *operation) resolve(isDone bool) {
	for name, intent := range op.Intents {
		switch {
		case intent.State != live.InDoubt:
		case isDone && intent.Acts():
			op.Intents[name] = live.Intent{State: live.Done, Request: intent.Request, Repeat: intent.Repeat}
		default:
			delete(op.Intents, name)
		}
	}
}

func (g *Gateway) save(op *operation) error {
	var number canonical.Number
	err := g.commit(func(tx *billing.Tx) error {
		link, err := operationsIn(tx).Of(op.number)
		if err != nil {
			return err
		}
		link.Facts = *op
		err = operationsIn(tx).Save(link)
		number = link.Number()
		return err
	})
	if err == nil {
		op.number = number
		g.flights.number(op.Fingerprint, number)
	}
	return err
}

func (g *Gateway) loadOperations() error {
	return g.view(func(tx *billing.Tx) error {
		links, err := collect(operationsIn(tx))
		for _, link := range links {
			op := &link.Facts
			op.number = link.Number()
			g.flights.adopt(op)
		}
		return err
	})
}

const sectionEnd = ": "

// section is the part of an operation's journal that one task writes.
type section struct {
	g    *Gateway
	op   *operation
	name string
}

func (s section) Intent(name string) (live.Intent, error) {
	return s.op.Intents[s.name+sectionEnd+name], nil
}

func (s section) Note(name string, intent live.Intent) { s.op.Intents[s.name+sectionEnd+name] = intent }

func (s section) Flush() error { return s.g.save(s.op) }
