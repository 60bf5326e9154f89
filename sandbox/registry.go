package sandbox

import (
	"cmp"
	"maps"
	"slices"
	"sync"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
)

// registry finds the sandboxes by name and by key. A name or key that maps to nil is reserved for
// a write in progress, so that no lock is held while the disk works.
type registry struct {
	mu     sync.RWMutex
	byName map[string]*world
	byKey  map[string]*world
}

func (r *registry) named(name string) *world {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return r.byName[name]
}

// of returns the world of a sandbox, or nil if it is nil or has been deleted.
func (r *registry) of(sb *store.Sandbox) *world {
	if sb == nil {
		return nil
	}
	if w := r.named(sb.Name); w != nil && w.sandbox().Serial == sb.Serial {
		return w
	}
	return nil
}

// list returns the worlds, oldest first.
func (r *registry) list() []*world {
	r.mu.RLock()
	all := slices.Collect(maps.Values(r.byName))
	r.mu.RUnlock()
	all = slices.DeleteFunc(all, func(w *world) bool { return w == nil })
	slices.SortFunc(all, func(a, b *world) int { return cmp.Compare(a.sandbox().Serial, b.sandbox().Serial) })
	return all
}

// reserve claims a name and a key, either of which may be empty, until put or release.
func (r *registry) reserve(name, key string) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if _, taken := r.byName[name]; taken {
		return canonical.Conflict("there is a sandbox called %s already; choose another name, leave it out, or reset that sandbox", name)
	}
	if _, taken := r.byKey[key]; taken {
		return canonical.Conflict("another sandbox has that key; choose another, or leave it out to have one generated")
	}
	r.set(name, key, nil)
	return nil
}

func (r *registry) put(w *world) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.set(w.sandbox().Name, w.sandbox().Key, w)
}

func (r *registry) set(name, key string, w *world) {
	if r.byName == nil {
		r.byName, r.byKey = map[string]*world{}, map[string]*world{}
	}
	if name != "" {
		r.byName[name] = w
	}
	if key != "" {
		r.byKey[key] = w
	}
}

func (r *registry) release(name, key string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.byName, name)
	delete(r.byKey, key)
}

// ByName implements adapters.Directory.
func (r *registry) ByName(name string) *store.Sandbox { return r.named(name).sandbox() }

// ByKey implements adapters.Directory.
func (r *registry) ByKey(key string) *store.Sandbox {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return r.byKey[key].sandbox()
}

// All implements adapters.Directory.
func (r *registry) All() []*store.Sandbox {
	var all []*store.Sandbox
	for _, w := range r.list() {
		all = append(all, w.sandbox())
	}
	return all
}
