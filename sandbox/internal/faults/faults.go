// Package faults holds the failures that a test has asked one sandbox for.
package faults

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/billbox/billbox/canonical"
)

const maxFaults = 100

// The values of Drop and Webhook. Any other Drop comes after the commit.
const (
	DropBefore = "before"

	Duplicate = "duplicate"
	Reorder   = "reorder"
)

// Fault lets the first After matching calls pass, and then strikes Times of them.
type Fault struct {
	ID    int64 `json:"id"`
	Match Match `json:"match"`
	After int   `json:"after"`
	Times int   `json:"times"` // zero is every call

	// A fault has one of these effects.
	Status  int    `json:"status,omitzero"`
	DelayMS int    `json:"delay_ms,omitzero"`
	Drop    string `json:"drop,omitzero"`
	Webhook string `json:"webhook,omitzero"`

	RetryAfter int `json:"retry_after,omitzero"` // seconds, for a Status
	Matched    int `json:"matched"`
	Fired      int `json:"fired"`
}

// Match selects calls, or webhooks. An empty field matches anything.
type Match struct {
	Dialect string `json:"dialect,omitzero"`
	Method  string `json:"method,omitzero"`
	// Path is a request's path or its route's, in which * stands for any text.
	Path string `json:"path,omitzero"`
}

// Call is what a fault is matched against.
type Call struct {
	Webhook bool
	Dialect string
	Method  string
	Paths   []string // each spelling that names the call
}

func (f Fault) String() string {
	switch {
	case f.Status != 0:
		return fmt.Sprintf("fault %d: status %d", f.ID, f.Status)
	case f.DelayMS != 0:
		return fmt.Sprintf("fault %d: delay of %d ms", f.ID, f.DelayMS)
	case f.Drop != "":
		return fmt.Sprintf("fault %d: connection dropped %s the commit", f.ID, f.Drop)
	default:
		return fmt.Sprintf("fault %d: %s webhook", f.ID, f.Webhook)
	}
}

// Set is a sandbox's faults. The zero value is empty, and safe for concurrent use.
type Set struct {
	armed  atomic.Bool // spares every ordinary request the lock
	mu     sync.Mutex
	faults []Fault
	lastID int64
}

// Add checks a fault, and returns it with its id.
func (s *Set) Add(f Fault) (Fault, error) {
	effects := 0
	for _, given := range []bool{f.Status != 0, f.DelayMS != 0, f.Drop != "", f.Webhook != ""} {
		if given {
			effects++
		}
	}
	if effects != 1 {
		return f, canonical.Invalid("", "a fault needs exactly one of status, delay_ms, drop and webhook; this one has %d", effects)
	}
	if f.RetryAfter != 0 && f.Status == 0 {
		return f, canonical.Invalid("retry_after", "goes only with status")
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.faults) >= maxFaults {
		return f, canonical.Conflict("the sandbox has the limit of %d faults; delete some first", maxFaults)
	}
	s.lastID++
	f.ID, f.Matched, f.Fired = s.lastID, 0, 0
	s.faults = append(s.faults, f)
	s.armed.Store(true)
	return f, nil
}

// List returns the faults, oldest first, the spent ones too.
func (s *Set) List() []Fault {
	s.mu.Lock()
	defer s.mu.Unlock()
	return append([]Fault{}, s.faults...)
}

// Remove deletes a fault, and reports whether it was there.
func (s *Set) Remove(id int64) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	before := len(s.faults)
	s.faults = slices.DeleteFunc(s.faults, func(f Fault) bool { return f.ID == id })
	return len(s.faults) < before
}

// Clear deletes all faults.
func (s *Set) Clear() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.faults = nil
	s.armed.Store(false)
}

// Armed reports whether there may be a fault to strike.
func (s *Set) Armed() bool { return s.armed.Load() }

// Strike counts a call in every fault that it matches, and returns the oldest that is due.
func (s *Set) Strike(call Call) (struck Fault, ok bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for i := range s.faults {
		f := &s.faults[i]
		if (f.Webhook != "") != call.Webhook || !f.Match.matches(call) {
			continue
		}
		if f.Matched++; !ok && f.Matched > f.After && (f.Times == 0 || f.Fired < f.Times) {
			f.Fired++
			struck, ok = *f, true
		}
	}
	return struck, ok
}

func (m Match) matches(call Call) bool {
	return (m.Dialect == "" || m.Dialect == call.Dialect) &&
		(m.Method == "" || strings.EqualFold(m.Method, call.Method)) &&
		(m.Path == "" || slices.ContainsFunc(call.Paths, func(path string) bool {
			return glob(m.Path, path) || glob(strings.TrimSuffix(m.Path, "/"), strings.TrimSuffix(path, "/"))
		}))
}

// glob differs from path.Match in that * also crosses slashes.
func glob(pattern, text string) bool {
	parts := strings.Split(pattern, "*")
	text, ok := strings.CutPrefix(text, parts[0])
	if !ok || len(parts) == 1 {
		return ok && text == ""
	}
	for _, part := range parts[1 : len(parts)-1] {
		if _, text, ok = strings.Cut(text, part); !ok {
			return false
		}
	}
	return strings.HasSuffix(text, parts[len(parts)-1])
}
