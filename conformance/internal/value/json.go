package value

import (
	"bytes"
	"encoding/json"
	"errors"
	"strconv"

	"github.com/billbox/billbox/internal/lazyregexp"
)

// A number with a huge exponent would take minutes to compare exactly.
var numberText = lazyregexp.New(`^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d{1,3})?$`)

// IsNumber reports whether text is a JSON number of a size that can be worked with.
func IsNumber(text string) bool { return len(text) <= 1000 && numberText.MatchString(text) }

// ParseJSON reads one JSON document.
func ParseJSON(data []byte) (*Node, error) {
	if err := json.Unmarshal(data, new(json.RawMessage)); err != nil {
		return nil, err
	}
	dec := json.NewDecoder(bytes.NewReader(data))
	dec.UseNumber()
	return readJSON(dec)
}

func readJSON(dec *json.Decoder) (*Node, error) {
	token, err := dec.Token()
	if err != nil {
		return nil, err
	}
	switch t := token.(type) {
	case bool:
		return &Node{Kind: Bool, Text: strconv.FormatBool(t)}, nil
	case string:
		return Str(t), nil
	case json.Number:
		if !IsNumber(t.String()) {
			return nil, errors.New("a number is too large")
		}
		return &Node{Kind: Number, Text: t.String()}, nil
	case json.Delim:
		return readContainer(dec, t)
	}
	return &Node{}, nil
}

func readContainer(dec *json.Decoder, open json.Delim) (*Node, error) {
	n := &Node{Kind: Map}
	if open == '[' {
		n.Kind = List
	}
	seen := map[string]bool{}
	for dec.More() {
		item, err := readJSON(dec)
		if err != nil {
			return nil, err
		}
		if n.Kind == List {
			n.Items = append(n.Items, item)
			continue
		}
		member, err := readJSON(dec)
		if err != nil {
			return nil, err
		}
		if seen[item.Text] { // clients read the last of a repeated member, so that is the one to check
			n.Set(Member{Key: item.Text, Value: member})
			continue
		}
		seen[item.Text] = true
		n.Members = append(n.Members, Member{Key: item.Text, Value: member})
	}
	_, err := dec.Token()
	return n, err
}

// Any returns the node as encoding/json would decode it with UseNumber, for libraries that want that.
func (n *Node) Any() any {
	switch n.Kind {
	case Bool:
		return n.Text == "true"
	case Number:
		return json.Number(n.Text)
	case String:
		return n.Text
	case List:
		items := make([]any, len(n.Items))
		for i, item := range n.Items {
			items[i] = item.Any()
		}
		return items
	case Map:
		members := make(map[string]any, len(n.Members))
		for _, m := range n.Members {
			members[m.Key] = m.Value.Any()
		}
		return members
	default:
		return nil
	}
}

// FromAny is the reverse of Any.
func FromAny(v any) (*Node, error) {
	data, err := json.Marshal(v)
	if err != nil {
		return nil, err
	}
	return ParseJSON(data)
}
