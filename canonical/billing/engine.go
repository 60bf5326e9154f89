// Package billing holds the operations on a sandbox's records, and the clock that bills them.
//
// Every change goes through a Tx, which writes the record, its events and whatever the dialects
// add to them in one transaction.
//
// Programs are not meant to import this package. It is exported because it was released so, and stays compatible.
package billing

import (
	"sync"
	"time"
	_ "time/tzdata" // Copenhagen must resolve on a machine with no zone database

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
)

// Observer is a dialect as billing sees it.
type Observer interface {
	// Name is the dialect's name: the Origin of its records, its part of their Ext, and its list
	// of subscriptions, store.InList(Name()).
	Name() string
	// Hides says why the dialect cannot show a subscription truthfully, or nothing if it can.
	// Only b.Subscription and b.Plan are set.
	Hides(b canonical.Bundle) string
	// Observe is told of every change, by any dialect or the clock, just after the record is
	// written and inside the same transaction. It may queue webhooks and write notes.
	Observe(tx *Tx, change Change) error
	// Vet refuses a snapshot's record if the dialect could not read what it keeps in it.
	Vet(record canonical.Record) error
}

// Freezer is an Observer that keeps facts of its own on a payment as they were when it was charged.
type Freezer interface {
	// Freeze is called once, before a payment's first attempt, for the payments of every dialect. It
	// may set its part of p.Ext, which is stored with the attempt. b has the subscription, its plan
	// and its customer if it has one, and is empty for a one-off payment.
	Freeze(tx *Tx, p *canonical.Payment, b canonical.Bundle) error
}

// Quoter is an Observer whose payment page may ask for something other than a subscription's price.
type Quoter interface {
	// Quote returns what the page would ask for each instalment, under a sandbox's options.
	Quote(b canonical.Bundle, options map[string]string) canonical.Money
}

// Change is something that happened to a record.
type Change struct {
	Action canonical.Action
	Record canonical.Record
	// Previous is the record before an edit. It is nil for a creation, a deletion or a charge.
	Previous canonical.Record
	// Charged is the subscription of a payment that has just been attempted, and else nil.
	Charged *canonical.Subscription
	// Movement is the ledger's line for a change that moves money or is declined, and else nil. So
	// it is nil on the Failed of a retry that is given up, on the Cancelled of anything but a void,
	// on the Refunded that follows a RefundRequested, and on the Paid of a Free payment. It has its
	// number and time, and is stored after the observers have run, with any Ext and Keys that they
	// give it: until then it is not in Tx.Ledger.
	Movement *canonical.Movement
	// Event is stored after the observers have run, with any Ext and Keys that they give it.
	Event *canonical.Event
}

// Config says what an Engine works with.
type Config struct {
	Store     *store.Store
	Observers []Observer
	// Wall is the real clock; nil means time.Now.
	Wall func() time.Time
	// Wake, if set, is called after a commit that leaves something to do without a clock move:
	// a webhook to post, or billing work in a sandbox that follows real time.
	Wake func(*store.Sandbox)
}

// Engine runs transactions on sandboxes. It is safe for concurrent use.
type Engine struct {
	config Config
	zones  sync.Map // name to *time.Location, since loading one parses a file
}

// New returns an engine.
func New(config Config) *Engine {
	if config.Wall == nil {
		config.Wall = time.Now
	}
	return &Engine{config: config}
}

// Asked returns what a subscription's payer is charged or, while it waits for their approval, what
// they will be asked to approve.
func (e *Engine) Asked(sb *store.Sandbox, b canonical.Bundle) canonical.Money {
	sub := b.Subscription
	quoter, quotes := e.observer(sub.Origin).(Quoter)
	if quotes && sub.Status == canonical.SubscriptionPending && sub.Approved == nil {
		return quoter.Quote(b, sb.Options)
	}
	return b.Terms().Money
}

// Serves reports whether a name is a dialect's.
func (e *Engine) Serves(dialect string) bool { return e.observer(dialect) != nil }

func (e *Engine) observer(name string) Observer {
	for _, observer := range e.config.Observers {
		if observer.Name() == name {
			return observer
		}
	}
	return nil
}

// View reads a sandbox.
func (e *Engine) View(sb *store.Sandbox, fn func(*Tx) error) error {
	return e.config.Store.View(sb, func(records *store.Tx) error {
		tx, err := e.begin(records, sb, "")
		if err != nil {
			return err
		}
		return fn(tx)
	})
}

// Update changes a sandbox, all or nothing, on behalf of actor: a dialect, or nobody.
func (e *Engine) Update(sb *store.Sandbox, actor string, fn func(*Tx) error) error {
	var tx *Tx
	err := e.config.Store.Update(sb, func(records *store.Tx) (err error) {
		if tx, err = e.begin(records, sb, actor); err != nil {
			return err
		}
		return fn(tx)
	})
	if err == nil && tx.wake && e.config.Wake != nil {
		e.config.Wake(sb)
	}
	return err
}

// Start says how a sandbox begins.
type Start struct {
	From *store.Sandbox // copy this one's records and clock
	// Now stops the clock at this time. Without it a new sandbox follows real time.
	Now  time.Time
	Seed func(*Tx) error
}

// Create adds a sandbox.
func (e *Engine) Create(sb *store.Sandbox, start Start) error {
	return e.config.Store.Create(sb, start.From, func(records *store.Tx) error {
		if start.From == nil {
			if err := records.SetState(clockState, e.newClock(start.Now)); err != nil {
				return err
			}
		}
		if start.Seed == nil {
			return nil
		}
		tx, err := e.begin(records, sb, "")
		if err != nil {
			return err
		}
		return start.Seed(tx)
	})
}

func (e *Engine) begin(records *store.Tx, sb *store.Sandbox, actor string) (*Tx, error) {
	tx := &Tx{engine: e, records: records, sandbox: sb, actor: actor, cautions: new([]Caution)}
	if err := records.State(clockState, &tx.clock); err != nil {
		return nil, err
	}
	tx.now = tx.clock.read(e.config.Wall())
	return tx, nil
}

func (e *Engine) zone(name string) (*time.Location, error) {
	if name == "" {
		return time.UTC, nil
	}
	if known, ok := e.zones.Load(name); ok {
		return known.(*time.Location), nil
	}
	zone, err := time.LoadLocation(name)
	if err != nil || name == "Local" {
		return nil, canonical.Invalid("zone", "must be an IANA time zone such as Europe/Copenhagen; got %.40q", name)
	}
	e.zones.Store(name, zone)
	return zone, nil
}
