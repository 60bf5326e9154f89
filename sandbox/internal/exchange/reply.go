package exchange

import (
	"bytes"
	"encoding/json"
	"net/http"

	"github.com/billbox/billbox/adapters"
)

// problemDocument is an error as RFC 9457 has it.
type problemDocument struct {
	Type   string                `json:"type"`
	Title  string                `json:"title"`
	Status int                   `json:"status"`
	Detail string                `json:"detail"`
	Errors []adapters.FieldError `json:"errors,omitzero"`
}

// RefuseAsProblem gives a refusal the shape that billbox has for its own.
func RefuseAsProblem(_ *adapters.Call, p *adapters.Problem) adapters.Reply {
	status := p.HTTPStatus()
	reply, _ := JSONReply(status, problemDocument{ // strings and numbers always encode
		Type: "about:blank", Title: http.StatusText(status), Status: status, Detail: p.Message, Errors: p.Fields,
	})
	reply.Header.Set("Content-Type", "application/problem+json")
	if p.Kind == adapters.Unauthorized {
		reply.Header.Set("WWW-Authenticate", `Bearer realm="billbox"`)
	}
	return reply
}

// JSONReply returns a reply with a JSON body.
func JSONReply(status int, value any) (adapters.Reply, error) {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(value)
	return adapters.Reply{Status: status, Header: http.Header{"Content-Type": {"application/json"}}, Body: out.Bytes()}, err
}
