package draft7_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/xeipuuv/gojsonschema"

	"github.com/billbox/billbox/internal/draft7"
)

func decode(t *testing.T, text string) map[string]any {
	t.Helper()
	var schema map[string]any
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	if err := decoder.Decode(&schema); err != nil {
		t.Fatal(err)
	}
	return schema
}

func TestWhatWouldBeIgnoredIsRefused(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		`{"$schema": "https://json-schema.org/draft/2020-12/schema"}`: "only draft 7",
		`{"unevaluatedProperties": false}`:                            "in draft 7 use additionalProperties",
		`{"properties": {"a": {"items": [{"minlength": 1}]}}}`:        "at /properties/a/items/0, the keyword minlength",
		`{"anyOf": [{"require": ["a"]}]}`:                             "did you mean required?",
		`{"amount": {"type": "number"}}`:                              "put it under properties",
		`{"not": {"format": "datetime"}}`:                             "the format datetime",
		`{"contentEncoding": "base64"}`:                               "the keyword contentEncoding",
		`{"$ref": "#/definitions/A", "minimum": 1}`:                   "beside $ref",
		`{"then": false}`:                                             "without if",
		`{"if": true}`:                                                "without then or else",
		`{"items": {}, "additionalItems": false}`:                     "unless items is a list",
		`{"enum": []}`:                                                "an empty enum",
	} {
		if err := draft7.Vet(decode(t, text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}

func TestNotesAndMemberNamesAreNotKeywords(t *testing.T) {
	t.Parallel()
	const text = `{"$schema": "http://json-schema.org/draft-07/schema#", "title": "A", "x-mine": {"a": 1}, "default": {"a": 1},
		"properties": {"format": {"const": {"a": 1}}}, "dependencies": {"a": ["b"]}}`
	if err := draft7.Vet(decode(t, text)); err != nil {
		t.Error(err)
	}
}

func TestNothingInOurOwnSchemasIsIgnored(t *testing.T) {
	t.Parallel()
	files, _ := filepath.Glob("../../schemas/*.json")
	if len(files) == 0 {
		t.Fatal("found no schema")
	}
	for _, file := range files {
		data, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		if err := draft7.Vet(decode(t, string(data))); err != nil {
			t.Errorf("%s: %v", file, err)
		}
	}
}

func TestFormatsAreAsStrictAsTheDraft(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ format, good, bad string }{
		{"date-time", "2030-01-31T09:30:00Z", "2030-01-31"},
		{"date-time", "2030-01-31T09:30:00.25-05:00", "09:30:00"},
		{"date-time", "2030-01-31T09:30:00+01:00", "2030-01-31T9:30:00Z"},
		{"date-time", "2028-02-29T00:00:00Z", "2030-02-29T00:00:00Z"},
		{"date", "2030-01-31", "2030-01-31T09:30:00Z"},
		{"time", "09:30:00Z", "09:30:00"},
		{"email", "first.o'last+tag@example.com", "Payer <payer@example.com>"},
		{"email", "payer@example.com", "<payer@example.com>"},
		{"idn-email", "søren@example.com", "payer@example.com (Payer)"},
		{"ipv4", "127.0.0.1", "::ffff:127.0.0.1"},
		{"uri", "https://example.com/a%20b?c[]=1#d", "https://example.com/a b"},
		{"uri-reference", "/api/v1/client/1/", "not a link"},
		{"iri", "https://example.com/søren", "https://example.com/<a>"},
		{"uri-template", "/a/{id}", "/a?{b"},
	} {
		schema, err := draft7.Compile(decode(t, `{"items": [{"format": "`+c.format+`"}, {"format": "`+c.format+`", "pattern": "."}]}`))
		if err != nil {
			t.Fatal(err)
		}
		for document, want := range map[[2]string]bool{{c.good, c.good}: true, {c.bad, c.good}: false, {c.good, c.bad}: false} {
			result, err := schema.Validate(gojsonschema.NewGoLoader(document))
			if err != nil || result.Valid() != want {
				t.Errorf("%s: %q should give %v: %v", c.format, document, want, err)
			}
		}
	}
	if !gojsonschema.FormatCheckers.IsFormat("date-time", "2030-01-31") {
		t.Error("the library's own checker was changed for the whole process")
	}
}
