// Package verdict says whether one record will be billed the same by another provider. It is the one
// judge behind translate, migrate and the gateway.
//
// A record is Read with its parts, Settled to how it stands today, and Written as the target's requests.
// Those are read back as the target would read them, and their charges are held against the source's.
package verdict

import (
	"sync"
	"time"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/canonical"
)

// Canonical is the name of billbox's own format.
const Canonical = "canonical"

// The settings that hold for every target.
const (
	SetStart          = "start"
	SetAmount         = "amount"
	SetCurrency       = "currency"
	SetSourceCurrency = "source_currency"
)

// Supplied are the facts that the user gives, since a source may lack them.
type Supplied struct {
	Start          canonical.Date
	Amount         *canonical.Amount
	Currency       canonical.Currency
	SourceCurrency canonical.Currency
}

// Case is one record under judgement.
type Case struct {
	transfer.Translation
	// Reader is the source's. It is needed only to Read.
	Reader   *Reader
	Target   *transfer.Codec
	Supplied Supplied
	Now      time.Time
	Zones    *Zones
	// Keyed says that the record has a key of its own, as a reply has.
	Keyed bool

	// Parts are the records that it is read with, and Missing the links that led to none. Its Input fills them.
	Parts   []Part
	Missing []transfer.Link

	// Read sets these three.
	Kind        canonical.Kind
	SourceTitle string
	Fields      []Field
	// StartUnknown marks a subscription that is taken to start tomorrow, for want of a date.
	StartUnknown bool
}

// Part is a record that a subscription has been read with.
type Part struct {
	Key    transfer.Key
	Reader *Reader
	Doc    transfer.Document
}

// Zones remembers time zones, since loading one parses a file. The zero value is ready, and safe for concurrent use.
type Zones struct{ known sync.Map }

// Today returns the date in the zone at whose midnight a subscription falls due.
func (z *Zones) Today(now time.Time, sub *canonical.Subscription) canonical.Date {
	if sub == nil || sub.Zone == "" {
		return canonical.DateOf(now.UTC())
	}
	zone, isKnown := z.known.Load(sub.Zone)
	if !isKnown {
		loaded, err := time.LoadLocation(sub.Zone)
		if err != nil {
			return canonical.DateOf(now.UTC()) // no provider takes a zone, so a wrong one costs a day at most
		}
		zone, _ = z.known.LoadOrStore(sub.Zone, loaded)
	}
	return canonical.DateOf(now.In(zone.(*time.Location)))
}

func (k *Case) today(sub *canonical.Subscription) canonical.Date { return k.Zones.Today(k.Now, sub) }

// DoubtOpenPayment is for a subscription with a payment that the source may yet collect.
func (k *Case) DoubtOpenPayment() {
	k.DoubtForNow("One of its payments is still to be charged or retried at the source, and the target would not collect it. " +
		"Try again once that is over.")
}
