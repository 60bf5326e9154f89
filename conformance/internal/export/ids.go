package export

import (
	"strings"

	"github.com/billbox/billbox/conformance/internal/value"
	"github.com/billbox/billbox/internal/lazyregexp"
)

var (
	// A record's id starts with its number, which tells it from most UUIDs that a client makes up.
	recordID    = lazyregexp.New(`\b00[0-9a-f]{6}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}\b`)
	maskedField = lazyregexp.New(`(\w+)(\W{1,6})\*\*\*`)
	lastName    = lazyregexp.New(`\w+$`)
)

// lookUpIDs captures the ids in a request that no reply has shown, such as one
// that the client took from a webhook. A record's number is the same in a replay.
func (x *exporter) lookUpIDs(e Entry) {
	for _, id := range recordID.FindAllString(e.Path+" "+e.Query+" "+e.Request.Body, -1) {
		if x.issued[id] != nil {
			continue
		}
		if record := x.Locate(id); record != "" {
			step := object("request", value.Str("GET $sandbox/"+record))
			set(step, "expect", &value.Node{Kind: value.Number, Text: "200"})
			x.steps = append(x.steps, step)
			x.issued[id] = &origin{step: step, source: "$.id"}
		}
	}
}

// noteSecret remembers where a reply gave a masked value, such as a refresh token.
func (x *exporter) noteSecret(step *value.Node, source string) {
	x.secrets[strings.ToLower(lastName.FindString(source))] = &origin{step: step, source: source}
}

// restoreSecrets gives a masked field the value that the latest reply gave under its name.
func (x *exporter) restoreSecrets(text string) string {
	return maskedField.ReplaceAllStringFunc(text, func(field string) string {
		parts := maskedField.FindStringSubmatch(field)
		if secret := x.secrets[strings.ToLower(parts[1])]; secret != nil {
			return parts[1] + parts[2] + "${" + x.variable(secret) + "}"
		}
		return field
	})
}
