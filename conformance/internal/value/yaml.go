package value

import (
	"bytes"
	"errors"
	"strings"
	"unicode/utf8"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
	"golang.org/x/text/encoding/unicode"
)

const (
	maxDepth   = 200
	maxAliased = 1_000_000 // nodes repeated through aliases, which can multiply without end
)

// ParseYAML reads the documents of a YAML file. Its errors are *Error.
func ParseYAML(data []byte) (documents []*Node, err error) {
	defer func() {
		if recover() != nil { // the parser panics on some malformed input
			documents, err = nil, Errorf(1, "this is not valid YAML")
		}
	}()
	text, err := decode(data)
	if err != nil {
		return nil, err
	}
	file, err := parser.ParseBytes(text, 0)
	if err != nil {
		return nil, syntaxError(err, text)
	}
	r := reader{anchors: map[string]ast.Node{}}
	for _, doc := range file.Docs {
		if doc.Body == nil || doc.Body.Type() == ast.DirectiveType {
			continue
		}
		n, err := r.read(doc.Body, 0)
		if err != nil {
			return nil, err
		}
		documents = append(documents, n)
	}
	return documents, nil
}

// decode returns UTF-8 with Unix line ends, however an editor saved the file.
func decode(data []byte) ([]byte, error) {
	switch {
	case bytes.HasPrefix(data, []byte{0xFE, 0xFF}), len(data) > 1 && data[0] == 0:
		data, _ = unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Bytes(data)
	case bytes.HasPrefix(data, []byte{0xFF, 0xFE}), len(data) > 1 && data[1] == 0:
		data, _ = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Bytes(data)
	}
	data = bytes.TrimPrefix(data, []byte("\uFEFF"))
	data = []byte(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(data)))
	for i, line := range bytes.Split(data, []byte("\n")) {
		if !utf8.Valid(line) || bytes.IndexByte(line, 0) >= 0 {
			return nil, Errorf(i+1, "this line is not UTF-8 text; save the file as UTF-8")
		}
	}
	return data, nil
}

func syntaxError(err error, text []byte) error {
	syntax, ok := errors.AsType[yaml.Error](err)
	if !ok || syntax.GetToken() == nil {
		return Errorf(1, "%v", err)
	}
	line, hint := max(syntax.GetToken().Position.Line, 1), ""
	if lines := bytes.Split(text, []byte("\n")); line <= len(lines) && bytes.ContainsAny(lines[line-1], "{[") {
		hint = "; inside {…} and […], put quotes round text that holds a comma, brace or bracket"
	}
	return Errorf(line, "%s%s", syntax.GetMessage(), hint)
}

type reader struct {
	anchors map[string]ast.Node
	inAlias int
	aliased int
}

func (r *reader) read(source ast.Node, depth int) (*Node, error) {
	line := source.GetToken().Position.Line
	if r.inAlias > 0 {
		r.aliased++
	}
	if depth > maxDepth || r.aliased > maxAliased {
		return nil, Errorf(line, "this value is nested or repeated too much")
	}
	switch s := source.(type) {
	case *ast.AnchorNode:
		n, err := r.read(s.Value, depth+1)
		if r.inAlias == 0 {
			r.anchors[s.Name.GetToken().Value] = s.Value
		}
		return n, err
	case *ast.AliasNode:
		name := s.Value.GetToken().Value
		if r.anchors[name] == nil {
			return nil, Errorf(line, "no anchor &%s comes before *%s", name, name)
		}
		r.inAlias++
		defer func() { r.inAlias-- }()
		return r.read(r.anchors[name], depth+1)
	case *ast.MappingNode:
		return r.mapping(s.Values, line, depth)
	case *ast.MappingValueNode:
		return r.mapping([]*ast.MappingValueNode{s}, line, depth)
	case *ast.SequenceNode:
		n := &Node{Kind: List, Line: line}
		for _, v := range s.Values {
			item, err := r.read(v, depth+1)
			if err != nil {
				return nil, err
			}
			n.Items = append(n.Items, item)
		}
		return n, nil
	case *ast.TagNode:
		return nil, Errorf(line, "YAML tags such as %s are not supported; put text in quotes", s.Start.Value)
	case *ast.LiteralNode:
		return &Node{Kind: String, Text: s.Value.Value, Line: line}, nil
	case *ast.NullNode:
		return &Node{Line: line}, nil
	case *ast.BoolNode:
		return &Node{Kind: Bool, Text: strings.ToLower(s.Token.Value), Line: line}, nil
	case ast.ScalarNode:
		return scalar(s.GetToken()), nil
	}
	return nil, Errorf(line, "this YAML form is not supported")
}

// scalar takes as a number only what JSON does, so a reference such as 0412201101 stays text.
func scalar(t *token.Token) *Node {
	n := &Node{Kind: String, Text: t.Value, Line: t.Position.Line}
	if t.Type != token.SingleQuoteType && t.Type != token.DoubleQuoteType && IsNumber(t.Value) {
		n.Kind = Number
	}
	return n
}

func (r *reader) mapping(pairs []*ast.MappingValueNode, line, depth int) (*Node, error) {
	n := &Node{Kind: Map, Line: line}
	own := map[string]bool{}
	for _, pair := range pairs {
		v, err := r.read(pair.Value, depth+1)
		if err != nil {
			return nil, err
		}
		at := pair.Key.GetToken().Position.Line
		if pair.Key.IsMergeKey() {
			if err := merge(n, v, at); err != nil {
				return nil, err
			}
			continue
		}
		key, err := r.read(pair.Key, depth+1)
		if err != nil {
			return nil, err
		}
		if own[key.String()] {
			return nil, Errorf(at, "the key %q is given twice", key)
		}
		own[key.String()] = true
		n.Set(Member{key.String(), at, v})
	}
	return n, nil
}

func merge(into, from *Node, line int) error {
	for _, source := range from.OneOrMany() {
		if source.Kind != Map {
			return Errorf(line, "<< merges a map, given by an alias such as *name")
		}
		for _, m := range source.Members {
			if into.Get(m.Key) == nil {
				into.Set(m)
			}
		}
	}
	return nil
}
