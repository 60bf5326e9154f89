package value

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/token"
	"golang.org/x/text/encoding/unicode"
)

const (
	maxDepth   = 200
	maxAliased = 1_000_000 // nodes repeated through aliases, which can multiply without end
)

// ParseYAML reads the documents of a YAML file. Its errors are *Error.
func ParseYAML(data []byte) ([]*Node, error) {
	text, err := decode(data)
	if err != nil {
		return nil, err
	}
	return newReader().parse(block{text: text, line: 1})
}

// decode returns UTF-8 whose lines end in LF or CRLF, however an editor saved the file.
// It copies nothing in the usual cases, as the file may be long.
func decode(data []byte) ([]byte, error) {
	switch {
	case bytes.HasPrefix(data, []byte{0xFE, 0xFF}), len(data) > 1 && data[0] == 0:
		data, _ = unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Bytes(data)
	case bytes.HasPrefix(data, []byte{0xFF, 0xFE}), len(data) > 1 && data[1] == 0:
		data, _ = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Bytes(data)
	}
	data = bytes.TrimPrefix(data, []byte("\uFEFF"))
	if bytes.Count(data, []byte("\r")) > bytes.Count(data, []byte("\r\n")) {
		data = []byte(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(data)))
	}
	number := 0
	for line := range bytes.Lines(data) {
		number++
		if !utf8.Valid(line) || bytes.IndexByte(line, 0) >= 0 {
			return nil, Errorf(number, "this line is not UTF-8 text; save the file as UTF-8")
		}
	}
	return data, nil
}

// reader turns the parser's trees into nodes. One reads a whole file, so anchors carry from piece to piece.
type reader struct {
	anchors     map[string]anchor
	linesBefore int // the block in hand
	count       int // of nodes so far, with aliases written out
	aliased     int // how many of those came through aliases
	deepest     int
}

// anchor is a named node, with the measures that it adds wherever it is repeated.
type anchor struct {
	node          *Node
	count, height int
}

func newReader() *reader { return &reader{anchors: map[string]anchor{}} }

// parse reads the documents in a block.
func (r *reader) parse(b block) (documents []*Node, err error) {
	defer func() {
		if recover() != nil { // the parser leaves holes in the trees of some malformed input
			documents, err = nil, Errorf(b.line, "this is not valid YAML")
		}
	}()
	r.linesBefore = b.line - 1
	text := append(bytes.Repeat([]byte(" "), b.column), b.text...)
	text = bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))
	file, mistake := parseSyntax(text)
	if mistake != nil {
		mistake = explain(mistake, text)
		mistake.Line += r.linesBefore
		return nil, mistake
	}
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

func (r *reader) line(source ast.Node) int { return r.linesBefore + source.GetToken().Position.Line }

// grow counts nodes that reach the given depth against the limits.
func (r *reader) grow(line, count, depth int) error {
	r.count += count
	r.deepest = max(r.deepest, depth)
	if depth > maxDepth || r.aliased > maxAliased {
		return Errorf(line, "this value is nested or repeated too much")
	}
	return nil
}

func (r *reader) anchor(source *ast.AnchorNode, depth int) (*Node, error) {
	countBefore := r.count
	deepestBefore := r.deepest
	r.deepest = depth
	n, err := r.read(source.Value, depth+1)
	r.anchors[source.Name.GetToken().Value] = anchor{node: n, count: r.count - countBefore, height: r.deepest - depth}
	r.deepest = max(r.deepest, deepestBefore)
	return n, err
}

func (r *reader) alias(source *ast.AliasNode, depth int) (*Node, error) {
	name := source.Value.GetToken().Value
	named, ok := r.anchors[name]
	if !ok {
		return nil, Errorf(r.line(source), "no anchor &%s comes before *%s", name, name)
	}
	r.aliased += named.count
	return named.node, r.grow(r.line(source), named.count, depth+named.height)
}

func (r *reader) read(source ast.Node, depth int) (*Node, error) {
	line := r.line(source)
	if err := r.grow(line, 1, depth); err != nil {
		return nil, err
	}
	switch s := source.(type) {
	case *ast.AnchorNode:
		return r.anchor(s, depth)
	case *ast.AliasNode:
		return r.alias(s, depth)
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
		return scalar(s.GetToken(), line), nil
	}
	return nil, Errorf(line, "this YAML form is not supported")
}

// scalar takes as a number only what JSON does, so a reference such as 0412201101 stays text.
func scalar(t *token.Token, line int) *Node {
	n := &Node{Kind: String, Text: t.Value, Line: line}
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
		at := r.line(pair.Key)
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
