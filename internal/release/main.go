// Release builds every package of billbox, with checksums: archives, npm packages, Python wheels
// and container images. It needs only Go, and publishes nothing.
//
//	go run -C internal/release .
//
// It is a module of its own, so that its libraries stay out of billbox's go.mod.
package main

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"runtime"

	"golang.org/x/sync/errgroup"
)

// repository is relative to this folder, where go run -C and go test both start.
const repository = "../.."

func main() {
	out := flag.String("out", "dist", "`FOLDER` to write to, absolute or from the repository's root")
	only := flag.String("systems", "", "build only these `SYSTEMS`, such as linux-amd64,darwin-arm64")
	flag.Parse()
	if flag.NArg() > 0 {
		flag.Usage()
		os.Exit(2)
	}
	if !filepath.IsAbs(*out) {
		*out = filepath.Join(repository, *out)
	}
	if err := run(*out, *only); err != nil {
		fmt.Fprintln(os.Stderr, "release:", err)
		os.Exit(1)
	}
}

func run(out, only string) error {
	systems, err := selectSystems(only)
	if err != nil {
		return err
	}
	r, err := compile(systems)
	if err != nil {
		return err
	}
	packages, err := r.packages()
	if err != nil {
		return err
	}
	if err := writeDist(out, packages); err != nil {
		return err
	}
	for _, p := range packages {
		fmt.Println(p.name)
	}
	return nil
}

// release is one version of billbox, compiled.
type release struct {
	version  version
	binaries []binary
}

// packages returns all that is shipped. The same binaries and sources give the same bytes.
func (r release) packages() ([]file, error) {
	jobs := []func() (file, error){r.npmPackage}
	for _, b := range r.binaries {
		packers := []func(binary) (file, error){r.archive, r.npmBinaryPackage, r.wheel}
		if b.goos == "linux" {
			packers = append(packers, r.imageArchive)
		}
		for _, pack := range packers {
			jobs = append(jobs, func() (file, error) { return pack(b) })
		}
	}

	packages := make([]file, len(jobs))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, job := range jobs {
		group.Go(func() (err error) {
			packages[i], err = job()
			return err
		})
	}
	return packages, group.Wait()
}
