package value_test

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/billbox/billbox/conformance/internal/value"
)

func TestYAMLReadsAsItsAuthorMeant(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		`[8.20, 1e3, 010, 0x1F, 1_000, +1, .5, "1", 123456789012345678901234567890]`: `[8.20,1e3,"010","0x1F","1_000","+1",".5","1",123456789012345678901234567890]`,
		`[no, True, ~, 2025-01-31, 2025-01-31T10:00:00Z, .inf]`:                      `["no",true,null,"2025-01-31","2025-01-31T10:00:00Z",".inf"]`,
		`{a: GET /x?b=1&c=$d, u: http://h:1/p, t: 10:30}`:                            `{"a":"GET /x?b=1&c=$d","u":"http://h:1/p","t":"10:30"}`,
		"/A/@i:nil: true\n$.a[0].b: ${c|text}\nd: GET /a/${b}/c # note":              `{"/A/@i:nil":true,"$.a[0].b":"${c|text}","d":"GET /a/${b}/c"}`,
		"a: &a {x: 1, y: 2}\nb: {y: 3, <<: *a}\nc: {<<: [*a], x: 4}":                 `{"a":{"x":1,"y":2},"b":{"y":3,"x":1},"c":{"x":4,"y":2}}`,
		"a: |\n  <b>\n    c\nd:\ne: >-\n  f\n  g\n":                                  `{"a":"<b>\n  c\n","d":null,"e":"f g"}`,
	} {
		docs, err := value.ParseYAML([]byte(text))
		if err != nil {
			t.Errorf("%s: %v", text, err)
		} else if got := docs[0].JSON(); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestWrittenYAMLReadsBackTheSame(t *testing.T) {
	t.Parallel()
	text := rapid.OneOf(rapid.String(), rapid.StringMatching(`[a$/][a1 $/.,=&?%@{}\[\]|:#'"\\\n-]{0,40}`), rapid.SampledFrom([]string{"null", "1.0", "<<", "true"}))
	rapid.Check(t, func(t *rapid.T) {
		a, b := text.Draw(t, "a"), text.Draw(t, "b")
		n, err := value.FromAny(map[string]any{a: b, "list of all": []any{a, []string{a, b, a, b}, map[string]any{b: []any{a, nil, 1}}}})
		if err != nil {
			t.Fatal(err)
		}
		docs, err := value.ParseYAML([]byte(n.YAML()))
		if err != nil || docs[0].JSON() != n.JSON() {
			t.Fatalf("%v, %v from\n%s", docs, err, n.YAML())
		}
	})
}
