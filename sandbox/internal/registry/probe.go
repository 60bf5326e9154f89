package registry

import (
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/internal/probe"
)

// Probe returns a drill's probe, or nil.
func (r *Registry) Probe() probe.Probe { return r.config.Probe }

func (r *Registry) tellBegin(w *World) {
	if r.config.Probe != nil {
		r.config.Probe.Begin(w.Sandbox(), func(read func(*billing.Tx) error) error { return r.Engine.View(w.Sandbox(), read) })
	}
}

func (r *Registry) tellEnd(w *World) {
	if r.config.Probe != nil {
		r.config.Probe.End(w.Sandbox())
	}
}
