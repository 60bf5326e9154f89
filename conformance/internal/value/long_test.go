package value

import (
	"fmt"
	"io/fs"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/billbox/billbox/fixtures"
)

// outline writes every value under r with its line, reading packed lists like any other.
func outline(r Ref) []string {
	n := r()
	lines := []string{fmt.Sprintf("kind %d %q", n.Kind, n.Text)}
	if n.Scalar() {
		lines[0] += fmt.Sprint(" on line ", n.Line)
	}
	for item := range r.Items() {
		lines = append(lines, outline(item)...)
	}
	for _, m := range n.Members {
		lines = append(lines, fmt.Sprintf("key %q on line %d", m.Key, m.Line))
		lines = append(lines, outline(refer(m.Value))...)
	}
	return append(lines, "end")
}

func TestAFileReadsTheSameInPiecesAsWhole(t *testing.T) {
	t.Parallel()
	texts := []string{
		"# top\n---\nname: a\nsteps:\n- x: 1\n# between\n\n- &two {x: 2}\n-\n  x: 3\n- *two\nvars: {last: *two}\n",
		"%YAML 1.2\n---\nsteps:\n  - a\n...\n---  # second\nsteps:  # why\n  - b\n--- {steps: [c]}\n",
		"steps:\n  - body: |+\n      steps:\n      - text\n\n  - body: >-\n      - more\n      # text\n  - \"one\n    - string\"\n",
		"vars: {a: &a {name: merged, basis: merged}}\nfixtures:\n  - name: own\n    <<: *a\n    basis: own\n    steps:\n    - 1\n    - 2\n",
		"'steps':\r\n  - a: 1\r\n    b: |\r\n      x\r\n  - c: {\r\n      d: 1\r\n    }\r\n",
		"fixtures:\n  - &first\n    steps: &shared\n      - 1\n  - steps: *shared\n  -   steps:\n        - - 1\n          - 2\n  - *first",
		"steps:\n  - a\n...\nsteps:\n  - b\n...\n",
		`{"name":"a: b","n":1.50,"steps":[],"vars":{"x":null}}`,
		"\n{\n  \"fixtures\": [\n    {\"name\": \"\\u00e9\", \"steps\": [\n 1, {\"a\": [true]},\n\"two\"]},\n    {}\n  ],\n  \"setup\": null\n}\n",
		"  name: indented\n  setup:\n  steps:\n    - 1\n",
	}
	names, _ := fs.Glob(fixtures.Suite(), "*/*.yaml")
	for _, name := range names {
		data, err := fs.ReadFile(fixtures.Suite(), name)
		if err != nil {
			t.Fatal(err)
		}
		texts = append(texts, string(data))
	}
	for _, text := range texts {
		whole, err := ParseYAML([]byte(text))
		if err != nil {
			t.Fatalf("%v in\n%s", err, text)
		}
		for _, size := range []int{1, 600} {
			pieces, err := parseInPieces([]byte(text), size, []string{"fixtures", "setup", "steps"})
			if err != nil {
				t.Fatalf("%v in pieces of %d of\n%s", err, size, text)
			}
			if diff := cmp.Diff(outline(refer(&Node{Kind: List, Items: whole})), outline(pieces)); diff != "" {
				t.Errorf("pieces of %d of %.60q (-whole +pieces):\n%s", size, text, diff)
			}
		}
	}
}

func TestAMistakeInALaterPieceHasItsLineInTheFile(t *testing.T) {
	t.Parallel()
	const head = "name: a\nsteps:\n  - a: 1\n  - a: 2\n"
	for tail, want := range map[string]string{
		"  - a: {b\n":           "5: ",
		"  - a: *b\n":           "5: no anchor &b",
		"  - a: 3\n     b: 4\n": "6: the indentation",
		" - a: 3\n":             "5: the indentation",
		"steps:\n  - a: 3\n":    `5: the key "steps" is given twice`,
	} {
		_, err := parseInPieces([]byte(head+tail), 20, []string{"steps"})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", tail, err, want)
		}
	}
}
