package conformance_test

import (
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"golang.org/x/text/encoding/unicode"

	"github.com/billbox/billbox/conformance"
	"github.com/billbox/billbox/conformance/internal/match"
	"github.com/billbox/billbox/conformance/internal/value"
	"github.com/billbox/billbox/fixtures"
	"github.com/billbox/billbox/schemas"
)

func TestAMistakeNamesItsFileLineAndFix(t *testing.T) {
	t.Parallel()
	const head = "dialect: addpay\nsteps:\n  - request: GET /x\n" // what follows is on line 4
	for text, want := range map[string]string{
		"":                   "1: the file holds no fixture",
		"name: a\nstep: []":  `2: a fixture file has no key "step"; did you mean steps?`,
		"name: a\nsteps: []": "1: a fixture needs steps",
		head + "    expect: 200\n  - clock: 3months": "5: clock",
		"dialect: adpay":                           "1: there is no dialect \"adpay\"; did you mean addpay?",
		"sandbox: {strikt: true}":                  "did you mean strict?",
		"steps:\n - {request: GET /x}":             "2: say whose credentials",
		"steps:\n - receiver: 500":                 "1: the fixture expects nothing",
		"steps:\n - clock: soon":                   "2: clock takes a span",
		"steps:\n - webhook: {}":                   "2: this step expects nothing",
		"steps:\n - webhook: {status: faild}":      "did you mean failed?",
		"steps:\n - request: /x":                   "2: request must be a method and a path",
		"steps:\n - {clock: 1d, json: 1}":          `2: a clock step has no key "json"`,
		"a: &a [*a]":                               "1: no anchor &a",
		"name: caf\xe9":                            "1: this line is not UTF-8",
		head:                                       "3: this step expects nothing",
		head + "    expcet: 200":                   `4: a step has no key "expcet"; did you mean expect?`,
		head + "    expect: {json: {a: 1}}":        "4: expect needs a status",
		head + "    expect: OK":                    "4: status must be a code",
		head + "    expect: 200\n    expect: 1":    "5: ",
		head + "    json: {a: $idd}":               "4: there is no variable $idd",
		head + "    json: ${today|tomorrow}":       `4: ${today|tomorrow}: there is no filter "tomorrow"`,
		head + "    json: {a: ${b}}":               "put quotes round",
		head + "    json: 1\n    body: a":          "5: a request has one body",
		head + "    capture: {id: data.id}":        `4: cannot capture "data.id"`,
		head + "    each: [{a: $a}]\n    json: $a": "$a is defined by itself",
		head + "    expect: {status: 200, json: {a: {$tpye: string}}}":            "4: $tpye is neither a matcher nor a variable; did you mean $type?",
		head + "    expect: {status: 200, json: {a: {$type: strng}}}":             "did you mean string?",
		head + "    expect: {status: 200, json: {$length: 1, a: 1}}":              "either matchers or members",
		head + "    expect: {status: 200, text: {$match: '('}}":                   "4: $match: error parsing regexp",
		head + "    expect: {status: 200, paths: {data.id: 1}}":                   "4: data.id is not a valid path",
		head + "    expect: {status: 200, xml: {A: 1}}":                           "starts with a slash",
		head + "    expect: {status: 200, schema: fixture/Nope}":                  `4: there is no schema "fixture/Nope"`,
		head + "    expect: {status: 200, schema: {items: {$ref: '#'}}}":          "4: an inline schema cannot use $ref",
		head + "    expect: 200\n---\n" + head + "    expect: 200":                "two fixtures are called",
		head + "    json: $id\n    expect: 200\n    capture: {id: $.id}":          "4: there is no variable $id",
		head + "    expect: 200\n  - {request: GET /, expect: 200, auth: nobody}": "5: auth must be none",
	} {
		_, err := conformance.Parse("f.yaml", []byte(text))
		if err == nil || !strings.HasPrefix(err.Error(), "f.yaml:") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngives %v\nwant  %s", text, err, want)
		}
	}
}

func TestAMistakeQuotesWhatWasWrittenAndNamesItsCause(t *testing.T) {
	t.Parallel()
	const head = "dialect: addpay\nsteps:\n  - {request: GET /x, expect: 200, capture: {id: $.id}}\n" // what follows is on line 4
	const get = "  - request: GET /y\n"
	for _, c := range []struct{ text, want string }{
		{"  - request: get /v2/$id", `got "get /v2/$id", whose method is not in capitals`},
		{"  - request: GET v2/$merchant", `got "GET v2/$merchant", which is "GET v2/1"`},
		{"  - receiver: [$id, a]", `got ["$id","a"]`},
		{"  - outcomes: decline", "4: outcomes takes a list, such as [decline]"},
		{get + "     expect: {status: 200}", "5: the indentation of this line does not fit the lines around it; remove a space"},
		{get + "    json: {a: 1}\n\n     expect: {status: 200}", "7: the indentation"},
		{get + "     expect: {status: 200}\n" + get + "     expect: {status: 200}", "5: the indentation"},
		{get + "   expect: {status: 200}", "5: the indentation of this line does not fit the lines around it; add a space"},
		{"   - {request: GET /y, expect: 200}\n  - clock: 1d", "4: the indentation"},
		{get + "    expect:\n      status: 200\n       json: {a: 1}", "7: the indentation"},
		{get + "    expect: {status: 200, xml: {/a: {$order: []}}}", "5: $order: [] expects nothing"},
		{get + "    expect: {status: 200, schema: {unevaluatedProperties: false}}", "5: in this schema, the keyword unevaluated"},
		{get + "    expect: {status: 200, schema: {$schema: 'https://json-schema.org/draft/2020-12/schema'}}", "only draft 7"},
	} {
		_, err := conformance.Parse("f.yaml", []byte(head+c.text))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s\ngives %v\nwant  %s", c.text, err, c.want)
		}
	}
}

