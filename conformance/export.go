package conformance

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"github.com/billbox/billbox/conformance/internal/export"
	"github.com/billbox/billbox/conformance/internal/fixture"
	"github.com/billbox/billbox/conformance/internal/value"
	"github.com/billbox/billbox/internal/controlclient"
)

// Export writes the journal of the billbox sandbox that the target names as a
// fixture. The notes say what had to be left out.
func Export(ctx context.Context, target Target) (text []byte, notes []string, err error) {
	s, summary, err := openJournal(ctx, target)
	if err != nil {
		return nil, nil, err
	}
	sandbox, err := s.exportedSandbox(ctx)
	if err != nil {
		return nil, nil, err
	}
	entries, err := listAll[export.Entry](ctx, s, controlclient.SandboxPath(s.Name)+"/requests")
	if err != nil {
		return nil, nil, err
	}
	if text, notes = export.Fixture(sandbox, entries); text == nil {
		return nil, notes, errors.New("the journal holds no request to export")
	}
	if summary.Dropped > 0 {
		notes = append(notes, fmt.Sprintf("the journal no longer holds its first %d requests", summary.Dropped))
	}
	return text, notes, nil
}

func (s *server) exportedSandbox(ctx context.Context) (export.Sandbox, error) {
	sandbox := export.Sandbox{Name: s.Name, Locate: func(id string) string { return s.locate(ctx, id) }}
	names, err := fixture.ReadNames()
	if err != nil {
		return sandbox, err
	}
	var (
		raw  json.RawMessage
		info sandboxInfo
	)
	if err := s.control(ctx, http.MethodGet, controlclient.SandboxPath(s.Name), nil, &raw); err != nil {
		return sandbox, err
	}
	doc, err := value.ParseJSON(raw)
	if err := errors.Join(err, json.Unmarshal(raw, &info)); err != nil {
		return sandbox, err
	}
	for _, name := range names.Settings {
		// A replay starts at the journal's first instant, and has no receiver.
		if v := doc.Get(name); v != nil && v.Kind != value.Null && name != "now" && name != "webhook_url" {
			sandbox.Settings = append(sandbox.Settings, value.Member{Key: name, Value: v})
		}
	}
	for _, example := range info.Examples {
		for _, h := range example.Headers {
			sandbox.Credentials = append(sandbox.Credentials, http.CanonicalHeaderKey(h.Name))
		}
	}
	return sandbox, nil
}

// locate returns a record's list and number, as in payments/3, or nothing if no record has the id.
func (s *server) locate(ctx context.Context, id string) string {
	for _, list := range []string{"payments", "subscriptions", "customers", "plans", "payment_methods", "invoices", "events"} {
		var record struct {
			Number int `json:"number"`
		}
		if s.control(ctx, http.MethodGet, controlclient.SandboxPath(s.Name)+"/"+list+"/"+id, nil, &record) == nil {
			return fmt.Sprintf("%s/%d", list, record.Number)
		}
	}
	return ""
}
