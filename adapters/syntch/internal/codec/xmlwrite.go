package codec

import (
	"reflect"
	"strconv"
	"unicode/utf8"
)

const (
	declaration       = `<?xml version="1.0" encoding="utf-8"?>`
	instanceNamespace = "http://www.w3.org/2001/XMLSchema-instance"
	// ArraysNamespace is that of .NET's own collections.
	ArraysNamespace = "http://schemas.microsoft.com/2003/10/Serialization/Arrays"
)

// XML writes a Type, or a slice of them, as .NET's DataContractSerializer does.
func (c *Codec) XML(document any) []byte {
	value := reflect.Indirect(reflect.ValueOf(document))
	l := c.Layout(value.Type())
	root, writeContent := l.Name, l.writeMembers
	if value.Kind() == reflect.Slice {
		root, writeContent = "ArrayOf"+l.Name, l.writeItems
	}
	w := &xmlWriter{out: append(make([]byte, 0, 2048), declaration...)}
	w.open("", root)
	w.attribute("xmlns:i", instanceNamespace)
	w.attribute("xmlns", l.Namespace)
	writeContent(w, value, "", 2)
	w.close("", root)
	return w.out
}

func (l *Layout) writeItems(w *xmlWriter, items reflect.Value, prefix string, depth int) {
	for i := range items.Len() {
		w.open(prefix, l.Name)
		l.writeMembers(w, items.Index(i), prefix, depth+1)
		w.close(prefix, l.Name)
	}
}

func (l *Layout) writeMembers(w *xmlWriter, owner reflect.Value, prefix string, depth int) {
	for _, m := range l.sorted {
		w.open(prefix, m.name)
		inner := prefix
		// The prefix is named for its depth, and is declared even if nothing uses it.
		if namespace := m.namespace(); namespace != "" && namespace != l.Namespace {
			inner = "d" + strconv.Itoa(depth) + "p1"
			w.attribute("xmlns:"+inner, namespace)
			inner += ":"
		}
		switch value, ok := m.of(owner); {
		case !ok:
			w.attribute("i:nil", "true")
		case m.kind == texts:
			writeTexts(w, value, inner)
		case m.kind == list:
			m.layout.writeItems(w, value, inner, depth+1)
		case m.kind == object:
			m.layout.writeMembers(w, value, inner, depth+1)
		default:
			w.text(scalar(value))
		}
		w.close(prefix, m.name)
	}
}

func writeTexts(w *xmlWriter, items reflect.Value, prefix string) {
	for i := range items.Len() {
		w.open(prefix, "string")
		if item := items.Index(i).String(); item != "" {
			w.text(item)
		}
		w.close(prefix, "string")
	}
}

// namespace returns that of a member's children, or nothing if it has none.
func (m *member) namespace() string {
	switch {
	case m.kind == texts:
		return ArraysNamespace
	case m.layout != nil:
		return m.layout.Namespace
	default:
		return ""
	}
}

// xmlWriter spells XML as .NET does, which encoding/xml cannot: an empty element ends in " />",
// and quotes, tabs and line feeds in text stay as they are.
type xmlWriter struct {
	out   []byte
	inTag bool // the latest start tag still lacks its ">"
}

func (w *xmlWriter) write(parts ...string) {
	for _, part := range parts {
		w.out = append(w.out, part...)
	}
}

func (w *xmlWriter) endTag() {
	if w.inTag {
		w.out = append(w.out, '>')
		w.inTag = false
	}
}

func (w *xmlWriter) open(prefix, name string) {
	w.endTag()
	w.write("<", prefix, name)
	w.inTag = true
}

// attribute does not escape its value, which is never a user's.
func (w *xmlWriter) attribute(name, value string) { w.write(" ", name, `="`, value, `"`) }

func (w *xmlWriter) close(prefix, name string) {
	if w.inTag {
		w.write(" />")
		w.inTag = false
		return
	}
	w.write("</", prefix, name, ">")
}

func (w *xmlWriter) text(content string) {
	w.endTag()
	for _, r := range content {
		switch {
		case r == '&':
			w.write("&amp;")
		case r == '<':
			w.write("&lt;")
		case r == '>':
			w.write("&gt;")
		case r == '\r':
			w.write("&#xD;")
		case r < ' ' && r != '\t' && r != '\n', r == 0xFFFE, r == 0xFFFF: // XML has no way to write these
			w.write("\uFFFD")
		default:
			w.out = utf8.AppendRune(w.out, r)
		}
	}
}
