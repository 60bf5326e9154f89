package gateway

import (
	"slices"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

// plan is what the upstream must do for one request, in the order of its members. It is stored, and holds no card.
type plan struct {
	Withdrawals   []withdrawal       `json:"withdrawals,omitzero"`
	Customers     []customerTask     `json:"customers,omitzero"`
	Methods       []methodTask       `json:"methods,omitzero"`
	Charge        *chargeTask        `json:"charge,omitzero"`
	Refund        *refundTask        `json:"refund,omitzero"`
	Subscriptions []subscriptionTask `json:"subscriptions,omitzero"`
	Removals      []removal          `json:"removals,omitzero"`
}

func (p *plan) isEmpty() bool {
	return len(p.Withdrawals)+len(p.Customers)+len(p.Methods)+len(p.Subscriptions)+len(p.Removals) == 0 && p.Charge == nil && p.Refund == nil
}

func (p *plan) opensPage() bool {
	return p.Charge != nil || slices.ContainsFunc(p.Subscriptions, func(task subscriptionTask) bool { return task.Aim == toInvite })
}

// party is a customer or a method of the upstream's: one that it has, or else the result of a task, counted from 1.
type party struct {
	ID   string `json:"id,omitzero"`
	Task int    `json:"task,omitzero"`
}

func (p party) among(results []string) string {
	if p.Task == 0 {
		return p.ID
	}
	return results[p.Task-1]
}

// withdrawal closes a page.
type withdrawal struct {
	Number canonical.Number `json:"number"`
	Page   page             `json:"page"`
}

// customerTask creates a customer, or updates the one that has an ID. One with no Record stands in for nobody.
type customerTask struct {
	Record    handle             `json:"record,omitzero"`
	ID        string             `json:"id,omitzero"`
	Reference string             `json:"reference,omitzero"`
	Details   canonical.Customer `json:"details"`
}

// methodTask stores a payment method, unless the upstream has it under an ID.
type methodTask struct {
	Record  handle                  `json:"record"`
	ID      string                  `json:"id,omitzero"`
	Redate  bool                    `json:"redate,omitzero"`
	Owner   party                   `json:"owner,omitzero"`
	Details canonical.PaymentMethod `json:"details"`

	instrument *live.Instrument
}

type removal struct {
	ID   string               `json:"id"`
	Type canonical.MethodType `json:"type"`
}

// chargeTask makes a charge. It opens a page for it if OnPage is set, and sends nothing if the payer has Paid on one.
type chargeTask struct {
	Payment  handle         `json:"payment"`
	Customer party          `json:"customer,omitzero"`
	Method   party          `json:"method,omitzero"`
	Sale     live.Sale      `json:"sale"`
	OnPage   bool           `json:"on_page,omitzero"`
	Paid     *live.Movement `json:"paid,omitzero"`
}

type refundTask struct {
	Payment handle      `json:"payment"`
	Refund  live.Refund `json:"refund"`
}

// aim is what a subscription should do at the upstream.
type aim string

const (
	toBill   aim = "bill"
	toHold   aim = "hold"
	toEnd    aim = "end"
	toInvite aim = "invite" // ask its payer, on the upstream's page
)

// subscriptionTask brings the upstream's subscription from its Tie to an aim.
type subscriptionTask struct {
	Record handle `json:"record"`
	Tie    tie    `json:"tie"`
	Aim    aim    `json:"aim"`

	Customer party  `json:"customer,omitzero"`
	Method   party  `json:"method,omitzero"`
	Payer    handle `json:"payer,omitzero"`
	// Order has the terms of a new subscription, unless Doubt says why the upstream cannot be given one.
	Order live.Order `json:"order,omitzero"`
	Doubt string     `json:"doubt,omitzero"`
	// Kept are the same charges on the dates that the upstream has, if those give them.
	Kept *canonical.Bundle `json:"kept,omitzero"`
	// Charges are the coming ones, as far as a queue is given them.
	Charges []canonical.Charge `json:"charges,omitzero"`
	// Revises says that the terms or the method differ from the tie's. Replaces says that only a new subscription will do.
	Revises  bool `json:"revises,omitzero"`
	Replaces bool `json:"replaces,omitzero"`
	// Approved is the page on which the payer has agreed, and Open one that asks them already.
	Approved *page `json:"approved,omitzero"`
	Open     *page `json:"open,omitzero"`
	// HasCard says that the order came with its Instrument, and so needs no page.
	HasCard bool `json:"has_card,omitzero"`
}