func TestValuesThatMultiplyAreRefused(t *testing.T) {
	t.Parallel()
	aliases, variables := "vars:\n  a: &a [1]\n", "steps: [{clock: $j}]\nvars:\n  a: text\n"
	for c := 'b'; c <= 'j'; c++ {
		name, before := string(c), string(c-1)
		aliases += "  " + name + ": &" + name + " [" + strings.Repeat("*"+before+", ", 9) + "1]\n"
		variables += "  " + name + ": " + strings.Repeat("$"+before+" ", 9) + "\n"
	}
	for text, want := range map[string]string{aliases: "repeated too much", variables: "grows too large"} {
		if _, err := conformance.Parse("f.yaml", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestLoadReadsFilesAsEditorsSaveThem(t *testing.T) {
	t.Parallel()
	const text = "name: Søren\r\nsteps:\r\n  - clock: 1d\r\n"
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	all, err := conformance.Load(fstest.MapFS{
		"bom.yaml": {Data: []byte("\uFEFF" + text)}, "sub/wide.YML": {Data: wide},
		"bad.yaml": {Data: []byte("nme: a")}, ".github/ci.yml": {Data: []byte("on: push")}, "notes.txt": {},
	}, "tests")
	var ids []string
	for _, f := range all {
		ids = append(ids, f.ID())
	}
	if want := []string{"tests/bom/Søren", "tests/sub/wide/Søren"}; !slices.Equal(ids, want) {
		t.Errorf("got %q, want %q", ids, want)
	}
	if want := `tests/bad.yaml:1: a fixture file has no key "nme"; did you mean name?`; err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}

func suiteFiles(t testing.TB) map[string][]byte {
	t.Helper()
	names, err := fs.Glob(fixtures.Suite(), "*/*.yaml")
	if err != nil {
		t.Fatal(err)
	}
	files := map[string][]byte{}
	for _, name := range names {
		if files[name], err = fs.ReadFile(fixtures.Suite(), name); err != nil {
			t.Fatal(err)
		}
	}
	return files
}

func TestTheEditorSchemaAgreesWithTheParser(t *testing.T) {
	t.Parallel()
	schema, err := new(schemas.Set).Get("fixture/File")
	if err != nil {
		t.Fatal(err)
	}
	files := suiteFiles(t)
	files["typo"] = []byte("steps: [{request: GET /, expect: {status: 200, jsn: 1}}]")
	for name, data := range files {
		docs, err := value.ParseYAML(data)
		if err != nil {
			t.Fatalf("%s:%v", name, err)
		}
		for _, doc := range docs {
			if violations, err := schema.Validate(doc.Any()); err != nil || (len(violations) > 0) != (name == "typo") {
				t.Errorf("%s: %v %v", name, violations, err)
			}
		}
	}
}

func TestTheReferenceHasEveryMatcherAndSoundExamples(t *testing.T) {
	t.Parallel()
	page, err := os.ReadFile("../docs/fixtures.md")
	if err != nil {
		t.Fatal(err)
	}
	schema, err := schemas.File("fixture")
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range match.Names() {
		if !strings.Contains(string(page), "`"+name+":") || !strings.Contains(string(schema), `"`+name+`"`) {
			t.Errorf("%s is missing from the reference or the schema", name)
		}
	}
	examples := regexp.MustCompile("(?s)```yaml\n((?:name|dialect|sandbox):.*?)```").FindAllSubmatch(page, -1)
	if len(examples) == 0 {
		t.Error("found no example")
	}
	for _, example := range examples {
		if _, err := conformance.Parse("example.yaml", example[1]); err != nil {
			t.Errorf("%v in\n%s", err, example[1])
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(`
dialect: hipay
vars: {a: &a {b: 8.20, c: "${today+1mo|YYYY/MM}"}}
sandbox: {webhook_url: $receiver}
setup: [{outcomes: [decline]}, {receiver: [500]}, {clock: 1d}]
fixtures:
  - steps:
      - request: POST /x
        each: [{f: b}]
        form: {<<: *a, $f: {$absent: true}}
        capture: {id: "xml /A[B='1']/@c ~ (.)"}
        expect: {status: 200, paths: {"$..a[?@.b>1]": {$each: {$min: 1}}}, schema: {type: object}, warnings: []}
      - webhook: {count: 1, text: {$match: a$id}}
`))
	placed := regexp.MustCompile(`^f\.yaml:[1-9]\d*: .`)
	f.Fuzz(func(t *testing.T, data []byte) {
		all, err := conformance.Parse("f.yaml", data)
		if err != nil && !placed.MatchString(err.Error()) || err == nil && len(all) == 0 {
			t.Errorf("%d fixtures, and the error %v", len(all), err)
		}
	})
}
