package openapi

import (
	"net/http"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/internal/apispec"
	"github.com/billbox/billbox/sandbox/internal/exchange"
)

// The headers that the server adds to a handler's reply.
const (
	dialectHeader = exchange.DialectHeader
	routeHeader   = exchange.RouteHeader
	warningHeader = exchange.WarningHeader
	problemHeader = exchange.ProblemHeader
	retryHeader   = "Retry-After"
)

func ownHeaders() map[string]apispec.Header {
	return map[string]apispec.Header{
		dialectHeader: apispec.Always("billbox's own: the dialect that answered."),
		routeHeader:   apispec.Always("billbox's own: the method and path of the operation that the request reached."),
		warningHeader: apispec.Sometimes("billbox's own: a mistake in the request, and how to mend it. There is one for each."),
		problemHeader: apispec.Sometimes("billbox's own: why the request was refused."),
		retryHeader:   {Description: "The seconds for which an injected fault asks the client to wait.", Schema: apispec.From(1)},
	}
}

// addOwnHeaders adds what the server reads and writes on every route, whatever the dialect.
func (b *builder) addOwnHeaders(route adapters.Route, op *apispec.Operation) {
	for _, reply := range op.Responses {
		b.share(reply, warningHeader)
	}
	if !b.api.Provider {
		return
	}
	for status, reply := range op.Responses {
		b.share(reply, dialectHeader, routeHeader)
		if status >= "400" { // as "default" is
			b.share(reply, problemHeader, retryHeader)
		}
	}
	if route.Method != http.MethodGet && route.Method != http.MethodOptions {
		op.AddParameters(apispec.Parameter{
			Name: "Idempotency-Key", In: apispec.InHeader, Schema: apispec.Text(""),
			Description: "Not honoured: a request that repeats a key is carried out, with a warning.",
		})
	}
}

// share gives a reply some of the server's own headers, each of which the document spells out once.
func (b *builder) share(reply *apispec.Response, names ...string) {
	for _, name := range names {
		b.document.Components.Headers[name] = ownHeaders()[name]
		reply.SetHeader(name, apispec.Header{Ref: "#/components/headers/" + name})
	}
}
