// Package sandbox assembles the billbox server: the providers' routes, the control API under
// /_billbox, and the sandboxes behind them.
//
// Programs may import it to embed a server. For one inside a Go test, see package sandboxtest.
package sandbox

import (
	"cmp"
	"errors"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/internal/dialguard"
	"github.com/billbox/billbox/internal/live"
	"github.com/billbox/billbox/internal/probe"
	"github.com/billbox/billbox/internal/weburl"
	"github.com/billbox/billbox/sandbox/internal/control"
	"github.com/billbox/billbox/sandbox/internal/exchange"
	"github.com/billbox/billbox/sandbox/internal/provider"
	"github.com/billbox/billbox/sandbox/internal/registry"
	"github.com/billbox/billbox/sandbox/internal/webhook"
)

// Config sets a server up. The zero value is an ephemeral server for a loopback address.
type Config struct {
	// DB is the database file. Without one, nothing outlives the server.
	DB string
	// Public says that the server will listen on an address other than loopback. It then needs an
	// AdminToken, generates the default sandbox's key, and posts no webhook to loopback.
	Public bool
	// AdminToken, if set, is required by the control API.
	AdminToken string
	// BaseURL is put in links in place of the request's own scheme and host.
	BaseURL string
	// WebhookAllow names hosts, other than loopback, to which webhooks may go.
	WebhookAllow []string
	// WebhookTimeout is how long a receiver has to answer. Zero is five seconds.
	WebhookTimeout time.Duration
	// SandboxTTL is the time to live of a created sandbox that names none. Zero is for ever.
	SandboxTTL time.Duration
	// Log gets a line for each request. Nil is silent.
	Log *slog.Logger
	// OnWarning, if set, is told of each warning before its reply is sent. Calls are concurrent.
	OnWarning func(Warning)
	// Probe is for billbox drill alone. Other programs leave it nil.
	Probe probe.Probe
	// UpstreamAllow names hosts, other than loopback, that the control API may make a gateway's upstream,
	// and that an upstream may be reached at by plain http.
	UpstreamAllow []string
	// SyncEvery is how often a gateway reads its upstream. Zero is 30 seconds.
	SyncEvery time.Duration
	// UpstreamTimeout is how long an upstream has to answer one call. Zero is eight seconds. A gateway's
	// client is answered within three times that.
	UpstreamTimeout time.Duration

	// The rest concerns the default sandbox. Now and Seed count only when it is first made.

	Key    string // empty keeps the key that it has, at first "test"
	Strict bool
	Now    time.Time // stops its clock at this time
	Seed   string    // "demo" (the default), "none", or the path of a snapshot or a fixture
	// Upstream is an account, such as syntch+https://NAME:KEY@host. It makes the sandbox a gateway, which has no seed.
	Upstream string
}

// Server is an http.Handler. Any number of servers can share a process.
type Server struct {
	config    Config
	store     *store.Store
	worlds    *registry.Registry
	dialects  provider.Dialects
	providers []live.Provider
	handler   http.Handler
	resumed   bool
}

// New opens the database, makes the default sandbox if it is not there, and bills whatever fell
// due while no server was running.
func New(config Config) (*Server, error) {
	if config.Public && config.AdminToken == "" {
		return nil, errors.New("a server on a public address needs an admin token")
	}
	if config.BaseURL != "" && !weburl.Valid(config.BaseURL) {
		return nil, errors.New("the base URL must start with http:// or https:// and name a host")
	}
	config.Log = cmp.Or(config.Log, slog.New(slog.DiscardHandler))
	dialects := Dialects()
	upstream, err := upstreamOf(config, live.Providers(dialects))
	if err != nil {
		return nil, err
	}
	db, err := openStore(config.DB)
	if err != nil {
		return nil, err
	}
	sender := webhook.NewSender(webhook.Config{Loopback: !config.Public, Allow: config.WebhookAllow, Timeout: config.WebhookTimeout})
	s := &Server{config: config, store: db, dialects: provider.Prepare(dialects)}
	s.providers = live.Providers(dialects)
	s.worlds = registry.New(registry.Config{
		Store: db, Dialects: dialects, Sender: sender, Gateways: s.gatewayConfig(), Log: config.Log, Probe: config.Probe,
	})
	s.handler = s.newHandler(strings.TrimSuffix(config.BaseURL, "/"))
	err = s.worlds.Start()
	if err == nil {
		err = s.ensureDefault(upstream)
	}
	if err == nil && upstream != nil {
		err = s.connect(*upstream)
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func openStore(path string) (*store.Store, error) {
	if path == "" {
		return store.OpenEphemeral()
	}
	return store.Open(path)
}

// newHandler puts the control API and the providers side by side, with links that lead to baseURL.
func (s *Server) newHandler(baseURL string) http.Handler {
	source := exchange.Source{BaseURL: baseURL, Engine: s.worlds.Engine, Sandboxes: s.worlds, Log: s.config.Log}
	controlAPI := control.New(control.Config{
		Source: source, Dialects: s.dialects, Registry: s.worlds, AdminToken: s.config.AdminToken, SandboxTTL: s.config.SandboxTTL,
		Providers: s.providers, UpstreamGuard: dialguard.Guard{Loopback: !s.config.Public, Allow: s.config.UpstreamAllow},
	})
	providers := provider.New(provider.Config{
		Source: source, Dialects: s.dialects, Registry: s.worlds, OtherRoutes: controlAPI.Routes(), OnRequest: tellOf(s.config.OnWarning),
	})
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch path := r.URL.Path; {
		case path == control.Root || (path == "/" && exchange.Reads(r)):
			http.Redirect(w, r, control.Root+"/", http.StatusFound)
		case path == "/favicon.ico":
			w.WriteHeader(http.StatusNoContent) // a browser on a payment page asks; it is nobody's mistake
		case strings.HasPrefix(path, control.Root+"/"):
			controlAPI.ServeHTTP(w, r)
		default:
			providers.ServeHTTP(w, r)
		}
	})
}

// ServeHTTP implements http.Handler.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) { s.handler.ServeHTTP(w, r) }

// Close stops all background work and closes the database. Call it once requests have ended, or
// have had their time.
func (s *Server) Close() error {
	s.worlds.Stop()
	return s.store.Close()
}

// ParseTime reads a time for a sandbox's clock: RFC 3339, or a date, which means its start in UTC.
// field names the value in an error.
func ParseTime(field, text string) (time.Time, error) { return control.ParseTime(field, text) }
