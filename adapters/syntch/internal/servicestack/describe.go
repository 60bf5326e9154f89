package servicestack

import (
	"net/http"
	"slices"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/internal/apispec"
)

// Notes says what a document cannot about the framework's routes.
const Notes = "A path may leave out /api, and end in .json, .xml, .jsv or .csv. " +
	"Paths, and outside XML also names and enums' values, may be in any letter case. " +
	"A POST stands for the method in its header or parameter X-Http-Method-Override. " +
	"Each summary starts with the operation's name, as in /json/reply/NAME, where the path's keys are fields like any other."

// Describe completes the operation of one of the service's routes, and returns its request type's name.
func (s *Service) Describe(route adapters.Route, op *apispec.Operation) (name string) {
	for _, e := range s.endpoints {
		if e.method == route.Method && e.path == route.Path {
			e.describe(op)
			return e.Name
		}
	}
	return ""
}

func (e *endpoint) describe(op *apispec.Operation) {
	op.SetTypes(map[string]apispec.Schema{"format": apispec.Text("json, xml, jsv or csv, for the reply.")})
	op.AddParameters(apispec.Parameter{
		Name: "callback", In: apispec.InQuery, Description: "The function to which a JSONP reply is passed.",
		Schema: apispec.Schema{Type: "string", Pattern: plainName.String()},
	})
	switch {
	case !e.takesBody():
		op.QuerySchema = e.Request
	case op.Body == nil:
		keys := apispec.Schema{Type: "object", Description: "The path's keys, which a typed client repeats."}
		op.Body = &apispec.Body{Content: apispec.Content{{Type: apispec.JSON, Schema: keys}}}
	default:
		describeBody(op)
	}
	if e.Reply != "" {
		describeFormats(op.Responses["200"])
		op.Responses["204"] = &apispec.Response{Description: "Only on the one-way route, /json/oneway/" + e.Name}
	}
	op.Responses[apispec.Refusal] = refusal()

	unauthorized := refusal()
	unauthorized.Description = http.StatusText(http.StatusUnauthorized)
	unauthorized.SetHeader("WWW-Authenticate", apispec.Always("The framework's challenge."))
	none := apispec.Schema{Type: "string", Description: "There is no body if a token is missing or unknown.", MaxLength: new(0)}
	unauthorized.Content = append(unauthorized.Content, apispec.Media{Type: apispec.AnyMedia, Schema: none})
	op.Responses["401"] = unauthorized
}

func describeBody(op *apispec.Operation) {
	fields := apispec.Schema{
		Type: "object", AdditionalProperties: new(apispec.Text("")),
		Description: "The members of the JSON form as text, with a list or an object in JSV.",
	}
	op.AddParameters(apispec.Parameter{
		Name: "fields", In: apispec.InQuery, Style: "form", Schema: fields,
		Description: "Any of the body's members may be sent in the query.",
	})
	forms := apispec.Content{{Type: apispec.Form, Schema: fields}}.Also(apispec.Multipart)
	op.Body.Content = slices.Concat(op.Body.Content.Also("text/json"), otherFormats().Also("text/xml"), forms)
}

// NoRoute describes the reply to a request for no operation.
func NoRoute() *apispec.Response {
	reply := refusal()
	reply.Content = append(reply.Content, apispec.Media{Type: "text/plain", Schema: apispec.Choice("404")})
	return reply
}

func refusal() *apispec.Response {
	reply := &apispec.Response{
		Description: "A refusal",
		Content:     apispec.Content{{Type: apispec.JSON, Schema: apispec.Definition("ErrorResponse")}},
	}
	describeFormats(reply)
	return reply
}

// describeFormats adds to a JSON reply the other forms that write can give it.
func describeFormats(reply *apispec.Response) {
	reply.Content = append(reply.Content, otherFormats()...)
	reply.Content = append(reply.Content, apispec.Media{Type: "application/javascript", Schema: apispec.Text("JSONP.")})
	reply.SetHeader("Content-Disposition", apispec.Sometimes("The name of a CSV file."))
}

// otherFormats are text, since a JSON Schema cannot say how they are laid out.
func otherFormats() apispec.Content {
	return apispec.Content{
		{Type: string(formatXML), Schema: apispec.Text("The members of the JSON form, as a .NET data contract.")},
		{Type: string(formatJSV), Schema: apispec.Text("The members of the JSON form, in JSV.")},
		{Type: string(formatCSV), Schema: apispec.Text("The members of the JSON form, as columns.")},
	}
}
