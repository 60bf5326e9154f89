// Package draft7 makes gojsonschema keep its word. Left alone, that library skips keywords and
// formats that it does not know, and takes more for a format than JSON Schema draft 7 does.
//
// Schemas here are as encoding/json decodes them with UseNumber.
package draft7

import (
	"fmt"
	"maps"
	"slices"

	"github.com/xeipuuv/gojsonschema"
)

const (
	fullTime = `([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d+)?(Z|[+-]([01]\d|2[0-3]):[0-5]\d)`

	// DateTime is the shape of an RFC 3339 time. Go's time.Parse also takes "T9:00:00,5+24:00".
	DateTime = `^\d{4}-\d\d-\d\dT` + fullTime + `$`
)

// formatPatterns has, for each format that the library checks loosely, a pattern that refuses the rest.
// Its checkers belong to the whole process, so replacing them would change other code's results.
func formatPatterns() map[string]string {
	const (
		uri = `^([\w.~:/?#\[\]@!$&'()*+,;=-]|%[0-9A-Fa-f]{2})*$`
		iri = `^([^\x00-\x20"<>\\^\x60{|}%\x7f]|%[0-9A-Fa-f]{2})*$`
	)
	return map[string]string{
		"date-time":     DateTime,                                   // it takes a bare date or time
		"time":          `^` + fullTime + `$`,                       // it takes one without an offset
		"email":         `^("[ -~]*"|[!#-'*-9=?-~]+)@[!-'*-;A-~]+$`, // it takes "Name <address>"
		"idn-email":     `^(".*"|[^\s<>()]+)@[^\s<>()]+$`,
		"ipv4":          `^[\d.]+$`, // it takes an IPv6 address that ends in one
		"uri":           uri,        // it takes spaces
		"uri-reference": uri,
		"iri":           iri,
		"iri-reference": iri,
		"uri-template":  `^([^\x00-\x20"<>\\^\x60{|}]|\{[^\s{}]+\})*$`,
	}
}

// Compile compiles a schema, which it changes, with formats as strict as the draft has them.
func Compile(schema map[string]any) (*gojsonschema.Schema, error) {
	patterns := formatPatterns()
	for _, part := range parts(schema) {
		format, _ := part.keywords["format"].(string)
		pattern, loose := patterns[format]
		switch {
		case !loose:
		case part.has("pattern"):
			part.require(map[string]any{"pattern": pattern})
		default:
			part.keywords["pattern"] = pattern
		}
	}
	loader := gojsonschema.NewSchemaLoader()
	loader.Draft = gojsonschema.Draft7
	loader.AutoDetect = false
	return loader.Compile(gojsonschema.NewRawLoader(schema))
}

// BreaksFormat reports whether an error is about a format, and then returns what the value must be.
func BreaksFormat(e gojsonschema.ResultError) (string, bool) {
	format := ""
	switch e.Type() {
	case "format":
		format = fmt.Sprint(e.Details()["format"])
	case "pattern":
		patterns := formatPatterns()
		for _, name := range slices.Backward(slices.Sorted(maps.Keys(patterns))) {
			if patterns[name] == fmt.Sprint(e.Details()["pattern"]) {
				format = name
			}
		}
	}
	switch format {
	case "":
		return "", false
	case "date-time":
		return "must have the format date-time, such as 2030-01-31T09:30:00Z", true
	case "time":
		return "must have the format time, such as 09:30:00Z", true
	}
	return "must have the format " + format, true
}
