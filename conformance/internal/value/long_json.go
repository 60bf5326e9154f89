package value

import (
	"bytes"
	"slices"

	"github.com/go-json-experiment/json/jsontext"
)

// A long file that is JSON has no indentation to go by, so it is cut where its tokens show. The
// pieces still go to the YAML parser, which keeps the meaning the same at any length.

func isJSONObject(text []byte) bool {
	return jsontext.Value(text).Kind() == '{' && jsontext.Value(text).IsValid()
}

// jsonObject reads a long object, one member at a time.
func (r *longReader) jsonObject(b block) (*Node, error) {
	n := &Node{Kind: Map, Line: b.line}
	for pair := range slices.Chunk(b.jsonChildren(), 2) {
		key, err := r.one(pair[0], String)
		if err != nil {
			return nil, err
		}
		read := r.jsonValue
		if slices.Contains(r.listKeys, key.Text) && pair[1].text[0] == '[' {
			read = r.jsonList
		}
		member, err := read(pair[1])
		if err != nil {
			return nil, err
		}
		n.Set(Member{Key: key.Text, Line: pair[0].line, Value: member})
	}
	return n, nil
}

func (r *longReader) jsonValue(b block) (*Node, error) {
	list, err := r.one(b.bracketed(), List)
	if err != nil {
		return nil, err
	}
	return list.Items[0], nil
}

// jsonList packs as many items together as fit in a piece.
func (r *longReader) jsonList(b block) (*Node, error) {
	list := &Node{Kind: List, Line: b.line}
	var waiting []*Node
	var size int
	items := b.jsonChildren()
	for i, item := range items {
		if r.isLongObject(item) {
			object, err := r.jsonObject(item)
			if err != nil {
				return nil, err
			}
			list.parts = append(list.parts, refer(&Node{Kind: List, Items: []*Node{object}}))
			continue
		}
		node, err := r.jsonValue(item)
		if err != nil {
			return nil, err
		}
		waiting = append(waiting, node)
		size += len(item.text)
		if size < r.size && i+1 < len(items) && !r.isLongObject(items[i+1]) {
			continue
		}
		part, err := r.pack(&Node{Kind: List, Items: waiting})
		if err != nil {
			return nil, Errorf(item.line, "%v", err)
		}
		list.parts = append(list.parts, part)
		waiting, size = nil, 0
	}
	return list, nil
}

func (r *longReader) isLongObject(b block) bool { return len(b.text) > r.size && b.text[0] == '{' }

// jsonChildren returns the items of a valid array, or the names and values of a valid object in turn.
func (b block) jsonChildren() (children []block) {
	decoder := jsontext.NewDecoder(bytes.NewBuffer(b.text))
	_, _ = decoder.ReadToken() // the opening bracket
	line, counted := b.line, 0
	for {
		child, err := decoder.ReadValue()
		if err != nil {
			return children // at the closing bracket
		}
		end := int(decoder.InputOffset())
		start := end - len(child)
		line += bytes.Count(b.text[counted:start], []byte("\n"))
		counted = start
		children = append(children, block{text: b.text[start:end], line: line})
	}
}

// bracketed makes any value the one item of a list, in which its indentation has no meaning.
func (b block) bracketed() block {
	return block{text: slices.Concat([]byte("["), b.text, []byte("]")), line: b.line}
}
