// Package position names a place in a text, as an editor shows it.
package position

import (
	"bytes"
	"fmt"
	"unicode/utf8"
)

// Position is a line and a column, both from 1.
type Position struct {
	Line, Column int
}

// At returns the position of a byte of UTF-8 text, counting columns in characters. An offset
// outside the text stands for its nearer end.
func At(text []byte, offset int) Position {
	before := text[:max(0, min(offset, len(text)))]
	lineStart := bytes.LastIndexByte(before, '\n') + 1
	return Position{
		Line:   bytes.Count(before, []byte("\n")) + 1,
		Column: utf8.RuneCount(before[lineStart:]) + 1,
	}
}

func (p Position) String() string { return fmt.Sprintf("line %d, column %d", p.Line, p.Column) }
