package adapters

import (
	"fmt"
	"slices"
)

// WarningCode groups warnings of one kind. A dialect may add codes of its own.
type WarningCode string

// The codes that dialects share.
const (
	WarnUnknownField WarningCode = "unknown_field"
	WarnDuplicate    WarningCode = "duplicate_field"
	WarnLetterCase   WarningCode = "letter_case"
	WarnType         WarningCode = "value_type"
	WarnEncoding     WarningCode = "encoding"
	WarnContentType  WarningCode = "content_type"
	WarnDateSpelling WarningCode = "date_spelling"
	WarnRounded      WarningCode = "rounded"
	warnHidden       WarningCode = "hidden_record"
	WarnCurrency     WarningCode = "currency"
	WarnReadOnly     WarningCode = "read_only"
	warnIdempotency  WarningCode = "idempotency_key"
	WarnTotals       WarningCode = "totals"
)

// maxWarnings keeps a reply's headers within what clients accept.
const maxWarnings = 20

// Warning is something that was accepted but deserves attention. Its message is a whole sentence:
// what the real provider would do, and the fix.
type Warning struct {
	Code    WarningCode `json:"code"`
	Field   string      `json:"field,omitzero"`
	Message string      `json:"message"`
}

// Findings collects the warnings about one request or record.
type Findings struct {
	Strict   bool
	Warnings []Warning

	// RefuseUnknown makes a body's unknown field an error, where even Strict only warns of it.
	RefuseUnknown bool
}

// Warn adds a warning, in a strict sandbox too. Repeats are left out.
func (f *Findings) Warn(code WarningCode, field, format string, args ...any) {
	w := Warning{Code: code, Field: field, Message: fmt.Sprintf(format, args...)}
	switch {
	case len(f.Warnings) > maxWarnings || slices.Contains(f.Warnings, w):
	case len(f.Warnings) == maxWarnings:
		f.Warnings = append(f.Warnings, Warning{Code: "too_many", Message: "there are more warnings; fix these to see them"})
	default:
		f.Warnings = append(f.Warnings, w)
	}
}

// Tolerate handles input whose meaning is plain, but which the provider would refuse or lose a
// value from: a warning, or in a strict sandbox the error to return.
func (f *Findings) Tolerate(code WarningCode, field, format string, args ...any) error {
	if !f.Strict {
		f.Warn(code, field, format, args...)
		return nil
	}
	return Refusal(Invalid, FieldError{Field: field, Rule: string(code), Message: fmt.Sprintf(format, args...) + " (refused because the sandbox is strict)"})
}
