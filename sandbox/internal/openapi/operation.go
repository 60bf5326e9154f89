package openapi

import (
	"cmp"
	"net/http"
	"strconv"
	"strings"
	"unicode"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/internal/apispec"
	"github.com/billbox/billbox/sandbox/internal/webhook"
)

func (b *builder) operation(route adapters.Route) *apispec.Operation {
	status := cmp.Or(route.Status, http.StatusOK)
	op := &apispec.Operation{
		ID:         operationID(route),
		Summary:    route.Summary,
		Parameters: parameters(route),
		Responses: map[string]*apispec.Response{
			strconv.Itoa(status): {Description: http.StatusText(status), Content: b.content(apispec.JSON, route.ReplySchema)},
			apispec.Refusal:      b.refusal(),
		},
	}
	if route.Public || route.Authenticate != nil {
		op.Security = []apispec.Requirement{}
	}
	if route.RequestSchema != "" {
		op.Body = &apispec.Body{
			Required: len(b.definition(route.RequestSchema).Required) > 0,
			Content:  b.content(apispec.JSON, route.RequestSchema),
		}
	}
	if b.api.Amend != nil {
		b.api.Amend(route, op)
	}
	if op.QuerySchema != "" {
		b.typeQuery(op)
	}
	b.addOwnHeaders(route, op)
	return op
}

func parameters(route adapters.Route) (all []apispec.Parameter) {
	for segment := range strings.SplitSeq(route.Path, "/") {
		if strings.HasPrefix(segment, "{") {
			name := strings.Trim(segment, "{}")
			all = append(all, apispec.Parameter{Name: name, In: apispec.InPath, Required: true, Schema: apispec.Text("")})
		}
	}
	for _, name := range route.Query {
		all = append(all, apispec.Parameter{Name: name, In: apispec.InQuery, Schema: apispec.Text("")})
	}
	return all
}

// operationID turns GET /v2/contracts/{id} into getV2ContractsById.
func operationID(route adapters.Route) string {
	separates := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	id := strings.ToLower(route.Method)
	for word := range strings.FieldsFuncSeq(strings.ReplaceAll(route.Path, "{", "/by/"), separates) {
		id += strings.ToUpper(word[:1]) + word[1:]
	}
	return id
}

func (b *builder) refusal() *apispec.Response {
	return &apispec.Response{Description: "A refusal", Content: b.content(b.api.ErrorType, b.api.ErrorSchema)}
}

// noRoute is a component, since OpenAPI has no other place for a reply that belongs to no operation.
func (b *builder) noRoute() *apispec.Response {
	reply := cmp.Or(b.api.NoRoute, b.refusal())
	reply.Description = "The reply to a method and path that this document does not have"
	reply.SetHeader("Allow", apispec.Sometimes("The path's methods, on a 405."))
	if b.api.Provider {
		b.share(reply, dialectHeader, warningHeader, problemHeader)
	}
	return reply
}

func webhookOperation(name string, post *apispec.Operation) *apispec.Operation {
	post.ID = operationID(adapters.Route{Method: "receive", Path: name})
	post.Security = []apispec.Requirement{}
	post.AddParameters(apispec.Parameter{
		Name: webhook.Header, In: apispec.InHeader, Required: true, Schema: apispec.Text(""),
		Description: "billbox's own: the delivery's id in the control API.",
	})
	return post
}
