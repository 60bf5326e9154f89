package migrate

import (
	"fmt"
	"maps"
	"slices"
	"time"

	bolt "go.etcd.io/bbolt"
)

// flush returns once all that has been put is on disk.
func (s *state) flush() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for wanted := s.puts; s.committed < wanted; {
		if s.isCommitting {
			s.written.Wait()
			continue
		}
		s.isCommitting = true
		s.gather()
		err := s.commit()
		s.isCommitting = false
		s.written.Broadcast()
		if err != nil {
			return fmt.Errorf("write %s: %w", s.path, err)
		}
	}
	return nil
}

// gather keeps commits a moment apart, so that busy workers share each one. It lets go of mu meanwhile.
func (s *state) gather() {
	const apart = 4 * time.Millisecond
	wait := apart - time.Since(s.lastCommit)
	s.mu.Unlock()
	time.Sleep(wait)
	s.mu.Lock()
	s.lastCommit = time.Now()
}

// commit writes what is pending. It lets go of mu meanwhile.
func (s *state) commit() error {
	batch, puts := s.pending, s.puts
	s.writing = batch
	s.pending = map[string][]byte{}
	s.mu.Unlock()
	err := s.db.Update(func(tx *bolt.Tx) error { return writeBatch(tx, batch) })
	s.mu.Lock()
	s.writing = nil
	if err != nil {
		maps.Copy(batch, s.pending)
		s.pending = batch
		return err
	}
	s.committed = puts
	return nil
}

// flushIfMuch keeps memory flat where nothing has to be on disk yet.
func (s *state) flushIfMuch() error {
	const much = 1000
	s.mu.Lock()
	pending := len(s.pending)
	s.mu.Unlock()
	if pending < much {
		return nil
	}
	return s.flush()
}

func writeBatch(tx *bolt.Tx, batch map[string][]byte) error {
	bucket, err := tx.CreateBucketIfNotExists([]byte(stateFormat))
	if err != nil {
		return err
	}
	for _, key := range slices.Sorted(maps.Keys(batch)) {
		if err := bucket.Put([]byte(key), batch[key]); err != nil {
			return err
		}
	}
	return nil
}
