package agreement

import (
	"bytes"
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

// logSeries holds the change log: a note for each entry, keyed by its entity's guid.
const logSeries = "agreement.log"

// logEntry is the stored part of an entry. It is history, so it keeps the values as they were shown.
type logEntry struct {
	EntityType        string        `json:"entityType"`
	EntityGUID        string        `json:"entityGuid"`
	OldEntityJSON     string        `json:"oldEntityJson"`
	ChangeDescription string        `json:"changeDescription"`
	Requester         string        `json:"requester"`
	SystemRequest     bool          `json:"systemRequest"`
	Changes           []fieldChange `json:"changes"`
}

// fieldChange keeps each value's JSON type, and leaves out one that was or became absent.
type fieldChange struct {
	NewValue  json.RawMessage `json:"newValue,omitzero"`
	OldValue  json.RawMessage `json:"oldValue,omitzero"`
	FieldName string          `json:"fieldName"`
}

type logReply struct {
	ChangeGUID string `json:"changeGuid"`
	CreatedTs  string `json:"createdTs"`
	ChangeTs   string `json:"changeTs"`
	logEntry
}

// logChange logs an edit by any dialect or the clock, if it alters what this dialect shows.
func (m mapper) logChange(tx *billing.Tx, change billing.Change) error {
	entry, err := m.compare(tx, change)
	if err != nil || len(entry.Changes) == 0 {
		return err
	}
	entry.EntityGUID = change.Record.Header().ID
	switch actor := tx.Actor(); actor {
	case "":
		entry.ChangeDescription, entry.SystemRequest = "Updated by the system", true
	case dialectName: // describeChanges names the request, if that was made on this very entity
		entry.ChangeDescription = "Updated by a request on a related entity"
	default:
		entry.ChangeDescription, entry.Requester = "Updated through another dialect", actor
	}
	return saveEntry(tx, &canonical.Note{Series: logSeries, Meta: canonical.Meta{Keys: []string{entry.EntityGUID}}}, entry)
}

func saveEntry(tx *billing.Tx, note *canonical.Note, entry logEntry) error {
	if err := note.Ext.Set(dialectName, entry); err != nil {
		return err
	}
	return tx.SaveNote(note)
}

// compare returns an entry with no changes for a kind of record that has no log.
func (m mapper) compare(tx *billing.Tx, change billing.Change) (logEntry, error) {
	switch previous := change.Previous.(type) {
	case *canonical.Customer:
		return difference("Contact", m.showContact(previous), m.showContact(change.Record.(*canonical.Customer)))
	case *canonical.Plan:
		before, err := loadAgreement(tx, previous)
		if err != nil {
			return logEntry{}, err
		}
		after := before
		if after.Plan = change.Record.(*canonical.Plan); !sameSchedule(previous.Schedule, after.Plan.Schedule) {
			after.Subscription = nil // it is stored after its plan, so its approved dates are still the old ones
		}
		return difference("Agreement", m.showAgreement(before), m.showAgreement(after))
	case *canonical.Subscription:
		before, beforeErr := loadSubscription(tx, previous)
		after, afterErr := loadSubscription(tx, change.Record.(*canonical.Subscription))
		if err := cmp.Or(beforeErr, afterErr); err != nil {
			return logEntry{}, err
		}
		shownBefore, beforeErr := m.describeSubscription(tx, before)
		shownAfter, afterErr := m.describeSubscription(tx, after)
		if err := cmp.Or(beforeErr, afterErr); err != nil {
			return logEntry{}, err
		}
		return difference("Subscription", shownBefore, shownAfter)
	default:
		return logEntry{}, nil
	}
}

// difference lists the fields in which two replies differ, by name.
func difference[T any](entityType string, before, after T) (logEntry, error) {
	oldJSON, oldFields, oldErr := fieldsOf(before)
	_, newFields, newErr := fieldsOf(after)
	if err := cmp.Or(oldErr, newErr); err != nil {
		return logEntry{}, err
	}
	entry, either := logEntry{EntityType: entityType, OldEntityJSON: string(oldJSON)}, maps.Clone(oldFields)
	maps.Copy(either, newFields)
	for _, name := range slices.Sorted(maps.Keys(either)) {
		if name != "updatedTs" && !bytes.Equal(oldFields[name], newFields[name]) {
			entry.Changes = append(entry.Changes, fieldChange{FieldName: name, OldValue: oldFields[name], NewValue: newFields[name]})
		}
	}
	return entry, nil
}

func fieldsOf(reply any) (text []byte, fields map[string]json.RawMessage, err error) {
	if text, err = wire.Marshal(reply); err == nil {
		err = json.Unmarshal(text, &fields)
	}
	return text, fields, err
}

// describeChanges gives a description to an entity's entries beyond a number. Observe, which
// writes them, is not told which request is being served.
func describeChanges(tx *billing.Tx, guid string, after canonical.Number, description string) error {
	for note, err := range tx.Notes(logSeries).All(store.Query{Index: store.WithKey(strings.ToLower(guid)), After: after}) {
		if err != nil {
			return err
		}
		entry := partOf[logEntry](&note.Meta)
		entry.ChangeDescription = description
		if err := saveEntry(tx, note, entry); err != nil {
			return err
		}
	}
	return nil
}

// changeLog returns an entity's entries, newest first, in no envelope.
func (r *request) changeLog(tx *billing.Tx, guid string) ([]logReply, error) {
	const unlimited = -1
	limit, err := r.count("limit", unlimited)
	if err != nil {
		return nil, err
	}
	notes, err := tx.Notes(logSeries).Page(store.Query{Index: store.WithKey(guid), Backward: true}, 0, limit)
	entries := make([]logReply, len(notes))
	for i, note := range notes {
		at := r.timestamp(note.CreatedAt)
		entries[i] = logReply{ChangeGUID: note.ID, CreatedTs: at, ChangeTs: at, logEntry: partOf[logEntry](&note.Meta)}
	}
	return entries, err
}
