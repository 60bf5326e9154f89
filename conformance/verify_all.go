package conformance

import (
	"context"
	"fmt"
	"net/http"
	"slices"
)

// VerifyAll judges the requests made to a billbox since it started, or since its findings were
// cleared: in every sandbox, also those that have been reset or deleted, and in none.
// Warnings and unknown routes always fail; other kinds only if named in alsoFail. Name NoSandbox
// unless the tests send wrong credentials on purpose: such a request's body was never looked at.
func VerifyAll(ctx context.Context, target Target, alsoFail ...Kind) (*Verdict, error) {
	s, err := connect(ctx, target)
	if err != nil {
		return nil, err
	}
	if s.locked != nil {
		return nil, s.locked
	}
	summary, err := s.findings(ctx)
	if err != nil {
		return nil, err
	}
	v := s.judge(summary, nil, alsoFail)
	v.Since = summary.Since
	return v, nil
}

func (s *server) findings(ctx context.Context) (*journalSummary, error) {
	summary := new(journalSummary)
	if err := s.control(ctx, http.MethodGet, "/findings", nil, summary); err != nil {
		return nil, fmt.Errorf("read the server's findings: %w", err)
	}
	return summary, nil
}

// alwaysFailing counts the cases that fail whatever the flags.
func (j *journalSummary) alwaysFailing() (cases int) {
	for _, f := range j.Findings {
		if !f.Kind.optional() {
			cases += f.Count
		}
	}
	return cases
}

// optional reports whether tests provoke the kind on purpose. One that is unknown here, from a
// newer server, is not.
func (k Kind) optional() bool {
	return slices.Contains([]Kind{Refused, Unacknowledged, NoSandbox}, k)
}
