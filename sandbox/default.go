package sandbox

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"regexp"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/body"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/conformance"
)

// DefaultName is the name of the sandbox that every server starts with.
const DefaultName = "default"

// loopbackKey is well known, so it never opens a sandbox on a public address unless asked to.
const loopbackKey = "test"

// keyPattern is SandboxRequest's rule for keys, in schemas/control.json.
var keyPattern = regexp.MustCompile(`^[A-Za-z0-9._~+/=-]{1,128}$`)

// Default describes the default sandbox as the server found or made it.
type Default struct {
	Key     string
	Resumed bool // it was in the database already, so Config.Now and Config.Seed were not used
	// Examples has a working GET for each dialect.
	Examples []Example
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
	return Default{Key: sb.Key, Resumed: s.resumed, Examples: s.examples(sb)}
}

func (s *Server) examples(sb *store.Sandbox) []Example {
	examples := make([]Example, len(s.dialects))
	for i, d := range s.dialects {
		examples[i] = Example{Dialect: d.name, Title: d.info.Title, Path: d.info.ExamplePath, Headers: d.info.Credentials(sb.Name, sb.Key)}
	}
	return examples
}

func (s *Server) ensureDefault() error {
	config := s.config
	if config.Key != "" && !keyPattern.MatchString(config.Key) {
		return errors.New("the key must be 1 to 128 letters, digits or characters from ._~+/=-")
	}
	w := s.worlds.named(DefaultName)
	if w != nil && w.sandbox().Seed == seedUnfinished {
		if err := s.drop(w); err != nil {
			return err
		}
		w = nil
	}
	if w == nil {
		return s.makeDefault()
	}
	s.resumed = true
	key, strict := s.defaultKey(w.sandbox().Key), w.sandbox().Strict || config.Strict
	if key == w.sandbox().Key && strict == w.sandbox().Strict {
		return nil // so a server starts, and can be read, on a full disk
	}
	return s.change(w, func(sb *store.Sandbox) error {
		sb.Key, sb.Strict = key, strict
		return nil
	}, s.store.Save)
}

func (s *Server) defaultKey(current string) string {
	if s.config.Key == "" && s.config.Public && current == loopbackKey {
		return randomText()
	}
	return cmp.Or(s.config.Key, current)
}

func (s *Server) makeDefault() error {
	config := s.config
	start, seed := billing.Start{Now: config.Now}, cmp.Or(config.Seed, seedDemo)
	if !start.Now.IsZero() {
		if err := billing.CheckTime("now", start.Now); err != nil {
			return err
		}
	}
	sb := &store.Sandbox{Name: DefaultName, Key: s.defaultKey(loopbackKey), Settings: store.Settings{Strict: config.Strict}}
	switch seed {
	case seedNone:
	case seedDemo:
		sb.Seed = seedDemo
	default:
		sb.Seed = seedUnfinished
	}
	w, err := s.create(sb, start)
	if err != nil || sb.Seed != seedUnfinished {
		return err
	}
	if err := s.plantFile(w, seed); err != nil {
		return fmt.Errorf("seed: %w", err)
	}
	// What the seed did is no part of the integration under test.
	w.journal.Clear()
	w.watch.Clear()
	s.findings.Clear()
	if err := s.store.Checkpoint(w.sandbox()); err != nil {
		return err
	}
	return s.change(w, func(sb *store.Sandbox) error {
		sb.Seed, sb.Strict = "", sb.Strict || config.Strict // a snapshot brings its own settings
		return nil
	}, s.store.Save)
}

// plantFile restores a snapshot, or plays a fixture.
func (s *Server) plantFile(w *world, path string) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return fmt.Errorf("%w; a seed is %s, %s, or a snapshot or fixture file", err, seedDemo, seedNone)
	}
	if text, err := body.Text(data); err == nil && bytes.Contains(text, []byte(`"`+snapshotFormat+`"`)) {
		if err := s.restore(w, text); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		return nil
	}
	fixtures, err := conformance.Parse(path, data)
	if err != nil {
		return err
	}
	// The runner speaks only HTTP, and the real address must not answer before the seed is in.
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	// Its links must lead back to that listener.
	defer func(base string) { s.config.BaseURL = base }(s.config.BaseURL)
	s.config.BaseURL = ""
	private := &http.Server{Handler: s, ReadHeaderTimeout: time.Minute}
	go func() { _ = private.Serve(listener) }() // it ends with Close
	defer func() { _ = private.Close() }()
	return conformance.Seed(context.Background(), conformance.Target{
		URL: "http://" + listener.Addr().String(), AdminToken: s.config.AdminToken, Name: DefaultName, Key: w.sandbox().Key,
	}, fixtures)
}
