// Package snapshot reads and writes a whole sandbox as one JSON document.
package snapshot

import (
	"bytes"
	"encoding/json"
	"errors"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/internal/position"
)

const (
	formatName = "billbox-snapshot"
	// version is the document's, which clients check. revision is the format of the
	// records in it; a snapshot without one has format 1. Each changes only together with a
	// migration from every earlier one.
	version  = 1
	revision = 2

	// MaxSize is the most bytes that a snapshot may have.
	MaxSize = 256 << 20
)

// Document is a whole sandbox but for its name and key, so that it can be restored into any.
type Document struct {
	heading
	Settings store.Settings `json:"settings"`
	store.Contents
}

type heading struct {
	Format   string `json:"format"`
	Version  int    `json:"version"`
	Revision int    `json:"revision"`
}

// Take returns a sandbox as a snapshot.
func Take(tx *billing.Tx) (Document, error) {
	contents, err := tx.Export()
	return Document{heading{formatName, version, revision}, tx.Sandbox().Settings, contents}, err
}

// Is reports whether a file is meant for a snapshot, however broken.
func Is(text []byte) bool { return bytes.Contains(text, []byte(`"`+formatName+`"`)) }

// Read looks at the version first, since a newer one may have fields that are unknown here.
func Read(text []byte) (document Document, err error) {
	if len(text) > MaxSize {
		return document, adapters.Problemf(adapters.TooLarge, "the snapshot is larger than the limit of %d MiB", MaxSize>>20)
	}
	var header heading
	if err := json.Unmarshal(text, &header); err != nil {
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			at := position.At(text, int(syntax.Offset)-1)
			return document, adapters.Problemf(adapters.Malformed, "the snapshot cannot be read at %s: %v", at, err)
		}
	}
	switch {
	case header.Format != formatName:
		return document, canonical.Invalid("format", "must be %q; this is not a snapshot as GET …/snapshot writes it", formatName)
	case header.Version > version:
		return document, canonical.Invalid("version", "is %d, newer than this billbox reads (%d); upgrade billbox", header.Version, version)
	case header.Revision > revision:
		return document, canonical.Invalid("revision", "is %d, newer than this billbox reads (%d); upgrade billbox",
			header.Revision, revision)
	case header.Version < 1:
		return document, canonical.Invalid("version", "must be a whole number from 1")
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&document); err != nil {
		return document, adapters.Problemf(adapters.Malformed, "the snapshot cannot be read: %v", err)
	}
	if document.Records == nil {
		return document, canonical.Invalid("records", "is required")
	}
	document.Contents.Format = header.Revision
	return document, nil
}
