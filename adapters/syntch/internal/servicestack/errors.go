package servicestack

import (
	"cmp"
	"fmt"
	"net/http"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/adapters/syntch/internal/codec"
)

const serializationCode = "SerializationException"

type errorResponse struct {
	ResponseStatus ResponseStatus
}

// ResponseStatus says what went wrong. It is empty in a reply that has one although nothing did.
type ResponseStatus struct {
	ErrorCode  string          `json:",omitzero"`
	Message    string          `json:",omitzero"`
	StackTrace string          `json:",omitzero"`
	Errors     []responseError `json:",omitzero"`
	Meta       *dictionary     `json:",omitzero"`
}

type responseError struct {
	ErrorCode string
	FieldName string
	Message   string
	Meta      *dictionary `json:",omitzero"`
}

// dictionary is always null, but XML still declares its namespace.
type dictionary struct{}

func (errorResponse) DataContract() codec.Contract { return Own("ErrorResponse") }
func (responseError) DataContract() codec.Contract { return Own("ResponseError") }

// DataContract implements codec.Type.
func (ResponseStatus) DataContract() codec.Contract { return Own("ResponseStatus") }

func (dictionary) DataContract() codec.Contract {
	return codec.Contract{Namespace: codec.ArraysNamespace}
}

// Own returns the contract of one of the framework's own types.
func Own(name string) codec.Contract {
	return codec.Contract{Name: name, Namespace: namespace, Ordered: true}
}

// Empty is the error of a field that must have a value.
func Empty(field string) adapters.FieldError {
	return adapters.FieldError{Field: field, Rule: "required", Message: "'" + field + "' must not be empty."}
}

// Refuse puts a problem in the framework's shape.
func (s *Service) Refuse(c *adapters.Call, p *adapters.Problem) adapters.Reply {
	t, status := s.target(c.Request.URL), p.HTTPStatus()
	body := responseStatus(p)
	if p.Kind == adapters.NoRoute || p.Kind == adapters.WrongMethod {
		// A declared route is its verb and path together, so the wrong verb is no route at all.
		if t.operation == "" {
			return wire.Reply(http.StatusNotFound, "text/plain", []byte("404"))
		}
		// The router's hint is about declared routes, so it is replaced for the headers and the journal too.
		p.Message = s.notImplemented(t.operation)
		status = http.StatusMethodNotAllowed
		body.ErrorCode, body.Message = "NotImplementedException", p.Message
	}
	reply := adapters.Reply{Header: http.Header{}}
	if p.Kind != adapters.Unauthorized || p.Code != "" {
		reply, _ = s.write(c.Request, t, "ErrorResponse", errorResponse{body}) // it holds only text
	}
	if reply.Status = status; status == http.StatusUnauthorized {
		reply.Header.Set("WWW-Authenticate", `credentials realm="/auth/credentials"`)
	}
	return reply
}

func (s *Service) notImplemented(operation string) string {
	if known := s.named(operation); len(known) > 0 {
		return fmt.Sprintf("%s must be sent with %s", known[0].Name, known[0].method)
	}
	names := make([]string, len(s.endpoints))
	for i, e := range s.endpoints {
		names[i] = e.Name
	}
	return fmt.Sprintf("The operation %.60q does not exist for this service; the nearest is %s", operation, adapters.Nearest(operation, names))
}

func responseStatus(p *adapters.Problem) ResponseStatus {
	status := ResponseStatus{ErrorCode: p.Code, Message: p.Message, Errors: []responseError{}}
	for _, field := range p.Fields {
		if field.Rule == "required" {
			field = Empty(field.Field)
		}
		status.Errors = append(status.Errors, responseError{ErrorCode: validator(field.Rule), FieldName: field.Field, Message: field.Message})
	}
	switch {
	case p.Code != "":
	case p.Kind == adapters.Malformed:
		status.ErrorCode, status.Message = serializationCode, "Could not deserialize the request: "+p.Message
	case len(status.Errors) > 0:
		status.ErrorCode, status.Message = status.Errors[0].ErrorCode, status.Errors[0].Message
	default:
		status.ErrorCode = cmp.Or(strings.ReplaceAll(http.StatusText(p.HTTPStatus()), " ", ""), "Exception")
	}
	return status
}

// validator names the framework's validator for a rule.
func validator(rule string) string {
	switch rule {
	case "required", "string_gte":
		return "NotEmpty"
	case "number_gt":
		return "GreaterThan"
	case "number_gte":
		return "GreaterThanOrEqual"
	case "number_lte":
		return "LessThanOrEqual"
	case "string_lte":
		return "MaximumLength"
	case "pattern":
		return "RegularExpression"
	case "enum":
		return "Enum"
	case "invalid_type":
		return serializationCode
	default:
		return "Predicate"
	}
}
