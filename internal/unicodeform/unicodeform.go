// Package unicodeform tells the wide forms of Unicode from a text's first bytes.
package unicodeform

import (
	"bytes"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Of recognises UTF-16 and UTF-32 by a text's first bytes: a byte-order mark, or the zeros
// beside an ASCII character. It returns nil for anything else.
func Of(start []byte) (enc encoding.Encoding, name string) {
	has := func(prefix string) bool { return bytes.HasPrefix(start, []byte(prefix)) }
	switch {
	case len(start) < 2:
		return nil, ""
	case has("\xff\xfe\x00\x00"), start[0] != 0 && bytes.HasPrefix(start[1:], []byte{0, 0, 0}):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), "UTF-32"
	case has("\x00\x00"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), "UTF-32"
	case has("\xff\xfe"), start[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "UTF-16"
	case has("\xfe\xff"), start[0] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "UTF-16"
	}
	return nil, ""
}
