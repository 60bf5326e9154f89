package conformance

import (
	"context"
	"errors"
	"fmt"

	"github.com/billbox/billbox/conformance/internal/export"
)

// Export writes the journal of the billbox sandbox that the target names as a
// fixture. The notes say what had to be left out.
func Export(ctx context.Context, target Target) (fixture []byte, notes []string, err error) {
	s, summary, err := openJournal(ctx, target)
	if err != nil {
		return nil, nil, err
	}
	info, err := s.sandbox(ctx, s.Name)
	if err != nil {
		return nil, nil, err
	}
	entries, err := listAll[export.Entry](ctx, s, sandboxPath(s.Name)+"/requests")
	if err != nil {
		return nil, nil, err
	}
	settings := export.Sandbox{Name: info.Name, Seed: info.Seed, Strict: info.Strict, HiPayTotals: info.HiPayTotals}
	if fixture, notes = export.Fixture(settings, entries); fixture == nil {
		return nil, notes, errors.New("the journal holds no request to export")
	}
	if summary.Dropped > 0 {
		notes = append(notes, fmt.Sprintf("the journal no longer holds its first %d requests", summary.Dropped))
	}
	return fixture, notes, nil
}
