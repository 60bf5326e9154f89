// Package mirror keeps a provider's records in a sandbox, for pull and for the gateway.
package mirror

import (
	"iter"
	"slices"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

const linkPart = "link"

// Link ties a record of the sandbox to the provider's. It is kept in a note under the record's number,
// so that making one raises no event.
type Link[T any] struct {
	note *canonical.Note
	// Facts are whatever else is remembered of the tie.
	Facts T
}

// Links are those of one kind of record.
type Links[T any] struct {
	tx     *billing.Tx
	series string
}

// LinksOf returns the links of a kind of record.
func LinksOf[T any](tx *billing.Tx, kind canonical.Kind) Links[T] {
	return Links[T]{tx: tx, series: "upstream." + string(kind)}
}

// Of returns a record's link, which is empty if it has none yet.
func (l Links[T]) Of(n canonical.Number) (*Link[T], error) {
	note, err := l.tx.Notes(l.series).Lookup(n)
	if note == nil {
		return &Link[T]{note: &canonical.Note{Meta: canonical.Meta{Number: n}, Series: l.series}}, err
	}
	return linkIn[T](note)
}

// To returns the link that has one of the provider's ids, or nil.
func (l Links[T]) To(id string) (*Link[T], error) {
	if id == "" {
		return nil, nil
	}
	note, err := l.tx.Notes(l.series).First(store.WithKey(id))
	if note == nil {
		return nil, err
	}
	return linkIn[T](note)
}

// Number returns that of the record which is linked to one of the provider's ids, or zero.
func (l Links[T]) Number(id string) canonical.Number {
	if id == "" {
		return 0
	}
	for n := range l.tx.Notes(l.series).Numbers(store.Query{Index: store.WithKey(id)}) {
		return n
	}
	return 0
}

// Count returns how many records are linked to one of the provider's ids.
func (l Links[T]) Count(id string) int { return l.tx.Notes(l.series).Count(store.WithKey(id)) }

// New returns the link of a record that has no number but the link's own.
func (l Links[T]) New(facts T, ids ...string) *Link[T] {
	link := &Link[T]{note: &canonical.Note{Series: l.series}, Facts: facts}
	link.Add(ids...)
	return link
}

// Add ties a record to some of the provider's ids.
func (l Links[T]) Add(n canonical.Number, ids ...string) error {
	link, err := l.Of(n)
	if err != nil {
		return err
	}
	link.Add(ids...)
	return l.Save(link)
}

// Save stores a link.
func (l Links[T]) Save(link *Link[T]) error {
	if _, hasNone := any(link.Facts).(Bare); !hasNone {
		if err := link.note.Ext.Set(linkPart, link.Facts); err != nil {
			return err
		}
	}
	return l.tx.SaveNote(link.note)
}

// Delete removes a link.
func (l Links[T]) Delete(link *Link[T]) error {
	if !link.Exists() {
		return nil
	}
	return l.tx.DeleteNote(link.note)
}

// All walks the links, oldest record first.
func (l Links[T]) All() iter.Seq2[*Link[T], error] {
	return func(yield func(*Link[T], error) bool) {
		for note, err := range l.tx.Notes(l.series).All(store.Query{}) {
			var link *Link[T]
			if err == nil {
				link, err = linkIn[T](note)
			}
			if !yield(link, err) {
				return
			}
		}
	}
}

func linkIn[T any](note *canonical.Note) (*Link[T], error) {
	link := &Link[T]{note: note}
	return link, note.Ext.Get(linkPart, &link.Facts)
}

// Number returns the sandbox's record's.
func (l *Link[T]) Number() canonical.Number { return l.note.Number }

// Exists reports whether it has been saved.
func (l *Link[T]) Exists() bool { return l.note.ID != "" }

// ID returns the provider's first id, or nothing.
func (l *Link[T]) ID() string {
	if len(l.note.Keys) == 0 {
		return ""
	}
	return l.note.Keys[0]
}

// Add adds some of the provider's ids.
func (l *Link[T]) Add(ids ...string) {
	for _, id := range ids {
		if id != "" && !slices.Contains(l.note.Keys, id) {
			l.note.Keys = append(l.note.Keys, id)
		}
	}
}

// Lead makes one of the provider's ids the first.
func (l *Link[T]) Lead(id string) {
	if id != "" {
		others := slices.DeleteFunc(slices.Clone(l.note.Keys), func(key string) bool { return key == id })
		l.note.Keys = append([]string{id}, others...)
	}
}

// Remove forgets one of the provider's ids.
func (l *Link[T]) Remove(id string) {
	l.note.Keys = slices.DeleteFunc(slices.Clone(l.note.Keys), func(key string) bool { return key == id })
}

// IDs returns all the provider's ids.
func (l *Link[T]) IDs() []string { return l.note.Keys }

// Bare is the Facts of a user who neither reads nor changes them.
type Bare struct{}
