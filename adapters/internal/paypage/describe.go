package paypage

import (
	"net/http"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/internal/apispec"
)

// Describe completes the operation of a route that shows a page or takes its answer.
func Describe(route adapters.Route, op *apispec.Operation) {
	page := apispec.Content{{Type: apispec.HTML, Schema: apispec.Text("A page for the payer.")}}
	op.Responses[apispec.Refusal].Content = append(page, op.Responses[apispec.Refusal].Content...)
	if shown := op.Responses["200"]; shown != nil {
		shown.Content = page
	}
	if route.Method != http.MethodPost {
		return
	}
	answer := apispec.Schema{Type: "object", Required: []string{"outcome"}, Properties: map[string]apispec.Schema{
		"outcome":     apispec.Text("approve, decline or cancel. A decline may add a colon and a reason."),
		"method":      apispec.Text("card or bank, where the page offers both."),
		"card_number": apispec.Text("Only its last digits are kept. A number that ends in 0002 is declined."),
	}}
	op.Body = &apispec.Body{Required: true, Content: apispec.Content{{Type: apispec.Form, Schema: answer}}.Also(apispec.Multipart)}
	op.Responses["303"] = &apispec.Response{Description: http.StatusText(http.StatusSeeOther)}
	op.Responses["303"].SetHeader("Location", apispec.Always("Where the payer goes next."))
}
