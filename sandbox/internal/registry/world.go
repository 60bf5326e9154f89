package registry

import (
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/sandbox/internal/driver"
	"github.com/billbox/billbox/sandbox/internal/faults"
	"github.com/billbox/billbox/sandbox/internal/findings"
	"github.com/billbox/billbox/sandbox/internal/gateway"
	"github.com/billbox/billbox/sandbox/internal/journal"
)

// World is a stored sandbox together with what it has only in memory.
type World struct {
	Journal *journal.Journal
	Faults  faults.Set
	Driver  *driver.Driver
	// Gateway is nil unless an upstream does its billing.
	Gateway *gateway.Gateway
	// Entered says that a request has signed in to it.
	Entered atomic.Bool

	current  atomic.Pointer[store.Sandbox] // replaced, never changed
	watch    findings.Watch
	changing sync.Mutex // held while the settings change or the sandbox is deleted
	expiry   *time.Timer
}

// Sandbox returns the settings of the moment, or nil for no world.
func (w *World) Sandbox() *store.Sandbox {
	if w == nil {
		return nil
	}
	return w.current.Load()
}

func (w *World) stop() {
	if w.Gateway != nil {
		w.Gateway.Stop()
	}
	w.Driver.Stop()
	w.changing.Lock()
	defer w.changing.Unlock()
	if w.expiry != nil {
		w.expiry.Stop()
	}
}

func (w *World) noteWebhookFault(d *canonical.Delivery, f faults.Fault, at time.Time) {
	sb := w.Sandbox()
	w.Journal.Add(journal.Entry{
		At: at, Dialect: journal.Control, Method: http.MethodPost, Fault: f.String(), Key: sb.Key,
		Path: "/_billbox/sandboxes/" + sb.Name + "/webhooks/" + d.ID,
	})
}
