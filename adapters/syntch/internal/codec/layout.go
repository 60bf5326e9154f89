// Package codec reads and writes structs as a ServiceStack service does: DataContract XML, JSV and
// CSV. A struct's JSON tags name its members in every format, and omitzero makes a zero value null.
//
// More tags describe requests. codec:"date" marks text that holds a date, and codec:"derived" a
// member that a subclass declares. enum lists an enum's names by their numbers. nil:"never" marks a
// .NET value type, which cannot be nil, and nil:"patch" one that is nullable only in a patch.
package codec

import (
	"cmp"
	"reflect"
	"slices"
	"strings"
	"sync"
)

// Contract is a struct's identity in XML.
type Contract struct {
	Name      string
	Namespace string
	Ordered   bool // its members keep their declared order, instead of being sorted
	// Subclassed says that the type called Name is known to declare the derived members. Any other
	// that shares the struct may have them last, or sorted among the rest.
	Subclassed bool
}

// Type is a struct that can be read or written.
type Type interface{ DataContract() Contract }

// Codec works out each struct's layout once. The zero value is ready, and safe for concurrent use.
type Codec struct {
	layouts sync.Map // reflect.Type to *Layout
}

// Layout is what the formats need to know of a struct.
type Layout struct {
	Contract
	members []*member // as declared
	sorted  []*member // as in XML
	folded  map[string]*member
}

type kind int

const (
	text kind = iota
	date
	boolean
	integer
	number
	object
	list
	texts // a list of strings
)

type member struct {
	name     string
	index    int
	kind     kind
	nullable bool
	wrapped  bool // in a wire.Optional
	derived  bool
	nilIn    string // the nil tag
	enum     []string
	layout   *Layout // of an object, or of a list's items
}

// Layout returns the layout of a Type, or of the items in a slice of them.
func (c *Codec) Layout(t reflect.Type) *Layout {
	if t = bare(t); t.Kind() == reflect.Slice {
		t = bare(t.Elem())
	}
	if known, ok := c.layouts.Load(t); ok {
		return known.(*Layout)
	}
	l := &Layout{Contract: reflect.Zero(t).Interface().(Type).DataContract(), folded: map[string]*member{}}
	for i := range t.NumField() {
		m := c.member(t.Field(i))
		l.members, l.folded[strings.ToLower(m.name)] = append(l.members, m), m
	}
	l.sorted = slices.Clone(l.members)
	slices.SortFunc(l.sorted, l.order())
	c.layouts.Store(t, l)
	return l
}

// order returns the order in which the members are written.
func (l *Layout) order() func(a, b *member) int {
	switch {
	case l.Ordered:
		return func(a, b *member) int { return cmp.Compare(a.index, b.index) }
	case l.Subclassed:
		return baseFirst
	default:
		return byName
	}
}

func byName(a, b *member) int { return strings.Compare(a.name, b.name) }

// baseFirst is .NET's order: by byte value, but a base class's members before its subclass's.
func baseFirst(a, b *member) int {
	switch {
	case a.derived == b.derived:
		return byName(a, b)
	case a.derived:
		return 1
	default:
		return -1
	}
}

func (c *Codec) member(field reflect.StructField) *member {
	name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
	m := &member{
		name: cmp.Or(name, field.Name), index: field.Index[0],
		nullable: options == "omitzero", derived: field.Tag.Get("codec") == "derived",
		wrapped: field.Type.Implements(reflect.TypeFor[optional]()), nilIn: field.Tag.Get("nil"),
	}
	if names := field.Tag.Get("enum"); names != "" {
		m.enum = strings.Split(names, ",")
	}
	switch t := bare(field.Type); {
	case t == reflect.TypeFor[DateTime]() || field.Tag.Get("codec") == "date":
		m.kind = date
	case t.Kind() == reflect.String:
		m.kind = text
	case t.Kind() == reflect.Bool:
		m.kind = boolean
	case t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.String:
		m.kind = texts
	case t.Kind() == reflect.Slice:
		m.kind, m.layout = list, c.Layout(t)
	case t.Kind() == reflect.Struct && t != reflect.TypeFor[Decimal]():
		m.kind, m.layout = object, c.Layout(t)
	case t == reflect.TypeFor[Decimal]():
		m.kind = number
	default:
		m.kind = integer
	}
	return m
}

// Names returns the members' names, as declared.
func (l *Layout) Names() []string {
	names := make([]string, len(l.members))
	for i, m := range l.members {
		names[i] = m.name
	}
	return names
}

// optional is a wire.Optional of any type. Its value is its first field.
type optional interface{ Given() bool }

// bare returns the type behind a pointer or a wire.Optional.
func bare(t reflect.Type) reflect.Type {
	switch {
	case t.Kind() == reflect.Pointer:
		return t.Elem()
	case t.Implements(reflect.TypeFor[optional]()):
		return t.Field(0).Type
	default:
		return t
	}
}

// of returns the member's value in a struct; ok is false if it is null.
func (m *member) of(parent reflect.Value) (value reflect.Value, ok bool) {
	value = parent.Field(m.index)
	if m.nullable && value.IsZero() {
		return value, false
	}
	if m.wrapped {
		return value.Field(0), value.Interface().(optional).Given()
	}
	value = reflect.Indirect(value)
	return value, value.IsValid()
}
