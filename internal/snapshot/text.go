package snapshot

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/internal/position"
)

const byteOrderMark = "\uFEFF"

// Is reports whether a file is meant for a snapshot, however broken.
func Is(f *File) bool {
	text := f.from(0)
	if wide := f.wideEncoding(); wide != nil {
		text = wide.NewDecoder().Reader(text)
	}
	name := []byte(`"` + formatName + `"`)
	in := bufio.NewReaderSize(text, bufferSize)
	for {
		window, err := in.Peek(bufferSize)
		if found := bytes.Contains(window, name); found || err != nil {
			return found
		}
		_, _ = in.Discard(len(window) - len(name)) // they have just been peeked at
	}
}

func (f *File) start() string {
	start := make([]byte, 8)
	n, _ := f.ReadAt(start, 0) // a later, longer read reports any failure
	return string(start[:n])
}

// wideEncoding returns the UTF-32 or UTF-16 in which the file starts as a JSON object does, or nil.
func (f *File) wideEncoding() encoding.Encoding {
	start := f.start()
	for _, wide := range []encoding.Encoding{
		utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		text, _ := wide.NewDecoder().String(start) // what it cannot decode is no brace
		if strings.IndexAny(strings.TrimPrefix(text, byteOrderMark), "{ \t\r\n") == 0 {
			return wide
		}
	}
	return nil
}

// encoding returns nil for UTF-8. The charset, which may be empty, counts only for a file that is not Unicode:
// clients declare defaults that they do not use. No legacy encoding is guessed, as a wrong guess garbles names for good.
func (f *File) encoding(charset string) (encoding.Encoding, error) {
	if wide := f.wideEncoding(); wide != nil {
		return wide, nil
	}
	valid, err := io.Copy(io.Discard, transform.NewReader(f.from(0), encoding.UTF8Validator))
	if !errors.Is(err, encoding.ErrInvalidUTF8) {
		return nil, err
	}
	if declared, err := htmlindex.Get(charset); err == nil && !strings.Contains(strings.ToLower(charset), "utf") {
		return declared, nil
	}
	return nil, f.malformedAt(valid, "it is not UTF-8 but an older encoding, such as Windows-1251 or Windows-1252; save it as UTF-8")
}

// textStart is the offset of UTF-8 text, after any byte-order mark.
func (f *File) textStart() int64 {
	if strings.HasPrefix(f.start(), byteOrderMark) {
		return int64(len(byteOrderMark))
	}
	return 0
}

// malformedAt refuses the file for what it has at an offset.
func (f *File) malformedAt(offset int64, cause string) error {
	start := f.textStart()
	before := bufio.NewReaderSize(io.LimitReader(f.from(start), offset-start), bufferSize)
	at := position.Position{Line: 1, Column: 1}
	for r, _, err := before.ReadRune(); err == nil; r, _, err = before.ReadRune() {
		at.Column++
		if r == '\n' {
			at.Line++
			at.Column = 1
		}
	}
	return adapters.Problemf(adapters.Malformed, "the snapshot cannot be read at %s: %s", at, cause)
}
