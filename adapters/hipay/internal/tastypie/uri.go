package tastypie

import (
	"encoding/json"
	"net/url"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

// Root is the path under which the resources live.
const Root = "/api/v1/"

// URI returns an object's identity. No body has an id.
func URI(resource string, id canonical.Number) string {
	return Root + resource + "/" + id.String() + "/"
}

// ParseURI returns the id in the URI or absolute URL of one of a resource's objects, or zero for
// an empty one. field is where the request has it.
func ParseURI(resource, field, uri string, f *adapters.Findings) (canonical.Number, error) {
	if uri == "" {
		return 0, nil
	}
	var path string
	if parsed, err := url.Parse(strings.TrimSpace(uri)); err == nil {
		path = parsed.Path
	}
	rest, under := strings.CutPrefix(path, Root+resource+"/")
	text, slashed := strings.CutSuffix(rest, "/")
	id, ok := canonical.ParseNumber(text)
	switch {
	case under && ok && slashed:
		return id, nil
	case under && ok:
		return id, f.Tolerate("final_slash", field, "%s lacks its final slash, so the provider would answer 404; send %s", field, URI(resource, id))
	case ok || strings.HasPrefix(path, Root):
		return 0, refuse(field, "The '%s' field takes a URI such as '%s'; got '%.100s'.", field, URI(resource, 1), uri)
	default:
		return 0, lookupFailed("The URL provided '%.100s' was not a link to a valid resource. The '%s' field takes a URI such as '%s'.", uri, field, URI(resource, 1))
	}
}

func pathID(c *adapters.Call) (canonical.Number, error) {
	text := c.Params["id"]
	id, ok := canonical.ParseNumber(text)
	switch {
	case ok:
		return id, nil
	case text == "schema":
		p := adapters.Problemf(adapters.WrongMethod, "schema/ takes only GET")
		p.Allow = []string{"GET"}
		return 0, p
	case strings.Trim(text, "0123456789") == "":
		return 0, canonical.NotFound("ids run from 1 to %d", canonical.MaxNumber)
	default:
		return 0, lookupFailed("Invalid resource lookup data provided (mismatched type).")
	}
}

// Related is a relation in a request: a URI, or else the object itself.
type Related[In Request] struct {
	Link   string
	Nested *In
}

// URI returns the identity of the related object, or nothing if it is a new one.
func (r Related[In]) URI() string {
	if r.Nested != nil {
		return (*r.Nested).URI()
	}
	return r.Link
}

// IsZero reports whether the relation was left out.
func (r Related[In]) IsZero() bool { return r.Link == "" && r.Nested == nil }

// UnmarshalJSON implements json.Unmarshaler.
func (r *Related[In]) UnmarshalJSON(data []byte) error {
	if data[0] == '{' {
		return json.Unmarshal(data, &r.Nested)
	}
	return json.Unmarshal(data, &r.Link)
}

// MarshalJSON implements json.Marshaler.
func (r Related[In]) MarshalJSON() ([]byte, error) {
	if r.Nested != nil {
		return wire.Marshal(r.Nested)
	}
	return wire.Marshal(r.Link)
}

// Identity is the resource_uri of a request. Embedding it makes a Request.
type Identity struct {
	ResourceURI string `json:"resource_uri,omitzero"`
}

// URI implements Request.
func (i Identity) URI() string { return i.ResourceURI }
