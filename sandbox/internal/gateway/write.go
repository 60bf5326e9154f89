package gateway

import (
	"context"
	"fmt"
	"runtime/debug"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/internal/live"
)

// Result is a gateway's answer to a write.
type Result struct {
	Reply    adapters.Reply
	Err      error
	Warnings []adapters.Warning
	// At is the sandbox's time, if the request came to read it.
	At time.Time
	// PayerLink is the upstream's page at which the payer is awaited.
	PayerLink string
	// changedNothing says that a visit found the client's page answered already.
	changedNothing bool
}

// Write carries out a client's write, or joins the same one if that has been sent before and not been answered.
// onOwnPage says that it answers a payment page. ctx is the request's, and ends only the wait.
func (g *Gateway) Write(ctx context.Context, request Request, onOwnPage bool, cause *Cause) Result {
	conn, err := g.connection()
	if err != nil {
		return Result{Err: err}
	}
	ctx, cancel := g.patience(ctx)
	defer cancel()
	return g.submit(ctx, request.fingerprint(conn.Sender.Account.Key()), job{Request: &request, OnOwnPage: onOwnPage}, cause)
}

// LongestWait is how long a client waits at most. It allows for a call that times out, and for the two looks that settle it.
func LongestWait(timeout time.Duration) time.Duration { return 3 * timeout }

func (g *Gateway) patience(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(ctx, LongestWait(g.config.Timeout))
}

func (g *Gateway) submit(ctx context.Context, fingerprint string, j job, cause *Cause) Result {
	for {
		f, r, isNew := g.flights.board(&flight{fingerprint: fingerprint, job: j, cause: cause}, true)
		if isNew {
			g.start(f, r, nil)
		}
		if !r.wait(ctx) && g.flights.leave(f, r) {
			return Result{Err: unknownProblem("it has not answered in time")}
		}
		<-r.done
		if !r.isDropped {
			result := r.Result
			result.Reply.Header = result.Reply.Header.Clone() // each client that has joined adds to its own
			return result
		}
	}
}

// start runs the round that a flight has just been given. prepare, if set, edits its operation first.
func (g *Gateway) start(f *flight, r *round, prepare func(*operation)) {
	land := func(l landing) { g.flights.land(f, l, func() { g.keepAnswer(l) }, func() { g.forgetAnswer(l.answer) }) }
	isRunning := g.spawn(func() {
		defer func() {
			if cause := recover(); cause != nil {
				g.config.Log.Error("request failed", "error", fmt.Sprintf("panic: %v\n%s", cause, debug.Stack()))
				land(landing{Result: Result{Err: unknownProblem("billbox has failed")}, isParked: f.op != nil && f.op.number != 0})
			}
		}()
		if prepare != nil {
			prepare(f.op)
		}
		land(g.fly(f, r))
	})
	if !isRunning {
		land(landing{Result: Result{Err: unavailable(statusUnreachable, "the server is stopping")}, isParked: f.op != nil})
	}
}

// fly is one round of a flight.
func (g *Gateway) fly(f *flight, current *round) landing {
	const longest = 30 // timeouts, for a plan of many calls
	conn, err := g.connection()
	if err != nil {
		return landing{Result: Result{Err: err}, isParked: f.op != nil}
	}
	caused := live.WithVia(withCause(g.ctx, f.cause), f.cause.Via)
	ctx, cancel := context.WithTimeout(caused, longest*g.config.Timeout)
	defer cancel()
	go func() {
		select {
		case <-current.hurry:
			cancel()
		case <-ctx.Done():
		}
	}()
	if f.op != nil {
		return g.resume(ctx, f, conn)
	}
	if l, isOver := g.begin(ctx, f, conn); isOver {
		return l
	}
	r := &run{g: g, conn: conn, op: f.op}
	return g.conclude(ctx, f, r, r.all(ctx))
}
