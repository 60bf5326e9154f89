package transfer

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
)

// Translation is what a codec knows of the record in hand, and what it has to say about it.
type Translation struct {
	adapters.Findings
	Today canonical.Date // in UTC
	// From and To are the names of the formats.
	From, To string
	// Origin is the provider whose ids and own fields the record has, once it has been imported.
	Origin string
	// Currency is the account's, for a codec whose bodies name none.
	Currency canonical.Currency
	Format   string
	// Sequence says that all steps will be written, so one may use what an earlier one captured.
	Sequence bool
	Set      map[string]string
	Input    Input

	Losses []Loss
	Notes  []string
	Doubts []string
	// Lasting says that a doubt is not one of those that pass with time.
	Lasting bool
	// Placeholders are the settings for want of which the output has one.
	Placeholders []string
	// Unforetold names the member in which a reply would give its next due date, if it gives none.
	Unforetold string
	// AwaitsPayer marks a payment that is collected only if its payer chooses to pay it.
	AwaitsPayer bool
	// OtherAccount says that the target is not the source's account, even if it is the same provider's.
	OtherAccount bool
}

// LossKind says what became of a field.
type LossKind string

// The kinds of loss.
const (
	Dropped      LossKind = "dropped"
	Approximated LossKind = "approximated"
	Assumed      LossKind = "assumed"
)

// Loss is a field that did not pass as it was.
type Loss struct {
	Field  string   `json:"field"`
	Kind   LossKind `json:"kind"`
	Reason string   `json:"reason"`
}

// Lose reports a loss.
func (t *Translation) Lose(kind LossKind, field, format string, args ...any) {
	if loss := (Loss{Field: field, Kind: kind, Reason: fmt.Sprintf(format, args...)}); !slices.Contains(t.Losses, loss) {
		t.Losses = append(t.Losses, loss)
	}
}

// Doubt gives a reason, in whole sentences, why the charges differ or cannot be told. A record with
// a doubt is not equivalent, whatever the comparison finds.
func (t *Translation) Doubt(format string, args ...any) {
	t.Lasting = true
	t.DoubtForNow(format, args...)
}

// DoubtForNow is Doubt for what passes with time, such as a retry.
func (t *Translation) DoubtForNow(format string, args ...any) {
	if doubt := fmt.Sprintf(format, args...); !slices.Contains(t.Doubts, doubt) {
		t.Doubts = append(t.Doubts, doubt)
	}
}

// Note tells the user something that is about no one field, in whole sentences. Whatever may make
// the charges differ is a Doubt instead.
func (t *Translation) Note(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(t.Notes, note) {
		t.Notes = append(t.Notes, note)
	}
}

// Need returns a value that the target requires in field: the source's, if it knows one, else the
// setting's, else a placeholder, which it reports.
func (t *Translation) Need(field, setting, known string) string {
	if known != "" {
		return known
	}
	if value := t.Set[setting]; value != "" {
		return value
	}
	t.Lose(Assumed, field, "the target requires it and the source has none to give, so the output holds a placeholder; give it with --set %s=", setting)
	t.Placeholders = append(t.Placeholders, setting)
	return Placeholder(setting)
}

// Placeholder stands in the output for a setting that was not given.
func Placeholder(setting string) string {
	return "REPLACE-WITH-" + strings.ToUpper(strings.ReplaceAll(setting, "_", "-"))
}

// Step is one request to the target.
type Step struct {
	Method, Path string
	Body         []byte // JSON, XML or none
	Status       int    // of its reply
	// Capture names a value of the reply for later steps, and From is where a fixture finds it.
	Capture, From string
	// Main marks the step whose body is the output when no sequence is asked for.
	Main bool
	// StartField names the body's member, if any, that holds a subscription's start date.
	StartField string
}

// Captured stands in a path or a body for what an earlier step captured. Its brackets are
// noncharacters, which Unicode keeps out of people's text for uses like this.
func Captured(name string) string { return "\uFDD0" + name + "\uFDD1" }

// Knows reports whether a record's ids mean something to the target: it came from that provider, or from
// none at all.
func (t *Translation) Knows(record *canonical.Meta) bool {
	return !t.OtherAccount && (record.Origin == t.To || record.Origin == "")
}

// Horizon returns the charges by which a translation is judged: the next 24, or all in the next
// two years if those are more. They count from a date in the subscription's zone, but the years from
// today in UTC, so that both sides of a comparison end on one day.
func Horizon(b canonical.Bundle, from, today canonical.Date) []canonical.Charge {
	const least, months = 24, 24
	end := today.AddMonths(months)
	for n := least + 1; ; n *= 6 {
		charges := b.Charges(from, n)
		if beyond := slices.IndexFunc(charges, func(c canonical.Charge) bool { return c.Due > end }); beyond >= 0 {
			return charges[:min(len(charges), max(least, beyond))]
		} else if len(charges) < n {
			return charges
		}
	}
}

// Label returns what to call a subscription in a field that has one text for it.
func Label(b canonical.Bundle) string {
	var texts []string
	for _, line := range b.Plan.Price.Lines {
		if line.Description != "" {
			texts = append(texts, line.Description)
		}
	}
	return cmp.Or(b.Plan.Name, strings.Join(texts, ", "))
}
