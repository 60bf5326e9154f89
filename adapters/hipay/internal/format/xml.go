package format

import (
	"encoding/json"
	"maps"
	"slices"

	"github.com/beevik/etree"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
)

func writeXML(tree wire.Object) ([]byte, error) {
	document := etree.NewDocument()
	document.WriteSettings.CanonicalText = true // or a carriage return would be read back as a line feed
	document.CreateProcInst("xml", "version='1.0' encoding='utf-8'")
	document.CreateText("\n")
	root := "response"
	if isResource(tree) {
		root = "object"
	}
	addMembers(document.CreateElement(root), tree)
	return document.WriteToBytes()
}

// isResource tells a resource, which tastypie writes with no type, from any other object.
func isResource(object wire.Object) bool {
	_, ok := object["resource_uri"].(string)
	return ok
}

func addMembers(parent *etree.Element, object wire.Object) {
	for _, name := range slices.Sorted(maps.Keys(object)) {
		fill(parent.CreateElement(name), object[name])
	}
}

func fill(e *etree.Element, value wire.Tree) {
	switch v := value.(type) {
	case nil:
		e.CreateAttr("type", "null")
	case string:
		e.SetText(v)
	case json.Number: // decimals are strings
		e.CreateAttr("type", "integer")
		e.SetText(string(v))
	case bool:
		e.CreateAttr("type", "boolean")
		if e.SetText("False"); v {
			e.SetText("True")
		}
	case wire.Object:
		if !isResource(v) {
			e.CreateAttr("type", "hash")
		}
		addMembers(e, v)
	case []wire.Tree:
		e.CreateAttr("type", "list")
		for _, item := range v {
			name := "value"
			if _, ok := item.(wire.Object); ok {
				name = "object"
			}
			fill(e.CreateElement(name), item)
		}
	}
}

func readXML(text []byte, f *adapters.Findings) (wire.Tree, error) {
	root, err := wire.XML(text)
	if err != nil {
		return nil, err
	}
	if inner := root.SelectElement("object"); inner != nil && root.Tag == "request" {
		root = inner
	}
	switch root.Tag {
	case "objects":
		items, err := readItems(root, f)
		return wire.Object{"objects": items}, err
	case "object", "request":
	default:
		if err := f.Tolerate("xml_root", "", "the provider would read nothing from the root element %.40q; name it object", root.Tag); err != nil {
			return nil, err
		}
	}
	return readMembers(root, f)
}

// readElement leaves scalars as text, for the Binder to convert.
func readElement(e *etree.Element, f *adapters.Findings) (wire.Tree, error) {
	kind, children := e.SelectAttrValue("type", ""), e.ChildElements()
	switch {
	case kind == "null":
		return nil, nil
	case kind == "list" || e.Tag == "objects":
		return readItems(e, f)
	case kind == "hash" || e.Tag == "object":
		return readMembers(e, f)
	case len(children) == 0:
		return wire.ElementText(e), nil
	}
	if e.CreateAttr("type", "hash"); children[0].Tag == "object" || children[0].Tag == "value" {
		e.CreateAttr("type", "list")
	}
	if err := f.Tolerate(adapters.WarnType, e.Tag, "the provider would ignore the children of %.40q; give it the attribute type=%q", e.Tag, e.SelectAttrValue("type", "")); err != nil {
		return nil, err
	}
	return readElement(e, f)
}

func readItems(e *etree.Element, f *adapters.Findings) (wire.Tree, error) {
	return wire.XMLItems(e, childReader(f))
}

func readMembers(e *etree.Element, f *adapters.Findings) (wire.Tree, error) {
	return wire.XMLMembers(e, childReader(f), func(name string) error {
		const message = "%.60q appears twice in one element, and only the last value counts; send it once"
		return f.Tolerate(adapters.WarnDuplicate, name, message, name)
	})
}

func childReader(f *adapters.Findings) wire.ElementReader {
	return func(child *etree.Element) (wire.Tree, error) { return readElement(child, f) }
}
