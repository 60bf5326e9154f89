package adapters

import (
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/billbox/billbox/canonical"
)

// Kind is the reason for a refusal. Each dialect has one table from kinds to its own statuses.
type Kind string

// The kinds of refusal.
const (
	Malformed        Kind = "malformed" // the body cannot be read
	Invalid          Kind = "invalid"
	NotFound         Kind = "not_found"
	Conflict         Kind = "conflict"
	Unauthorized     Kind = "unauthorized"
	Forbidden        Kind = "forbidden"
	NoRoute          Kind = "no_route" // its message names the nearest route
	WrongMethod      Kind = "wrong_method"
	TooLarge         Kind = "too_large"
	UnsupportedMedia Kind = "unsupported_media"
	Unavailable      Kind = "unavailable" // the store failed
	Injected         Kind = "injected"    // a fault that a test asked for, with its Status
)

// Problem is a refusal before a dialect has given it its shape.
type Problem struct {
	Kind    Kind
	Message string       // whole sentences: for several fields, all of theirs
	Fields  []FieldError // the fields at fault, if it is known which
	Allow   []string     // the methods of the path, for WrongMethod
	Status  int          // if set, the status to answer whatever the kind
	Code    string       // if set, the provider's own error code
}

// FieldError is what is wrong with one field.
type FieldError struct {
	Field   string `json:"field"`
	Rule    string `json:"rule,omitzero"` // a schemas.Violation's Rule, or a WarningCode
	Message string `json:"message"`       // a whole sentence that names the field
}

func (p *Problem) Error() string { return p.Message }

// Problemf returns a problem that is about no one field.
func Problemf(kind Kind, format string, args ...any) *Problem {
	return &Problem{Kind: kind, Message: fmt.Sprintf(format, args...)}
}

// Refusal returns a problem with some fields.
func Refusal(kind Kind, fields ...FieldError) *Problem {
	messages := make([]string, len(fields))
	for i, field := range fields {
		messages[i] = field.Message
	}
	return &Problem{Kind: kind, Message: strings.Join(messages, "; "), Fields: fields}
}

// ProblemOf turns any error of a handler into a problem.
func ProblemOf(err error) *Problem {
	if p, ok := errors.AsType[*Problem](err); ok {
		return p
	}
	e, ok := errors.AsType[*canonical.Error](err)
	switch {
	case !ok:
		cause, _, _ := strings.Cut(err.Error(), "\n") // a panic's stack is for the log
		return Problemf(Unavailable, "billbox could not complete the request, and changed nothing: %s", cause)
	case e.Field != "":
		return Refusal(Kind(e.Code), FieldError{Field: e.Field, Message: e.Error()})
	default:
		return &Problem{Kind: Kind(e.Code), Message: e.Message}
	}
}

// HTTPStatus returns the status that the problem has where a provider has no habit of its own.
func (p *Problem) HTTPStatus() int {
	if p.Status != 0 {
		return p.Status
	}
	switch p.Kind {
	case Malformed, Invalid:
		return http.StatusBadRequest
	case NotFound, NoRoute:
		return http.StatusNotFound
	case Conflict:
		return http.StatusConflict
	case Unauthorized:
		return http.StatusUnauthorized
	case Forbidden:
		return http.StatusForbidden
	case WrongMethod:
		return http.StatusMethodNotAllowed
	case TooLarge:
		return http.StatusRequestEntityTooLarge
	case UnsupportedMedia:
		return http.StatusUnsupportedMediaType
	default:
		return http.StatusServiceUnavailable
	}
}
