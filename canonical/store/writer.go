package store

import (
	"errors"
	"fmt"

	bolt "go.etcd.io/bbolt"
)

// maxBatch bounds the writes that share a commit.
const maxBatch = 256

// write is one caller's change. If apply fails it has left the transaction as it found it, unless
// its error is a spoiled.
type write struct {
	apply func(*bolt.Tx) error
	err   error
	done  chan struct{}
}

// spoiled is a failure that could not be undone, so that nothing in its batch may be committed.
type spoiled struct{ error }

func spoil(err error) error {
	if err == nil {
		return nil
	}
	return spoiled{err}
}

func (s *Store) submit(apply func(*bolt.Tx) error) error {
	w := &write{apply: apply, done: make(chan struct{})}
	s.closing.RLock()
	if s.closed {
		s.closing.RUnlock()
		return errClosed
	}
	s.queue <- w
	s.closing.RUnlock()
	<-w.done
	return w.err
}

// writeLoop needs no timer: writes queue up by themselves while the disk is busy with a commit.
func (s *Store) writeLoop() {
	defer close(s.drained)
	for first := range s.queue {
		batch := []*write{first}
		if err := s.commit(&batch); err != nil {
			// A refusal may rest on a change that was lost, so it is withdrawn as well.
			for _, w := range batch {
				w.err = fmt.Errorf("write to the database: %w", err)
			}
		}
		for _, w := range batch {
			close(w.done)
		}
	}
}

// commit applies the batch, adding to it whatever is queued meanwhile.
func (s *Store) commit(batch *[]*write) (err error) {
	tx, err := s.db.Begin(true)
	if err != nil {
		return err
	}
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v", cause)
		}
		_ = tx.Rollback() // after a commit there is nothing to roll back
	}()
	changed := false
	for i := 0; i < len(*batch); i++ {
		w := (*batch)[i]
		w.err = w.apply(tx)
		if errors.As(w.err, new(spoiled)) {
			return w.err
		}
		changed = changed || w.err == nil
		if len(s.queue) > 0 && len(*batch) < maxBatch {
			*batch = append(*batch, <-s.queue)
		}
	}
	if !changed {
		return nil
	}
	return tx.Commit()
}
