package format

import (
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/billbox/billbox/adapters/internal/wire"
)

// appendYAML writes an object in block style, with first before its first key and indent before
// the others. Every string is quoted: left bare, 11:24:00 and 0412201101 are numbers to Python.
func appendYAML(out []byte, object wire.Object, first, indent string) []byte {
	for _, name := range slices.Sorted(maps.Keys(object)) {
		out = append(out, first+name+":"...)
		first = indent
		switch value := object[name].(type) {
		case wire.Object:
			out = appendYAML(append(out, '\n'), value, indent+"  ", indent+"  ")
		case []wire.Tree:
			out = appendYAMLList(out, value, indent)
		default:
			out = appendYAMLScalar(append(out, ' '), value)
		}
	}
	return out
}

func appendYAMLList(out []byte, items []wire.Tree, indent string) []byte {
	if len(items) == 0 {
		return append(out, " []\n"...)
	}
	out = append(out, '\n')
	for _, item := range items {
		if object, ok := item.(wire.Object); ok {
			out = appendYAML(out, object, indent+"- ", indent+"  ")
		} else {
			out = appendYAMLScalar(append(out, indent+"- "...), item)
		}
	}
	return out
}

func appendYAMLScalar(out []byte, value wire.Tree) []byte {
	switch v := value.(type) {
	case nil:
		return append(out, "null\n"...)
	case string:
		return append(strconv.AppendQuote(out, v), '\n') // each of Go's escapes is one of YAML's
	default:
		return fmt.Appendln(out, v)
	}
}
