// Package yamltree reads YAML into a plain tree, with aliases and merges resolved.
//
// It walks the library's syntax tree, since the library's own decoder turns decimals into floats
// and forgets lines. Callers set the limits, say what counts as a number, and word the errors.
package yamltree

import "github.com/billbox/billbox/internal/position"

// Kind is the form of a node.
type Kind int

// The kinds of node.
const (
	Null  Kind = iota
	Bool       // its Text is "true" or "false"
	Plain      // written without quotes, so it may be a number
	Text       // in quotes, in a block, or tagged as text
	List
	Map
)

// Node is one value. An alias gives the very node of its anchor, so nodes must not be changed.
type Node struct {
	Kind    Kind
	Text    string // of a scalar
	Items   []*Node
	Members []Member // in the order written, each key once
	At      position.Position
}

// Member is one entry of a map.
type Member struct {
	Key   string
	At    position.Position
	Value *Node
}
