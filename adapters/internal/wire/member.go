package wire

import (
	"encoding/json"
	"strings"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/canonical"
)

// Member returns a member whatever its letter case, or nil. It is how a translation reads the
// parts of a reply that no request's schema lets through.
func Member(tree Tree, name string) Tree {
	object, _ := tree.(Object)
	if value, ok := object[name]; ok {
		return value
	}
	for sent, value := range object {
		if strings.EqualFold(strings.TrimSpace(sent), name) {
			return value
		}
	}
	return nil
}

// MemberText returns a member that is a string or a number, and else nothing.
func MemberText(tree Tree, name string) string {
	switch value := Member(tree, name).(type) {
	case string:
		return strings.TrimSpace(value)
	case json.Number:
		return string(value)
	default:
		return ""
	}
}

// MemberDate returns the day that a member names, or zero if it is unset.
func MemberDate(tree Tree, name string, f *adapters.Findings) (canonical.Date, error) {
	text := MemberText(tree, name)
	if text == "" {
		return 0, nil
	}
	t, err := ParseTime(name, text, time.UTC, f)
	return canonical.DateOf(t), err
}

// Recast copies between two wire types by their JSON, as from a reply to the request that states it.
func Recast(from, to any) error {
	data, err := Marshal(from)
	if err != nil {
		return err
	}
	return json.Unmarshal(data, to)
}

// JSONStep returns step with a body.
func JSONStep(step transfer.Step, body any) (_ transfer.Step, err error) {
	step.Body, err = Marshal(body)
	return step, err
}

// Clip cuts text to a number of characters.
func Clip(text string, limit int) string {
	if runes := []rune(text); len(runes) > limit {
		return strings.TrimSpace(string(runes[:limit]))
	}
	return text
}
