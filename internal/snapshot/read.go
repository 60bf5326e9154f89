package snapshot

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/internal/badvalue"
)

// Read gives use the settings and contents of a snapshot, which is then known to be whole JSON of
// a version that is read here. charset is the encoding that its sender has declared, if any.
func Read(f *File, charset string, use func(store.Settings, store.Stream) error) error {
	other, err := f.encoding(charset)
	if err != nil {
		return err
	}
	if other != nil {
		f, err = Receive(f.folder, other.NewDecoder().Reader(f.from(0)))
		if err != nil {
			return err
		}
		defer func() { _ = f.Close() }()
	}
	o, err := outlineOf(f)
	if err != nil {
		return err
	}
	h, err := o.head()
	if err != nil {
		return err
	}
	return use(h.Settings, store.Stream{State: h.State, Sequences: h.Sequences, Records: o.records, Format: h.Revision})
}

// outline is what a first pass finds out about a document, whose members may come in any order.
type outline struct {
	file    *File
	start   int64 // of the decoder's input in the file
	decoder *jsontext.Decoder

	members map[string]json.RawMessage // all but the records, by their names in lower case
	records map[canonical.Kind]iter.Seq2[json.RawMessage, error]
	// oddity is the first thing that this version has no place for. It waits for the version to be
	// known, since a newer one may well have it.
	oddity error
}

// newDecoder is as lenient as encoding/json, which goes on to read the values.
func newDecoder(r io.Reader) *jsontext.Decoder {
	return jsontext.NewDecoder(bufio.NewReaderSize(r, bufferSize), jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
}

func outlineOf(f *File) (*outline, error) {
	o := &outline{file: f, start: f.textStart(), members: map[string]json.RawMessage{}}
	o.decoder = newDecoder(f.from(o.start))
	err := o.eachMember("the snapshot", o.readMember)
	if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok && !errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, f.malformedAt(o.start+syntax.ByteOffset, syntax.Err.Error())
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, f.malformedAt(f.Size(), "it ends before it is complete")
	}
	if err != nil {
		return nil, err
	}
	end := o.start + o.decoder.InputOffset()
	if _, err := o.decoder.ReadToken(); !errors.Is(err, io.EOF) {
		return nil, f.malformedAt(end, "there is more text after its end")
	}
	return o, nil
}

// eachMember has read consume the value of each member of the object that comes next.
func (o *outline) eachMember(field string, read func(name string) error) error {
	if o.decoder.PeekKind() != '{' {
		return o.skipOdd(field, "must be an object")
	}
	return o.eachChild('}', func() error {
		name, err := o.decoder.ReadToken()
		if err != nil {
			return err
		}
		return read(name.String())
	})
}

// eachChild reads an opening bracket, and calls read until the closing one.
func (o *outline) eachChild(closing jsontext.Kind, read func() error) error {
	if _, err := o.decoder.ReadToken(); err != nil {
		return err
	}
	for o.decoder.PeekKind() != closing {
		if err := read(); err != nil {
			return err
		}
	}
	_, err := o.decoder.ReadToken()
	return err
}

func (o *outline) skipOdd(field, complaint string) error {
	o.oddity = cmp.Or(o.oddity, canonical.Invalid(field, "%s", complaint))
	return o.decoder.SkipValue()
}

func (o *outline) readMember(name string) error {
	switch lower := strings.ToLower(name); lower {
	case "records":
		if o.records == nil {
			o.records = map[canonical.Kind]iter.Seq2[json.RawMessage, error]{}
		}
		return o.eachMember("records", o.findRecords)
	case "format", "version", "revision", "settings", "state", "sequences":
		value, err := o.decoder.ReadValue()
		o.members[lower] = plainFigures(bytes.Clone(value))
		return err
	default:
		return o.skipOdd(fmt.Sprintf("%.60s", name), "is not a known field; correct its name or remove it")
	}
}

// findRecords notes where the records of a kind are, and passes over them.
func (o *outline) findRecords(kind string) error {
	switch o.decoder.PeekKind() {
	case 'n':
		return o.decoder.SkipValue()
	case '[':
	default:
		return o.skipOdd(fmt.Sprintf("records.%.60s", kind), "must be a list")
	}
	// The decoder stands before the colon, and has the bracket in its buffer.
	bracket := o.decoder.InputOffset() + int64(bytes.IndexByte(o.decoder.UnreadBuffer(), '['))
	o.records[canonical.Kind(kind)] = o.file.listAt(o.start + bracket)
	return o.eachChild(']', func() error {
		_, err := o.decoder.ReadValue()
		return err
	})
}

// listAt walks the items of the list that starts at an offset.
func (f *File) listAt(offset int64) iter.Seq2[json.RawMessage, error] {
	return func(yield func(json.RawMessage, error) bool) {
		decoder := newDecoder(f.from(offset))
		if _, err := decoder.ReadToken(); err != nil {
			yield(nil, err)
			return
		}
		for decoder.PeekKind() != ']' {
			item, err := decoder.ReadValue()
			if !yield(plainFigures(item), err) || err != nil {
				return
			}
		}
	}
}

// head decodes all but the records. It looks at the version first.
func (o *outline) head() (h head, err error) {
	unreadable := cmp.Or(
		decodeMember(o, "format", &h.Format),
		decodeMember(o, "version", &h.Version),
		decodeMember(o, "revision", &h.Revision),
		decodeMember(o, "settings", &h.Settings),
		decodeMember(o, "state", &h.State),
		decodeMember(o, "sequences", &h.Sequences),
	)
	const newer = "is %d, newer than this billbox reads (%d); upgrade billbox"
	switch {
	case h.Format != formatName:
		return h, canonical.Invalid("format", "must be %q; this is not a snapshot as GET …/snapshot writes it", formatName)
	case h.Version > version:
		return h, canonical.Invalid("version", newer, h.Version, version)
	case h.Revision > revision:
		return h, canonical.Invalid("revision", newer, h.Revision, revision)
	case h.Version < 1:
		return h, canonical.Invalid("version", "must be a whole number from 1")
	case o.oddity == nil && o.records == nil:
		return h, canonical.Invalid("records", "is required")
	}
	return h, cmp.Or(o.oddity, unreadable)
}

func decodeMember[T any](o *outline, name string, dst *T) error {
	value, present := o.members[name]
	if !present {
		return nil
	}
	return badvalue.Decode(name, value, dst)
}
