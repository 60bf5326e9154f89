package billing

import (
	"bytes"
	"cmp"
	"encoding/json"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
)

// identify makes a record a new one of this sandbox.
func (tx *Tx) identify(record canonical.Record) error {
	meta := record.Header()
	meta.Origin, meta.CreatedAt, meta.UpdatedAt = cmp.Or(meta.Origin, tx.actor), tx.now, time.Time{}
	asked := meta.Number != 0
	if err := tx.records.Identify(record); err != nil || !asked {
		return err
	}
	return tx.disown(record)
}

func (tx *Tx) create(record canonical.Record) error {
	if err := tx.identify(record); err != nil {
		return err
	}
	return tx.publish(canonical.Created, record, nil)
}

// edit stores a record unless it is the same as before.
func (tx *Tx) edit(action canonical.Action, record, previous canonical.Record) error {
	if same(record, previous) {
		return nil
	}
	return tx.publish(action, record, previous)
}

// publish stores a record and raises its event.
func (tx *Tx) publish(action canonical.Action, record, previous canonical.Record) error {
	return tx.apply(Change{Action: action, Record: record, Previous: previous})
}

// apply stores a change with its event. It is the one place where the ledger is written.
func (tx *Tx) apply(change Change) error {
	if change.Action != canonical.Created {
		change.Record.Header().UpdatedAt = tx.now
	}
	if err := tx.records.Put(change.Record); err != nil {
		return err
	}
	if change.Movement == nil {
		return tx.emit(change, "")
	}
	if err := tx.enter(change.Movement); err != nil {
		return err
	}
	if err := tx.emit(change, ""); err != nil {
		return err
	}
	return tx.records.Put(change.Movement)
}

func (tx *Tx) remove(record canonical.Record) error {
	if err := tx.records.Delete(record); err != nil {
		return err
	}
	return tx.emit(Change{Action: canonical.Deleted, Record: record}, "")
}

// Emit records an event that changes nothing, such as an e-mail that a provider would have sent.
func (tx *Tx) Emit(action canonical.Action, subject canonical.Record, detail string) error {
	return tx.emit(Change{Action: action, Record: subject}, detail)
}

func (tx *Tx) emit(change Change, detail string) error {
	subject := change.Record.Header()
	change.Event = &canonical.Event{
		Type:    string(change.Record.Kind()) + "." + string(change.Action),
		Subject: subject.Number, SubjectID: subject.ID, Detail: detail,
	}
	if err := tx.identify(change.Event); err != nil {
		return err
	}
	tx.tally.count(change)
	if tx.relay != nil {
		tx.relay.Changed(change)
	}
	for _, observer := range tx.engine.config.Observers {
		if err := observer.Observe(tx, change); err != nil {
			return err
		}
	}
	return tx.records.Put(change.Event)
}

// SaveNote creates or replaces a note. Notes raise no events.
func (tx *Tx) SaveNote(note *canonical.Note) error {
	if isNew(note) {
		if err := tx.identify(note); err != nil {
			return err
		}
	}
	return tx.records.Put(note)
}

// DeleteNote removes a note.
func (tx *Tx) DeleteNote(note *canonical.Note) error { return tx.records.Delete(note) }

func isNew(record canonical.Record) bool { return record.Header().ID == "" }

func same(a, b canonical.Record) bool {
	first, err := json.Marshal(a)
	if err != nil {
		return false
	}
	second, err := json.Marshal(b)
	return err == nil && bytes.Equal(first, second)
}

// mustExist refuses a link to a record that is not there. A link that was there before may stay,
// even if its record has gone.
func mustExist[T any](table store.Table[T], field string, link, before canonical.Number) error {
	if link != 0 && link != before && !table.Has(link) {
		return canonical.Invalid(field, "names number %d, which does not exist", link)
	}
	return nil
}

// each calls fn for the records of an index, until one fails.
func each[T any](table store.Table[T], index store.Index, fn func(*T) error) error {
	for record, err := range table.All(store.Query{Index: index}) {
		if err != nil {
			return err
		}
		if err := fn(record); err != nil {
			return err
		}
	}
	return nil
}
