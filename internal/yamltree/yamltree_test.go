package yamltree_test

import (
	"errors"
	"strconv"
	"strings"
	"testing"

	"github.com/billbox/billbox/internal/yamltree"
)

func rules() yamltree.Rules {
	return yamltree.Rules{MaxDepth: 4, MaxSize: 200, MaxAliased: 20, TextTags: []string{"!!str"}}
}

func read(r *yamltree.Reader, text string, linesBefore int) (*yamltree.Node, error) {
	documents, err := yamltree.Parse(text, nil)
	if err != nil {
		return nil, err
	}
	return r.Read(documents[0], linesBefore)
}

// show writes a tree in flow style, with quotes round what can only be text.
func show(n *yamltree.Node) string {
	var parts []string
	for _, item := range n.Items {
		parts = append(parts, show(item))
	}
	for _, m := range n.Members {
		parts = append(parts, m.Key+": "+show(m.Value))
	}
	switch n.Kind {
	case yamltree.Null:
		return "null"
	case yamltree.Text:
		return strconv.Quote(n.Text)
	case yamltree.List:
		return "[" + strings.Join(parts, ", ") + "]"
	case yamltree.Map:
		return "{" + strings.Join(parts, ", ") + "}"
	default:
		return n.Text
	}
}

func TestScalarsKeepTheirTextAndOwnKeysBeatMergedOnes(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"[10.50, 0412, '7', !!str 8, True, ~]":                   `[10.50, 0412, "7", "8", true, null]`,
		"a: |-\r\n  12\r\n":                                      `{a: "12"}`,
		"[&p {a: 1, b: 2}, {b: 3, <<: *p}]":                      "[{a: 1, b: 2}, {b: 3, a: 1}]",
		"{p: &p {a: 1}, q: &q {a: 2, b: 2}, <<: [*p, *q], b: 3}": "{p: {a: 1}, q: {a: 2, b: 2}, a: 1, b: 3}",
		"[&a 1, &b [*a], &a 2, *b]":                              "[1, [1], 2, [1]]",
	} {
		n, err := read(yamltree.NewReader(rules()), text, 0)
		if err != nil {
			t.Errorf("%q: %v", text, err)
		} else if show(n) != want {
			t.Errorf("%q: got %s, want %s", text, show(n), want)
		}
	}
}

func TestEachFaultIsNamedWithItsLine(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]yamltree.Fault{
		"a: 1\nb: 'open":                               yamltree.Syntax,
		"a: 1\nb: [[[[1]]]]":                           yamltree.TooDeep,
		"a: &a [[1]]\nb: [*a]":                         yamltree.TooDeep,
		"a: &a " + strings.Repeat("x", 99) + "\nb: *a": yamltree.TooLarge,
		"a: &a [1, 2, 3, 4, 5, 6]\nb: [*a, *a, *a]":    yamltree.TooLarge,
		"a: 1\nb: *a":                                  yamltree.NoAnchor,
		"a: 1\nb: &b [*b]":                             yamltree.Cycle,
		"a: 1\nb: !!binary eA==":                       yamltree.Tag,
		"a: &k a\n*k : 2":                              yamltree.RepeatedKey,
		"a: &a [1]\n<<: *a":                            yamltree.BadMerge,
	} {
		_, err := read(yamltree.NewReader(rules()), text, 0)
		if got, ok := errors.AsType[*yamltree.Error](err); !ok || got.Fault != want || got.At.Line != 2 {
			t.Errorf("%q: got %v, want %s on line 2", text, err, want)
		}
	}
}

func TestAnchorsAndLinesCarryFromPieceToPiece(t *testing.T) {
	t.Parallel()
	r := yamltree.NewReader(rules())
	if _, err := read(r, "a: &a 1\n", 10); err != nil {
		t.Fatal(err)
	}
	n, err := read(r, "b: *a\n", 20)
	if err != nil {
		t.Fatal(err)
	}
	if b := n.Members[0]; b.At.Line != 21 || b.Value.Text != "1" || b.Value.At.Line != 11 {
		t.Errorf("got the key at %s, and %s from %s", b.At, show(b.Value), b.Value.At)
	}
}
