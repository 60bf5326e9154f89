package sandbox

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/internal/dialguard"
	"github.com/billbox/billbox/internal/live"
	"github.com/billbox/billbox/sandbox/internal/exchange"
	"github.com/billbox/billbox/sandbox/internal/gateway"
	"github.com/billbox/billbox/sandbox/internal/registry"
)

func (s *Server) gatewayConfig() gateway.Config {
	replay := func(sb *store.Sandbox, request gateway.Request, prepare func(*adapters.Call)) (adapters.Reply, error) {
		return s.dialects.Replay(exchange.Source{Engine: s.worlds.Engine, Sandboxes: s.worlds}, sb, request, prepare)
	}
	return gateway.Config{Providers: s.providers, Replay: replay, Timeout: s.config.UpstreamTimeout, SyncEvery: s.config.SyncEvery, Log: s.config.Log}
}

// upstreamOf returns the default sandbox's upstream, or nil. It refuses an account that answers and cannot
// be used. One that does not answer may be starting too, or be a sandbox of this very server.
func upstreamOf(config Config, providers []live.Provider) (*gateway.Upstream, error) {
	const moment = 2 * time.Second
	if config.Upstream == "" {
		return nil, nil
	}
	if config.Seed != "" && config.Seed != registry.SeedNone {
		return nil, errors.New("a gateway has its upstream's records, so it takes no seed")
	}
	account, err := live.ParseAccount("the upstream", config.Upstream, providers, os.Getenv)
	if err != nil {
		return nil, err
	}
	upstream := &gateway.Upstream{Account: account, Guard: dialguard.Guard{Loopback: true, Allow: config.UpstreamAllow}}
	ctx, cancel := context.WithTimeout(context.Background(), moment)
	defer cancel()
	if unusable, isUnusable := errors.AsType[*live.AccountError](gateway.Verify(ctx, *upstream)); isUnusable {
		return nil, fmt.Errorf("the upstream %w", unusable)
	}
	return upstream, nil
}

// connect gives its key to each gateway of an account, of which the default sandbox must be one.
func (s *Server) connect(upstream gateway.Upstream) error {
	account := upstream.Account.String()
	if stored := s.worlds.ByName(DefaultName).Upstream; stored != account {
		what := "is no gateway"
		if stored != "" {
			what = "is a gateway to " + stored
		}
		return fmt.Errorf("the default sandbox in this database %s; give this upstream a database of its own, or use an ephemeral server", what)
	}
	for _, w := range s.worlds.List() {
		if w.Sandbox().Upstream != account {
			continue
		}
		if err := w.Gateway.Connect(upstream); err != nil {
			return err
		}
	}
	return nil
}
