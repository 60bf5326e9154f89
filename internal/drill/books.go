package drill

import (
	"cmp"
	"fmt"
	"sync"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/internal/probe"
)

// life is a sandbox from its creation, reset or restore until the next, or its end.
type life struct {
	sandbox string
	view    probe.View
	// What it began with is no doing of the command's: a seed, a snapshot or a fork's original brought it.
	began, latest tally
	// ending says that latest was read before a discard, after which the view shows another life's records or none.
	ending bool
}

// books keep the money of every life of a server's sandboxes.
type books struct {
	mu      sync.Mutex
	current map[uint64]*life // by the sandbox's serial
	past    []*life
	err     error // the first read that failed
}

// Begin implements probe.Probe.
func (b *books) Begin(sb *store.Sandbox, view probe.View) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if ended := b.current[sb.Serial]; ended != nil {
		b.past = append(b.past, ended)
	}
	l := &life{sandbox: sb.Name, view: view}
	b.read(l)
	l.began = l.latest
	b.current[sb.Serial] = l
}

// End implements probe.Probe.
func (b *books) End(sb *store.Sandbox) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if l := b.current[sb.Serial]; l != nil {
		b.read(l)
		l.ending = true
	}
}

// read brings a life's latest tally up to date.
func (b *books) read(l *life) {
	err := l.view(func(tx *billing.Tx) (err error) {
		l.latest, err = count(tx)
		return err
	})
	if err != nil && !canonical.IsNotFound(err) { // two may set out to delete one sandbox
		b.err = cmp.Or(b.err, fmt.Errorf("read the money of sandbox %s: %w", l.sandbox, err))
	}
}

func (b *books) lifeOf(sb *store.Sandbox) *life {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.current[sb.Serial]
}

// startAfresh takes all that has happened so far for the starting point.
func (b *books) startAfresh() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.past = nil
	for _, l := range b.current {
		b.read(l)
		l.began = l.latest
	}
}

// total sums what has changed in all the lives.
func (b *books) total() (tally, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	sum := tally{}
	for _, l := range b.past {
		sum.addChange(l.began, l.latest)
	}
	for _, l := range b.current {
		if !l.ending {
			b.read(l)
		}
		sum.addChange(l.began, l.latest)
	}
	return sum, b.err
}
