package format

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/goccy/go-yaml/token"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/lazyregexp"
	"github.com/billbox/billbox/internal/position"
	"github.com/billbox/billbox/internal/yamltree"
)

// The library needs hundreds of bytes for each token, and keeps each node's whole path.
const (
	maxYAMLSize   = 128 << 10
	maxYAMLTokens = 10_000
	maxYAMLKey    = 64
)

// jsonNumber is all that counts as a number, so a reference such as 0412201101 stays text.
var jsonNumber = lazyregexp.New(`^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$`)

func readYAML(text []byte) (wire.Tree, error) {
	if len(text) > maxYAMLSize {
		return nil, adapters.Problemf(adapters.TooLarge, "the YAML is larger than the limit of %d KiB; send JSON", maxYAMLSize>>10)
	}
	documents, err := yamltree.Parse(string(text), measureYAML)
	if err != nil {
		return nil, worded(err)
	}
	if len(documents) != 1 {
		return nil, adapters.Problemf(adapters.Malformed, "the body holds %d YAML documents; send one", len(documents))
	}
	reader := yamltree.NewReader(yamltree.Rules{
		MaxDepth: adapters.MaxDepth,
		MaxSize:  adapters.MaxBody,
		TextTags: []string{"!!str", "!!python/str", "!!python/unicode"}, // Python 2 tags its strings
		LastWins: true,
	})
	root, err := reader.Read(documents[0], 0)
	if err != nil {
		return nil, worded(err)
	}
	return yamlValue(root)
}

// worded turns an error of yamltree's into a refusal.
func worded(err error) error {
	e, ok := errors.AsType[*yamltree.Error](err)
	if !ok {
		return err
	}
	switch e.Fault {
	case yamltree.Syntax:
		if e.At.Line == 0 {
			return adapters.Problemf(adapters.Malformed, "the YAML cannot be read: %.200s", e.Text)
		}
		return malformedYAML(e.At, "%.200s", e.Text)
	case yamltree.TooDeep, yamltree.Cycle:
		return tooDeep(e.At)
	case yamltree.TooLarge:
		return malformedYAML(e.At, "with its aliases written out it is larger than the limit of 1 MiB")
	case yamltree.NoAnchor:
		return malformedYAML(e.At, "this alias has no anchor before it")
	case yamltree.Tag:
		return malformedYAML(e.At, "the tag %.40q is not allowed; remove it", e.Text)
	case yamltree.BadMerge:
		return malformedYAML(e.At, "<< takes a mapping, or a list of them")
	case yamltree.Unsupported:
		return malformedYAML(e.At, "only mappings, lists and scalars are allowed")
	default:
		return adapters.Problemf(adapters.Malformed, "the YAML cannot be read; check its indentation and quotes")
	}
}

func malformedYAML(at position.Position, format string, args ...any) error {
	return &wire.SyntaxError{Format: "YAML", At: at, Cause: fmt.Sprintf(format, args...)}
}

func tooDeep(at position.Position) error {
	return malformedYAML(at, "it is nested deeper than the limit of %d levels", adapters.MaxDepth)
}

// measureYAML enforces the limits before the parser runs.
func measureYAML(tokens token.Tokens) error {
	if len(tokens) > maxYAMLTokens {
		at := yamltree.PositionOf(tokens[maxYAMLTokens])
		return malformedYAML(at, "it is longer than the limit of %d tokens; send JSON", maxYAMLTokens)
	}
	var blocks []int // the columns of the open block collections
	flows := 0
	for i, t := range tokens {
		opener := t
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			flows++
		case token.SequenceEndType, token.MappingEndType:
			flows = max(0, flows-1)
		case token.MappingKeyType:
			return malformedYAML(yamltree.PositionOf(t), "a key must be a plain name")
		case token.MappingValueType:
			if opener = tokens[max(0, i-1)]; len(opener.Value) > maxYAMLKey {
				return malformedYAML(yamltree.PositionOf(opener), "a key is longer than the limit of %d bytes", maxYAMLKey)
			}
			fallthrough
		case token.SequenceEntryType:
			if flows == 0 {
				outer, _ := slices.BinarySearch(blocks, opener.Position.Column)
				blocks = append(blocks[:outer], opener.Position.Column)
			}
		default:
		}
		if flows+len(blocks) > adapters.MaxDepth {
			return tooDeep(yamltree.PositionOf(t))
		}
	}
	return nil
}

// yamlValue writes out what aliases repeat, so that no two parts of the result are shared.
func yamlValue(n *yamltree.Node) (wire.Tree, error) {
	switch {
	case n.Kind == yamltree.Null:
		return nil, nil
	case n.Kind == yamltree.Bool:
		return n.Text == "true", nil
	case n.Kind == yamltree.List:
		return yamlList(n.Items)
	case n.Kind == yamltree.Map:
		return yamlObject(n.Members)
	case n.Kind == yamltree.Text || !jsonNumber.MatchString(n.Text):
		return n.Text, nil
	}
	if err := canonical.CheckNumber("a number", n.Text); err != nil {
		return nil, malformedYAML(n.At, "%v", err)
	}
	return json.Number(n.Text), nil
}

func yamlList(nodes []*yamltree.Node) (wire.Tree, error) {
	items := make([]wire.Tree, len(nodes))
	for i, node := range nodes {
		item, err := yamlValue(node)
		if err != nil {
			return nil, err
		}
		items[i] = item
	}
	return items, nil
}

func yamlObject(members []yamltree.Member) (wire.Tree, error) {
	object := wire.Object{}
	for _, m := range members {
		value, err := yamlValue(m.Value)
		if err != nil {
			return nil, err
		}
		object[m.Key] = value
	}
	return object, nil
}
