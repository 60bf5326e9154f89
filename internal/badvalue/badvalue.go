// Package badvalue says which value of a JSON document cannot be decoded, and what belongs there.
//
// encoding/json gives no path for a bad time, date or amount, and speaks of Go's types and layouts.
// So the decoder is asked about ever smaller parts of the document, and then about sample values.
package badvalue

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/billbox/billbox/canonical"
)

// Decode decodes a document into dst, and refuses members that dst has no place for. An error names
// the value's path below root.
func Decode[T any](root string, document []byte, dst *T) error {
	err := Strictly(document, dst)
	if err == nil {
		return nil
	}
	reads := func(part []byte) bool { return Strictly(part, new(T)) == nil }
	if found := Find(root, document, reads); found != nil {
		return found
	}
	return canonical.Invalid(root, "cannot be read: %v", err)
}

// Strictly is json.Unmarshal, but for refusing unknown members.
func Strictly(document []byte, dst any) error {
	decoder := json.NewDecoder(bytes.NewReader(document))
	decoder.DisallowUnknownFields()
	return decoder.Decode(dst)
}

// Find returns the refusal of a value that makes reads reject a document, or nil if it can blame none.
func Find(root string, document []byte, reads func([]byte) bool) error {
	return place{path: root, takes: func(value string) bool { return reads([]byte(value)) }}.find(document)
}

// place is where a value stands in a document.
type place struct {
	path string
	// takes reports whether a document is read that has this value here, and nothing beside it.
	takes func(value string) bool
}

func (p place) member(name string) place {
	quoted, _ := json.Marshal(name) // a string always encodes
	return place{
		path:  strings.TrimPrefix(fmt.Sprintf("%s.%.60s", p.path, name), "."),
		takes: func(value string) bool { return p.takes("{" + string(quoted) + ":" + value + "}") },
	}
}

func (p place) item(i int) place {
	return place{
		path:  fmt.Sprintf("%s[%d]", p.path, i),
		takes: func(value string) bool { return p.takes("[" + value + "]") },
	}
}

func (p place) find(value json.RawMessage) error {
	if p.takes(string(value)) {
		return nil
	}
	var members map[string]json.RawMessage
	if p.takes("{}") && json.Unmarshal(value, &members) == nil {
		for _, name := range slices.Sorted(maps.Keys(members)) {
			if err := p.member(name).find(members[name]); err != nil {
				return err
			}
		}
		return nil
	}
	var items []json.RawMessage
	if p.takes("[]") && json.Unmarshal(value, &items) == nil {
		for i, item := range items {
			if err := p.item(i).find(item); err != nil {
				return err
			}
		}
		return nil
	}
	return p.refuse(value)
}

func (p place) refuse(value json.RawMessage) error {
	if !p.takes("null") {
		return canonical.Invalid(p.path, "is not a known field; correct its name or remove it")
	}
	// A place that takes one of these samples may take later ones as well, but no earlier one.
	for _, kind := range []struct{ sample, name string }{
		{`"text"`, "text in double quotes"},
		{`"2030-01-31T09:30:00Z"`, "a time such as 2030-01-31T09:30:00Z"},
		{`"2030-01-31"`, "a date such as 2030-01-31"},
		{`"1337.33"`, "a decimal number such as 1337.33, with at most 40 digits and an exponent within ±30"},
		{`1`, "a whole number that is not too large, without quotes"},
		{`true`, "true or false"},
		{`{}`, "an object"},
		{`[]`, "a list"},
	} {
		if p.takes(kind.sample) {
			return canonical.Invalid(p.path, "must be %s; got %s", kind.name, describe(value))
		}
	}
	return nil
}

func describe(value json.RawMessage) string {
	switch {
	case bytes.HasPrefix(value, []byte("{")):
		return "an object"
	case bytes.HasPrefix(value, []byte("[")):
		return "a list"
	default:
		return fmt.Sprintf("%.40s", value)
	}
}
