package controlclient

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
)

// NoAnswerError is a call that got no whole reply.
type NoAnswerError struct {
	Cause error
}

func (e *NoAnswerError) Error() string { return e.Cause.Error() }

func (e *NoAnswerError) Unwrap() error { return e.Cause }

// RefusalError is a reply that is no success.
type RefusalError struct {
	Reply
	Detail string // of its problem document; empty if it has none, as from another kind of server
}

func refusalOf(reply Reply) *RefusalError {
	var problem struct {
		Detail string `json:"detail"`
	}
	_ = json.Unmarshal(reply.Body, &problem) // any other body has no detail
	return &RefusalError{Reply: reply, Detail: problem.Detail}
}

func (e *RefusalError) Error() string { return cmp.Or(e.Detail, http.StatusText(e.Status)) }

// StatusLine returns the status with its name, as in "404 Not Found".
func (e *RefusalError) StatusLine() string {
	return fmt.Sprint(e.Status, " ", http.StatusText(e.Status))
}

// Locked reports whether the call was refused for who made it.
func (e *RefusalError) Locked() bool {
	return e.Status == http.StatusUnauthorized || e.Status == http.StatusForbidden
}
