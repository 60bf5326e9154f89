package translate

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/adapters/translate/internal/sheet"
	"github.com/billbox/billbox/adapters/translate/internal/split"
	"github.com/billbox/billbox/adapters/translate/internal/spool"
)

// origin is what is known of one input.
type origin struct {
	name   string
	habits sheet.Habits
}

// entry is a record that has been parsed and recognised. It is translated at once if it stands alone.
// Else it waits in the spool, as JSON, for the end of the input, where a part of it may yet come.
type entry struct {
	Number int // counts from 1 across all inputs
	Origin int // in Translator.origins
	Line   int
	// Errors say why there is no Doc.
	Errors   []adapters.FieldError `json:",omitzero"`
	Reader   int                   // in Translator.readers
	Doc      transfer.Document     `json:",omitzero"`
	Warnings []adapters.Warning    `json:",omitzero"`
	// Tabular marks a row of CSV, whose cells are still as they were saved.
	Tabular bool `json:",omitzero"`

	place spool.Place
}

// takeIn reads one input to its end.
func (t *Translator) takeIn(ctx context.Context, input Input, report func(Result) error) error {
	in, err := input.Open()
	if err != nil {
		return err
	}
	defer in.Close()
	t.origins = append(t.origins, &origin{name: input.Name, habits: sheet.Habits{Order: t.settings.dateOrder}})
	for record := range split.Records(in, t.names) {
		if err := ctx.Err(); err != nil {
			return err
		}
		e := t.recognise(record)
		if keys := t.keysOf(e); t.mustWait(e, keys) {
			err = t.hold(e, keys)
		} else {
			err = t.finish(e, report)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (t *Translator) recognise(record split.Record) *entry {
	t.taken++
	e := &entry{Number: t.taken, Origin: len(t.origins) - 1, Line: record.Line, Tabular: record.Syntax == split.CSV}
	var findings adapters.Findings
	doc, err := t.parse(record, &findings)
	if err == nil {
		e.Reader, err = detect(t.readers, doc, t.options.From, record.Syntax)
	}
	if err != nil {
		e.Errors = fieldErrors(err)
		return e
	}
	e.Doc = doc
	e.Warnings = findings.Warnings
	if e.Tabular {
		t.observeCells(e)
	}
	return e
}

// mustWait keeps the records in their order: once one waits, so do all after it.
func (t *Translator) mustWait(e *entry, keys transfer.Keys) bool {
	return t.released < t.waiting.End() || e.Tabular || keys.Own.ID != "" || len(keys.Parts) > 0
}

func (t *Translator) hold(e *entry, keys transfer.Keys) error {
	e.place = t.waiting.End()
	data, err := wire.Marshal(e)
	if err == nil {
		err = t.waiting.Append(data)
	}
	if err == nil {
		err = t.register(e, keys)
	}
	return scratchFailure(err)
}

// release translates the records that have waited.
func (t *Translator) release(ctx context.Context, report func(Result) error) error {
	for t.released < t.waiting.End() {
		if err := ctx.Err(); err != nil {
			return err
		}
		e, next, err := t.recall(t.released)
		if err != nil {
			return err
		}
		t.released = next
		if err := t.finish(e, report); err != nil {
			return err
		}
	}
	return nil
}

// recall returns a record that was held, and the place of the next.
func (t *Translator) recall(place spool.Place) (*entry, spool.Place, error) {
	data, next, err := t.waiting.Read(place)
	if err != nil {
		return nil, 0, scratchFailure(err)
	}
	e := &entry{place: place}
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	return e, next, scratchFailure(decoder.Decode(e))
}

// scratchError is a failure of the temporary files. Unlike a bad record, it ends the run.
type scratchError struct{ cause error }

func (e scratchError) Error() string {
	return fmt.Sprintf("keep the records that wait to be joined (TMPDIR says where): %v", e.cause)
}

func (e scratchError) Unwrap() error { return e.cause }

func scratchFailure(err error) error {
	if err == nil {
		return nil
	}
	return scratchError{err}
}
