package registry

import (
	"io"

	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/internal/snapshot"
)

// Reset returns a sandbox to its state at creation, or at its last Checkpoint.
func (r *Registry) Reset(w *World) error {
	if err := RefuseOnGateway(w.Sandbox(), "reset", "its upstream would go on billing what it had forgotten"); err != nil {
		return err
	}
	return r.replace(w, func() error { return r.config.Store.Reset(w.Sandbox()) })
}

// Checkpoint makes a sandbox's present state the one that it began with, and forgets the requests that led to it.
func (r *Registry) Checkpoint(w *World) error {
	w.Journal.Clear()
	r.ClearFindings()
	return r.config.Store.Checkpoint(w.Sandbox())
}

// Snapshot returns a sandbox as one document, which the caller closes.
func (r *Registry) Snapshot(sb *store.Sandbox) (*snapshot.File, error) {
	return snapshot.Take(r.config.Store, sb)
}

// Receive takes in a document for Restore or Plant, which the caller closes.
func (r *Registry) Receive(document io.Reader) (*snapshot.File, error) {
	return snapshot.Receive(r.config.Store.Folder(), document)
}

// Restore replaces a sandbox's records and settings with a snapshot's. charset is the one declared for it, if any.
func (r *Registry) Restore(w *World, file *snapshot.File, charset string) error {
	return r.restore(w, file, charset, (*store.Staged).Install)
}

// Plant is Restore, and makes the snapshot the state that the sandbox began with.
func (r *Registry) Plant(w *World, file *snapshot.File) error {
	return r.restore(w, file, "", func(staged *store.Staged, sb *store.Sandbox) error {
		if err := staged.Checkpoint(); err != nil {
			return err
		}
		return staged.Install(sb)
	})
}

// restore checks all of a snapshot before it replaces anything, since replacing cuts a clock move short.
func (r *Registry) restore(w *World, file *snapshot.File, charset string, install func(*store.Staged, *store.Sandbox) error) error {
	if err := RefuseOnGateway(w.Sandbox(), "restored", "its records must stay those of its upstream"); err != nil {
		return err
	}
	return snapshot.Read(file, charset, func(settings store.Settings, contents store.Stream) error {
		if err := r.CheckSettings(settings); err != nil {
			return err
		}
		future := *w.Sandbox()
		future.Settings = settings
		staged, err := r.Engine.Stage(&future, contents)
		if err != nil {
			return err
		}
		defer staged.Discard()
		takeSettings := func(sb *store.Sandbox) error {
			sb.Settings = settings
			return nil
		}
		save := func(sb *store.Sandbox) error { return install(staged, sb) }
		return r.replace(w, func() error { return r.change(w, takeSettings, save) })
	})
}

// replace runs fn, which replaces a sandbox's records, and forgets what concerned the old ones.
func (r *Registry) replace(w *World, fn func() error) error {
	return w.Driver.Exclusive(func() error {
		if err := r.discardRecords(w, fn); err != nil {
			return err
		}
		r.tellBegin(w)
		w.Journal.Clear()
		w.Faults.Clear()
		return nil
	})
}
