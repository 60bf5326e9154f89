package codec

import (
	"bytes"
	"reflect"
	"strconv"

	"github.com/beevik/etree"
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
	root := etree.NewElement(l.Name)
	root.CreateAttr("xmlns:i", instanceNamespace)
	root.CreateAttr("xmlns", l.Namespace)
	if value.Kind() == reflect.Slice {
		root.Tag = "ArrayOf" + l.Name
		l.writeItems(root, value, "", 2)
	} else {
		l.writeMembers(root, value, "", 2)
	}
	out := bytes.NewBuffer(append(make([]byte, 0, 2048), declaration...))
	root.WriteTo(out, &etree.WriteSettings{CanonicalText: true})
	// .NET closes an empty element after a space. Text cannot hold "/>", as ">" is escaped there.
	return bytes.ReplaceAll(out.Bytes(), []byte("/>"), []byte(" />"))
}

func (l *Layout) writeItems(parent *etree.Element, items reflect.Value, prefix string, depth int) {
	for i := range items.Len() {
		l.writeMembers(parent.CreateElement(prefix+l.Name), items.Index(i), prefix, depth+1)
	}
}

// node is an element with room for its text, so that all of a struct's members are one allocation.
type node struct {
	element  etree.Element
	text     etree.CharData
	children [1]etree.Token
}

func (l *Layout) writeMembers(parent *etree.Element, owner reflect.Value, prefix string, depth int) {
	nodes := make([]node, len(l.sorted))
	parent.Child = make([]etree.Token, 0, len(nodes))
	for i, m := range l.sorted {
		n := &nodes[i]
		element, inner := &n.element, prefix
		element.Tag, element.Child = prefix+m.name, n.children[:0]
		parent.AddChild(element)
		// The prefix is named for its depth, and is declared even if nothing uses it.
		if namespace := m.namespace(); namespace != "" && namespace != l.Namespace {
			inner = "d" + strconv.Itoa(depth) + "p1"
			element.CreateAttr("xmlns:"+inner, namespace)
			inner += ":"
		}
		switch value, ok := m.of(owner); {
		case !ok:
			element.CreateAttr("i:nil", "true")
		case m.kind == texts:
			for i := range value.Len() {
				element.CreateElement(inner + "string").SetText(value.Index(i).String())
			}
		case m.kind == list:
			m.layout.writeItems(element, value, inner, depth+1)
		case m.kind == object:
			m.layout.writeMembers(element, value, inner, depth+1)
		default:
			n.text.Data = scalar(value)
			element.AddChild(&n.text)
		}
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
