package simulation

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/shopspring/decimal"
)

// tree is any JSON, for the one invariant that walks schemas.
type (
	tree   = any
	object = map[string]tree
)

// parseTree returns nil for what is no JSON.
func parseTree(text string) (t tree) {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	if decoder.Decode(&t) != nil {
		return nil
	}
	return t
}

func textOf(t tree) string {
	text, _ := json.Marshal(t) // what was decoded always encodes
	return string(text)
}

// at returns the value at a path, in which "0" is an array's first item.
func at(t tree, path []string) tree {
	for _, name := range path {
		if items, _ := t.([]tree); len(items) > 0 && name == "0" {
			t = items[0]
			continue
		}
		members, _ := t.(object)
		t = members[name]
	}
	return t
}

// set changes t, and makes whatever the path needs.
func set(t tree, path []string, value tree) tree {
	if len(path) == 0 {
		return value
	}
	member := set(at(t, path[:1]), path[1:], value)
	if path[0] == "0" {
		items, _ := t.([]tree)
		return append([]tree{member}, items[min(1, len(items)):]...)
	}
	members, isObject := t.(object)
	if !isObject {
		members = object{}
	}
	members[path[0]] = member
	return members
}

// alike allows for the ways in which a reply spells a number, a flag or a date.
func alike(a, b tree) bool { return a != nil && b != nil && plain(a) == plain(b) }

func plain(t tree) string {
	text := fmt.Sprint(t)
	if number, err := decimal.NewFromString(text); err == nil && len(text) < 20 {
		return number.String()
	}
	if date, isDate := dateIn(text); isDate {
		return date.String()
	}
	return text
}

func dateIn(text string) (d day, isDate bool) {
	err := d.UnmarshalJSON([]byte(text))
	return d, err == nil && d != 0
}
