package sandbox

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/conformance"
	"github.com/billbox/billbox/internal/loopback"
	"github.com/billbox/billbox/internal/snapshot"
	"github.com/billbox/billbox/sandbox/internal/gateway"
	"github.com/billbox/billbox/sandbox/internal/registry"
)

// DefaultName is the name of the sandbox that every server starts with.
const DefaultName = registry.DefaultName

// loopbackKey is well known, so it never opens a sandbox on a public address unless asked to.
const loopbackKey = "test"

// seedUnfinished marks a default sandbox while a file is played into it. One that is found so at
// the start is made anew.
const seedUnfinished = "unfinished"

// keyPattern is SandboxRequest's rule for keys, in schemas/control.json. Its count makes it slow to
// compile, so only a start that has a key does that.
const keyPattern = `^[A-Za-z0-9._~+/=-]{1,128}$`

// Default describes the default sandbox as the server found or made it.
type Default struct {
	Key     string
	Resumed bool // it was in the database already, so Config.Now and Config.Seed were not used
	// Upstream is its account without the key, if it is a gateway.
	Upstream string
	// Examples has a working GET for each dialect.
	Examples []Example
	// Now is its time. It is zero if the database could not be read.
	Now time.Time
	// RealTime says that its clock runs by itself, from wherever it was moved.
	RealTime bool
}

// Example is a request that works on a sandbox.
type Example struct {
	Dialect string            `json:"dialect"`
	Title   string            `json:"title"`
	Path    string            `json:"path"`
	Headers []adapters.Header `json:"headers"`
}

// Default describes the default sandbox. It is the zero value if that has been deleted.
func (s *Server) Default() Default {
	sb := s.worlds.ByName(DefaultName)
	if sb == nil {
		return Default{}
	}
	described := Default{Key: sb.Key, Resumed: s.resumed, Upstream: sb.Upstream}
	for _, example := range s.dialects.Examples(sb) {
		described.Examples = append(described.Examples, Example(example))
	}
	// A read fails only on a closed database, and the rest is still true then.
	_ = s.worlds.Engine.View(sb, func(tx *billing.Tx) error {
		described.Now = tx.Now()
		described.RealTime = tx.FollowsRealTime()
		return nil
	})
	return described
}

func (s *Server) ensureDefault(upstream *gateway.Upstream) error {
	config := s.config
	if config.Key != "" && !regexp.MustCompile(keyPattern).MatchString(config.Key) {
		return errors.New("the key must be 1 to 128 letters, digits or characters from ._~+/=-")
	}
	w := s.worlds.Named(DefaultName)
	if w != nil && w.Sandbox().Seed == seedUnfinished {
		if err := s.worlds.Drop(w); err != nil {
			return err
		}
		w = nil
	}
	if w == nil {
		return s.makeDefault(upstream)
	}
	s.resumed = true
	key, strict := s.defaultKey(w.Sandbox().Key), w.Sandbox().Strict || config.Strict
	if key == w.Sandbox().Key && strict == w.Sandbox().Strict {
		return nil // so a server starts, and can be read, on a full disk
	}
	return s.worlds.Change(w, func(sb *store.Sandbox) error {
		sb.Key, sb.Strict = key, strict
		return nil
	})
}

func (s *Server) defaultKey(current string) string {
	if s.config.Key == "" && s.config.Public && current == loopbackKey {
		return registry.RandomText()
	}
	return cmp.Or(s.config.Key, current)
}

func (s *Server) makeDefault(upstream *gateway.Upstream) error {
	config := s.config
	start, seed := billing.Start{Now: config.Now}, cmp.Or(config.Seed, registry.SeedDemo)
	if !start.Now.IsZero() {
		if err := billing.CheckTime("now", start.Now); err != nil {
			return err
		}
	}
	sb := &store.Sandbox{Name: DefaultName, Key: s.defaultKey(loopbackKey), Settings: store.Settings{Strict: config.Strict}}
	if upstream != nil {
		sb.Upstream = upstream.Account.String()
		seed = registry.SeedNone
	}
	switch seed {
	case registry.SeedNone:
	case registry.SeedDemo:
		sb.Seed = registry.SeedDemo
	default:
		sb.Seed = seedUnfinished
	}
	w, err := s.worlds.Create(sb, start)
	if err != nil || sb.Seed != seedUnfinished {
		return err
	}
	if err := s.plantFile(w, seed); err != nil {
		return fmt.Errorf("seed: %w", err)
	}
	return s.worlds.Change(w, func(sb *store.Sandbox) error {
		sb.Seed, sb.Strict = "", sb.Strict || config.Strict // a snapshot brings its own settings
		return nil
	})
}

// plantFile restores a snapshot, or plays a fixture. A reset then returns to the result.
func (s *Server) plantFile(w *registry.World, path string) error {
	seed, err := s.readSeed(path)
	if err != nil {
		return fmt.Errorf("%w; a seed is %s, %s, or a snapshot or fixture file", err, registry.SeedDemo, registry.SeedNone)
	}
	defer func() { _ = seed.Close() }()
	if snapshot.Is(seed) {
		if err := s.worlds.Plant(w, seed); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		return nil
	}
	data, err := io.ReadAll(seed)
	if err != nil {
		return err
	}
	if err := s.playFixtures(w, path, data); err != nil {
		return err
	}
	return s.worlds.Checkpoint(w) // what the seed did is no part of the integration under test
}

// readSeed makes a copy, since the path may name a pipe.
func (s *Server) readSeed(path string) (*snapshot.File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	if info, err := file.Stat(); err == nil && info.Size() > snapshot.MaxSize {
		return nil, fmt.Errorf("%s: %w", path, snapshot.TooLarge())
	}
	return s.worlds.Receive(file)
}

func (s *Server) playFixtures(w *registry.World, path string, data []byte) error {
	fixtures, err := conformance.Parse(path, data)
	if err != nil {
		return err
	}
	// The runner speaks only HTTP, and the real address must not answer before the seed is in.
	private, err := loopback.Serve(s.newHandler("")) // its links must lead back to it
	if err != nil {
		return err
	}
	defer func() { _ = private.Close() }()
	return conformance.Seed(context.Background(), conformance.Target{
		URL: private.URL, AdminToken: s.config.AdminToken, Name: DefaultName, Key: w.Sandbox().Key,
	}, fixtures)
}
