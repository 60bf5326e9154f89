package tastypie

import (
	"net/http"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/hipay/internal/format"
	"github.com/billbox/billbox/internal/apispec"
)

// Describe completes the operation of one of an API's routes.
func Describe(route adapters.Route, op *apispec.Operation) {
	op.AddParameters(apispec.Parameter{Name: "format", In: apispec.InQuery})
	op.SetTypes(map[string]apispec.Schema{
		"id":     apispec.From(1),
		"ids":    apispec.Text("Ids with semicolons between: 1;3."),
		"limit":  apispec.From(0),
		"offset": apispec.From(0),
		"format": apispec.Text("json, xml or yaml, for the reply. Any other leaves the choice to Accept."),
	})
	if op.Body != nil {
		op.Body.Required = true
		op.Body.Content = inAllFormats(op.Body.Content)
	}
	if route.ReplySchema != "" {
		op.Responses["200"].Content = inAllFormats(op.Responses["200"].Content)
	} else if route.Method == http.MethodOptions {
		op.Responses["200"].Content = TextContent("The same as Allow.")
		op.Responses["200"].SetHeader("Allow", apispec.Always("The path's methods."))
		op.SetTypes(map[string]apispec.Schema{"id": apispec.Text("An id, or the word schema.")})
	}
	op.Responses[apispec.Refusal] = Refusal()

	putsOne := route.Method == http.MethodPut && strings.HasSuffix(route.Path, "/{id}/")
	if route.Status == http.StatusCreated || putsOne {
		op.Responses["201"] = &apispec.Response{Description: http.StatusText(http.StatusCreated)}
		op.Responses["201"].SetHeader("Location", apispec.Always("The new object's URL."))
	}
}

// Refusal describes the replies of Refuse.
func Refusal() *apispec.Response {
	explanation := inAllFormats(apispec.Content{{Type: apispec.JSON, Schema: apispec.Definition("Error")}})
	reply := &apispec.Response{Description: "A refusal", Content: append(explanation, TextContent("A sentence, or nothing.")...)}
	reply.SetHeader("Allow", apispec.Sometimes("The path's methods, on a 405."))
	return reply
}

// TextContent describes the body of a reply that Text makes.
func TextContent(description string) apispec.Content {
	return apispec.Content{{Type: apispec.HTML, Schema: apispec.Text(description)}}
}

// inAllFormats adds YAML and XML to JSON. A JSON Schema cannot say how tastypie lays its XML out.
func inAllFormats(json apispec.Content) apispec.Content {
	xml := apispec.Media{Type: string(format.XML), Schema: apispec.Text("The members of the JSON form, in tastypie's XML.")}
	return append(json.Also(string(format.YAML)), xml)
}
