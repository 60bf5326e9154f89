package gateway

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/billbox/billbox/internal/live"
	"github.com/billbox/billbox/sandbox/internal/journal"
)

// Cause is what calls to the upstream were made for.
type Cause struct {
	Dialect, Method, Path string
	// Via is the request's own live.ViaHeader.
	Via string
	// Entry is the request's id in the journal, once it has been answered.
	Entry atomic.Int64

	upkeep string // in place of a request
}

func causeOf(j job) *Cause {
	if r := j.Request; r != nil {
		return &Cause{Dialect: r.Dialect, Method: r.Method, Path: r.path()}
	}
	return &Cause{upkeep: "upkeep of subscription " + j.Tend.String()}
}

type causeKey struct{}

func withCause(ctx context.Context, cause *Cause) context.Context {
	return context.WithValue(ctx, causeKey{}, cause)
}

// causeIn returns the cause of the work in progress, or else a job's own.
func causeIn(ctx context.Context, j job) *Cause {
	cause, _ := ctx.Value(causeKey{}).(*Cause)
	return cmp.Or(cause, causeOf(j))
}

// Call is one request to the upstream, masked as the journal's are.
type Call struct {
	ID int64 `json:"id"`
	// At is by the real clock.
	At time.Time `json:"at"`
	// Cause is the client's request as "POST /path", "sync", or the upkeep of a subscription.
	Cause string `json:"cause"`
	// Dialect is the client's. Request is its request's id in the journal.
	Dialect  string           `json:"dialect,omitzero"`
	Request  int64            `json:"request,omitzero"`
	Method   string           `json:"method"`
	Path     string           `json:"path"`
	Body     string           `json:"body,omitzero"`
	Status   int              `json:"status,omitzero"`
	Reply    string           `json:"reply,omitzero"`
	Error    string           `json:"error,omitzero"`
	Duration journal.Duration `json:"duration_ms"`

	cause *Cause
}

// callLog has the latest calls, in memory. Those of syncs are kept apart, since they would soon push out the rest.
type callLog struct {
	mu             sync.Mutex
	last           int64
	caused, synced []Call
}

const (
	mostCaused  = 1000
	mostSynced  = 100
	longestBody = 8 << 10
)

func (l *callLog) add(ctx context.Context, made live.Call, key string) {
	call := Call{
		At: time.Now().UTC(), Method: made.Method, Path: made.Path, Status: made.Reply.Status, Duration: journal.Duration(made.Took),
		Reply: string(made.Reply.Body[:min(len(made.Reply.Body), longestBody)]),
		Body:  string(made.Body),
	}
	if made.Unsigned || strings.Contains(strings.ToLower(call.Body), "number") {
		call.Body = journal.Mask(call.Body, key) // the rest is masked when it is shown, but a card or a key must not be kept until then
	}
	call.cause, _ = ctx.Value(causeKey{}).(*Cause)
	if made.Err != nil {
		call.Error = made.Err.Error()
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.last++
	call.ID = l.last
	if call.cause == nil {
		l.synced = append(l.synced[max(0, len(l.synced)+1-mostSynced):], call)
	} else {
		l.caused = append(l.caused[max(0, len(l.caused)+1-mostCaused):], call)
	}
}

// Calls returns those that keep accepts, oldest first.
func (g *Gateway) Calls(keep func(Call) bool) []Call {
	g.calls.mu.Lock()
	all := slices.Concat(g.calls.caused, g.calls.synced)
	g.calls.mu.Unlock()
	slices.SortFunc(all, func(a, b Call) int { return cmp.Compare(a.ID, b.ID) })
	for i := range all {
		all[i].nameCause()
	}
	return slices.DeleteFunc(all, func(call Call) bool { return !keep(call) })
}

func (c *Call) nameCause() {
	switch cause := c.cause; {
	case cause == nil:
		c.Cause = "sync"
	case cause.upkeep != "":
		c.Cause = cause.upkeep
	default:
		c.Cause = cause.Method + " " + cause.Path
		c.Dialect = cause.Dialect
		c.Request = cause.Entry.Load()
	}
}

// Masked returns a call as it may be shown. Masking is slow, so it is left until a call is asked for.
func (g *Gateway) Masked(call Call) Call {
	keys := []string{g.sandbox().Key}
	if conn := g.upstream.Load(); conn != nil {
		keys = append(keys, conn.Sender.Account.Key())
	}
	for _, text := range []*string{&call.Cause, &call.Path, &call.Body, &call.Reply, &call.Error} {
		*text = journal.Mask(strings.ToValidUTF8(*text, ""), keys...)
	}
	return call
}

// IsOfSync reports whether a call was made only to read what the upstream has done.
func (c Call) IsOfSync() bool { return c.cause == nil }
