package registry

import (
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/sandbox/internal/findings"
)

// Findings returns the mistakes made in every sandbox, with the webhooks that no receiver has acknowledged.
func (r *Registry) Findings() (findings.Report, error) {
	var live []findings.Webhooks
	for _, w := range r.List() {
		w.changing.Lock() // a sandbox that is being deleted hands its webhooks to the tally under this lock
		webhooks, err := w.watch.Unacknowledged(r.Engine, w.Sandbox())
		w.changing.Unlock()
		if err != nil && !canonical.IsNotFound(err) {
			return findings.Report{}, err
		}
		live = append(live, webhooks)
	}
	return r.Tally.Report(live...), nil
}

// ClearFindings forgets the findings so far.
func (r *Registry) ClearFindings() {
	for _, w := range r.List() {
		w.watch.Clear()
	}
	r.Tally.Clear()
}

// discardRecords runs discard, and keeps the findings that would go with the records.
func (r *Registry) discardRecords(w *World, discard func() error) error {
	webhooks, err := w.watch.Unacknowledged(r.Engine, w.Sandbox())
	if err != nil {
		return err
	}
	r.tellEnd(w)
	if err := discard(); err != nil {
		return err
	}
	r.Tally.Keep(webhooks)
	w.watch.Clear()
	return nil
}
