package gateway

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
)

// flight is a job that has begun and not ended. It goes in rounds, each in a goroutine of its own. Between
// rounds it is parked, because its outcome is unknown or the upstream is out of reach.
type flight struct {
	fingerprint string
	// job has the whole request, where the operation has what may be stored.
	job   job
	cause *Cause
	// Only the running round may touch these two. op is nil until there is a plan.
	op     *operation
	losses []adapters.Warning

	// The rest is guarded by flights.mu.
	claims  claims
	key     string
	number  canonical.Number // the operation's, once that is stored
	waiting int              // clients
	round   *round           // nil while it is parked
}

// round is one try at ending a flight. Its members are set before done is closed.
type round struct {
	done chan struct{}
	// hurry cuts its calls short. isResumed says that it is not the flight's first.
	hurry     chan struct{}
	isResumed bool
	landing
}

func (f *flight) newRound() *round {
	f.round = &round{done: make(chan struct{}), hurry: make(chan struct{}, 1), isResumed: f.op != nil}
	return f.round
}

// landing is how a round ended.
type landing struct {
	Result
	isParked bool
	// isDropped says that an unknown write has turned out not to have happened, and the job has been given up.
	isDropped bool
	// answer is the number of the note by which a repeat finds it, if it has one.
	answer canonical.Number
}

// flights are those of one gateway.
type flights struct {
	mu   sync.Mutex
	open map[string]*flight // by fingerprint
}

func (fs *flights) add(f *flight) {
	if fs.open == nil {
		fs.open = map[string]*flight{}
	}
	fs.open[f.fingerprint] = f
}

// adopt parks an operation that an earlier server left.
func (fs *flights) adopt(op *operation) {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	fs.add(&flight{fingerprint: op.Fingerprint, job: op.job, op: op, cause: causeOf(op.job), claims: op.claims(), key: op.Key, number: op.number})
}

// board returns the flight that has a fresh one's fingerprint, or else that one, with its running round.
// The caller must start the round if it is new, and leave afterwards if it is a client.
func (fs *flights) board(fresh *flight, isClient bool) (f *flight, r *round, isNew bool) {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	f = fs.open[fresh.fingerprint]
	if f == nil {
		f = fresh
		fs.add(f)
	}
	if isClient {
		f.waiting++
	}
	if f.round != nil {
		return f, f.round, false
	}
	if f.job.Request != nil && f.job.Request.Lost {
		f.job.Request = fresh.job.Request
	}
	return f, f.newRound(), true
}

// wake is board for a flight that may have ended. It returns nil unless the flight is parked.
func (fs *flights) wake(f *flight) *round {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	if fs.open[f.fingerprint] != f || f.round != nil {
		return nil
	}
	return f.newRound()
}

func (fs *flights) number(fingerprint string, n canonical.Number) {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	fs.open[fingerprint].number = n
}

// find returns an operation's flight, or nil, with its running round.
func (fs *flights) find(n canonical.Number) (*flight, *round) {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	for _, f := range fs.open {
		if f.number == n && n != 0 {
			return f, f.round
		}
	}
	return nil, nil
}

// resumed returns the running rounds of flights that were parked.
func (fs *flights) resumed() (rounds []*round) {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	for _, f := range fs.open {
		if f.round != nil && f.round.isResumed {
			rounds = append(rounds, f.round)
		}
	}
	return rounds
}

// leave is for a client that has waited in vain. It reports false if the round has ended just now.
func (fs *flights) leave(f *flight, r *round) bool {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	if f.round != r {
		return false
	}
	f.waiting--
	return true
}

// land ends a round. A flight that has an answer first calls keep if nobody is there to hear it, or else
// forget. So a request that comes later finds either the flight, or the answer as it should be.
func (fs *flights) land(f *flight, l landing, keep, forget func()) {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	if f.waiting == 0 && l.answer != 0 {
		fs.mu.Unlock()
		keep()
		fs.mu.Lock()
	}
	if f.waiting > 0 && l.answer != 0 {
		forget()
	}
	if !l.isParked {
		delete(fs.open, f.fingerprint)
	}
	f.round.landing = l
	close(f.round.done)
	f.round = nil
	f.waiting = 0
}

// obstacle is another flight that keeps one from going on.
type obstacle struct {
	record    handle
	operation canonical.Number
	round     *round // nil if it is parked
	// hasKey says that it is another request with the same idempotency key.
	hasKey bool
}

// claim gives a flight its records and its key, unless another has any of them.
func (fs *flights) claim(f *flight, wanted claims, key string) *obstacle {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	for _, other := range fs.open {
		if other == f {
			continue
		}
		record, clashes := wanted.clash(other.claims)
		if hasKey := key != "" && key == other.key; clashes || hasKey {
			return &obstacle{record: record, operation: other.number, round: other.round, hasKey: hasKey}
		}
	}
	f.claims = wanted
	f.key = key
	return nil
}

// release gives up a flight's records, once its work on them is on disk.
func (fs *flights) release(f *flight) {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	f.claims = nil
}

// isChanging reports whether a flight is changing any of some records.
func (fs *flights) isChanging(records ...handle) bool {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	for _, f := range fs.open {
		if slices.ContainsFunc(records, func(record handle) bool { return f.claims[record] }) {
			return true
		}
	}
	return false
}

// parked returns the flights that no round is working on, by their operations' numbers.
func (fs *flights) parked() map[canonical.Number]*flight {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	all := map[canonical.Number]*flight{}
	for _, f := range fs.open {
		if f.round == nil {
			all[f.number] = f
		}
	}
	return all
}

// quiesce waits a moment for the flights that may have made something upstream. It reports whether they have
// all been recorded, so that a record which is not linked is none of theirs.
func (fs *flights) quiesce(ctx context.Context) bool {
	const moment = 2 * time.Second
	ctx, cancel := context.WithTimeout(ctx, moment)
	defer cancel()
	var rounds []*round
	fs.mu.Lock()
	for _, f := range fs.open {
		if f.claims != nil {
			rounds = append(rounds, f.round)
		}
	}
	fs.mu.Unlock()
	for _, r := range rounds {
		if r == nil || !r.wait(ctx) || r.isParked {
			return false
		}
	}
	return true
}

func (r *round) interrupt() {
	select {
	case r.hurry <- struct{}{}:
	default:
	}
}

// wait reports whether the round has ended before ctx.
func (r *round) wait(ctx context.Context) bool {
	select {
	case <-r.done:
		return true
	case <-ctx.Done():
		return false
	}
}
