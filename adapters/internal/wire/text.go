// Package wire reads and writes bodies for every dialect.
//
// Reading has three steps. Text undoes the encoding. A parser (JSON, Form, or a dialect's own for
// XML and the like) makes a Tree. A Binder checks the tree against a JSON Schema and fills a struct.
package wire

import (
	"bytes"
	"mime"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/internal/unicodeform"
)

// MediaType returns a Content-Type without its parameters, in lower case.
func MediaType(contentType string) string {
	media, _, _ := strings.Cut(contentType, ";")
	return strings.ToLower(strings.TrimSpace(media))
}

// Text returns a body as UTF-8 without a byte-order mark. Any other encoding is tolerated.
func Text(body []byte, contentType string, f *adapters.Findings) ([]byte, error) {
	const fix = "which a provider may refuse or misread; send UTF-8 without a byte-order mark"
	if rest, marked := bytes.CutPrefix(body, []byte("\uFEFF")); marked {
		if err := f.Tolerate(adapters.WarnEncoding, "", "the body starts with a byte-order mark, %s", fix); err != nil {
			return nil, err
		}
		body, contentType = rest, "text/plain; charset=utf-8"
	}
	found, err := detect(body, contentType)
	if err != nil || found.encoding == nil {
		return body, err
	}
	name := found.name
	if found.guessed {
		name += " (a guess: it is not UTF-8 and declares no other charset)"
	}
	text, err := found.encoding.NewDecoder().Bytes(body)
	if err != nil {
		return nil, adapters.Problemf(adapters.Malformed, "the body is not valid %s; send UTF-8", name)
	}
	if bytes.Equal(text, body) {
		return body, nil // plain ASCII, whatever it was called
	}
	return bytes.TrimPrefix(text, []byte("\uFEFF")), f.Tolerate(adapters.WarnEncoding, "", "the body was read as %s, %s", name, fix)
}

// GuessesEncoding reports whether Text has to guess a body's encoding.
func GuessesEncoding(body []byte, contentType string) bool {
	found, err := detect(body, contentType)
	return err == nil && found.guessed
}

// charset is a body's encoding. The zero value is UTF-8.
type charset struct {
	encoding encoding.Encoding
	name     string
	guessed  bool
}

func detect(body []byte, contentType string) (charset, error) {
	if enc, name := unicodeform.Of(body); enc != nil {
		return charset{encoding: enc, name: name}, nil
	}
	// .NET declares UTF-16 on XML that was written to a string, whatever it is then sent as.
	if label := declared(body, contentType); label != "" && !strings.HasPrefix(label, "utf") {
		enc := encodingNamed(label)
		if enc == nil {
			return charset{}, adapters.Problemf(adapters.Malformed, "the body's encoding, %.40q, is unknown; send UTF-8", label)
		}
		return charset{encoding: enc, name: label}, nil
	}
	if utf8.Valid(body) {
		return charset{}, nil
	}
	if bytes.ContainsFunc(body, func(r rune) bool { return r >= utf8.RuneSelf && r != utf8.RuneError }) {
		return charset{}, adapters.Problemf(adapters.Malformed, "the body mixes UTF-8 with bytes of another encoding; send UTF-8, or declare the charset")
	}
	return charset{encoding: charmap.Windows1252, name: "Windows-1252", guessed: true}, nil
}

// encodingNamed returns nil for an unknown label. Languages punctuate the same names differently:
// Python has latin-1, iso8859_15 and cp-1252 where the web has latin1, iso-8859-15 and cp1252.
func encodingNamed(label string) encoding.Encoding {
	hyphenated := strings.ReplaceAll(label, "_", "-")
	for _, spelling := range []string{label, hyphenated, strings.ReplaceAll(hyphenated, "-", "")} {
		if enc, err := htmlindex.Get(spelling); err == nil {
			return enc
		}
	}
	return nil
}

func declared(body []byte, contentType string) string {
	if strings.Contains(contentType, ";") {
		if _, params, err := mime.ParseMediaType(contentType); err == nil && params["charset"] != "" {
			return strings.ToLower(params["charset"])
		}
	}
	return XMLEncoding(body)
}
