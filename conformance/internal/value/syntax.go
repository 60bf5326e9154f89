package value

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/billbox/billbox/internal/yamltree"
)

// parseSyntax runs the YAML parser. Its mistake has the parser's own words and line.
func parseSyntax(text []byte) ([]yamltree.Document, *Error) {
	documents, err := yamltree.Parse(string(text), nil)
	if err != nil {
		return nil, worded(err, 1)
	}
	return documents, nil
}

// worded puts an error of yamltree's as a fixture's author needs it. One with no place is put at firstLine.
func worded(err error, firstLine int) *Error {
	fault, ok := errors.AsType[*yamltree.Error](err)
	if !ok {
		return &Error{Line: firstLine, Message: err.Error()}
	}
	return &Error{Line: max(fault.At.Line, firstLine), Message: describe(fault)}
}

func describe(e *yamltree.Error) string {
	switch e.Fault {
	case yamltree.Syntax:
		return e.Text
	case yamltree.TooDeep, yamltree.TooLarge:
		return "this value is nested or repeated too much"
	case yamltree.NoAnchor, yamltree.Cycle:
		return fmt.Sprintf("no anchor &%s comes before *%s", e.Text, e.Text)
	case yamltree.Tag:
		return fmt.Sprintf("YAML tags such as %s are not supported; put text in quotes", e.Text)
	case yamltree.RepeatedKey:
		return fmt.Sprintf("the key %q is given twice", e.Text)
	case yamltree.BadMerge:
		return "<< merges a map, given by an alias such as *name"
	case yamltree.Unsupported:
		return "this YAML form is not supported"
	default:
		return "this is not valid YAML"
	}
}

// explain adds the likely fix to a mistake of the parser's.
func explain(mistake *Error, text []byte) *Error {
	lines := bytes.Split(text, []byte("\n"))
	if mistake.Line > len(lines) {
		return mistake
	}
	if len(text) <= longFile {
		if misplaced := findIndentation(lines, mistake.Line-1); misplaced != nil {
			return misplaced
		}
	}
	if bytes.ContainsAny(lines[mistake.Line-1], "{[") {
		mistake.Message += "; inside {…} and […], put quotes round text that holds a comma, brace or bracket"
	}
	return mistake
}

// findIndentation looks for a line that mends the mistake at lines[blamed] when it is moved sideways.
// The parser seldom says that indentation is the cause, and often blames the line above.
func findIndentation(lines [][]byte, blamed int) *Error {
	neighbour := func(step int) int {
		i := blamed + step
		for i >= 0 && i < len(lines) && noContent.Match(lines[i]) {
			i += step
		}
		return i
	}
	search := func(lines [][]byte) *Error {
		return cmp.Or(tryMoving(lines, blamed, neighbour(1)), tryMoving(lines, neighbour(-1)))
	}
	// The same slip may come again further down, so the second search stops short of that.
	return cmp.Or(search(lines), search(lines[:min(neighbour(1)+1, len(lines))]))
}

func tryMoving(lines [][]byte, suspects ...int) *Error {
	if _, mistake := parseSyntax(bytes.Join(lines, []byte("\n"))); mistake == nil {
		return nil
	}
	moves := []struct {
		spaces int
		fix    string
	}{{-1, "remove a space"}, {1, "add a space"}, {-2, "remove two spaces"}, {2, "add two spaces"}}
	for _, move := range moves {
		for _, i := range suspects {
			if i < 0 || i >= len(lines) || indentation(lines[i])+move.spaces < 0 {
				continue
			}
			moved := slices.Clone(lines)
			moved[i] = append(bytes.Repeat([]byte(" "), indentation(lines[i])+move.spaces), bytes.TrimLeft(lines[i], " ")...)
			if _, remaining := parseSyntax(bytes.Join(moved, []byte("\n"))); remaining == nil {
				return &Error{Line: i + 1, Message: "the indentation of this line does not fit the lines around it; " + move.fix}
			}
		}
	}
	return nil
}
