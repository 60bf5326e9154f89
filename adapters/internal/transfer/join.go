package transfer

import (
	"strings"

	"github.com/billbox/billbox/canonical"
)

// Key names a record within its provider's account. One with no ID names nothing.
type Key struct {
	Kind canonical.Kind
	ID   string
}

// GUID returns the key of a record whose id means the same in any letter case.
func GUID(kind canonical.Kind, id string) Key { return Key{Kind: kind, ID: strings.ToLower(id)} }

// Keys are a document's own key, and those of the records that belong with it.
type Keys struct {
	Own   Key
	Parts []Key
	// Subscription is the one that has billed a payment, and Open says that the payment may yet be collected.
	Subscription Key
	Open         bool
}

// Link leads from a subscription to one of its parts.
type Link struct {
	Key
	Field string // that holds the key
	// Assumed says what is taken for granted if the part is not in the input. It may be empty.
	Assumed string
}

// Input is all the records of a run, as the one in hand sees them. It has only its own provider's.
type Input interface {
	// Join returns the part that a link names, or nil if the input lacks it.
	Join(link Link) (Document, error)
	// Has reports whether any record of a kind has a key.
	Has(kind canonical.Kind) bool
	// Unique returns a name that the output has for no other record: the given one, if that is free.
	Unique(name string) (string, error)
}

// InPart returns the error of a subscription whose part cannot be read, or nil if there is none.
func InPart(link Link, err error) error {
	if err == nil {
		return nil
	}
	return canonical.Invalid(link.Field, "names a record that cannot be read: %v", err)
}
