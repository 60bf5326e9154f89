package main

import (
	"bytes"
	"encoding/pem"
	"fmt"
	"io"
	"time"

	v1 "github.com/google/go-containerregistry/pkg/v1"
	"github.com/google/go-containerregistry/pkg/v1/empty"
	"github.com/google/go-containerregistry/pkg/v1/mutate"
	"github.com/google/go-containerregistry/pkg/v1/tarball"
	"github.com/google/go-containerregistry/pkg/v1/types"
	mozilla "golang.org/x/crypto/x509roots/fallback/bundle"
)

const imageUser = 65532

// imageSettings are the Dockerfile's. A test holds the two together.
func imageSettings() v1.Config {
	return v1.Config{
		User:         fmt.Sprintf("%d:%d", imageUser, imageUser),
		WorkingDir:   "/data",
		Volumes:      map[string]struct{}{"/data": {}},
		Env:          []string{"BILLBOX_ADDR=0.0.0.0:8420", "BILLBOX_DB=/data/billbox.db", "TMPDIR=/data", "HOME=/data"},
		ExposedPorts: map[string]struct{}{"8420/tcp": {}},
		Healthcheck: &v1.HealthConfig{
			Test:        []string{"CMD", "/billbox", "health"},
			Interval:    10 * time.Second,
			Timeout:     6 * time.Second,
			StartPeriod: 5 * time.Second,
		},
		Entrypoint: []string{"/billbox"},
		Cmd:        []string{"serve"},
	}
}

func imageFiles(b binary) []file {
	return []file{
		b.in(""),
		{name: "data/", owner: imageUser},
		{name: "etc/"},
		{name: "etc/ssl/"},
		{name: "etc/ssl/certs/"},
		{name: "etc/ssl/certs/ca-certificates.crt", data: rootCertificates()},
	}
}

// rootCertificates returns Mozilla's roots. Those of the machine that builds may include private ones.
func rootCertificates() []byte {
	var text []byte
	for root := range mozilla.Roots() {
		if root.Constraint == nil { // a PEM file cannot say that a root is trusted only in part
			text = append(text, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: root.Certificate})...)
		}
	}
	return text
}

func newImage(b binary) (v1.Image, error) {
	contents, err := bundle("the image's layer", writeTarGzip, imageFiles(b))
	if err != nil {
		return nil, err
	}
	open := func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(contents.data)), nil }
	layer, err := tarball.LayerFromOpener(open, tarball.WithMediaType(types.OCILayer))
	if err != nil {
		return nil, err
	}
	created := v1.Time{Time: fixedTime()}
	image := mutate.MediaType(empty.Image, types.OCIManifestSchema1)
	image = mutate.ConfigMediaType(image, types.OCIConfigJSON)
	image, err = mutate.ConfigFile(image, &v1.ConfigFile{
		OS:           b.goos,
		Architecture: b.goarch,
		Created:      created,
		RootFS:       v1.RootFS{Type: "layers"},
		Config:       imageSettings(),
	})
	if err != nil {
		return nil, err
	}
	return mutate.Append(image, mutate.Addendum{Layer: layer, History: v1.History{Created: created}})
}
