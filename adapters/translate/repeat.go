package translate

import (
	"fmt"
	"maps"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/translate/internal/spool"
)

// registerRepeat deals with a record whose key an earlier one has, as overlapping pages give.
func (t *Translator) registerRepeat(e *entry, known *spool.Value) error {
	earlier, _, err := t.recall(known.Place)
	switch {
	case err != nil:
		return err
	case !t.agree(earlier, e):
		known.Flags |= keyDisputed
	case len(e.Doc) > len(earlier.Doc) && earlier.place >= t.released:
		known.Place = e.place // a list's row gives way to the whole record
	}
	return nil
}

// agree reports whether two records say the same of all that bears on billing.
func (t *Translator) agree(a, b *entry) bool {
	if a.Reader != b.Reader {
		return false
	}
	r := t.readers[a.Reader]
	first, firstErr := t.document(a)
	second, secondErr := t.document(b)
	if firstErr != nil || secondErr != nil { // a later row may yet settle how its cells are read
		first, second = a.Doc, b.Doc
	}
	if r.Codec.FalseIsUnset { // so a member that is absent was left out of a list's row
		first, second = sharedMembers(first, second), sharedMembers(second, first)
	}
	return maps.Equal(r.BillingValues(first), r.BillingValues(second))
}

func sharedMembers(doc, other transfer.Document) transfer.Document {
	shared := maps.Clone(doc)
	maps.DeleteFunc(shared, func(name string, _ any) bool {
		_, both := other[name]
		return !both
	})
	return shared
}

// passRepeat gives the result of a record that another stands for.
func (j *job) passRepeat(known spool.Value) error {
	if known.Flags&keyDisputed == 0 {
		j.Note("The input has this record more than once, as overlapping pages give. It is translated once.")
		return nil
	}
	other, _, err := j.recall(known.Place)
	if err != nil {
		return err
	}
	return fmt.Errorf("record %d has the same key, and its copies do not all agree; export it again, or remove all but the newest", other.Number)
}
