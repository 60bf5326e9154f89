package translate

import (
	"errors"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/canonical"
)

// Result is what became of one record.
type Result struct {
	Record int    // counts from 1 across all inputs
	File   string // the name of its Input
	Line   int    // in that input
	From   string
	Kind   canonical.Kind
	// Errors say why the record has no output.
	Errors []adapters.FieldError
	Losses []Loss
	Notes  []string
	// Doubts say why the record is not equivalent, whatever its Differences: its charges cannot be told,
	// or the output misses one that the comparison does not show. They are among the Notes too.
	Doubts []string
	// Compared is the number of coming charges that were held against each other.
	Compared int
	// Differences are the first few of those that differ.
	Differences []Difference
	Equivalent  bool
}

// Loss is a Field that did not pass as it was, with its Reason. Its Kind is "dropped", "approximated"
// or "assumed".
type Loss = transfer.Loss

// Difference is a charge that is not the same on both sides. A side that has no such charge is nil.
type Difference struct {
	Index  int               `json:"index"` // the next charge is 1
	Source *canonical.Charge `json:"source"`
	Target *canonical.Charge `json:"target"`
}

func fieldErrors(err error) []adapters.FieldError {
	_, isProblem := errors.AsType[*adapters.Problem](err)
	_, isRule := errors.AsType[*canonical.Error](err)
	if isProblem || isRule {
		if fields := adapters.ProblemOf(err).Fields; len(fields) > 0 {
			return fields
		}
	}
	return []adapters.FieldError{{Message: err.Error()}}
}

// Summary counts a run's results.
type Summary struct {
	From      string `json:"from"` // "mixed" if the records are of several formats
	To        string `json:"to"`
	Records   int    `json:"records"`
	Different int    `json:"different"` // translated, but not equivalent
	Failed    int    `json:"failed"`    // not translated
}

// Equivalent reports whether every record was translated and will be billed the same.
func (s Summary) Equivalent() bool { return s.Different+s.Failed == 0 }

func (s *Summary) count(r Result) {
	if s.Records++; len(r.Errors) > 0 {
		s.Failed++
	} else if !r.Equivalent {
		s.Different++
	}
	if s.From == "" {
		s.From = r.From
	} else if r.From != "" && r.From != s.From {
		s.From = "mixed"
	}
}
