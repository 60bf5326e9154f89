package main

import (
	"bytes"
	"debug/buildinfo"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// buildFlags are also the Dockerfile's. The tag leaves out a codec of gin's that billbox does not use.
const buildFlags = "-tags nomsgpack -trimpath -ldflags=-s"

// binary is billbox, compiled for a system.
type binary struct {
	system
	data []byte
}

// in returns the binary as a file of a package.
func (b binary) in(folder string) file {
	return file{name: folder + b.executable(), data: b.data, executable: true}
}

// compile takes the release's version from the binaries, so that `billbox version` agrees with
// every package.
func compile(systems []system) (release, error) {
	scratch, err := os.MkdirTemp("", "billbox-release-")
	if err != nil {
		return release{}, err
	}
	defer func() { _ = os.RemoveAll(scratch) }()

	var r release
	for _, s := range systems {
		fmt.Fprintln(os.Stderr, "compiling for", s.name())
		data, err := goBuild(s, filepath.Join(scratch, s.name()))
		if err != nil {
			return release{}, fmt.Errorf("compiling for %s: %w", s.name(), err)
		}
		r.binaries = append(r.binaries, binary{s, data})
	}
	info, err := buildinfo.Read(bytes.NewReader(r.binaries[0].data))
	if err != nil {
		return release{}, err
	}
	r.version, err = parseVersion(info.Main.Version)
	return r, err
}

func goBuild(s system, output string) ([]byte, error) {
	// -buildvcs stamps the version, whatever GOFLAGS says.
	args := []string{"build", "-C", repository, "-buildvcs=auto", "-o", output}
	args = append(args, strings.Fields(buildFlags)...)
	cmd := exec.Command("go", append(args, "./cmd/billbox")...)
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+s.goos, "GOARCH="+s.goarch)
	cmd.Stderr = os.Stderr
	if err := cmd.Run(); err != nil {
		return nil, err
	}
	return os.ReadFile(output)
}
