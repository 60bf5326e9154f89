package sandbox

import (
	"bytes"
	"encoding/json"
	"errors"
	"net/http"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/body"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

const (
	snapshotFormat = "billbox-snapshot"
	// snapshotVersion is the document's, which clients check. snapshotRevision is the format of the
	// records in it; a snapshot without one has format 1. Each changes only together with a
	// migration from every earlier one.
	snapshotVersion  = 1
	snapshotRevision = 2
	snapshotSchema   = "control/Snapshot"
	maxSnapshot      = 256 << 20
)

// snapshot is a whole sandbox but for its name and key, so that it can be restored into any.
type snapshot struct {
	snapshotHeader
	Settings store.Settings `json:"settings"`
	store.Contents
}

type snapshotHeader struct {
	Format   string `json:"format"`
	Version  int    `json:"version"`
	Revision int    `json:"revision"`
}

func (*Server) getSnapshot(c *adapters.Call, _ *world) (adapters.Reply, error) {
	reply, err := viewJSON(c, func(tx *billing.Tx) (snapshot, error) {
		contents, err := tx.Export()
		return snapshot{snapshotHeader{snapshotFormat, snapshotVersion, snapshotRevision}, c.Sandbox.Settings, contents}, err
	})
	if len(reply.Body) > maxSnapshot {
		return adapters.Reply{}, canonical.Conflict("the snapshot would be larger than the limit of %d MiB, and could not be restored; fork the sandbox or copy the database file instead", maxSnapshot>>20)
	}
	return reply, err
}

func (s *Server) putSnapshot(c *adapters.Call, w *world) (adapters.Reply, error) {
	text, err := body.Text(c.Body)
	if err == nil {
		err = s.restore(w, text)
	}
	if err != nil {
		return adapters.Reply{}, err
	}
	return s.sandboxReply(http.StatusOK, w)
}

func (s *Server) restore(w *world, text []byte) error {
	document, err := readSnapshot(text)
	if err != nil {
		return err
	}
	if err := s.checkSettings(document.Settings); err != nil {
		return err
	}
	// Replacing cuts a clock move short, which a snapshot that is then refused must not do.
	if w.driver.Busy() {
		if err := s.engine.CheckRestore(w.sandbox(), document.Contents); err != nil {
			return err
		}
	}
	return w.replace(func() error {
		return s.change(w, func(sb *store.Sandbox) error {
			sb.Settings = document.Settings
			return nil
		}, func(sb *store.Sandbox) error { return s.engine.Restore(sb, document.Contents) })
	})
}

// readSnapshot looks at the version first, since a newer one may have fields that are unknown here.
func readSnapshot(text []byte) (document snapshot, err error) {
	if len(text) > maxSnapshot {
		return document, adapters.Problemf(adapters.TooLarge, "the snapshot is larger than the limit of %d MiB", maxSnapshot>>20)
	}
	var header snapshotHeader
	if err := json.Unmarshal(text, &header); err != nil {
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			before := text[:syntax.Offset]
			return document, adapters.Problemf(adapters.Malformed, "the snapshot cannot be read at line %d, column %d: %v",
				bytes.Count(before, []byte("\n"))+1, len(before)-bytes.LastIndexByte(before, '\n')-1, err)
		}
	}
	switch {
	case header.Format != snapshotFormat:
		return document, canonical.Invalid("format", "must be %q; this is not a snapshot as GET …/snapshot writes it", snapshotFormat)
	case header.Version > snapshotVersion:
		return document, canonical.Invalid("version", "is %d, newer than this billbox reads (%d); upgrade billbox", header.Version, snapshotVersion)
	case header.Revision > snapshotRevision:
		return document, canonical.Invalid("revision", "is %d, newer than this billbox reads (%d); upgrade billbox",
			header.Revision, snapshotRevision)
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
