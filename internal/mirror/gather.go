package mirror

import (
	"context"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/billbox/billbox/internal/live"
)

// Gathered is what has been read of an account, ready to be written.
type Gathered struct {
	live.News
	Read []*live.Subscription
	// Unreadable has the reason for each subscription that translate cannot read, by its id.
	Unreadable map[string]string
}

// ReadSubscriptions reads some subscriptions, several at a time, and adds their movements. progress may be nil.
func (g *Gathered) ReadSubscriptions(ctx context.Context, client live.Client, refs []live.Ref, setting live.Setting, progress func(done int)) error {
	const workers = 8
	read := make([]*live.Subscription, len(refs))
	var mu sync.Mutex
	var done int
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(workers)
	for i, ref := range refs {
		group.Go(func() (err error) {
			read[i], err = client.Read(ctx, ref, setting)
			mu.Lock()
			defer mu.Unlock()
			done++
			if progress != nil {
				progress(done)
			}
			return g.excuse(ref, err)
		})
		if ctx.Err() != nil {
			break
		}
	}
	if err := group.Wait(); err != nil {
		return err
	}
	g.add(slices.DeleteFunc(read, func(s *live.Subscription) bool { return s == nil }))
	return nil
}

// excuse returns nil for an error that is about one subscription.
func (g *Gathered) excuse(ref live.Ref, err error) error {
	if !live.IsAboutRecord(err) {
		return err
	}
	if g.Unreadable == nil {
		g.Unreadable = map[string]string{}
	}
	if !live.IsGone(err) {
		g.Unreadable[ref.ID] = err.Error()
	}
	return nil
}

// add puts a subscription's own movements in place of the list's, which may not name it, and sorts all by time.
func (g *Gathered) add(read []*live.Subscription) {
	g.Read = append(g.Read, read...)
	var own []live.Movement
	known := map[string]bool{}
	for _, s := range read {
		own = append(own, s.Movements...)
		for _, m := range s.Movements {
			known[m.ID] = true
		}
	}
	g.Movements = slices.Concat(own, slices.DeleteFunc(g.Movements, func(m live.Movement) bool { return known[m.ID] }))
	slices.SortStableFunc(g.Movements, func(a, b live.Movement) int { return a.At.Compare(b.At) })
}

// Write writes all that was gathered, a few hundred records in each call of update.
func (g *Gathered) Write(update func(func(Mirror) error) error) error {
	steps := []func() error{
		func() error { return InBatches(update, g.Customers, WithNoResult(Mirror.Customer)) },
		func() error { return InBatches(update, g.Methods, WithNoResult(Mirror.Method)) },
		func() error { return InBatches(update, g.Read, WithNoResult(Mirror.Subscription)) },
		func() error { return InBatches(update, g.Waiting, Mirror.Waiting) },
		func() error { return InBatches(update, g.Movements, WithNoResult(Mirror.Movement)) },
	}
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// Conclude calls Mirror.Conclude for each subscription that was read.
func (g *Gathered) Conclude(update func(func(Mirror) error) error) error {
	return InBatches(update, g.Read, Mirror.Conclude)
}

// WithNoResult fits one of Mirror's methods to InBatches.
func WithNoResult[T, R any](write func(Mirror, T) (R, error)) func(Mirror, T) error {
	return func(m Mirror, item T) error {
		_, err := write(m, item)
		return err
	}
}

// InBatches writes some items, a few hundred in each call of update.
func InBatches[T any](update func(func(Mirror) error) error, items []T, write func(Mirror, T) error) error {
	const size = 200
	for batch := range slices.Chunk(items, size) {
		err := update(func(m Mirror) error {
			for _, item := range batch {
				if err := write(m, item); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}
