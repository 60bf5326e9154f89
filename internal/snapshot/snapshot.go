// Package snapshot reads and writes a whole sandbox as one JSON document: all but its name and key, so
// that it can be restored into any.
//
// A document waits in a File on its way in or out. So it need not fit in memory, and the database
// never waits for a client.
package snapshot

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"iter"
	"maps"
	"slices"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
)

const (
	formatName = "billbox-snapshot"
	// version is the document's, which clients check. revision is the format of the
	// records in it; a snapshot without one has format 1. Each changes only together with a
	// migration from every earlier one.
	version  = 1
	revision = 2

	// MaxSize is the most bytes that a snapshot may have.
	MaxSize = 1 << 30
)

// head is a document without its records.
type head struct {
	Format    string                      `json:"format"`
	Version   int                         `json:"version"`
	Revision  int                         `json:"revision"`
	Settings  store.Settings              `json:"settings"`
	State     map[string]json.RawMessage  `json:"state"`
	Sequences map[string]canonical.Number `json:"sequences"`
}

// Take returns a sandbox as a snapshot. The caller closes it.
func Take(db *store.Store, sb *store.Sandbox) (*File, error) {
	take := func(w io.Writer) error {
		return db.View(sb, func(tx *store.Tx) error {
			if tx.RecordsExceed(MaxSize) {
				return errTooLarge
			}
			return write(w, sb.Settings, tx.Stream())
		})
	}
	file, err := newFile(db.Folder(), smallFile, take)
	if errors.Is(err, errNoScratch) { // on a full disk, a snapshot is the way to save a sandbox
		file, err = newFile(db.Folder(), MaxSize, take)
	}
	if errors.Is(err, errTooLarge) {
		return nil, canonical.Conflict("the snapshot would be larger than the limit of %d MiB, and could not be restored; "+
			"fork the sandbox or copy the database file instead", MaxSize>>20)
	}
	return file, err
}

func write(w io.Writer, settings store.Settings, contents store.Stream) error {
	var start bytes.Buffer
	encoder := json.NewEncoder(&start)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(head{formatName, version, revision, settings, contents.State, contents.Sequences}); err != nil {
		return err
	}
	out := bufio.NewWriterSize(w, bufferSize) // it keeps its first error, for Flush to return
	_, _ = out.Write(bytes.TrimSuffix(start.Bytes(), []byte("}\n")))
	_, _ = out.WriteString(`,"records":{`)
	for i, kind := range slices.Sorted(maps.Keys(contents.Records)) {
		if i > 0 {
			_ = out.WriteByte(',')
		}
		_, _ = out.WriteString(`"` + string(kind) + `":`) // no kind has a character that needs an escape
		if err := writeList(out, contents.Records[kind]); err != nil {
			return err
		}
	}
	_, _ = out.WriteString("}}\n")
	return out.Flush()
}

func writeList(out *bufio.Writer, documents iter.Seq2[json.RawMessage, error]) error {
	_ = out.WriteByte('[')
	separator := ""
	for document, err := range documents {
		if err != nil {
			return err
		}
		_, _ = out.WriteString(separator)
		separator = ","
		if _, err := out.Write(document); err != nil {
			return err
		}
	}
	return out.WriteByte(']')
}
