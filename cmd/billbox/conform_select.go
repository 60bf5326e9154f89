package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/billbox/billbox/conformance"
	"github.com/billbox/billbox/fixtures"
	"github.com/billbox/billbox/sandbox"
)

const controlDialect = "control"

// selection is which fixtures to play.
type selection struct {
	dialects, bases []string
	pattern         string
}

func (s *selection) addFlags(cmd *cobra.Command) {
	cmd.Flags().StringSliceVar(&s.dialects, "dialect", nil, "only fixtures that speak no provider's dialect but `D`,...")
	cmd.Flags().StringSliceVar(&s.bases, "basis", nil, "only fixtures whose basis is `B`,...: documented, observed or inferred")
	cmd.Flags().StringVar(&s.pattern, "run", "", "only fixtures whose file/name matches `REGEX`")
}

func (s *selection) load(stdin io.Reader, paths []string) ([]conformance.Fixture, error) {
	dialects := []string{controlDialect}
	for _, d := range sandbox.Dialects() {
		dialects = append(dialects, d.Name())
	}
	pattern, err := regexp.Compile(s.pattern)
	if err != nil {
		return nil, fmt.Errorf("--run: %w", err)
	}
	err = errors.Join(among("--dialect", s.dialects, dialects), among("--basis", s.bases, []string{"documented", "observed", "inferred"}))
	if err != nil {
		return nil, err
	}

	var all []conformance.Fixture
	if len(paths) == 0 {
		all, err = conformance.Load(fixtures.Suite(), "")
	}
	for _, path := range paths {
		found, mistake := readFixtures(stdin, path)
		all, err = append(all, found...), errors.Join(err, mistake)
	}
	return slices.DeleteFunc(all, func(f conformance.Fixture) bool {
		return !pattern.MatchString(f.ID()) || !s.speaks(f.Dialects()) || len(s.bases) > 0 && !slices.Contains(s.bases, f.Basis())
	}), err
}

// speaks ignores control calls in a provider's fixture: moving the clock does not change whose it is.
func (s *selection) speaks(dialects []string) bool {
	if len(s.dialects) == 0 {
		return true
	}
	providers := slices.DeleteFunc(dialects, func(d string) bool { return d == controlDialect })
	if len(providers) == 0 {
		return slices.Contains(s.dialects, controlDialect)
	}
	return !slices.ContainsFunc(providers, func(d string) bool { return !slices.Contains(s.dialects, d) })
}

func among(flag string, given, known []string) error {
	for _, value := range given {
		if !slices.Contains(known, value) {
			return fmt.Errorf("%s must be one of %s; got %q", flag, strings.Join(known, ", "), value)
		}
	}
	return nil
}

func readFixtures(stdin io.Reader, path string) ([]conformance.Fixture, error) {
	// Parsing makes much garbage, which the collector would let grow as large as the file itself.
	const garbagePercent = 30
	usual := debug.SetGCPercent(garbagePercent)
	defer debug.SetGCPercent(usual)

	read := func() ([]byte, error) { return os.ReadFile(path) }
	name := filepath.ToSlash(path)
	if path == "-" {
		name, read = "stdin", func() ([]byte, error) { return io.ReadAll(stdin) }
	} else if info, err := os.Stat(path); err == nil && info.IsDir() {
		found, err := conformance.Load(os.DirFS(path), name)
		if len(found) == 0 && err == nil {
			err = fmt.Errorf("%s holds no .yaml or .yml file", path)
		}
		return found, err
	}
	data, err := read()
	if err != nil {
		return nil, err
	}
	return conformance.Parse(name, data)
}
