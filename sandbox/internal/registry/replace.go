package registry

import (
	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/sandbox/internal/snapshot"
)

// Reset returns a sandbox to its state at creation, or at its last Checkpoint.
func (r *Registry) Reset(w *World) error {
	return r.replace(w, func() error { return r.config.Store.Reset(w.Sandbox()) })
}

// Checkpoint makes a sandbox's present state the one that it began with, and forgets the requests that led to it.
func (r *Registry) Checkpoint(w *World) error {
	w.Journal.Clear()
	r.ClearFindings()
	return r.config.Store.Checkpoint(w.Sandbox())
}

// Restore replaces a sandbox's records and settings with a snapshot's.
func (r *Registry) Restore(w *World, text []byte) error {
	document, err := snapshot.Read(text)
	if err != nil {
		return err
	}
	if err := r.CheckSettings(document.Settings); err != nil {
		return err
	}
	// Replacing cuts a clock move short, which a snapshot that is then refused must not do.
	if w.Driver.Busy() {
		if err := r.Engine.CheckRestore(w.Sandbox(), document.Contents); err != nil {
			return err
		}
	}
	takeSettings := func(sb *store.Sandbox) error {
		sb.Settings = document.Settings
		return nil
	}
	save := func(sb *store.Sandbox) error { return r.Engine.Restore(sb, document.Contents) }
	return r.replace(w, func() error { return r.change(w, takeSettings, save) })
}

// replace runs fn, which replaces a sandbox's records, and forgets what concerned the old ones.
func (r *Registry) replace(w *World, fn func() error) error {
	return w.Driver.Exclusive(func() error {
		if err := r.discardRecords(w, fn); err != nil {
			return err
		}
		w.Journal.Clear()
		w.Faults.Clear()
		return nil
	})
}
