package addpay

import (
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/paypage"
	"github.com/billbox/billbox/internal/apispec"
)

// Describe implements apispec.Described.
func (*dialect) Describe() apispec.Details {
	return apispec.Details{
		Amend:     describeRoute,
		Liberties: apispec.Liberties{Nulls: true, LooseTypes: true},
		Notes: "A path may end in a slash, and a contract's /transactions/ may be spelt /transaction/. " +
			"A contract that is posted to /v2/transactions, as in AddPay's document, earns a warning " +
			"and the reply of POST /v2/contracts.",
		NoRoute: &apispec.Response{Content: apispec.Content{
			{Type: apispec.JSON, Schema: apispec.Definition("Error")},
			{Type: apispec.HTML, Schema: apispec.Text("Below " + payPath + ".")},
		}},
		Webhooks: map[string]*apispec.Operation{"transaction": {
			Summary:     "A transaction was created, or its status changed",
			Description: "Posted to the transaction's notify_url.",
			Parameters: []apispec.Parameter{
				{Name: "transaction_id", In: apispec.InQuery, Required: true, Schema: apispec.Definition("ID")},
			},
			Body: apispec.RequiredBody(apispec.JSON, apispec.Definition("Transaction")),
			Responses: map[string]*apispec.Response{
				"2XX":           {Description: "Delivered"},
				apispec.Refusal: {Description: "It is posted again later"},
			},
		}},
	}
}

func describeRoute(route adapters.Route, op *apispec.Operation) {
	switch {
	case strings.HasPrefix(route.Path, payPath):
		paypage.Describe(route, op)
	case op.Body != nil:
		op.Body.Description = "A form nests its fields as PHP does: amount[value]=10."
		op.Body.Content = op.Body.Content.Also(apispec.Form, apispec.Multipart)
	default:
		nothing := apispec.Schema{AnyOf: []apispec.Schema{apispec.Definition("NoFields"), apispec.List(apispec.Text(""), 0)}}
		op.Body = &apispec.Body{
			Description: "None is needed. AddPay's clients send an empty one, even with a GET.",
			Content:     apispec.Content{{Type: apispec.JSON, Schema: nothing}},
		}
	}
	if len(route.Query) > 0 {
		describeList(op)
	}
}

func describeList(op *apispec.Operation) {
	op.SetTypes(map[string]apispec.Schema{
		"page":    apispec.From(1),
		"limit":   apispec.Between(1, maxLimit),
		"orderBy": apispec.Text("A field, and then asc or desc: created_at,desc."),
	})
	op.AddParameters(apispec.Parameter{
		Name: "conditions", In: apispec.InQuery, Style: "form",
		Description: "Filters with the operators !=, <, <=, >, >=, ~ and !~, such as amount>=10, whose name is amount>.",
		Schema: apispec.Schema{
			Type: "object", PropertyNames: &apispec.Schema{Pattern: "^[a-z_.]+[!<>~]"}, AdditionalProperties: new(apispec.Text("")),
		},
	})
}
