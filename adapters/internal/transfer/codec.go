// Package transfer is what package translate and the dialects know of each other: a dialect's Codec,
// the facts that its documents state, and the Translation of the record in hand.
package transfer

import (
	"maps"

	"github.com/billbox/billbox/canonical"
)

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
	// Lacks says why a fact does not survive, where there is more to say than that it has no field.
	Lacks map[Fact]string
	// Queues marks a provider that is given each charge; the others are given a schedule.
	Queues bool
	// NeedsNotice marks a provider whose first charge can be tomorrow at the earliest.
	NeedsNotice bool
	// FalseIsUnset marks a provider that writes false for a member with no value.
	FalseIsUnset bool
	Shapes       []Shape
}

// Document is a record as encoding/json decodes it with UseNumber. From XML, all values are text.
type Document = map[string]any

// Shape is one kind of document. An input is taken for the shape whose Fields it has most of.
type Shape struct {
	Kind   canonical.Kind // a subscription, a customer or a payment
	Fields Fields
	// Import reads a request or a reply. A subscription's Start is zero if the document has none.
	Import func(t *Translation, doc Document) (canonical.Bundle, error)
	// Export returns the requests that create a record; a subscription's past is gone from it. It
	// is nil in a shape that is only read.
	Export func(t *Translation, b canonical.Bundle) ([]Step, error)
	// Replay returns what the server would make of the steps of Export, from their bodies alone.
	// The report holds that, not Export's intentions, against the source.
	Replay func(t *Translation, steps []Step) (canonical.Bundle, error)
}

// Fields gives the fact that each member of a document states, by its dotted path without indexes.
// A path stands for all that is below it, unless any of that has an entry.
type Fields map[string]Fact

// With returns f with more members that state a fact.
func (f Fields) With(fact Fact, paths ...string) Fields {
	all := maps.Clone(f)
	for _, path := range paths {
		all[path] = fact
	}
	return all
}

// Nest returns f with the members of a nested document.
func (f Fields) Nest(member string, nested Fields) Fields {
	all := maps.Clone(f)
	for path, fact := range nested {
		all[member+"."+path] = fact
	}
	return all
}

// Fact is something that a document can state.
type Fact string

// The facts that only their own provider can use.
const (
	FactOwn      Fact = "own"      // kept in a record's Ext
	FactLink     Fact = "link"     // the id of another record in the same account
	FactRecord   Fact = "record"   // what the provider assigns and no request sets: ids, timestamps
	FactAccount  Fact = "account"  // a card's or a bank account's details, which are never carried
	FactProgress Fact = "progress" // how far billing has come, which decides where it goes on
)

// The facts of subscriptions and payments.
const (
	FactReference   Fact = "reference"
	FactName        Fact = "name"
	FactDescription Fact = "description"
	FactStatus      Fact = "status"
	FactSchedule    Fact = "schedule"
	FactStart       Fact = "start"
	FactEnd         Fact = "end"
	FactCap         Fact = "cap"
	FactRetry       Fact = "retry"
	FactTotal       Fact = "total"
	FactCurrency    Fact = "currency"
	FactTax         Fact = "tax"
	FactLines       Fact = "lines" // unit prices and quantities
	FactLineText    Fact = "line_text"
)

// The facts of customers.
const (
	FactCustomerName      Fact = "customer_name"
	FactPersonName        Fact = "person_name"
	FactCustomerReference Fact = "customer_reference"
	FactCustomerStatus    Fact = "customer_status"
	FactEmail             Fact = "email"
	FactPhone             Fact = "phone"
	FactStreet            Fact = "street"
	FactCity              Fact = "city"
	FactRegion            Fact = "region"
	FactPostalCode        Fact = "postal_code"
	FactCountry           Fact = "country"
)
