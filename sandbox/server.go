// Package sandbox assembles the billbox server: the providers' routes, the control API under
// /_billbox, and the sandboxes behind them. For a server inside a Go test, see package sandboxtest.
package sandbox

import (
	"cmp"
	"errors"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/body"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/sandbox/internal/findings"
	"github.com/billbox/billbox/sandbox/internal/router"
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

	// The rest concerns the default sandbox. Now and Seed count only when it is first made.

	Key    string // empty keeps the key that it has, at first "test"
	Strict bool
	Now    time.Time // stops its clock at this time
	Seed   string    // "demo" (the default), "none", or the path of a snapshot or a fixture
}

// Server is an http.Handler. Any number of servers can share a process.
type Server struct {
	config   Config
	store    *store.Store
	engine   *billing.Engine
	sender   *webhook.Sender
	dialects []*dialect
	control  *router.Router
	bodies   body.Reader
	worlds   registry
	findings *findings.Tally
	resumed  bool
}

// dialect is a provider's API with what the server works out from it once.
type dialect struct {
	adapters.Dialect
	name   string
	info   adapters.Info
	router *router.Router
}

// New opens the database, makes the default sandbox if it is not there, and bills whatever fell
// due while no server was running.
func New(config Config) (s *Server, err error) {
	if config.Public && config.AdminToken == "" {
		return nil, errors.New("a server on a public address needs an admin token")
	}
	if config.BaseURL != "" && !webhook.CheckURL(config.BaseURL) {
		return nil, errors.New("the base URL must start with http:// or https:// and name a host")
	}
	config.BaseURL = strings.TrimSuffix(config.BaseURL, "/")
	config.Log = cmp.Or(config.Log, slog.New(slog.DiscardHandler))
	s = &Server{config: config, findings: findings.New()}
	if config.DB == "" {
		s.store, err = store.OpenEphemeral()
	} else {
		s.store, err = store.Open(config.DB)
	}
	if err != nil {
		return nil, err
	}

	var observers []billing.Observer
	for _, d := range Dialects() {
		observers = append(observers, d)
		s.dialects = append(s.dialects, &dialect{Dialect: d, name: d.Name(), info: d.Info(), router: router.New(d.Routes())})
	}
	s.engine = billing.New(billing.Config{Store: s.store, Observers: observers, Wake: s.wake})
	s.sender = webhook.NewSender(webhook.Config{Loopback: !config.Public, Allow: config.WebhookAllow, Timeout: config.WebhookTimeout})
	s.control = router.New(s.controlRoutes())
	if err := s.start(); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func (s *Server) start() error {
	stored, err := s.store.Sandboxes()
	if err != nil {
		return err
	}
	for _, sb := range stored {
		if err := s.adopt(sb).driver.CatchUp(); err != nil {
			// Its records can still be read, and its driver goes on trying.
			s.config.Log.Error("catching up failed", "sandbox", sb.Name, "error", err)
		}
	}
	return s.ensureDefault()
}

// Close stops all background work and closes the database. Call it once requests have ended, or
// have had their time.
func (s *Server) Close() error {
	for _, w := range s.worlds.list() {
		w.stop()
	}
	return s.store.Close()
}

// ServeHTTP implements http.Handler.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	switch path := r.URL.Path; {
	case path == controlRoot || (path == "/" && reads(r)):
		http.Redirect(w, r, controlRoot+"/", http.StatusFound)
	case path == "/favicon.ico":
		w.WriteHeader(http.StatusNoContent) // a browser on a payment page asks; it is nobody's mistake
	case strings.HasPrefix(path, controlRoot+"/"):
		s.serveControl(w, r)
	default:
		s.serveProvider(w, r)
	}
}

func reads(r *http.Request) bool { return r.Method == http.MethodGet || r.Method == http.MethodHead }

func (s *Server) newCall(r *http.Request) *adapters.Call {
	base := s.config.BaseURL
	if base == "" {
		scheme := "http://"
		if r.TLS != nil {
			scheme = "https://"
		}
		base = scheme + cmp.Or(r.Host, "localhost")
	}
	return &adapters.Call{Request: r, BaseURL: base, Engine: s.engine, Sandboxes: &s.worlds}
}

func (s *Server) wake(sb *store.Sandbox) {
	if w := s.worlds.of(sb); w != nil {
		w.driver.Kick()
	}
}
