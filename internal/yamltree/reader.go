package yamltree

import (
	"slices"
	"strconv"

	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/token"

	"github.com/billbox/billbox/internal/position"
)

// Rules are a caller's limits and liberties. Aliases can multiply a value without end, so set
// MaxSize or MaxAliased.
type Rules struct {
	MaxDepth   int      // levels of nesting; an alias is a level too
	MaxSize    int      // bytes, with aliases written out; zero for no limit
	MaxAliased int      // nodes that are repeated through aliases; zero for no limit
	TextTags   []string // the tags that mark a scalar as text; any other is refused
	LastWins   bool     // of two keys with one name; otherwise the second is refused
}

// Reader turns documents into trees. Its anchors and its limits carry from one to the next, so a
// long file can be given to it in pieces.
type Reader struct {
	rules       Rules
	anchors     map[string]anchor
	open        []string // the anchors whose values are being read
	linesBefore int      // the piece in hand

	// What has been read so far, with aliases written out.
	nodes, size, aliased, deepest int
}

// anchor is a named node, with the measures that it adds wherever it is repeated.
type anchor struct {
	node                *Node
	nodes, size, height int
}

// NewReader returns a reader that knows no anchors.
func NewReader(rules Rules) *Reader {
	return &Reader{rules: rules, anchors: map[string]anchor{}}
}

// Read returns a document's tree. linesBefore is how many lines of the file come before the text
// that was parsed. Its errors are *Error.
func (r *Reader) Read(document Document, linesBefore int) (tree *Node, err error) {
	defer asBroken(&err)
	r.linesBefore = linesBefore
	return r.read(document.body, 0)
}

func (r *Reader) at(source ast.Node) position.Position {
	at := PositionOf(source.GetToken())
	at.Line += r.linesBefore
	return at
}

// grow counts nodes that reach the given depth against the limits.
func (r *Reader) grow(at position.Position, nodes, size, depth int) error {
	r.nodes += nodes
	r.size += size
	r.deepest = max(r.deepest, depth)
	switch {
	case depth > r.rules.MaxDepth:
		return &Error{Fault: TooDeep, At: at}
	case exceeds(r.size, r.rules.MaxSize), exceeds(r.aliased, r.rules.MaxAliased):
		return &Error{Fault: TooLarge, At: at}
	}
	return nil
}

func exceeds(amount, limit int) bool { return limit > 0 && amount > limit }

func (r *Reader) read(source ast.Node, depth int) (*Node, error) {
	at := r.at(source)
	if err := r.grow(at, 1, 1+len(source.GetToken().Value), depth); err != nil {
		return nil, err
	}
	switch s := source.(type) {
	case *ast.AnchorNode:
		return r.anchor(s, depth)
	case *ast.AliasNode:
		return r.alias(s, depth)
	case *ast.TagNode:
		return r.tagged(s, depth)
	case *ast.MappingNode:
		return r.mapping(s.Values, at, depth)
	case *ast.MappingValueNode:
		return r.mapping([]*ast.MappingValueNode{s}, at, depth)
	case *ast.SequenceNode:
		return r.list(s.Values, at, depth)
	case *ast.LiteralNode:
		return &Node{Kind: Text, Text: s.Value.Value, At: at}, r.grow(at, 0, 1+len(s.Value.Value), depth)
	case *ast.NullNode:
		return &Node{Kind: Null, At: at}, nil
	case *ast.BoolNode:
		return &Node{Kind: Bool, Text: strconv.FormatBool(s.Value), At: at}, nil
	case ast.ScalarNode:
		return scalar(s.GetToken(), at), nil
	}
	return nil, &Error{Fault: Unsupported, At: at}
}

func scalar(t *token.Token, at position.Position) *Node {
	if t.Type == token.SingleQuoteType || t.Type == token.DoubleQuoteType {
		return &Node{Kind: Text, Text: t.Value, At: at}
	}
	return &Node{Kind: Plain, Text: t.Value, At: at}
}

func (r *Reader) tagged(source *ast.TagNode, depth int) (*Node, error) {
	tag := source.GetToken().Value
	if _, isScalar := source.Value.(ast.ScalarNode); !isScalar || !slices.Contains(r.rules.TextTags, tag) {
		return nil, &Error{Fault: Tag, At: r.at(source), Text: tag}
	}
	n, err := r.read(source.Value, depth)
	if err != nil || n.Kind != Plain {
		return n, err
	}
	return &Node{Kind: Text, Text: n.Text, At: n.At}, nil
}

func (r *Reader) anchor(source *ast.AnchorNode, depth int) (*Node, error) {
	name := source.Name.GetToken().Value
	before := *r
	r.deepest = depth
	r.open = append(r.open, name)
	n, err := r.read(source.Value, depth)
	r.open = before.open
	r.anchors[name] = anchor{node: n, nodes: r.nodes - before.nodes, size: r.size - before.size, height: r.deepest - depth}
	r.deepest = max(r.deepest, before.deepest)
	return n, err
}

func (r *Reader) alias(source *ast.AliasNode, depth int) (*Node, error) {
	name := source.Value.GetToken().Value
	named, known := r.anchors[name]
	switch {
	case !known && slices.Contains(r.open, name):
		return nil, &Error{Fault: Cycle, At: r.at(source), Text: name}
	case !known:
		return nil, &Error{Fault: NoAnchor, At: r.at(source), Text: name}
	}
	r.aliased += named.nodes
	return named.node, r.grow(r.at(source), named.nodes, named.size, depth+1+named.height)
}

func (r *Reader) list(sources []ast.Node, at position.Position, depth int) (*Node, error) {
	n := &Node{Kind: List, At: at}
	for _, source := range sources {
		item, err := r.read(source, depth+1)
		if err != nil {
			return nil, err
		}
		n.Items = append(n.Items, item)
	}
	return n, nil
}
