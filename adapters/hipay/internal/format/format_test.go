package format

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
)

func decode(format Format, body string) (wire.Tree, error) {
	return Decode([]byte(body), string(format), new(adapters.Findings))
}

func TestJSONIsSpeltAsPythonWritesIt(t *testing.T) {
	t.Parallel()
	got, err := JSON.Encode(wire.Object{"b": []int{1, 2}, "a": `è, "😀": \`})
	if want := `{"a": "\u00e8, \"\ud83d\ude00\": \\", "b": [1, 2]}`; err != nil || string(got) != want {
		t.Errorf("got %s, %v; want %s", got, err, want)
	}
}

func TestBodiesAreReadExactly(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		format     Format
		body, want string
	}{
		{YAML, "a: 8.20\nb: 12345678901234567890.12345", `{"a":8.20,"b":12345678901234567890.12345}`},
		{YAML, "a: 0412201101\nb: 2012-01-14\nc: '5'\nd: ~\ne: true", `{"a":"0412201101","b":"2012-01-14","c":"5","d":null,"e":true}`},
		{YAML, "---\r\na: !!python/unicode 'x'\r\nb: |\r\n  one\r\n  two\r\n", `{"a":"x","b":"one\ntwo\n"}`},
		{YAML, "rows:\n- &row {qty: 1, d: x}\n- <<: *row\n  qty: 2", `{"rows":[{"d":"x","qty":1},{"d":"x","qty":2}]}`},
		{XML, `<request><object><a type="null"/><b>x<!-- c -->y</b></object></request>`, `{"a":null,"b":"xy"}`},
		{XML, `<objects><object><a>1</a></object></objects>`, `{"objects":[{"a":"1"}]}`},
		{XML, `<object><rows><value>/1/</value></rows><client><name>N</name></client></object>`, `{"client":{"name":"N"},"rows":["/1/"]}`},
	} {
		tree, err := decode(c.format, c.body)
		if got, _ := json.Marshal(tree); err != nil || string(got) != c.want {
			t.Errorf("%q gave %s, %v; want %s", c.body, got, err, c.want)
		}
	}
}

func TestYAMLPastALimitIsRefusedByName(t *testing.T) {
	t.Parallel()
	laughs := "l0: &l0 [ha, ha, ha, ha, ha, ha, ha, ha, ha]\n"
	for i := range 12 {
		laughs += fmt.Sprintf("l%d: &l%[1]d [%s]\n", i+1, strings.Repeat(fmt.Sprintf("*l%d, ", i), 9))
	}
	for name, c := range map[string]struct{ body, want string }{
		"nested brackets":  {strings.Repeat("[", 65) + strings.Repeat("]", 65), "64 levels"},
		"nested blocks":    {strings.Repeat("- ", 65) + "x", "64 levels"},
		"an endless alias": {"a: &a [*a]", "64 levels"},
		"many aliases":     {laughs, "1 MiB"},
		"a long alias":     {"a: &a " + strings.Repeat("x", 10_000) + "\nb: [" + strings.Repeat("*a, ", 200) + "]", "1 MiB"},
		"many tokens":      {strings.Repeat("- 1\n", maxYAMLTokens), "10000 tokens"},
		"many bytes":       {strings.Repeat("[", 1<<20), "128 KiB"},
		"a long key":       {strings.Repeat("k", 65) + ": 1", "64 bytes"},
		"a huge exponent":  {"a: 1e999999999", "±30"},
		"a Python object":  {"a: !!python/object:x {}", "tag"},
		"two documents":    {"a: 1\n---\nb: 2", "2 YAML documents"},
		"a repeated key":   {"a: 1\na: 2", "line 2"},
	} {
		if _, err := decode(YAML, c.body); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v; want a refusal with %q", name, err, c.want)
		}
	}
}

func FuzzTextSurvivesEveryFormat(f *testing.F) {
	for _, seed := range []string{"", "Deuxième", "11:24:00", "null", "a: b\r\n- c # d", `</object>&"'\`, " 😀\t"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		notInXML := func(r rune) bool {
			return (r < ' ' && !strings.ContainsRune("\t\r\n", r)) || r == 0xFFFE || r == 0xFFFF
		}
		if !utf8.ValidString(text) || strings.ContainsFunc(text, notInXML) {
			return
		}
		want := wire.Object{"resource_uri": text, "rows": []wire.Tree{wire.Object{"description": text, "qty": nil}, text}}
		for _, format := range []Format{JSON, XML, YAML} {
			body, err := format.Encode(want)
			if err != nil {
				t.Fatal(err)
			}
			got, err := decode(format, string(body))
			if diff := cmp.Diff(want, got); err != nil || diff != "" {
				t.Errorf("%s: %v\n%s\n%s", format, err, body, diff)
			}
		}
	})
}

func FuzzAnyBodyIsReadOrRefused(f *testing.F) {
	for _, seed := range []string{`{"a": [1]}`, "a: &x [1, {b: *x}]\n<<: *x", "? a\n: !!str 1", `<object><a type="list"><value/></a></object>`, "&a", "a: >\n"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, body string) {
		for _, format := range []Format{JSON, XML, YAML, "text/plain"} {
			tree, err := decode(format, body)
			if err == nil {
				_, err = json.Marshal(tree)
			}
			if err != nil && adapters.ProblemOf(err).Kind == adapters.Unavailable {
				t.Errorf("%s: %v", format, err)
			}
		}
	})
}
