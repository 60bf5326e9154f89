package value

import (
	"bytes"
	"cmp"
	"errors"
	"slices"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/parser"
)

// parseSyntax runs the YAML parser. Its mistake has the parser's own words and line.
func parseSyntax(text []byte) (file *ast.File, mistake *Error) {
	defer func() {
		if recover() != nil { // the parser panics on some malformed input
			mistake = &Error{Line: 1, Message: "this is not valid YAML"}
		}
	}()
	file, err := parser.ParseBytes(text, 0)
	if err == nil {
		return file, nil
	}
	syntax, ok := errors.AsType[yaml.Error](err)
	if !ok || syntax.GetToken() == nil {
		return nil, &Error{Line: 1, Message: err.Error()}
	}
	return nil, &Error{Line: max(syntax.GetToken().Position.Line, 1), Message: syntax.GetMessage()}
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
	return cmp.Or(tryMoving(lines, blamed, neighbour(1)), tryMoving(lines, neighbour(-1)))
}

func tryMoving(lines [][]byte, suspects ...int) *Error {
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
