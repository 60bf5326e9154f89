package yamltree

import (
	"fmt"

	"github.com/billbox/billbox/internal/position"
)

// Fault is why a text cannot be read.
type Fault string

// The faults. The comments say what an Error's Text is.
const (
	Syntax      Fault = "syntax error" // the parser's own words
	Broken      Fault = "not YAML"     // the parser panicked, or left a hole in its tree
	TooDeep     Fault = "nested too deeply"
	TooLarge    Fault = "too large with its aliases written out"
	NoAnchor    Fault = "alias without an anchor" // the alias's name
	Cycle       Fault = "alias inside its anchor" // the alias's name
	Tag         Fault = "tag that is not allowed" // the tag
	RepeatedKey Fault = "key that is given twice" // the key
	BadMerge    Fault = "merge of what is no map"
	Unsupported Fault = "unsupported form"
)

// Error is a fault and its place.
type Error struct {
	Fault Fault
	At    position.Position // zero if the parser gave none
	Text  string
}

func (e *Error) Error() string { return fmt.Sprintf("%s at %s: %q", e.Fault, e.At, e.Text) }
