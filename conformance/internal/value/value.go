// Package value is the tree that fixtures are made of: JSON that remembers the
// order of members, the text of numbers and the line of everything.
package value

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Kind is a JSON type.
type Kind int

// The kinds of node.
const (
	Null Kind = iota
	Bool
	Number
	String
	List
	Map
)

// Unknown stands for a captured value while a fixture is checked before it is played. The name follows it.
const Unknown = "\uFFFC"

// Node is one value. Nodes are shared, so they never change once built.
type Node struct {
	Kind    Kind
	Text    string // of a scalar
	Items   []*Node
	Members []Member
	Line    int

	parts []Ref // of a packed list, in place of Items: lists that hold its items between them
}

// Member is one entry of a map.
type Member struct {
	Key   string
	Line  int
	Value *Node
}

// Str returns a string node.
func Str(text string) *Node { return &Node{Kind: String, Text: text} }

// Get returns the member called key, or nil. A nil node has no members.
func (n *Node) Get(key string) *Node {
	for _, m := range n.Entries() {
		if m.Key == key {
			return m.Value
		}
	}
	return nil
}

// Entries returns the members of a node that may be nil.
func (n *Node) Entries() []Member {
	if n == nil {
		return nil
	}
	return n.Members
}

// Set adds a member to a map that is being built, or replaces one in its place.
func (n *Node) Set(m Member) {
	if i := slices.IndexFunc(n.Members, func(old Member) bool { return old.Key == m.Key }); i >= 0 {
		n.Members[i] = m
		return
	}
	n.Members = append(n.Members, m)
}

// OneOrMany returns the items of a list, or else the node itself.
func (n *Node) OneOrMany() []*Node {
	if n.Kind == List {
		return n.Items
	}
	return []*Node{n}
}

// Scalar reports whether the node is text, a number or a boolean.
func (n *Node) Scalar() bool { return n.Kind == String || n.Kind == Number || n.Kind == Bool }

// Pending reports whether the node depends on a value that is not captured yet.
func (n *Node) Pending() bool { return strings.Contains(n.Text, Unknown) }

// String returns a scalar's text, and JSON for anything else.
func (n *Node) String() string {
	if n.Scalar() {
		return n.Text
	}
	return n.JSON()
}

// JSON returns the node as compact JSON.
func (n *Node) JSON() string {
	var parts []string
	switch n.Kind {
	case Null:
		return "null"
	case String:
		return Quote(n.Text)
	case List:
		for _, item := range n.Items {
			parts = append(parts, item.JSON())
		}
		return "[" + strings.Join(parts, ",") + "]"
	case Map:
		for _, m := range n.Members {
			parts = append(parts, Quote(m.Key)+":"+m.Value.JSON())
		}
		return "{" + strings.Join(parts, ",") + "}"
	default:
		return n.Text
	}
}

// Quote returns text as a JSON string, leaving <, > and & as they are.
func Quote(text string) string {
	var out bytes.Buffer
	enc := json.NewEncoder(&out)
	enc.SetEscapeHTML(false)
	_ = enc.Encode(text) // a string always encodes
	return strings.TrimSuffix(out.String(), "\n")
}

// Error is a mistake at a line of a fixture file.
type Error struct {
	Line    int
	Message string
}

func (e *Error) Error() string { return fmt.Sprintf("%d: %s", e.Line, e.Message) }

// Errorf returns an *Error.
func Errorf(line int, format string, args ...any) error {
	return &Error{line, AsWritten(fmt.Sprintf(format, args...))}
}

// AsWritten turns the stand-ins for captured values back into variables.
func AsWritten(text string) string { return strings.ReplaceAll(text, Unknown, "$") }

// Suggest ends a message about an unknown word with the nearest known one, or with all of them.
func Suggest(word string, known []string) string {
	const near = 2
	best, least := "", near+1
	for _, k := range known {
		if d := levenshtein.ComputeDistance(strings.ToLower(word), strings.ToLower(k)); d < least && d < len(k) {
			best, least = k, d
		}
	}
	if best != "" {
		return "did you mean " + best + "?"
	}
	return "use one of " + strings.Join(known, ", ")
}

// Only checks that n is a map with none but the given keys. A nil node passes.
func (n *Node) Only(what string, keys ...string) error {
	if err := n.Want(Map, what); err != nil {
		return err
	}
	for _, m := range n.Entries() {
		if !slices.Contains(keys, m.Key) {
			return Errorf(m.Line, "%s has no key %q; %s", what, m.Key, Suggest(m.Key, keys))
		}
	}
	return nil
}

// Want checks the kind of n. A nil node passes, and any scalar passes for a string.
func (n *Node) Want(kind Kind, what string) error {
	if n == nil || n.Kind == kind || kind == String && n.Scalar() {
		return nil
	}
	names := [...]string{"nothing", "true or false", "a number", "text", "a list", "a map"}
	return Errorf(n.Line, "%s must be %s; got %s", what, names[kind], names[n.Kind])
}
