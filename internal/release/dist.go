package main

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"strings"
)

// checksums lists every package, in the form that sha256sum --check reads.
const checksums = "SHA256SUMS"

// writeDist puts the packages in a folder, in place of those of an earlier run. Other files stay.
func writeDist(folder string, packages []file) error {
	if err := os.MkdirAll(folder, 0o755); err != nil {
		return err
	}
	dist, err := os.OpenRoot(folder)
	if err != nil {
		return err
	}
	defer func() { _ = dist.Close() }()
	if err := removeEarlier(dist); err != nil {
		return err
	}

	var sums []byte
	for _, p := range packages {
		if err := dist.MkdirAll(path.Dir(p.name), 0o755); err != nil {
			return err
		}
		if err := dist.WriteFile(p.name, p.data, p.mode()); err != nil {
			return err
		}
		sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(p.data), p.name)
	}
	return dist.WriteFile(checksums, sums, 0o644)
}

func removeEarlier(dist *os.Root) error {
	sums, err := dist.ReadFile(checksums)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	for line := range strings.Lines(string(sums)) {
		_, name, _ := strings.Cut(strings.TrimSpace(line), "  ")
		if !strings.HasPrefix(path.Base(name), "billbox-") {
			return fmt.Errorf("%s has a %s that lists %q, which is not billbox's; choose another -out", dist.Name(), checksums, name)
		}
		if err := dist.Remove(name); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}
