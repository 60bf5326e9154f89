package snapshot

import (
	"bytes"
	"strconv"

	"github.com/billbox/billbox/internal/lazyregexp"
)

// escapedFigure is an escape of a digit or of + - . : in a string. It matches an escaped backslash
// too, so that what follows one is not taken for an escape.
var escapedFigure = lazyregexp.New(`\\\\|\\u00(2[bBdDeE]|3[0-9aA])`)

// plainFigures undoes the escapes that Go's readers of times and amounts do not. .NET, for one,
// escapes the + of a time's offset.
func plainFigures(document []byte) []byte {
	if !bytes.Contains(document, []byte(`\u00`)) {
		return document
	}
	return escapedFigure.ReplaceAllFunc(document, func(escape []byte) []byte {
		code, err := strconv.ParseUint(string(escape[2:]), 16, 8)
		if err != nil {
			return escape // a backslash
		}
		return []byte{byte(code)}
	})
}
