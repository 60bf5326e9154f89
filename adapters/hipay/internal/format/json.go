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
	for i := 0; i < len(compact); i++ {
		switch c := compact[i]; {
		case c >= utf8.RuneSelf:
			r, size := utf8.DecodeRune(compact[i:])
			for _, unit := range utf16.AppendRune(nil, r) {
				out = fmt.Appendf(out, `\u%04x`, unit)
			}
			i += size - 1
		case c == '\\':
			i++
			out = append(out, c, compact[i])
		case !inString && (c == ',' || c == ':'):
			out = append(out, c, ' ')
		default:
			inString = inString != (c == '"')
			out = append(out, c)
		}
	}
	return out
}
