package wire

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/beevik/etree"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/internal/lazyregexp"
	"github.com/billbox/billbox/internal/position"
)

var xmlEncoding = lazyregexp.New(`^\s*<\?xml[^>]*\sencoding\s*=\s*["']([\w.:-]+)["']`)

// XMLEncoding returns the encoding that a document declares, in lower case, or nothing.
func XMLEncoding(document []byte) string {
	if match := xmlEncoding.FindSubmatch(document[:min(len(document), 200)]); match != nil {
		return strings.ToLower(string(match[1]))
	}
	return ""
}

// ElementText returns all of an element's own text. Element.Text stops at a processing instruction.
func ElementText(e *etree.Element) string {
	var text strings.Builder
	for _, child := range e.Child {
		if part, ok := child.(*etree.CharData); ok {
			text.WriteString(part.Data)
		}
	}
	return text.String()
}

// XML parses UTF-8 text and returns its root. It refuses a DOCTYPE, through which entities would
// come in, and its errors give the line and column.
func XML(text []byte) (*etree.Element, error) {
	if err := checkXML(text); err != nil {
		return nil, err
	}
	document := etree.NewDocument()
	document.ReadSettings.CharsetReader = alreadyDecoded
	if err := document.ReadFromBytes(text); err != nil {
		return nil, adapters.Problemf(adapters.Malformed, "the XML cannot be read: %v", err)
	}
	if document.Root() == nil {
		return nil, adapters.Problemf(adapters.Malformed, "the body holds no XML element")
	}
	return document.Root(), nil
}

// alreadyDecoded ignores the declared encoding, which Text has undone.
func alreadyDecoded(_ string, input io.Reader) (io.Reader, error) { return input, nil }

func checkXML(text []byte) error {
	decoder := xml.NewDecoder(bytes.NewReader(text))
	decoder.CharsetReader = alreadyDecoded
	refuse := func(cause string) error {
		line, column := decoder.InputPos()
		return &SyntaxError{Format: "XML", At: position.Position{Line: line, Column: column}, Cause: cause}
	}
	for depth, roots := 0, 0; ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			return refuse(syntax.Msg)
		} else if err != nil {
			return refuse(err.Error())
		}
		switch token := token.(type) {
		case xml.Directive:
			return refuse("a DOCTYPE is not allowed; remove it")
		case xml.StartElement:
			if depth++; depth == 1 {
				roots++
			}
			if roots > 1 {
				return refuse("there is a second root element")
			}
			if depth > adapters.MaxDepth {
				return refuse(fmt.Sprintf("it is nested deeper than the limit of %d levels", adapters.MaxDepth))
			}
		case xml.EndElement:
			depth--
		case xml.CharData:
			if depth == 0 && len(bytes.TrimSpace(token)) > 0 {
				return refuse("there is text outside the root element")
			}
		}
	}
}
