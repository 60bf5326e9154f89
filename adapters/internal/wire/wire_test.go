package wire_test

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
)

func wantError(t *testing.T, input string, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("%.60q: got %v, want %q", input, err, words)
	}
}

func TestTextUndoesEachEncodingAndSaysSo(t *testing.T) {
	t.Parallel()
	const clean = `{"a":"è€"}`
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		encoded, err := unicode.UTF16(order, mark).NewEncoder().String(clean)
		if err != nil {
			t.Fatal(err)
		}
		return encoded
	}
	for _, tc := range []struct{ body, contentType string }{
		{"\uFEFF" + clean, ""},
		{utf16(unicode.LittleEndian, unicode.UseBOM), ""},
		{utf16(unicode.BigEndian, unicode.UseBOM), ""},
		{utf16(unicode.LittleEndian, unicode.IgnoreBOM), "application/json; charset=utf-8"},
		{"{\"a\":\"\xe8\x80\"}", ""},
		{"{\"a\":\"\xe8\xa4\"}", "application/json; charset=ISO-8859-15"},
	} {
		var f adapters.Findings
		if got, err := wire.Text([]byte(tc.body), tc.contentType, &f); err != nil || string(got) != clean || len(f.Warnings) != 1 {
			t.Errorf("%q: got %q, %v, %v", tc.body, got, f.Warnings, err)
		}
		_, err := wire.Text([]byte(tc.body), tc.contentType, &adapters.Findings{Strict: true})
		wantError(t, tc.body, err, "strict")
	}
	_, err := wire.Text([]byte("è\xe8"), "", new(adapters.Findings))
	wantError(t, "mixed", err, "mixes UTF-8")
}

func TestJSONSaysWhereAndWhyItStopped(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"{\n  \"é\": 1,\n}":           "line 3, column 1",
		`{"é": x}`:                    "line 1, column 7",
		`{"a": {"b": 1}`:              "ends too soon",
		`{} {}`:                       "column 4: there is more text",
		" ":                           "empty",
		strings.Repeat("[", 65):       "limit of 64 levels",
		`[1e31]`:                      "±30",
		strings.Repeat("1", 41):       "limit is 40",
		`{"a":[{"b":1,"c":2,"b":3}]}`: `"b" appears twice`,
	} {
		_, err := wire.JSON([]byte(text), &adapters.Findings{Strict: true})
		wantError(t, text, err, want)
	}
	atTheLimits := strings.Repeat("[", 64) + strings.Repeat("1", 40) + `,1e-30,"1e99 [[\":"` + strings.Repeat("]", 64)
	if _, err := wire.JSON([]byte(atTheLimits), &adapters.Findings{Strict: true}); err != nil {
		t.Error(err)
	}
}

func TestXMLRefusesWhatCouldHarmOrMislead(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		`<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>`: "DOCTYPE",
		"<a>\n<b></a>":            "line 2",
		"<a/><a/>":                "second root",
		"<a/>junk":                "outside the root",
		"":                        "no XML element",
		strings.Repeat("<a>", 65): "limit of 64 levels",
	} {
		_, err := wire.XML([]byte(text))
		wantError(t, text, err, want)
	}
}

func TestElementTextIsWholeWhateverSplitsIt(t *testing.T) {
	t.Parallel()
	root, err := wire.XML([]byte(`<a>1<!-- c -->2<?p i?>3<![CDATA[.4]]></a>`))
	if err != nil {
		t.Fatal(err)
	}
	if got := wire.ElementText(root); got != "123.4" {
		t.Errorf("got %q", got)
	}
}

func TestFormNestsByBrackets(t *testing.T) {
	t.Parallel()
	const want = `{"amount":{"code":"ZAR","value":"1.5"},"text":"a b;è"}`
	part := func(name, value string) string {
		return "--x\r\nContent-Disposition: form-data; name=\"" + name + "\"\r\n\r\n" + value + "\r\n"
	}
	for contentType, body := range map[string]string{
		wire.URLEncoded:                 "amount%5Bvalue%5D=1.5&amount[code]=ZAR&text=a+b;%C3%A8&",
		wire.Multipart + "; boundary=x": part("amount[value]", "1.5") + part("amount[code]", "ZAR") + part("text", "a b;è") + "--x--\r\n",
	} {
		form, err := wire.Form([]byte(body), contentType, &adapters.Findings{Strict: true})
		if got, _ := json.Marshal(form); err != nil || string(got) != want {
			t.Errorf("%s: got %s, %v", contentType, got, err)
		}
	}
	_, err := wire.Form([]byte("a=100%"), wire.URLEncoded, new(adapters.Findings))
	wantError(t, "a=100%", err, "%25")
	_, err = wire.Form([]byte("100%=a"), wire.URLEncoded, new(adapters.Findings))
	wantError(t, "100%=a", err, `"100%"`)
}

