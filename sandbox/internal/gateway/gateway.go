// Package gateway has a sandbox bill through a provider.
//
// A client's write is handled twice. The first pass is rolled back, and shows what the request would change.
// That becomes a plan of calls to the upstream, which are stored and sent like those of a migration. The second
// pass is kept, with the upstream's answers in place of billbox's own. A sync reads what the upstream has done by itself.
package gateway

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/internal/dialguard"
	"github.com/billbox/billbox/internal/live"
)

// Root is the path below which upstreams post their webhooks.
const Root = "/_upstream/"

// The defaults of a Config.
const (
	DefaultTimeout   = 8 * time.Second
	DefaultSyncEvery = 30 * time.Second
)

// Config is what all the gateways of a server work with.
type Config struct {
	Providers []live.Provider
	// Replay runs a request's handler. prepare is given the call first.
	Replay func(sb *store.Sandbox, request Request, prepare func(*adapters.Call)) (adapters.Reply, error)
	// Timeout is for one call to an upstream. A client is answered within three times that.
	Timeout   time.Duration
	SyncEvery time.Duration
	Log       *slog.Logger
}

// Upstream is an account, with the addresses at which it may be.
type Upstream struct {
	Account live.Account
	Guard   dialguard.Guard
	// GuardAll holds https to the guard too, for an account that came through the control API.
	GuardAll bool
}

// Gateway is one sandbox's link to its upstream. It is safe for concurrent use.
type Gateway struct {
	config  Config
	engine  *billing.Engine
	sandbox func() *store.Sandbox
	// id stands in the requests that it sends, so that it knows one which comes back.
	id       string
	provider live.Provider
	upstream atomic.Pointer[live.Connection] // nil until it has been given its key

	flights flights
	answers answered
	wallet  wallet
	calls   callLog

	reading  chan struct{} // held by whoever reads the upstream's news
	prompts  chan struct{}
	lastSync atomic.Pointer[Sync]

	ctx  context.Context //nolint:containedctx // its work outlives the requests that cause it
	stop context.CancelFunc
	mu   sync.Mutex // keeps work from being added while it stops
	work sync.WaitGroup
}

// New returns the gateway of a stored sandbox, with the operations that an earlier server left unfinished.
func New(config Config, engine *billing.Engine, sandbox func() *store.Sandbox) (*Gateway, error) {
	config.Timeout = cmp.Or(config.Timeout, DefaultTimeout)
	config.SyncEvery = cmp.Or(config.SyncEvery, DefaultSyncEvery)
	g := &Gateway{
		config: config, engine: engine, sandbox: sandbox, id: strings.ToLower(rand.Text()),
		reading: make(chan struct{}, 1), prompts: make(chan struct{}, 1),
	}
	dialect, _, _ := strings.Cut(sandbox().Upstream, "+")
	g.provider = g.providerOf(dialect)
	g.ctx, g.stop = context.WithCancel(context.Background())
	if err := g.loadOperations(); err != nil {
		g.stop()
		return nil, err
	}
	g.spawn(g.keepInSync)
	return g, nil
}

func (g *Gateway) providerOf(dialect string) live.Provider {
	i := slices.IndexFunc(g.config.Providers, func(p live.Provider) bool { return p.Name == dialect })
	if i < 0 {
		return live.Provider{Name: dialect, Title: dialect}
	}
	return g.config.Providers[i]
}

// Verify signs in to an upstream for which there is no gateway yet.
func Verify(ctx context.Context, upstream Upstream) error {
	conn := live.Connect(upstream.Account, live.Options{Guard: upstream.Guard, GuardAll: upstream.GuardAll})
	defer conn.Sender.Close()
	_, err := conn.Verify(ctx)
	return err
}

// Connect gives the gateway its account's key, which is never stored.
func (g *Gateway) Connect(upstream Upstream) error {
	if stored := g.sandbox().Upstream; upstream.Account.String() != stored {
		return canonical.Invalid("upstream", "must be %s with its key, since the sandbox's records are that account's", stored)
	}
	conn := live.Connect(upstream.Account, live.Options{
		Guard: upstream.Guard, GuardAll: upstream.GuardAll, Timeout: g.config.Timeout, Patience: g.config.Timeout, Via: g.id,
		Watch: func(ctx context.Context, call live.Call) { g.calls.add(ctx, call, upstream.Account.Key()) },
	})
	if earlier := g.upstream.Swap(&conn); earlier != nil {
		earlier.Sender.Close()
	}
	g.Prompt()
	return nil
}

func (g *Gateway) connection() (*live.Connection, error) {
	conn := g.upstream.Load()
	if conn == nil {
		return nil, unavailable(statusUnreachable, "the gateway has no key for its upstream, since a key is never stored. "+
			`Give it again with --upstream, or PATCH the sandbox with {"upstream": ACCOUNT}`)
	}
	return conn, nil
}

// HasSent reports whether a request has passed through this gateway before.
func (g *Gateway) HasSent(via string) bool { return strings.Contains(via, g.id) }

// Stop ends all its work. What is unfinished stays stored, for the next start.
func (g *Gateway) Stop() {
	g.mu.Lock()
	g.stop()
	g.mu.Unlock()
	g.work.Wait()
	g.sweepAnswers()
	if conn := g.upstream.Load(); conn != nil {
		conn.Sender.Close()
	}
}

// spawn runs work in the background, and reports false once the gateway has stopped.
func (g *Gateway) spawn(work func()) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.ctx.Err() != nil {
		return false
	}
	g.work.Go(work)
	return true
}

// Prompt has the upstream read soon.
func (g *Gateway) Prompt() {
	select {
	case g.prompts <- struct{}{}:
	default:
	}
}

func (g *Gateway) keepInSync() {
	// Anyone can post a webhook, so prompts cause no more than a few syncs a second.
	const rest = 200 * time.Millisecond
	ticker := time.NewTicker(g.config.SyncEvery)
	defer ticker.Stop()
	var lastFailure string
	var lastProblems []string
	for {
		select {
		case <-g.ctx.Done():
			return
		case <-ticker.C:
		case <-g.prompts:
		}
		sync, err := g.Sync(g.ctx)
		if err != nil && sync.Error != lastFailure && !errors.Is(g.ctx.Err(), context.Canceled) {
			g.config.Log.Warn("the upstream could not be read", "sandbox", g.sandbox().Name, "error", sync.Error)
		}
		lastFailure = sync.Error
		for _, problem := range sync.Problems {
			if !slices.Contains(lastProblems, problem) {
				g.config.Log.Warn("a sync met a problem", "sandbox", g.sandbox().Name, "problem", problem)
			}
		}
		lastProblems = sync.Problems
		select {
		case <-g.ctx.Done():
		case <-time.After(rest):
		}
	}
}

func (g *Gateway) view(read func(*billing.Tx) error) error { return g.engine.View(g.sandbox(), read) }

func (g *Gateway) update(write func(*billing.Tx) error) error {
	return g.engine.Update(g.sandbox(), "", write)
}

// settingAt returns what records are judged under at a time of the sandbox. A billbox upstream may be further on.
func settingAt(conn *live.Connection, now time.Time) live.Setting {
	if clock := conn.Sender.Clock(); clock.After(now) {
		now = clock
	}
	return live.Setting{Now: now}
}

// reached returns a time that the upstream's clock has surely reached, whatever the sandbox's has been set to.
func reached(conn *live.Connection, now time.Time) time.Time {
	if clock := conn.Sender.Clock(); !clock.IsZero() {
		return clock
	}
	if wall := time.Now().UTC(); wall.Before(now) {
		return wall
	}
	return now
}
