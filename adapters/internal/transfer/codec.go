// Package transfer is what package translate and the dialects know of each other: a dialect's Codec,
// the facts that its documents state, and the Translation of the record in hand.
package transfer

import "github.com/billbox/billbox/canonical"

// Translatable is a dialect that takes part in translation.
type Translatable interface{ Codec() Codec }

// Codec says how a dialect's documents are read and written.
type Codec struct {
	Name, Title string
	// Currency is the one that the provider takes for granted, if its bodies name none.
	Currency canonical.Currency
	// Formats are those in which it writes a body, "json" or "xml". The first is the default.
	Formats []string
	// Envelopes name the members of a reply that hold its record, or its list of records.
	Envelopes []string
	// Settings are the names that it reads with Translation.Need or from Translation.Set.
	Settings []string
	// Choices are the values of those among them that have only a few.
	Choices map[string][]string
	// CustomerSettings and MethodSettings are those among them that name one payer's records.
	CustomerSettings, MethodSettings []string
	// Lacks says why a fact does not survive, where there is more to say than that it has no field.
	Lacks map[Fact]string
	// Queues marks a provider that is given each charge; the others are given a schedule.
	Queues bool
	// NeedsNotice marks a provider whose first charge can be tomorrow at the earliest.
	NeedsNotice bool
	// AsksPayer marks a provider that collects a single payment only once its payer has agreed on a page.
	AsksPayer bool
	// FalseIsUnset marks a provider that writes false for a member with no value.
	FalseIsUnset bool
	// Table and YAML are set if the provider exports records as CSV or as YAML.
	Table *Table
	YAML  func(text []byte) (Document, error)

	Shapes []Shape
	// Unread names the replies in the provider's schema file, and the members of its envelopes, that have
	// no bearing on what is billed. A test holds that every other member of a reply is among a shape's Fields.
	Unread []string
}

// Table says how a provider's CSV is read.
type Table struct {
	// Dates and Numbers name the columns that a spreadsheet respells in its user's way.
	Dates, Numbers []string
	// Cell returns the value of any other cell that is not empty.
	Cell func(column, text string) (any, error)
}

// Document is a record as encoding/json decodes it with UseNumber. From XML, all values are text.
type Document = map[string]any

// Shape is one kind of document. An input is taken for the shape whose Fields it has most of.
type Shape struct {
	// Kind is a subscription, a customer or a payment; or a payment method, which is only ever joined.
	Kind   canonical.Kind
	Fields Fields
	// Replies name the definitions in the provider's schema file that have this shape.
	Replies []string
	// Keys, if set, returns the keys by which a document is joined to others.
	Keys func(doc Document) Keys
	// Import reads a request or a reply. A subscription's Start is zero if the document has none.
	Import func(t *Translation, doc Document) (canonical.Bundle, error)
	// Export returns the requests that create a record; a subscription's past is gone from it. It
	// is nil in a shape that is only read.
	Export func(t *Translation, b canonical.Bundle) ([]Step, error)
	// Replay returns what the server would make of the steps of Export, from their bodies alone.
	// The report holds that, not Export's intentions, against the source.
	Replay func(t *Translation, steps []Step) (canonical.Bundle, error)
}
