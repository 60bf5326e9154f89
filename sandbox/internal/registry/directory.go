package registry

import (
	"cmp"
	"maps"
	"slices"
	"sync"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
)

// directory finds the sandboxes by name and by key. A name or key that maps to nil is reserved for
// a write in progress, so that no lock is held while the disk works.
type directory struct {
	mu     sync.RWMutex
	byName map[string]*World
	byKey  map[string]*World
}

// Named returns the world of a name, or nil.
func (d *directory) Named(name string) *World {
	d.mu.RLock()
	defer d.mu.RUnlock()
	return d.byName[name]
}

// Of returns the world of a sandbox, or nil if it is nil or has been deleted.
func (d *directory) Of(sb *store.Sandbox) *World {
	if sb == nil {
		return nil
	}
	if w := d.Named(sb.Name); w != nil && w.Sandbox().Serial == sb.Serial {
		return w
	}
	return nil
}

// List returns the worlds, oldest first.
func (d *directory) List() []*World {
	d.mu.RLock()
	all := slices.Collect(maps.Values(d.byName))
	d.mu.RUnlock()
	all = slices.DeleteFunc(all, func(w *World) bool { return w == nil })
	slices.SortFunc(all, func(a, b *World) int { return cmp.Compare(a.Sandbox().Serial, b.Sandbox().Serial) })
	return all
}

// reserve claims a name and a key, either of which may be empty, until put or release.
func (d *directory) reserve(name, key string) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if _, taken := d.byName[name]; taken {
		return canonical.Conflict("there is a sandbox called %s already; choose another name, leave it out, or reset that sandbox", name)
	}
	if _, taken := d.byKey[key]; taken {
		return canonical.Conflict("another sandbox has that key; choose another, or leave it out to have one generated")
	}
	d.set(name, key, nil)
	return nil
}

func (d *directory) put(w *World) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.set(w.Sandbox().Name, w.Sandbox().Key, w)
}

func (d *directory) set(name, key string, w *World) {
	if d.byName == nil {
		d.byName, d.byKey = map[string]*World{}, map[string]*World{}
	}
	if name != "" {
		d.byName[name] = w
	}
	if key != "" {
		d.byKey[key] = w
	}
}

func (d *directory) release(name, key string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	delete(d.byName, name)
	delete(d.byKey, key)
}

// ByName implements adapters.Directory.
func (d *directory) ByName(name string) *store.Sandbox { return d.Named(name).Sandbox() }

// ByKey implements adapters.Directory.
func (d *directory) ByKey(key string) *store.Sandbox {
	d.mu.RLock()
	defer d.mu.RUnlock()
	return d.byKey[key].Sandbox()
}

// All implements adapters.Directory.
func (d *directory) All() []*store.Sandbox {
	var all []*store.Sandbox
	for _, w := range d.List() {
		all = append(all, w.Sandbox())
	}
	return all
}
