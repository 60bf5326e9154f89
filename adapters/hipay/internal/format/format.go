// Package format reads and writes the three formats of django-tastypie: JSON, XML and YAML.
package format

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
)

// Format is a media type that tastypie knows.
type Format string

// The formats.
const (
	JSON Format = "application/json"
	XML  Format = "application/xml"
	YAML Format = "text/yaml"
)

// Negotiate picks a reply's format. The query beats Accept, and anything unknown, even text/xml,
// gets JSON.
func Negotiate(r *http.Request) Format {
	switch r.URL.Query().Get("format") {
	case "json":
		return JSON
	case "xml":
		return XML
	case "yaml":
		return YAML
	}
	best, highest := JSON, 0.0
	for option := range strings.SplitSeq(r.Header.Get("Accept"), ",") {
		weight := 1.0
		if _, q, ok := strings.Cut(option, "q="); ok {
			weight, _ = strconv.ParseFloat(strings.TrimSpace(q), 64) // an unreadable weight is none
		}
		media := Format(wire.MediaType(option))
		if media == "*/*" {
			media, weight = JSON, weight-0.0001 // a named type beats a wildcard of its weight
		}
		if weight > highest && (media == JSON || media == XML || media == YAML) {
			best, highest = media, weight
		}
	}
	return best
}

// ContentType returns the header of a reply in the format.
func (f Format) ContentType() string { return string(f) + "; charset=utf-8" }

// Encode writes a value that has JSON tags. Tastypie sorts keys, so declare fields in that order.
func (f Format) Encode(value any) ([]byte, error) {
	compact, err := wire.Marshal(value)
	if err != nil {
		return nil, err
	}
	if f == JSON {
		return pythonJSON(compact), nil
	}
	var tree wire.Object
	decoder := json.NewDecoder(bytes.NewReader(compact))
	decoder.UseNumber()
	if err := decoder.Decode(&tree); err != nil {
		return nil, fmt.Errorf("encode the reply as %s: %w", f, err)
	}
	if f == XML {
		return writeXML(tree)
	}
	return appendYAML(nil, tree, "", ""), nil
}

// Decode parses a request's body by its Content-Type.
func Decode(body []byte, contentType string, f *adapters.Findings) (wire.Tree, error) {
	text, err := wire.Text(body, contentType, f)
	if err != nil {
		return nil, err
	}
	format, err := detect(text, wire.MediaType(contentType), f)
	switch {
	case err != nil:
		return nil, err
	case format == XML:
		return readXML(text, f)
	case format == YAML:
		return readYAML(text)
	}
	tree, err := wire.JSON(text, f)
	if err != nil && adapters.ProblemOf(err).Kind == adapters.Malformed {
		return nil, adapters.Problemf(adapters.Malformed, "Request is not valid JSON. (%v)", err)
	}
	return tree, err
}

// detect tolerates a body under the wrong type, such as curl's default, if its format is plain.
func detect(text []byte, media string, f *adapters.Findings) (Format, error) {
	format := Format(media)
	switch text = bytes.TrimSpace(text); {
	case format == JSON || format == XML || format == YAML:
		return format, nil
	case strings.HasSuffix(media, "yaml"):
		format = YAML
	case bytes.HasPrefix(text, []byte("<")):
		format = XML
	case bytes.HasPrefix(text, []byte("{")), len(text) == 0:
		format = JSON
	default:
		return "", adapters.Problemf(adapters.UnsupportedMedia, "A body of type %.60q cannot be read; send %s, %s or %s.", media, JSON, XML, YAML)
	}
	if err := f.Tolerate(adapters.WarnContentType, "", "the provider cannot read a body of type %.60q; send Content-Type: %s", media, format); err != nil {
		return "", adapters.Problemf(adapters.UnsupportedMedia, "%v", err)
	}
	return format, nil
}
