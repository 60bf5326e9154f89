package codec

import (
	"bytes"
	"fmt"
	"reflect"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
)

// JSV writes a Type, or a slice of them, in the framework's own notation: JSON with CSV's quoting.
func (c *Codec) JSV(document any) []byte {
	value := reflect.Indirect(reflect.ValueOf(document))
	return c.Layout(value.Type()).appendJSV(nil, value)
}

func (l *Layout) appendJSV(out []byte, value reflect.Value) []byte {
	if value.Kind() == reflect.Slice {
		out = append(out, '[')
		for i := range value.Len() {
			out = append(l.appendJSV(out, value.Index(i)), ',')
		}
		return append(bytes.TrimSuffix(out, []byte(",")), ']')
	}
	out = append(out, '{')
	for _, m := range l.members {
		if field, ok := m.of(value); ok {
			written := m.plain(field)
			if m.kind == text {
				written = quoteJSV(written)
			}
			out = append(out, m.name+":"+written+","...)
		}
	}
	return append(bytes.TrimSuffix(out, []byte(",")), '}')
}

// plain returns a member's value as JSV and CSV spell it, before any quoting.
func (m *member) plain(value reflect.Value) string {
	switch {
	case m.layout != nil:
		return string(m.layout.appendJSV(nil, value))
	case m.kind == texts:
		items := make([]string, value.Len())
		for i := range items {
			items[i] = quoteJSV(value.Index(i).String())
		}
		return "[" + strings.Join(items, ",") + "]"
	case m.kind == boolean && value.Bool():
		return "True"
	case m.kind == boolean:
		return "False"
	case m.kind == date:
		return strings.TrimSuffix(scalar(value), "T00:00:00")
	default:
		return scalar(value)
	}
}

func quoteJSV(s string) string {
	if s != "" && s == strings.TrimSpace(s) && !strings.ContainsAny(s, "\":,{}[]\r\n") {
		return s
	}
	return `"` + strings.ReplaceAll(s, `"`, `""`) + `"`
}

// ReadJSV parses JSV. It has no types, so every scalar is a string; a missing one is null.
func ReadJSV(document []byte, f *adapters.Findings) (wire.Tree, error) {
	r := &jsvReader{all: document, rest: document, findings: f}
	tree, err := r.value(1)
	if r.skipSpace(); err == nil && len(r.rest) > 0 {
		return nil, r.refuse("there is more text after the value")
	}
	return tree, err
}

type jsvReader struct {
	all, rest []byte
	findings  *adapters.Findings
}

func (r *jsvReader) refuse(cause string) error {
	return wire.MalformedAt("JSV", r.all, len(r.all)-len(r.rest), cause)
}

func (r *jsvReader) skipSpace() { r.rest = bytes.TrimLeft(r.rest, " \t\r\n") }

// take consumes mark if it comes next.
func (r *jsvReader) take(mark string) (found bool) {
	r.skipSpace()
	r.rest, found = bytes.CutPrefix(r.rest, []byte(mark))
	return found
}

func (r *jsvReader) value(depth int) (wire.Tree, error) {
	switch {
	case r.take("{"):
		fields := wire.Object{}
		return fields, r.sequence("}", depth, func() error { return r.member(fields, depth) })
	case r.take("["):
		items := []wire.Tree{}
		err := r.sequence("]", depth, func() error {
			item, err := r.value(depth + 1)
			items = append(items, item)
			return err
		})
		return items, err
	default:
		return r.word(",}]")
	}
}

func (r *jsvReader) sequence(closing string, depth int, item func() error) error {
	if depth > adapters.MaxDepth {
		return r.refuse(fmt.Sprintf("it is nested deeper than the limit of %d levels", adapters.MaxDepth))
	}
	for first := true; !r.take(closing); first = false {
		if !first && !r.take(",") {
			return r.refuse("a comma or " + closing + " is missing")
		}
		if err := item(); err != nil {
			return err
		}
	}
	return nil
}

func (r *jsvReader) member(fields wire.Object, depth int) error {
	word, err := r.word(":,}]")
	if err != nil {
		return err
	}
	name, named := word.(string)
	if !named || !r.take(":") {
		return r.refuse("a name and a colon are missing; put quotes round text that holds a comma")
	}
	if _, repeated := fields[name]; repeated {
		if err := r.findings.Tolerate(adapters.WarnDuplicate, name, "%.60q appears twice in one object, and only the last value counts; send it once", name); err != nil {
			return err
		}
	}
	fields[name], err = r.value(depth + 1)
	return err
}

// word reads a quoted string, or a bare one up to any of stops.
func (r *jsvReader) word(stops string) (wire.Tree, error) {
	if r.take(`"`) {
		return r.quoted()
	}
	end := bytes.IndexAny(r.rest, stops)
	if end < 0 {
		end = len(r.rest)
	}
	word := bytes.TrimSpace(r.rest[:end])
	if r.rest = r.rest[end:]; len(word) == 0 {
		return nil, nil
	}
	return string(word), nil
}

func (r *jsvReader) quoted() (wire.Tree, error) {
	var word []byte
	for {
		part, rest, closed := bytes.Cut(r.rest, []byte(`"`))
		if !closed {
			return nil, r.refuse("a closing quote is missing")
		}
		word = append(word, part...)
		var doubled bool
		if r.rest, doubled = bytes.CutPrefix(rest, []byte(`"`)); !doubled {
			return string(word), nil
		}
		word = append(word, '"')
	}
}
