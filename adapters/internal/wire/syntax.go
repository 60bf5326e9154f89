package wire

import (
	"fmt"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/internal/position"
)

// SyntaxError refuses a text at a place in it. A caller whose text is part of a file can move At.
type SyntaxError struct {
	Format string // such as "JSON"
	At     position.Position
	Cause  string
}

func (e *SyntaxError) Error() string {
	return fmt.Sprintf("the %s cannot be read at %s: %s", e.Format, e.At, e.Cause)
}

// Unwrap returns the problem that a dialect answers with.
func (e *SyntaxError) Unwrap() error { return adapters.Problemf(adapters.Malformed, "%v", e) }

// MalformedAt refuses a text in a format, giving the line and column of a byte's offset.
func MalformedAt(format string, text []byte, offset int, cause string) error {
	return &SyntaxError{Format: format, At: position.At(text, offset), Cause: cause}
}
