package tastypie

import (
	"fmt"
	"net/http"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/hipay/internal/format"
	"github.com/billbox/billbox/adapters/internal/wire"
)

// explained is the Code of a 404 that has a body.
const explained = "error_message"

// Missing refuses a request that lacks a required field.
func Missing(field string) error {
	return refuse(field, "The '%s' field has no data and doesn't allow a default or null value.", field)
}

// Unresolved refuses a relation whose object does not exist.
func Unresolved(field, uri string) error {
	return refuse(field, "Could not find the provided object via resource URI '%.100s'.", uri)
}

func refuse(field, sentence string, args ...any) error {
	return adapters.Refusal(adapters.Invalid, adapters.FieldError{Field: field, Message: fmt.Sprintf(sentence, args...)})
}

func lookupFailed(sentence string, args ...any) error {
	return &adapters.Problem{Kind: adapters.NotFound, Code: explained, Message: fmt.Sprintf(sentence, args...)}
}

// Text returns Django's default reply, which is called HTML whatever it holds.
func Text(status int, text string) adapters.Reply {
	if strings.ContainsAny(text, "<&") { // only these start markup; clients match sentences that have quotes and >
		text = strings.NewReplacer("<", "&lt;", "&", "&amp;").Replace(text)
	}
	return reply(status, "text/html; charset=utf-8", []byte(text))
}

func respond(c *adapters.Call, status int, value any) (adapters.Reply, error) {
	f := format.Negotiate(c.Request)
	body, err := f.Encode(value)
	return reply(status, f.ContentType(), body), err
}

func reply(status int, contentType string, body []byte) adapters.Reply {
	r := wire.Reply(status, contentType, body)
	r.Header["Vary"] = []string{"Cookie"}
	return r
}

// Refuse puts a problem in tastypie's shape.
func (api *API) Refuse(c *adapters.Call, p *adapters.Problem) adapters.Reply {
	status, target := p.HTTPStatus(), *c.Request.URL
	switch {
	case p.Kind == adapters.NoRoute && api.allowed(target.Path+"/") != nil:
		target.Path, target.RawPath = target.Path+"/", ""
		moved := Text(http.StatusMovedPermanently, "")
		moved.Header.Set("Location", c.BaseURL+target.RequestURI())
		return moved
	case p.Kind == adapters.WrongMethod:
		if allow := api.allowed(target.Path); allow != nil {
			p.Allow = allow
		}
		refusal := Text(status, "")
		refusal.Header.Set("Allow", strings.Join(p.Allow, ","))
		return refusal
	case p.Code == explained, status >= http.StatusInternalServerError:
		// One string always encodes.
		refusal, _ := respond(c, status, struct {
			Message string `json:"error_message"`
		}{p.Message})
		return refusal
	case p.Kind == adapters.NotFound, status == http.StatusUnauthorized, status == http.StatusTooManyRequests:
		return Text(status, "")
	case p.Kind == adapters.Conflict:
		return Text(http.StatusBadRequest, p.Message)
	default:
		return Text(status, p.Message)
	}
}
