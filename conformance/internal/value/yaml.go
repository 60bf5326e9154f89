package value

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"

	"github.com/billbox/billbox/internal/yamltree"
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

// reader reads a whole file, so anchors carry from piece to piece.
type reader struct {
	trees *yamltree.Reader
}

func newReader() *reader {
	return &reader{yamltree.NewReader(yamltree.Rules{MaxDepth: maxDepth, MaxAliased: maxAliased})}
}

// parse reads the documents in a block.
func (r *reader) parse(b block) ([]*Node, error) {
	linesBefore := b.line - 1
	text := append(bytes.Repeat([]byte(" "), b.column), b.text...)
	documents, mistake := parseSyntax(text)
	if mistake != nil {
		mistake = explain(mistake, text)
		mistake.Line += linesBefore
		return nil, mistake
	}
	var nodes []*Node
	done := converted{}
	for _, document := range documents {
		tree, err := r.trees.Read(document, linesBefore)
		if err != nil {
			return nil, worded(err, b.line)
		}
		nodes = append(nodes, done.node(tree))
	}
	return nodes, nil
}

// converted remembers the node of each tree, so that what an alias repeats is kept once.
type converted map[*yamltree.Node]*Node

func (c converted) node(tree *yamltree.Node) *Node {
	if n := c[tree]; n != nil {
		return n
	}
	n := &Node{Kind: kindOf(tree), Text: tree.Text, Line: tree.At.Line}
	for _, item := range tree.Items {
		n.Items = append(n.Items, c.node(item))
	}
	for _, m := range tree.Members {
		n.Members = append(n.Members, Member{Key: m.Key, Line: m.At.Line, Value: c.node(m.Value)})
	}
	c[tree] = n
	return n
}

// kindOf takes as a number only what JSON does, so a reference such as 0412201101 stays text.
func kindOf(tree *yamltree.Node) Kind {
	switch {
	case tree.Kind == yamltree.Null:
		return Null
	case tree.Kind == yamltree.Bool:
		return Bool
	case tree.Kind == yamltree.List:
		return List
	case tree.Kind == yamltree.Map:
		return Map
	case tree.Kind == yamltree.Plain && IsNumber(tree.Text):
		return Number
	default:
		return String
	}
}
