package format

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

// The library needs hundreds of bytes for each token, and keeps each node's whole path.
const (
	maxYAMLSize   = 128 << 10
	maxYAMLTokens = 10_000
	maxYAMLKey    = 64
)

// jsonNumber is all that counts as a number, so a reference such as 0412201101 stays text.
var jsonNumber = regexp.MustCompile(`^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$`)

func readYAML(text []byte) (tree wire.Tree, err error) {
	defer func() {
		if recover() != nil { // the library panics on some malformed input
			tree, err = nil, adapters.Problemf(adapters.Malformed, "the YAML cannot be read; check its indentation and quotes")
		}
	}()
	if len(text) > maxYAMLSize {
		return nil, adapters.Problemf(adapters.TooLarge, "the YAML is larger than the limit of %d KiB; send JSON", maxYAMLSize>>10)
	}
	tokens := lexer.Tokenize(strings.ReplaceAll(string(text), "\r\n", "\n"))
	if err := measureYAML(tokens); err != nil {
		return nil, err
	}
	file, err := parser.Parse(tokens, 0)
	if syntax, ok := errors.AsType[yaml.Error](err); ok {
		return nil, malformedYAML(syntax.GetToken(), "%.200s", syntax.GetMessage())
	} else if err != nil {
		return nil, adapters.Problemf(adapters.Malformed, "the YAML cannot be read: %.200v", err)
	}
	documents := slices.DeleteFunc(file.Docs, func(d *ast.DocumentNode) bool { return d.Body == nil || d.Body.Type() == ast.DirectiveType })
	if len(documents) != 1 {
		return nil, adapters.Problemf(adapters.Malformed, "the body holds %d YAML documents; send one", len(documents))
	}
	return (&yamlReader{anchors: map[string]ast.Node{}}).read(documents[0].Body, 0)
}

func malformedYAML(at *token.Token, format string, args ...any) error {
	return adapters.Problemf(adapters.Malformed, "the YAML cannot be read at line %d, column %d: %s",
		at.Position.Line, at.Position.Column, fmt.Sprintf(format, args...))
}

func tooDeep(at *token.Token) error {
	return malformedYAML(at, "it is nested deeper than the limit of %d levels", adapters.MaxDepth)
}

// measureYAML enforces the limits before the parser runs.
func measureYAML(tokens token.Tokens) error {
	if len(tokens) > maxYAMLTokens {
		return malformedYAML(tokens[maxYAMLTokens], "it is longer than the limit of %d tokens; send JSON", maxYAMLTokens)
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
			return malformedYAML(t, "a key must be a plain name")
		case token.MappingValueType:
			if opener = tokens[max(0, i-1)]; len(opener.Value) > maxYAMLKey {
				return malformedYAML(opener, "a key is longer than the limit of %d bytes", maxYAMLKey)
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
			return tooDeep(t)
		}
	}
	return nil
}

// yamlReader walks the syntax tree, since the library's own decoder turns decimals into floats.
type yamlReader struct {
	anchors map[string]ast.Node
	size    int // so far, with aliases written out
}

func (r *yamlReader) read(node ast.Node, depth int) (wire.Tree, error) {
	at := node.GetToken()
	if depth > adapters.MaxDepth {
		return nil, tooDeep(at)
	}
	if r.size += 1 + len(at.Value); r.size > adapters.MaxBody {
		return nil, malformedYAML(at, "with its aliases written out it is larger than the limit of 1 MiB")
	}
	switch n := node.(type) {
	case *ast.AnchorNode:
		r.anchors[n.Name.GetToken().Value] = n.Value
		return r.read(n.Value, depth)
	case *ast.AliasNode:
		if target := r.anchors[n.Value.GetToken().Value]; target != nil {
			return r.read(target, depth+1) // a level, so that an alias of itself ends
		}
		return nil, malformedYAML(at, "this alias has no anchor before it")
	case *ast.MappingNode:
		return r.object(n.Values, depth+1)
	case *ast.SequenceNode:
		return r.list(n.Values, depth+1)
	case *ast.LiteralNode:
		return r.read(n.Value, depth)
	case *ast.TagNode:
		// Python 2 tags its strings.
		if _, ok := n.Value.(ast.ScalarNode); ok && slices.Contains([]string{"!!str", "!!python/str", "!!python/unicode"}, at.Value) {
			value, err := r.read(n.Value, depth)
			if number, ok := value.(json.Number); ok {
				value = string(number)
			}
			return value, err
		}
		return nil, malformedYAML(at, "the tag %.40q is not allowed; remove it", at.Value)
	case *ast.NullNode:
		return nil, nil
	case *ast.BoolNode:
		return n.Value, nil
	case ast.ScalarNode:
		return yamlScalar(at)
	}
	return nil, malformedYAML(at, "only mappings, lists and scalars are allowed")
}

func yamlScalar(t *token.Token) (wire.Tree, error) {
	if t.Type == token.SingleQuoteType || t.Type == token.DoubleQuoteType || !jsonNumber.MatchString(t.Value) {
		return t.Value, nil
	}
	if err := canonical.CheckNumber("a number", t.Value); err != nil {
		return nil, malformedYAML(t, "%v", err)
	}
	return json.Number(t.Value), nil
}

func (r *yamlReader) list(nodes []ast.Node, depth int) (_ wire.Tree, err error) {
	items := make([]wire.Tree, len(nodes))
	for i, node := range nodes {
		if items[i], err = r.read(node, depth); err != nil {
			return nil, err
		}
	}
	return items, nil
}

func (r *yamlReader) object(pairs []*ast.MappingValueNode, depth int) (wire.Tree, error) {
	object := wire.Object{}
	for _, pair := range pairs {
		value, err := r.read(pair.Value, depth)
		if err != nil {
			return nil, err
		}
		if pair.Key.IsMergeKey() {
			if !merge(object, value) {
				return nil, malformedYAML(pair.Key.GetToken(), "<< takes a mapping, or a list of them")
			}
			continue
		}
		name, err := r.read(pair.Key, depth)
		if err != nil {
			return nil, err
		}
		object[fmt.Sprint(name)] = value
	}
	return object, nil
}

// merge adds the members that object lacks, and reports whether from holds only mappings.
func merge(object wire.Object, from wire.Tree) bool {
	if several, ok := from.([]wire.Tree); ok {
		return !slices.ContainsFunc(several, func(one wire.Tree) bool { return !merge(object, one) })
	}
	members, ok := from.(wire.Object)
	for name, value := range members {
		if _, own := object[name]; !own {
			object[name] = value
		}
	}
	return ok
}
