// Package migrate moves an account's subscriptions to another provider.
//
// Its one rule is that the two accounts together collect what the source alone would have. So a record's
// target is made inert first, its source is stopped next, and only then is the target activated. A record
// that cannot move stays, billing, at the source.
package migrate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gofrs/flock"
	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/singleflight"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

// Config says what to move, and how.
type Config struct {
	From, To live.Connection
	// State is the path of the state file.
	State string
	// Now is the time to judge by. Zero is a sandbox's own clock if the source is one, and else the real time.
	Now time.Time
	// Window defers a record that is due within this time.
	Window time.Duration
	// Limit is the most records that one run moves or takes back. Zero is all.
	Limit int
	// Workers is how many records are in hand at once.
	Workers int

	Methods *Methods
	// TestMethods makes test cards, and answers payment pages. The target must be a sandbox.
	TestMethods bool
	// Stopped lists the source's subscriptions that their merchant has stopped by other means than its API.
	Stopped *Stopped
	Set     map[string]string

	// Progress, if set, is told of each record that a stage is done with. Calls are not concurrent.
	Progress func(stage string, done, total int)
}

// ErrInterrupted says that a run was told to stop, and did so between records.
var ErrInterrupted = errors.New("interrupted")

// Migration is a state file with its two accounts.
type Migration struct {
	Config
	state  *state
	header header
	// sourceLock keeps a run with another state file off the same source, on this machine.
	sourceLock *flock.Flock

	// arrivals are the target's subscriptions by origin, and holders the source's customers by target method.
	arrivals map[string][]arrival
	holders  map[string][]holder

	begun     atomic.Int64 // against Limit
	newAlerts atomic.Int64
	customers singleflight.Group
}

// Open checks both accounts and locks the state file. With mayCreate unset, that must exist.
func Open(ctx context.Context, config Config, mayCreate bool) (*Migration, error) {
	m := &Migration{Config: config}
	from, to, err := m.verify(ctx)
	if err != nil {
		return nil, err
	}
	m.state, err = openState(config.State, mayCreate)
	if err != nil {
		return nil, err
	}
	if err := m.readHeader(from, to); err != nil {
		return nil, errors.Join(err, m.state.close(false))
	}
	return m, nil
}

func (m *Migration) verify(ctx context.Context) (from, to identity, err error) {
	from, err = identify(ctx, m.From)
	if err != nil {
		return from, to, err
	}
	to, err = identify(ctx, m.To)
	if err != nil {
		return from, to, err
	}
	target := m.To.Sender
	_, canStop := m.From.Client.(live.Biller)
	switch {
	case m.areOneAccount(from, to):
		err = errors.New("--from and --to are one account, in which a moved record would be found again as a new one; name two")
	case m.TestMethods && target.Sandbox() == "":
		err = fmt.Errorf("--test-methods (BILLBOX_TEST_METHODS) is only for a target that is a billbox sandbox, and %s is none; "+
			"give --methods", target.Account)
	case m.Stopped != nil && canStop:
		err = fmt.Errorf("--source-stopped (BILLBOX_SOURCE_STOPPED) is only for a source that its API cannot stop, and migrate "+
			"stops %s's itself; leave it out", m.From.Provider.Title)
	}
	return from, to, err
}

// IsPlanned reports whether a plan has been made to its end, by this run or an earlier one.
func (m *Migration) IsPlanned() bool { return m.header.Planned }

// Records walks every record, in the source's order.
func (m *Migration) Records() iter.Seq2[*Record, error] { return m.state.records() }

func (m *Migration) setting() live.Setting {
	return live.Setting{Now: cmp.Or(m.Now, m.From.Sender.Clock(), time.Now()).UTC(), Set: m.Set}
}

func (m *Migration) today() canonical.Date { return canonical.DateOf(m.setting().Now) }

// latest returns the time of whichever clock is furthest on, since either side may bill by its own.
func (m *Migration) latest() time.Time {
	return slices.MaxFunc([]time.Time{m.setting().Now, m.From.Sender.Clock(), m.To.Sender.Clock()}, time.Time.Compare).UTC()
}

// dawnLead is how long before its midnight in UTC a date may be billed: Copenhagen's summer, and time for a move.
const dawnLead = 2*time.Hour + 30*time.Minute

// isUponUs reports whether either side may bill a date before a move that starts now has ended.
func (m *Migration) isUponUs(due canonical.Date) bool {
	return !m.latest().Add(dawnLead).Before(due.Time())
}

// operation returns the one that is called name within a record's present attempt. All of an attempt's have one reference.
func (m *Migration) operation(r *Record, name string) *live.Operation {
	return &live.Operation{Reference: r.Passage.Reference, Journal: m.journalOf(r, name)}
}

func (m *Migration) journalOf(r *Record, name string) journal {
	return journal{state: m.state, prefix: fmt.Sprintf("%s/%d/%s/", recordKey(r.place), r.Attempt, name)}
}

// takeTurn reports whether the limit allows one more record.
func (m *Migration) takeTurn() bool { return m.Limit == 0 || m.begun.Add(1) <= int64(m.Limit) }

func (m *Migration) isAtLimit() bool { return m.Limit > 0 && m.begun.Load() >= int64(m.Limit) }

// each calls work for the records at some places, several at a time, and stores what it leaves. An error, or the
// end of ctx, stops it between records: one that is in hand is worked on to its end.
func (m *Migration) each(ctx context.Context, stage string, places []uint64, work func(context.Context, *Record) error) error {
	group, stopped := errgroup.WithContext(ctx)
	var reporting sync.Mutex
	var done int
	report := func() {
		reporting.Lock()
		defer reporting.Unlock()
		done++
		if m.Progress != nil {
			m.Progress(stage, done, len(places))
		}
	}
	var taken atomic.Int64
	worker := func() error {
		for stopped.Err() == nil { // else the cause is another record's error, or ctx's
			next := int(taken.Add(1)) - 1
			if next >= len(places) {
				break
			}
			err := m.workOn(context.WithoutCancel(ctx), places[next], work)
			report()
			if err != nil {
				return err
			}
		}
		return nil
	}
	for range max(1, min(m.Workers, cmp.Or(m.Limit, m.Workers))) {
		group.Go(worker)
	}
	err := cmp.Or(group.Wait(), m.state.flush())
	if err == nil && done < len(places) {
		return ErrInterrupted
	}
	return err
}

func (m *Migration) workOn(ctx context.Context, place uint64, work func(context.Context, *Record) error) error {
	r, err := m.state.record(place)
	if r == nil {
		return cmp.Or(err, notAStateFile(m.State))
	}
	alerts := len(r.Alerts)
	err = work(ctx, r)
	m.newAlerts.Add(int64(len(r.Alerts) - alerts))
	m.state.putRecord(r)
	return cmp.Or(err, m.state.flushIfMuch())
}

// placesOf returns the places of the records that keep accepts.
func (m *Migration) placesOf(keep func(*Record) bool) (places []uint64, err error) {
	for r, err := range m.Records() {
		if err != nil {
			return nil, err
		}
		if keep(r) {
			places = append(places, r.place)
		}
	}
	return places, nil
}
