package canonical

import (
	"cmp"
	"time"
)

// Plan says what is charged and on which dates.
type Plan struct {
	Meta
	Name        string   `json:"name,omitzero"`
	Description string   `json:"description,omitzero"`
	Price       Price    `json:"price"`
	Schedule    Schedule `json:"schedule"`
	// Shared marks a plan that is on offer to many customers.
	Shared bool `json:"shared,omitzero"`
	// Inline marks a plan that was made as part of a subscription, and is deleted with it.
	Inline bool `json:"inline,omitzero"`
	// ArchivedAt closes the plan to new subscriptions; those that it has go on.
	ArchivedAt time.Time `json:"archived_at,omitzero"`
}

// Kind implements Record.
func (*Plan) Kind() Kind { return KindPlan }

// Validate implements Record.
func (p *Plan) Validate() error { return cmp.Or(p.Price.check(), p.Schedule.Validate()) }
