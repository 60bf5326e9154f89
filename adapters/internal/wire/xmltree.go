package wire

import (
	"slices"

	"github.com/beevik/etree"
)

// XML does not say which element is a list, an object or a null. Each framework has rules of its
// own for that, which stay with its dialect and come here as an ElementReader.

// ElementReader returns the value that an element stands for.
type ElementReader func(*etree.Element) (Tree, error)

// XMLItems reads an element's children as a list.
func XMLItems(parent *etree.Element, read ElementReader) ([]Tree, error) {
	items := []Tree{}
	for child := range parent.ChildElementsSeq() {
		item, err := read(child)
		if err != nil {
			return nil, err
		}
		items = append(items, item)
	}
	return items, nil
}

// XMLMembers reads an element's children as an object. Of two with one name the last counts,
// unless repeated refuses it.
func XMLMembers(parent *etree.Element, read ElementReader, repeated func(name string) error) (Object, error) {
	object := Object{}
	for child := range parent.ChildElementsSeq() {
		value, err := read(child)
		if err != nil {
			return nil, err
		}
		if _, twice := object[child.Tag]; twice {
			if err := repeated(child.Tag); err != nil {
				return nil, err
			}
		}
		object[child.Tag] = value
	}
	return object, nil
}

// MarkedNil reports whether an element has XML Schema's nil attribute set, under any prefix.
func MarkedNil(e *etree.Element) bool {
	return slices.ContainsFunc(e.Attr, func(a etree.Attr) bool {
		return a.Key == "nil" && (a.Value == "true" || a.Value == "1")
	})
}
