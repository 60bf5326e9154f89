package format

import (
	"fmt"
	"unicode/utf16"
	"unicode/utf8"
)

// pythonJSON respells compact JSON as Python's json.dumps writes it: ASCII only, with a space after
// each comma and colon.
func pythonJSON(compact []byte) []byte {
	out := make([]byte, 0, len(compact)+len(compact)/8)
	inString := false
	copied := 0 // the bytes of compact that out has
	for i := 0; i < len(compact); i++ {
		switch c := compact[i]; {
		case c == '"':
			inString = !inString
		case c == '\\':
			i++
		case c >= utf8.RuneSelf:
			out = append(out, compact[copied:i]...)
			r, size := utf8.DecodeRune(compact[i:])
			for _, unit := range utf16.AppendRune(nil, r) {
				out = fmt.Appendf(out, `\u%04x`, unit)
			}
			copied = i + size
			i = copied - 1
		case !inString && (c == ',' || c == ':'):
			out = append(append(out, compact[copied:i+1]...), ' ')
			copied = i + 1
		}
	}
	return append(out, compact[copied:]...)
}
