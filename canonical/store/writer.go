package store

import (
	"errors"
	"fmt"
	"slices"

	bolt "go.etcd.io/bbolt"
)

// maxBatch bounds the writes that share a commit.
const maxBatch = 256

// write is one caller's change. If apply fails it has left the transaction as it found it, unless
// its error is a spoiled.
type write struct {
	apply func(*bolt.Tx) error
	err   error
	leads chan bool // true when it is at the head of the queue; closed when it has been answered
}

// spoiled is a failure that could not be undone, so that nothing in its batch may be committed.
type spoiled struct{ error }

func spoil(err error) error {
	if err == nil {
		return nil
	}
	return spoiled{err}
}

// submit queues a write and returns once it is committed. The writer at the head of the queue
// commits for all behind it. That needs no timer, since writes queue up by themselves while the
// disk is busy, and a lone writer waits for nobody.
func (s *Store) submit(apply func(*bolt.Tx) error) error {
	w := &write{apply: apply, leads: make(chan bool, 1)}
	s.mu.Lock()
	s.queue = append(s.queue, w)
	first := len(s.queue) == 1
	s.mu.Unlock()
	if first || <-w.leads {
		s.lead(w)
	}
	return w.err
}

func (s *Store) lead(first *write) {
	batch, err := []*write{first}, errors.New("the commit was abandoned")
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v", cause)
		}
		s.finish(batch, err)
	}()
	err = s.commit(&batch)
}

// commit applies the batch, adding to it whatever is queued meanwhile.
func (s *Store) commit(batch *[]*write) error {
	tx, err := s.db.Begin(true)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // after a commit there is nothing to roll back
	changed := false
	for i := 0; i < len(*batch); i++ {
		w := (*batch)[i]
		w.err = w.apply(tx)
		if errors.As(w.err, new(spoiled)) {
			return w.err
		}
		changed = changed || w.err == nil
		s.mu.Lock()
		*batch = s.queue[:min(len(s.queue), maxBatch)]
		s.mu.Unlock()
	}
	if !changed {
		return nil
	}
	s.headroom.extend(tx)
	return tx.Commit()
}

// finish answers a batch's writers, and hands the lead to the next in the queue.
func (s *Store) finish(batch []*write, failure error) {
	for _, w := range batch {
		if failure != nil {
			// A refusal may rest on a change that was lost, so it is withdrawn as well.
			w.err = fmt.Errorf("write to the database: %s", failure.Error())
		}
		close(w.leads)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.queue = slices.Delete(s.queue, 0, len(batch)); len(s.queue) > 0 {
		s.queue[0].leads <- true
	}
}
