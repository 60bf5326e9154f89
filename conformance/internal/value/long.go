package value

import (
	"bytes"
	"slices"

	"github.com/billbox/billbox/internal/lazyregexp"
)

// The YAML parser takes 80 times the size of its input, so a long file is cut where its indentation
// shows that a document, an entry or an item starts, and the parser is given one piece at a time.
const (
	longFile  = 256 << 10
	pieceSize = 16 << 10
)

var (
	documentStart = lazyregexp.New(`^---(\s|$)`)
	documentEnd   = lazyregexp.New(`^\.\.\.(\s|$)`)
	itemStart     = lazyregexp.New(`^-(\s|$)`)
	entryStart    = lazyregexp.New(`^(\w+|"\w+"|'\w+'|<<) *:(\s|$)`)
	bareKey       = lazyregexp.New(`^["']?(\w+)["']? *:(\s+#.*)?\s*$`)
	noContent     = lazyregexp.New(`^(%.*|(---)?(\s*#.*)?)\s*$`)
)

// ParseLongYAML reads a YAML file of any length, and refers to the list of its documents.
// The lists under the given keys may be packed, so read those with Ref.Items. Its errors are *Error.
func ParseLongYAML(data []byte, listKeys ...string) (Ref, error) {
	if len(data) > longFile {
		return parseInPieces(data, pieceSize, listKeys)
	}
	documents, err := ParseYAML(data)
	return refer(&Node{Kind: List, Items: documents}), err
}

func parseInPieces(data []byte, size int, listKeys []string) (Ref, error) {
	text, err := decode(data)
	if err != nil {
		return nil, err
	}
	r := longReader{reader: newReader(), size: size, listKeys: listKeys}
	if isJSONObject(text) {
		document, err := r.jsonObject(block{text: text, line: 1})
		return refer(&Node{Kind: List, Items: []*Node{document}}), err
	}
	documents, err := r.list(block{text: text, line: 1}, documentStart, r.parse, block.content)
	return refer(documents), err
}

type longReader struct {
	*reader
	packer
	size     int
	listKeys []string
}

// list reads the items of a sequence, or the documents of a file. read parses a piece that holds
// some of them, and inside finds the content of one.
func (r *longReader) list(b block, start *lazyregexp.Regexp, read func(block) ([]*Node, error), inside func(block) block) (*Node, error) {
	list := &Node{Kind: List, Line: b.line}
	for _, piece := range b.cut(start, r.size) {
		content := inside(piece)
		if len(piece.text) > r.size && entryStart.Match(content.firstLine()) {
			item, err := r.mapping(content)
			if err != nil {
				return nil, err
			}
			list.parts = append(list.parts, refer(&Node{Kind: List, Items: []*Node{item}}))
			continue
		}
		items, err := read(piece)
		if err != nil {
			return nil, err
		}
		if len(items) == 0 {
			continue
		}
		part, err := r.pack(&Node{Kind: List, Items: items})
		if err != nil {
			return nil, Errorf(piece.line, "%v", err)
		}
		list.parts = append(list.parts, part)
	}
	return list, nil
}

// mapping reads a long map, one entry at a time.
func (r *longReader) mapping(b block) (*Node, error) {
	n := &Node{Kind: Map, Line: b.line}
	own := map[string]bool{}
	for _, entry := range b.cut(entryStart, 0) {
		members, err := r.entry(entry)
		if err != nil {
			return nil, err
		}
		merged := bytes.HasPrefix(bytes.TrimSpace(entry.firstLine()), []byte("<<"))
		for _, m := range members {
			switch {
			case merged && n.Get(m.Key) != nil:
			case own[m.Key]:
				return nil, Errorf(m.Line, "the key %q is given twice", m.Key)
			default:
				own[m.Key] = !merged
				n.Set(m)
			}
		}
	}
	return n, nil
}

func (r *longReader) entry(b block) ([]Member, error) {
	first := b.content().firstLine()
	key := bareKey.FindSubmatch(first)
	below := b.skip(len(b.firstLine())).content()
	if key != nil && slices.Contains(r.listKeys, string(key[1])) && itemStart.Match(below.firstLine()) {
		afterDash := func(item block) block { return item.content().skip(1).content() }
		list, err := r.list(below, itemStart, r.items, afterDash)
		return []Member{{Key: string(key[1]), Line: b.line, Value: list}}, err
	}
	n, err := r.one(b, Map)
	return n.Entries(), err
}

func (r *longReader) items(b block) ([]*Node, error) {
	n, err := r.one(b, List)
	if err != nil {
		return nil, err
	}
	return n.Items, nil
}

// one parses a piece from the middle of a document.
func (r *longReader) one(b block, kind Kind) (*Node, error) {
	nodes, err := r.parse(b)
	if err != nil {
		return nil, err
	}
	if len(nodes) != 1 || nodes[0].Kind != kind {
		return nil, Errorf(b.line, "something that follows belongs to no key; check the indentation, and start each document with ---")
	}
	return nodes[0], nil
}

// block is a stretch of a file.
type block struct {
	text   []byte
	line   int // of its first byte, from 1
	column int // of its first byte, from 0
}

func (b block) firstLine() []byte {
	for line := range bytes.Lines(b.text) {
		return line
	}
	return nil
}

// skip returns what follows the first n bytes.
func (b block) skip(n int) block {
	rest := block{text: b.text[n:], line: b.line + bytes.Count(b.text[:n], []byte("\n")), column: b.column + n}
	if i := bytes.LastIndexByte(b.text[:n], '\n'); i >= 0 {
		rest.column = n - i - 1
	}
	return rest
}

// content skips white space, comments, directives and a bare ---.
func (b block) content() block {
	for len(b.text) > 0 && noContent.Match(b.firstLine()) {
		b = b.skip(len(b.firstLine()))
	}
	return b.skip(indentation(b.text))
}

func indentation(line []byte) int { return len(line) - len(bytes.TrimLeft(line, " ")) }

// cut divides b before lines that match start in b's own column. A piece holds as many of the
// resulting parts as fit in size, or a single longer one.
func (b block) cut(start *lazyregexp.Regexp, size int) []block {
	var pieces []block
	rest := b
	taken, part := 0, 0 // the bytes of rest in whole parts, and in the part being read
	endPart := func() {
		if taken > 0 && taken+part > size {
			pieces = append(pieces, block{text: rest.text[:taken], line: rest.line, column: rest.column})
			rest = rest.skip(taken)
			taken = 0
		}
		taken += part
		part = 0
	}
	directive := false // which belongs to the document below it
	documents := start == documentStart
	for line := range bytes.Lines(b.text) {
		starts := indentation(line) == b.column && start.Match(line[b.column:])
		isDirective := documents && line[0] == '%'
		if (starts || isDirective) && !directive {
			endPart()
		}
		directive = isDirective || directive && !starts
		part += len(line)
		if documents && documentEnd.Match(line) {
			endPart()
		}
	}
	endPart()
	return append(pieces, rest)
}
