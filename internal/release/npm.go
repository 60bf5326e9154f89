package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
)

const nodeSources = repository + "/sdk/node"

// npmManifest is what a shipped package.json may hold. It has no scripts, so installing runs nothing.
type npmManifest struct {
	Name                 string            `json:"name"`
	Version              string            `json:"version"`
	Description          string            `json:"description"`
	Type                 string            `json:"type,omitempty"`
	Main                 string            `json:"main,omitempty"`
	Types                string            `json:"types,omitempty"`
	Exports              json.RawMessage   `json:"exports,omitempty"`
	Bin                  map[string]string `json:"bin,omitempty"`
	Engines              map[string]string `json:"engines,omitempty"`
	OptionalDependencies map[string]string `json:"optionalDependencies,omitempty"`
	OS                   []string          `json:"os,omitempty"`
	CPU                  []string          `json:"cpu,omitempty"`
	PreferUnplugged      bool              `json:"preferUnplugged,omitempty"` // Yarn cannot run a binary inside a zip file
}

func (s system) npmPlatform() string { return s.npmOS + "-" + s.npmCPU }

func (s system) npmName() string { return "@billbox/" + s.npmPlatform() }

// npmPackage returns the launcher and the helper. It depends on every system's binary, optionally,
// and npm installs the one that fits.
func (r release) npmPackage() (file, error) {
	source, err := os.ReadFile(filepath.Join(nodeSources, "package.json"))
	if err != nil {
		return file{}, err
	}
	var manifest npmManifest
	if err := json.Unmarshal(source, &manifest); err != nil {
		return file{}, fmt.Errorf("%s/package.json: %w", nodeSources, err)
	}
	manifest.Version = r.version.String()
	manifest.OptionalDependencies = map[string]string{}
	for _, s := range allSystems() {
		manifest.OptionalDependencies[s.npmName()] = manifest.Version
	}
	files, err := readFiles(nodeSources, "package/", "README.md", "bin/*.js", "lib/*.js", "lib/*.d.ts")
	if err != nil {
		return file{}, err
	}
	return npmTarball("billbox", manifest, files)
}

func (r release) npmBinaryPackage(b binary) (file, error) {
	manifest := npmManifest{
		Name:            b.npmName(),
		Version:         r.version.String(),
		Description:     "The billbox binary for " + b.npmPlatform() + ". The package billbox runs it.",
		OS:              []string{b.npmOS},
		CPU:             []string{b.npmCPU},
		PreferUnplugged: true,
	}
	return npmTarball("billbox-"+b.npmPlatform(), manifest, []file{b.in("package/bin/")})
}

func npmTarball(name string, manifest npmManifest, files []file) (file, error) {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(manifest); err != nil {
		return file{}, err
	}
	files = append([]file{{name: "package/package.json", data: text.Bytes()}}, files...)
	return bundle(fmt.Sprintf("npm/%s-%s.tgz", name, manifest.Version), writeTarGzip, files)
}
