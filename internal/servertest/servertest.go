// Package servertest starts the servers that billbox's own tests need, and stops them when the test
// ends. Unlike sandboxtest it takes a whole Config, and creates no sandbox of its own.
package servertest

import (
	"net/http"
	"net/http/httptest"
	"runtime/debug"
	"testing"

	"github.com/billbox/billbox/sandbox"
)

// New returns a billbox that listens nowhere.
func New(t testing.TB, config sandbox.Config) *sandbox.Server {
	t.Helper()
	server, err := sandbox.New(config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := server.Close(); err != nil {
			t.Error(err)
		}
	})
	return server
}

// Listen serves any handler on loopback, and returns its URL.
func Listen(t testing.TB, handler http.Handler) string {
	t.Helper()
	listener := httptest.NewServer(handler)
	t.Cleanup(listener.Close)
	return listener.URL
}

// Start serves a billbox on loopback, and returns its URL.
func Start(t testing.TB, config sandbox.Config) string {
	t.Helper()
	return Listen(t, New(t, config))
}

// CollectSeldom is for the TestMain of a package whose tests make many requests. Their heap is small and
// nearly all garbage, so at the usual pace collecting it takes a third of their time.
func CollectSeldom() { debug.SetGCPercent(600) }
