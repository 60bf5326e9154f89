package hipay

import (
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/hipay/internal/tastypie"
	"github.com/billbox/billbox/adapters/internal/paypage"
	"github.com/billbox/billbox/internal/apispec"
)

// Describe implements apispec.Described.
func (*dialect) Describe() apispec.Details {
	noRoute := tastypie.Refusal()
	noRoute.SetHeader("Location", apispec.Sometimes("The path with its final slash, on a 301."))
	const name, key = "The sandbox's name.", "The sandbox's key."
	user := apispec.Parameter{Name: "username", In: apispec.InHeader, Description: name}
	ack := apispec.Schema{Type: "string", ContentMediaType: apispec.JSON, ContentSchema: new(apispec.Definition("Ack"))}
	return apispec.Details{
		Amend:     describeRoute,
		Liberties: apispec.Liberties{Nulls: true, LooseTypes: true},
		Notes:     "A POST stands for the method in its header X-HTTP-Method-Override.",
		OtherCredentials: [][]apispec.Parameter{
			{{Name: "username", In: apispec.InQuery, Description: name}, {Name: "api_key", In: apispec.InQuery, Description: key}},
			{user, {Name: "api-key", In: apispec.InHeader, Description: key}},
			{user, {Name: "apikey", In: apispec.InHeader, Description: key}},
		},
		NoRoute: noRoute,
		Webhooks: map[string]*apispec.Operation{"url_ack": {
			Summary:     "The gateway tells of a step in a payment",
			Description: "Posted to the attempt's url_ack, and never retried.",
			Body:        ackBody(ack),
			Responses:   map[string]*apispec.Response{"2XX": {Description: "Delivered"}},
		}},
	}
}

func describeRoute(route adapters.Route, op *apispec.Operation) {
	switch {
	case strings.HasPrefix(route.Path, tastypie.Root):
		tastypie.Describe(route, op)
	case route.Path == reackRoute().Path:
		op.Body = ackBody(apispec.Text("The field as url_ack received it."))
		op.Body.Content = op.Body.Content.Also(apispec.Multipart)
		op.Responses["200"].Content = apispec.Content{{Type: apispec.HTML, Schema: apispec.Choice("VERIFIED", "FAILED")}}
		op.Responses[apispec.Refusal] = tastypie.Refusal()
	default:
		paypage.Describe(route, op)
		op.SetTypes(map[string]apispec.Schema{
			"kind":    apispec.Choice(string(subscriptionBill), string(invoiceBill)),
			"bill":    apispec.From(1),
			"attempt": apispec.From(1),
		})
	}
}

func ackBody(field apispec.Schema) *apispec.Body {
	form := apispec.Schema{Type: "object", Required: []string{ackField}, Properties: map[string]apispec.Schema{ackField: field}}
	return apispec.RequiredBody(apispec.Form, form)
}
