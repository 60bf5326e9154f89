package agreement

import (
	"net/http"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/internal/apispec"
)

// Describe implements apispec.Described.
func (*dialect) Describe() apispec.Details {
	return apispec.Details{
		Amend:     describeRoute,
		Liberties: apispec.Liberties{Nulls: true},
		Notes:     "A path may end in a slash.",
		Webhooks: map[string]*apispec.Operation{"event": {
			Summary:     "A record was created or changed",
			Description: "Posted to the sandbox's webhook_url. It names the record, which the receiver then reads.",
			Body:        apispec.RequiredBody(apispec.JSON, apispec.Definition("Webhook")),
			Responses: map[string]*apispec.Response{
				"200":           {Description: "Delivered"},
				apispec.Refusal: {Description: "It is posted again later"},
			},
		}},
	}
}

func describeRoute(route adapters.Route, op *apispec.Operation) {
	states := apispec.Choice(statePending, stateActive, stateOnHold, stateInactive)
	if route.Path == "/agreements" {
		states = apispec.Choice(stateAvailable, stateArchived)
	}
	day := apispec.Text("A date or a timestamp. Its whole day is included.")
	op.SetTypes(map[string]apispec.Schema{
		"pageNumber": apispec.From(1),
		"pageSize":   apispec.From(1),
		"limit":      apispec.From(1),
		"archived":   apispec.Flag(),
		"state":      states,
		"startDate":  day,
		"endDate":    day,
	})
	if route.Method == http.MethodGet {
		return
	}
	op.AddParameters(
		checksumParameter("Content-MD5", "The MD5 of the body's bytes. The provider requires this or RequestMD5 with every body."),
		checksumParameter("RequestMD5", "Another name for Content-MD5."),
	)
	switch route.RequestSchema {
	case "":
		empty := apispec.Schema{Type: "object", Description: "Any member earns a warning."}
		op.Body = &apispec.Body{Content: apispec.Content{{Type: apispec.JSON, Schema: empty}}}
	case schemaName("CancelRequest"), schemaName("HoldRequest"), schemaName("RefundRequest"):
		op.Body.Required = false
	case schemaName("Patch"):
		op.Body.Required = true
		op.Body.Content = op.Body.Content.Also("application/json-patch+json")
	default:
		op.Body.Required = true
	}
}

// checksumParameter is optional, since OpenAPI cannot require one of two headers.
func checksumParameter(header, description string) apispec.Parameter {
	digits := apispec.Schema{Type: "string", Pattern: "^[0-9A-Fa-f]{32}$"}
	return apispec.Parameter{Name: header, In: apispec.InHeader, Description: description, Schema: digits}
}
