package drill

import (
	"crypto/sha256"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/billbox/billbox/internal/probe"
)

// step is a write or a webhook of one run.
type step struct {
	action
	life   *life
	at     time.Time
	shown  string   // for people; it has no query and no body, which may hold secrets
	digest [32]byte // of a write's path and body
	status int      // zero if a webhook was not answered
	aside  bool     // not the integration's own write
}

// counts reports whether the step has a place among those of its action: a refused write changed nothing.
func (s step) counts() bool {
	return s.webhook || s.status < http.StatusMultipleChoices || (s.aside && s.status < http.StatusBadRequest) // a page redirects
}

// progress is how far a fault has come.
type progress int

const (
	waiting  progress = iota
	begun             // on a webhook, whose receiver has not yet answered all that the fault sends it
	withheld          // a webhook, which no other has overtaken
	late              // that webhook was answered, but nothing overtook it
	struck
)

// record is what a server saw of one run.
type record struct {
	requests int
	steps    []step
	money    tally

	progress progress
	victim   step
	// The fault came after steps[:before], when the money stood at moneyBefore.
	before      int
	moneyBefore tally
}

// recorder is the probe of one run. It strikes with that run's fault, if there is one.
type recorder struct {
	books
	fault *fault

	mu        sync.Mutex
	recording bool
	record    record
	counted   int // steps of the fault's action
	held      *heldWebhook
	posting   sync.WaitGroup // the fault's own posts
}

func newRecorder(f *fault) *recorder {
	return &recorder{books: books{current: map[uint64]*life{}}, fault: f}
}

// start is called once the server is ready, since a seed is played through the same routes.
func (r *recorder) start() {
	r.startAfresh()
	r.mu.Lock()
	defer r.mu.Unlock()
	r.recording = true
}

func (r *recorder) finish() (record, error) {
	r.mu.Lock()
	r.recording = false
	if r.held != nil {
		r.held.timer.Stop()
	}
	r.mu.Unlock()
	r.posting.Wait()

	money, err := r.total()
	r.mu.Lock()
	defer r.mu.Unlock()
	final := r.record
	final.money = money
	final.steps = slices.Clone(final.steps) // a post that is still on its way will write to its step
	return final, err
}

// Request implements probe.Probe.
func (r *recorder) Request(request probe.Request, handle func() int) probe.Mishap {
	reads := slices.Contains([]string{http.MethodGet, http.MethodHead, http.MethodOptions}, request.Method)
	if !r.noteRequest() || reads {
		handle()
		return probe.None
	}
	path := request.HTTP.URL.EscapedPath()
	write := action{dialect: request.Dialect, name: request.Method + " " + request.Route}
	s := step{
		action: write.withBody(request.HTTP.Header.Get("Content-Type"), request.Body),
		life:   r.lifeOf(request.Sandbox), at: time.Now(), aside: request.Aside,
		shown: request.HTTP.Method + " " + path, digest: sha256.Sum256(append([]byte(path+"\n"), request.Body...)),
	}
	if r.turnsAway(s) {
		return probe.Unavailable
	}
	s.status = handle()
	if r.losesReply(s) {
		return probe.ReplyLost
	}
	return probe.None
}

// noteRequest reports whether the run is on.
func (r *recorder) noteRequest() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.recording {
		r.record.requests++
	}
	return r.recording
}

// turnsAway reports whether the fault is a 503 for this write.
func (r *recorder) turnsAway(s step) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.isDue(s, unavailable) {
		return false
	}
	r.strike(s, struck)
	return true
}

// losesReply adds a write that has been handled, and reports whether the fault is to lose its reply.
func (r *recorder) losesReply(s step) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	due := s.counts() && r.isDue(s, lost)
	r.add(s)
	if due {
		r.strike(s, struck)
	}
	return due
}

// The rest are called with mu held.

func (r *recorder) isDue(s step, kind faultKind) bool {
	f := r.fault
	return r.recording && f != nil && f.kind == kind && f.action == s.action && r.counted == f.nth-1 && r.record.progress == waiting
}

func (r *recorder) add(s step) {
	r.record.steps = append(r.record.steps, s)
	if r.fault != nil && r.fault.action == s.action && s.counts() {
		r.counted++
	}
}

func (r *recorder) strike(victim step, now progress) {
	r.record.progress = now
	r.record.victim = victim
	r.record.before = len(r.record.steps)
	r.record.moneyBefore, _ = r.total() // finish reports a read that failed
}