func TestParseTimeReadsEverySpellingWithOneMeaning(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"2030-01-31":                  "2030-01-31T00:00:00Z",
		"2030/1/31":                   "2030-01-31T00:00:00Z",
		"20300131":                    "2030-01-31T00:00:00Z",
		"2030-01-31+02:00":            "2030-01-31T00:00:00+02:00",
		"2030-01-31-05:00":            "2030-01-31T00:00:00-05:00",
		"2030-01-31Z":                 "2030-01-31T00:00:00Z",
		"2030-01-31T09:30:00.0000000": "2030-01-31T09:30:00Z",
		"2030-01-31 09:30:00 +0100":   "2030-01-31T09:30:00+01:00",
		"2030-01-31t09:30z":           "2030-01-31T09:30:00Z",
		"31.01.2030":                  "2030-01-31T00:00:00Z",
		"1/31/2030 9:30 PM":           "2030-01-31T21:30:00Z",
		"Jan 31, 2030":                "2030-01-31T00:00:00Z",
	} {
		if got, err := wire.ParseTime("start", text, time.UTC, new(adapters.Findings)); err != nil || got.Format(time.RFC3339) != want {
			t.Errorf("%q: got %s, %v", text, got, err)
		}
	}
	for text, want := range map[string]string{"01/02/2030": "day or the month", "2030-02-30": "real date", "2030-01-31T25:00": "real date", "": "real date"} {
		_, err := wire.ParseTime("start", text, time.UTC, new(adapters.Findings))
		wantError(t, text, err, want)
	}
}

// The control API's fault has a nested object, integers, a pattern and enums.
func bindFault(body string, habits wire.Habits, f *adapters.Findings) (string, error) {
	tree, err := wire.JSON([]byte(body), f)
	if err != nil {
		return "", err
	}
	var tidy json.RawMessage
	err = new(wire.Binder).Bind(tree, "control/FaultRequest", &tidy, habits, f)
	return string(tidy), err
}

func TestBindToleratesPlainMeaningWithAWarningEach(t *testing.T) {
	t.Parallel()
	const body, want = `{"Times":"2","after":1e1,"drop":"AFTER","status":null,"match":{"pth":"/"}}`, `{"after":10,"drop":"after","match":{},"times":2}`
	var f adapters.Findings
	if got, err := bindFault(body, wire.Habits{}, &f); err != nil || got != want || len(f.Warnings) != 4 {
		t.Errorf("got %s, %v, %v", got, f.Warnings, err)
	}
	_, err := bindFault(body, wire.Habits{}, &adapters.Findings{Strict: true})
	wantError(t, body, err, "spell it times")

	// What the provider itself allows raises nothing, and an unknown field only ever warns.
	f = adapters.Findings{Strict: true}
	got, err := bindFault(body, wire.Habits{AnyCase: true, LooseTypes: true}, &f)
	if err != nil || got != want || len(f.Warnings) != 1 || !strings.HasSuffix(f.Warnings[0].Message, "nearest known one is path") {
		t.Errorf("got %s, %v, %v", got, f.Warnings, err)
	}
}

func TestBindWarnsOfOneFieldInTwoSpellings(t *testing.T) {
	t.Parallel()
	for _, body := range []string{`{"times":2,"Times":3}`, `{"TIMES":2,"Times":3}`} {
		var f adapters.Findings
		got, err := bindFault(body, wire.Habits{AnyCase: true}, &f)
		if err != nil || got != `{"times":2}` || len(f.Warnings) != 1 || !strings.Contains(f.Warnings[0].Message, `"Times" is ignored`) {
			t.Errorf("%s: got %s, %v, %v", body, got, f.Warnings, err)
		}
	}
}

func TestBindNamesTheFieldThatItCannotUnderstand(t *testing.T) {
	t.Parallel()
	for body, want := range map[string]string{
		`{"drop":"never"}`:      `drop must be one of "before", "after"`,
		`{"times":1.5}`:         "times must be of type integer",
		`{"times":"1e99"}`:      "times has an exponent",
		`{"status":200}`:        "status must be at least 400",
		`{"match":{"path":[]}}`: "match.path must be of type string",
		`[]`:                    "the body must be of type object",
	} {
		_, err := bindFault(body, wire.Habits{}, new(adapters.Findings))
		wantError(t, body, err, want)
	}
}

func FuzzReading(f *testing.F) {
	for _, seed := range []string{`{"times":"2","match":{"path":"/"}}`, "a[b]=1&a=2", `<?xml version="1.0" encoding="latin1"?><a b="c"/>`, "\xff\xfe{\x00}\x00", "1/31/2030 9:30 PM"} {
		f.Add([]byte(seed))
	}
	var binder wire.Binder
	f.Fuzz(func(t *testing.T, body []byte) {
		var findings adapters.Findings
		text, textErr := wire.Text(body, "", &findings)
		tree, jsonErr := wire.JSON(text, &findings)
		_, xmlErr := wire.XML(text)
		_, formErr := wire.Form(body, wire.URLEncoded, &findings)
		_, timeErr := wire.ParseTime("date", string(text), time.UTC, &findings)
		bindErr := binder.Bind(tree, "control/FaultRequest", new(json.RawMessage), wire.Habits{}, &findings)
		for _, err := range []error{textErr, jsonErr, xmlErr, formErr, timeErr, bindErr} {
			if err != nil && adapters.ProblemOf(err).Kind == adapters.Unavailable {
				t.Errorf("bad input was taken for a failure of the server: %v", err)
			}
		}
		if jsonErr == nil && !json.Valid([]byte(strings.ReplaceAll(string(text), "\u00a0", " "))) {
			t.Errorf("%q was accepted as JSON", text)
		}
	})
}
