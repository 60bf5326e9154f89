package canonical

import (
	"errors"
	"fmt"
)

// ErrorCode says what kind of refusal an Error is. Each adapter maps it to its own statuses.
type ErrorCode string

// The kinds of refusal.
const (
	CodeInvalid  ErrorCode = "invalid"   // a value breaks a rule
	CodeNotFound ErrorCode = "not_found" // a record does not exist
	CodeConflict ErrorCode = "conflict"  // the record's state forbids the operation
)

// Error is a refusal that the caller can act on. Any other error is a failure of the store.
type Error struct {
	Code    ErrorCode
	Field   string // empty if no one field is at fault
	Message string // continues the field's name: "must not be negative"
}

func (e *Error) Error() string {
	if e.Field == "" {
		return e.Message
	}
	return e.Field + " " + e.Message
}

// Invalid refuses the value of a field.
func Invalid(field, format string, args ...any) error {
	return &Error{Code: CodeInvalid, Field: field, Message: fmt.Sprintf(format, args...)}
}

// NotFound reports a record that does not exist.
func NotFound(format string, args ...any) error {
	return &Error{Code: CodeNotFound, Message: fmt.Sprintf(format, args...)}
}

// Conflict refuses an operation that a record's state forbids.
func Conflict(format string, args ...any) error {
	return &Error{Code: CodeConflict, Message: fmt.Sprintf(format, args...)}
}

// IsNotFound reports whether err says that a record does not exist.
func IsNotFound(err error) bool {
	e, ok := errors.AsType[*Error](err)
	return ok && e.Code == CodeNotFound
}
