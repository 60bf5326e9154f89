package canonical

import "time"

// DeliveryStatus says how far a webhook has come.
type DeliveryStatus string

// The states of a delivery.
const (
	DeliveryPending    DeliveryStatus = "pending"
	DeliveryDelivered  DeliveryStatus = "delivered"
	DeliveryFailed     DeliveryStatus = "failed"      // its retries are spent
	DeliveryBlocked    DeliveryStatus = "blocked"     // its address is not allowed
	DeliveryNoReceiver DeliveryStatus = "no_receiver" // there is no URL to post it to
)

// Delivery is a webhook in a provider's own form, with every attempt to post it.
type Delivery struct {
	Meta
	Dialect       string            `json:"dialect"`
	Event         string            `json:"event"` // the provider's name for it
	SubjectID     string            `json:"subject_id,omitzero"`
	Status        DeliveryStatus    `json:"status"`
	URL           string            `json:"url"`
	Headers       map[string]string `json:"headers"`
	Body          string            `json:"body"`
	Attempts      []DeliveryAttempt `json:"attempts"`
	NextAttemptAt time.Time         `json:"next_attempt_at,omitzero"`
}

// DeliveryAttempt is one post of a webhook.
type DeliveryAttempt struct {
	At         time.Time `json:"at"`
	StatusCode int       `json:"status_code,omitzero"`
	Error      string    `json:"error,omitzero"`
	// Extra marks a replay or an injected duplicate, which uses up no retry.
	Extra bool `json:"extra,omitzero"`
}

// Record adds an attempt, whose result is DeliveryDelivered, DeliveryFailed or DeliveryBlocked.
// A failure is tried again after the next of gaps, while there is one.
func (d *Delivery) Record(attempt DeliveryAttempt, result DeliveryStatus, gaps []time.Duration) {
	tried := 0
	for _, earlier := range d.Attempts {
		if !earlier.Extra {
			tried++
		}
	}
	d.Attempts = append(d.Attempts, attempt)
	switch {
	case result != DeliveryDelivered && (attempt.Extra || d.Status != DeliveryPending):
	case result == DeliveryFailed && tried < len(gaps):
		d.NextAttemptAt = attempt.At.Add(gaps[tried])
	default:
		d.Status, d.NextAttemptAt = result, time.Time{}
	}
}

// Kind implements Record.
func (*Delivery) Kind() Kind { return KindDelivery }

// Validate implements Record.
func (d *Delivery) Validate() error {
	if (d.Status == DeliveryPending) == d.NextAttemptAt.IsZero() {
		return Invalid("next_attempt_at", "must be set on a pending delivery and on no other")
	}
	return oneOf("status", d.Status, DeliveryPending, DeliveryDelivered, DeliveryFailed, DeliveryBlocked, DeliveryNoReceiver)
}
