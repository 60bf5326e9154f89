package gateway

import (
	"context"
	"fmt"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/internal/live"
	"github.com/billbox/billbox/internal/mirror"
)

// Sync says what one reading of the upstream has found.
type Sync struct {
	// At is by the real clock.
	At time.Time `json:"at"`
	// These count what was new.
	Customers     int `json:"customers"`
	Methods       int `json:"payment_methods"`
	Subscriptions int `json:"subscriptions"`
	Movements     int `json:"movements"`
	// Unknown counts the operations that it could not settle.
	Unknown int `json:"unknown"`
	// Problems are about single records, which the next sync tries again.
	Problems []string `json:"problems"`
	// Error says why it did not come to its end.
	Error string `json:"error,omitzero"`
}

// workers is how many of its chores a sync does at once.
const workers = 8

// Sync settles the unknown operations that it can, reads what the upstream has done, and does the upkeep that follows from that.
func (g *Gateway) Sync(ctx context.Context) (Sync, error) {
	conn, err := g.connection()
	found := Sync{Problems: []string{}}
	if err == nil {
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		defer context.AfterFunc(g.ctx, cancel)()
		g.settle(ctx)
		found, err = g.read(ctx, conn)
		if err == nil {
			err = g.doChores(ctx, &found)
		}
	}
	found.At = time.Now().UTC().Truncate(time.Second)
	found.Unknown = len(g.flights.parked())
	if err != nil {
		found.Error = wordsOf(err)
	}
	g.lastSync.Store(&found)
	return found, err
}

// settle gives each parked operation another round.
func (g *Gateway) settle(ctx context.Context) {
	ctx, cancel := g.patience(ctx)
	defer cancel()
	for _, f := range g.flights.parked() {
		if r := g.flights.wake(f); r != nil {
			g.start(f, r, nil)
		}
	}
	for _, r := range g.flights.resumed() {
		r.wait(ctx)
	}
}

// read brings the sandbox's records up to date with the upstream's.
func (g *Gateway) read(ctx context.Context, conn *live.Connection) (Sync, error) {
	r := &reading{g: g, conn: conn, found: Sync{Problems: []string{}}}
	select {
	case g.reading <- struct{}{}:
		defer func() { <-g.reading }()
	case <-ctx.Done():
		return r.found, unavailable(statusUnreachable, "the upstream is slow to answer a sync, and nothing was done for this request")
	}
	for _, step := range []func(context.Context) error{r.attendPages, r.nameSubscriptions, r.takeNews, r.followSubscriptions} {
		if err := step(ctx); err != nil {
			return r.found, err
		}
	}
	return r.found, nil
}

// reading is one look at the upstream.
type reading struct {
	g    *Gateway
	conn *live.Connection

	mu    sync.Mutex
	found Sync
}

// note keeps a problem that concerns one record, and returns any other.
func (r *reading) note(subject string, err error) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.found.note(subject, err)
}

func (s *Sync) note(subject string, err error) error {
	const most = 100
	if err == nil || !isRefusal(err) {
		return err
	}
	if len(s.Problems) < most {
		s.Problems = append(s.Problems, subject+": "+wordsOf(err))
	}
	return nil
}

// eachLink calls work for all the links of a series, several at a time.
func eachLink[T any](ctx context.Context, g *Gateway, links func(*billing.Tx) mirror.Links[T], work func(*mirror.Link[T]) error) error {
	var all []*mirror.Link[T]
	err := g.view(func(tx *billing.Tx) (err error) {
		all, err = collect(links(tx))
		return err
	})
	if err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(workers)
	for _, link := range all {
		if ctx.Err() == nil {
			group.Go(func() error { return work(link) })
		}
	}
	return group.Wait()
}

func (r *reading) attendPages(ctx context.Context) error {
	return eachLink(ctx, r.g, pagesIn, func(open *mirror.Link[page]) error {
		_, err := r.g.attend(ctx, r.conn, open)
		subject := open.Facts.Subject
		return r.note(fmt.Sprintf("the page of %s %d", subject.Kind, subject.Number), err)
	})
}

// nameSubscriptions finds the ids of subscriptions that a person has said were made.
func (r *reading) nameSubscriptions(ctx context.Context) error {
	finder, canFind := r.conn.Client.(live.TwinFinder)
	if !canFind {
		return nil
	}
	var unnamed []*mirror.Link[tie]
	err := r.g.view(func(tx *billing.Tx) error {
		chores, err := collect(choresIn(tx))
		for _, c := range chores {
			link, err := tiesIn(tx).Of(c.Number())
			if err != nil {
				return err
			}
			if link.Facts.Unnamed != nil {
				unnamed = append(unnamed, link)
			}
		}
		return err
	})
	for _, link := range unnamed {
		twins, err := finder.Twins(ctx, "", *link.Facts.Unnamed)
		if err != nil {
			return err
		}
		if err := r.g.update(func(tx *billing.Tx) error { return name(tx, link.Number(), twins) }); err != nil {
			return err
		}
	}
	return err
}

// name leaves a subscription that the upstream turns out not to have to its chore, which then makes it.
func name(tx *billing.Tx, n canonical.Number, found []live.Ref) error {
	link, err := tiesIn(tx).Of(n)
	if err != nil {
		return err
	}
	link.Facts.Unnamed = nil
	if len(found) == 0 {
		link.Facts = link.Facts.ended()
	} else {
		link.Facts.Ref = found[0]
		link.Lead(found[0].ID)
	}
	return tiesIn(tx).Save(link)
}

func (g *Gateway) doChores(ctx context.Context, found *Sync) error {
	var mu sync.Mutex
	return eachLink(ctx, g, choresIn, func(c *mirror.Link[chore]) error {
		if c.Facts.Look {
			return nil // it could not be read, and its chore may rest on what has since changed
		}
		err := g.tend(ctx, c.Number())
		mu.Lock()
		defer mu.Unlock()
		return found.note("subscription "+c.Number().String(), err)
	})
}

// tend brings the upstream into line with a subscription.
func (g *Gateway) tend(ctx context.Context, n canonical.Number) error {
	j := job{Tend: n}
	return g.submit(ctx, "tend "+n.String(), j, causeOf(j)).Err
}
