package live

import (
	"errors"
	"fmt"
	"net/http"
)

// RefusedError is a provider's no. The request was not carried out.
type RefusedError struct {
	Request string
	Status  int
	Message string
}

func (e *RefusedError) Error() string {
	return fmt.Sprintf("%s was refused with %d: %s", e.Request, e.Status, e.Message)
}

// IsGone reports whether an error is the provider's own word that a record does not exist.
func IsGone(err error) bool {
	refusal, isRefusal := errors.AsType[*RefusedError](err)
	return isRefusal && refusal.Status == http.StatusNotFound
}

// UnreachableError says that the provider gave no answer, and that a write was not carried out.
type UnreachableError struct {
	Account, Request string
	Cause            error
}

func (e *UnreachableError) Error() string {
	return fmt.Sprintf("%s is out of reach: %s: %v", e.Account, e.Request, e.Cause)
}

func (e *UnreachableError) Unwrap() error { return e.Cause }

// AccountError says that the account cannot be used as it was given: its key is refused, its address is not
// allowed, or its answers are not the provider's. A write that ends so was not carried out.
type AccountError struct{ Account, Problem string }

func (e *AccountError) Error() string { return e.Account + ": " + e.Problem }

// UnknownError says that a write may or may not have been carried out. Its intent stays in the journal.
type UnknownError struct {
	Request string
	Cause   error
}

func (e *UnknownError) Error() string {
	return fmt.Sprintf("whether %s was carried out is unknown: %v", e.Request, e.Cause)
}

// IsUnknown reports whether an error leaves a write's outcome open.
func IsUnknown(err error) bool {
	_, isUnknown := errors.AsType[*UnknownError](err)
	return isUnknown
}

// MismatchError says that the provider's records are not what was asked for, or cannot be told apart.
type MismatchError struct{ Problem string }

func (e *MismatchError) Error() string { return e.Problem }

// Mismatch returns a MismatchError.
func Mismatch(format string, args ...any) error {
	return &MismatchError{Problem: fmt.Sprintf(format, args...)}
}

// IsAboutRecord reports whether an error concerns one record, so that work on the others can go on.
func IsAboutRecord(err error) bool {
	if unknown, ok := errors.AsType[*UnknownError](err); ok {
		err = unknown.Cause
	}
	_, isRefusal := errors.AsType[*RefusedError](err)
	_, isMismatch := errors.AsType[*MismatchError](err)
	return isRefusal || isMismatch
}
