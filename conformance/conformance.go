// Package conformance answers two questions over HTTP alone: does a server
// behave like the provider (Run), and did an integration use it correctly (Verify).
//
// The fixture format is described in docs/fixtures.md.
//
// Programs may import this package.
package conformance

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/billbox/billbox/conformance/internal/fixture"
)

// ErrUnreachable is wrapped by errors that come from a target that does not answer.
var ErrUnreachable = errors.New("cannot reach the target")

// Fixture is one scenario, checked and ready to play any number of times.
type Fixture struct {
	def *fixture.Fixture
}

// ID is the fixture's file without its extension, a slash, and its name.
func (f Fixture) ID() string {
	return strings.TrimSuffix(f.def.File, path.Ext(f.def.File)) + "/" + f.def.Name
}

// Basis is documented, observed, inferred, or empty if the fixture does not say.
func (f Fixture) Basis() string { return f.def.Basis }

// Dialects lists the dialects that the fixture speaks.
func (f Fixture) Dialects() []string { return slices.Clone(f.def.Dialects) }

// Parse reads one fixture file. An error starts with the file and the line.
func Parse(file string, data []byte) ([]Fixture, error) {
	return parse(new(fixture.Parser), file, data)
}

func parse(p *fixture.Parser, file string, data []byte) ([]Fixture, error) {
	defs, err := p.Parse(file, data)
	if err != nil {
		return nil, fmt.Errorf("%s:%w", file, err)
	}
	fixtures := make([]Fixture, len(defs))
	for i, def := range defs {
		fixtures[i] = Fixture{def}
	}
	return fixtures, nil
}

// Load reads the .yaml and .yml files in and below a folder, except hidden ones,
// and names them as if the folder were at dir. It returns the fixtures of every
// sound file, and the first mistake in each of the others.
func Load(folder fs.FS, dir string) ([]Fixture, error) {
	var (
		parser   fixture.Parser
		all      []Fixture
		mistakes []error
	)
	err := fs.WalkDir(folder, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || name == "." {
			return err
		}
		hidden, extension := strings.HasPrefix(entry.Name(), "."), strings.ToLower(path.Ext(name))
		if hidden && entry.IsDir() {
			return fs.SkipDir
		}
		if hidden || entry.IsDir() || extension != ".yaml" && extension != ".yml" {
			return nil
		}
		data, err := fs.ReadFile(folder, name)
		if err != nil {
			return err
		}
		found, err := parse(&parser, path.Join(dir, name), data)
		all, mistakes = append(all, found...), append(mistakes, err)
		return nil
	})
	return all, errors.Join(append(mistakes, err)...)
}
