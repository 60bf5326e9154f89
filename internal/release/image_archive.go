package main

import (
	"encoding/json"
	"fmt"
	"os"

	v1 "github.com/google/go-containerregistry/pkg/v1"
	"github.com/google/go-containerregistry/pkg/v1/empty"
	"github.com/google/go-containerregistry/pkg/v1/layout"
	"github.com/google/go-containerregistry/pkg/v1/tarball"
)

// imageArchive returns an OCI layout in a tar file. Like those of `docker save`, it also has the
// manifest.json that `docker load` looks for.
func (r release) imageArchive(b binary) (file, error) {
	image, err := newImage(b)
	if err != nil {
		return file{}, err
	}
	files, err := layoutFiles(image, r.version)
	if err != nil {
		return file{}, err
	}
	manifest, err := dockerManifest(image, r.version)
	if err != nil {
		return file{}, err
	}
	return bundle(fmt.Sprintf("image/billbox-%s-%s.tar", r.version, b.name()), writeTar, append(files, manifest))
}

func layoutFiles(image v1.Image, v version) ([]file, error) {
	scratch, err := os.MkdirTemp("", "billbox-image-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(scratch) }()

	folder, err := layout.Write(scratch, empty.Index)
	if err != nil {
		return nil, err
	}
	names := layout.WithAnnotations(map[string]string{
		"org.opencontainers.image.ref.name": v.String(),
		"io.containerd.image.name":          "billbox:" + v.String(),
	})
	if err := folder.AppendImage(image, names); err != nil {
		return nil, err
	}
	return readFiles(scratch, "", "oci-layout", "index.json", "blobs/sha256/*")
}

func dockerManifest(image v1.Image, v version) (file, error) {
	manifest, err := image.Manifest()
	if err != nil {
		return file{}, err
	}
	blob := func(d v1.Descriptor) string { return "blobs/sha256/" + d.Digest.Hex }
	entry := tarball.Descriptor{Config: blob(manifest.Config), RepoTags: []string{"billbox:" + v.String()}}
	for _, layer := range manifest.Layers {
		entry.Layers = append(entry.Layers, blob(layer))
	}
	data, err := json.Marshal(tarball.Manifest{entry})
	return file{name: "manifest.json", data: data}, err
}
