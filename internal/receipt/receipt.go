// Package receipt judges whether a receiver took a webhook. The server and `verify` share it, so
// that a deleted sandbox's webhooks are judged like a live one's.
package receipt

import (
	"fmt"
	"net/url"
)

// Delivery is as much of a webhook's record as the judgement needs.
type Delivery struct {
	Status   string // as the control API spells it
	URL      string
	Attempts []Attempt
}

// Attempt is one post.
type Attempt struct {
	StatusCode int  // zero if there was no answer
	Extra      bool // a replay or an injected duplicate
}

// Missing reports whether the webhook was tried and never got the answer that its provider wants.
func (d Delivery) Missing() bool {
	switch d.Status {
	case "delivered", "no_receiver":
		return false
	case "pending":
		return len(d.Attempts) > 0
	case "failed":
		return !d.answerIgnored()
	default:
		return true
	}
}

// answerIgnored reports whether the receiver answered a provider that does not look at the answer:
// one that gave up after its first post.
func (d Delivery) answerIgnored() bool {
	var own []Attempt
	for _, attempt := range d.Attempts {
		if !attempt.Extra {
			own = append(own, attempt)
		}
	}
	return len(own) == 1 && own[0].StatusCode != 0
}

// Remedy says what went wrong with a missing receipt, and the fix.
func (d Delivery) Remedy() string {
	if d.Status == "blocked" || len(d.Attempts) == 0 {
		return "billbox may not call this host. Use a receiver on loopback, or name the host in serve --webhook-allow."
	}
	status := d.Attempts[len(d.Attempts)-1].StatusCode
	if status == 0 {
		return "The receiver did not answer. Keep it listening while the clock moves."
	}
	return fmt.Sprintf("The receiver answered %d, which the provider takes for a failure. Answer 200 once the webhook is stored.", status)
}

// Route names the receiver, without the credentials and the query of its URL.
func (d Delivery) Route() string {
	u, err := url.Parse(d.URL)
	if err != nil {
		return "POST an invalid URL"
	}
	return "POST " + (&url.URL{Scheme: u.Scheme, Host: u.Host, Path: u.Path}).String()
}
