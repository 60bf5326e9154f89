package transfer

import "maps"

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

// Bears reports whether a member that states the fact is read for billing. To give a member any other
// fact is to declare that it has no bearing on dates, amounts or whether they are collected.
func (f Fact) Bears() bool {
	switch f {
	case FactStatus, FactSchedule, FactStart, FactEnd, FactCap, FactRetry, FactTotal, FactCurrency, FactTax, FactLines,
		FactProgress, FactIdentity, FactJoin, FactAccountState, FactCustomerStatus:
		return true
	default:
		return false
	}
}

// The facts that only their own provider can use.
const (
	FactOwn      Fact = "own"      // kept in a record's Ext
	FactLink     Fact = "link"     // the id of another record in the same account
	FactRecord   Fact = "record"   // what the provider assigns and no request sets: ids, timestamps
	FactAccount  Fact = "account"  // a card's or a bank account's details, which are never carried
	FactProgress Fact = "progress" // how far billing has come, which decides where it goes on

	FactIdentity     Fact = "identity"      // the key by which other records name this one
	FactJoin         Fact = "join"          // the key of a record whose state decides whether this one is billed
	FactAccountState Fact = "account_state" // whether a card or a bank account can be charged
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
