package migrate

import (
	"bytes"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"maps"
	"os"
	"runtime/debug"
	"slices"
	"sync"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/billbox/billbox/internal/live"
	"github.com/billbox/billbox/internal/quickjson"
)

// The state file is a bbolt database with one bucket. The JSON of header, Record and live.Intent is its format.
const (
	stateFormat  = "billbox-migration"
	stateVersion = 1

	headerKey = "header"
	// A record is under its place in the source's list, and its intents follow it.
	recordSpace = 'r'
	intentSpace = 'i'
)

// header says whose migration a state file is.
type header struct {
	Format  string   `json:"format"`
	Version int      `json:"version"`
	From    identity `json:"from"`
	To      identity `json:"to"`
	// Salt makes its references unlike any other migration's.
	Salt string `json:"salt"`
	// Planned says that a plan has been made to its end.
	Planned bool `json:"planned,omitzero"`
}

func newHeader(from, to identity) header {
	return header{Format: stateFormat, Version: stateVersion, From: from, To: to, Salt: rand.Text()}
}

// state is the state file. What is put reaches the disk with the next flush, in the order of its putting,
// and all who flush at one time share a commit.
type state struct {
	db   *bolt.DB
	path string
	// isNew says that this run has made the file.
	isNew bool

	mu      sync.Mutex
	pending map[string][]byte
	writing map[string][]byte // in the commit of the moment
	puts    uint64

	committing sync.Mutex
	committed  uint64
}

// openState locks the file for as long as it is open.
func openState(path string, mayCreate bool) (*state, error) {
	info, err := os.Stat(path)
	isNew := errors.Is(err, fs.ErrNotExist) || (err == nil && info.Size() == 0)
	if isNew && !mayCreate {
		return nil, fmt.Errorf("there is no state file %s; name the one that apply wrote with --state", path)
	}
	db, err := openBolt(path)
	switch {
	case errors.Is(err, bolterrors.ErrTimeout):
		return nil, fmt.Errorf("another billbox migrate is using %s; wait for it to end", path)
	case errors.As(err, new(*fs.PathError)):
		return nil, fmt.Errorf("--state: %w", err)
	case err != nil:
		return nil, notAStateFile(path)
	}
	return &state{db: db, path: path, isNew: isNew, pending: map[string][]byte{}}, nil
}

func openBolt(path string) (db *bolt.DB, err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true)) // a file that is cut short is mapped past its end
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("damaged: %v", cause)
		}
	}()
	return bolt.Open(path, 0o600, &bolt.Options{Timeout: 100 * time.Millisecond, FreelistType: bolt.FreelistMapType})
}

func notAStateFile(path string) error {
	return fmt.Errorf("%s is no state file of billbox migrate, or is damaged; check --state, or put a copy of the file back", path)
}

// header returns the zero header for a file that nothing has been written to.
func (s *state) header() (h header, err error) {
	var isEmpty bool
	err = s.db.View(func(tx *bolt.Tx) error {
		first, _ := tx.Cursor().First()
		isEmpty = first == nil
		if info, err := os.Stat(s.path); err != nil || info.Size() < tx.Size() {
			return notAStateFile(s.path)
		}
		return nil
	})
	if err != nil || isEmpty {
		return h, err
	}
	if _, err := s.get(headerKey, &h); err != nil || h.Format != stateFormat {
		return h, notAStateFile(s.path)
	}
	if h.Version > stateVersion {
		return h, fmt.Errorf("%s has format %d, and this billbox reads up to %d; use a newer billbox", s.path, h.Version, stateVersion)
	}
	return h, nil
}

func (s *state) put(key string, value any) {
	data, _ := quickjson.Marshal(value) // the stored types always encode
	s.mu.Lock()
	defer s.mu.Unlock()
	s.pending[key] = data
	s.puts++
}

func (s *state) get(key string, into any) (found bool, err error) {
	s.mu.Lock()
	data := s.pending[key]
	if data == nil {
		data = s.writing[key]
	}
	s.mu.Unlock()
	if data == nil {
		err = s.db.View(func(tx *bolt.Tx) error {
			if bucket := tx.Bucket([]byte(stateFormat)); bucket != nil {
				data = bytes.Clone(bucket.Get([]byte(key)))
			}
			return nil
		})
	}
	if data == nil {
		return false, err
	}
	if quickjson.Unmarshal(data, into) != nil {
		return false, notAStateFile(s.path)
	}
	return true, nil
}

// flush returns once all that has been put is on disk.
func (s *state) flush() error {
	s.mu.Lock()
	wanted := s.puts
	s.mu.Unlock()
	s.committing.Lock()
	defer s.committing.Unlock()
	if s.committed >= wanted {
		return nil
	}
	s.mu.Lock()
	batch, puts := s.pending, s.puts
	s.writing = batch
	s.pending = map[string][]byte{}
	s.mu.Unlock()

	err := s.db.Update(func(tx *bolt.Tx) error { return writeBatch(tx, batch) })

	s.mu.Lock()
	defer s.mu.Unlock()
	s.writing = nil
	if err != nil {
		maps.Copy(batch, s.pending)
		s.pending = batch
		return fmt.Errorf("write %s: %w", s.path, err)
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

// close removes a file that this run made and then wrote no plan to.
func (s *state) close(keep bool) error {
	err := errors.Join(s.flush(), s.db.Close())
	if s.isNew && !keep {
		return errors.Join(err, os.Remove(s.path))
	}
	return err
}

func recordKey(place uint64) string { return fmt.Sprintf("%c%010d", recordSpace, place) }

func (s *state) putRecord(r *Record) { s.put(recordKey(r.place), r) }

// saveRecord returns once a record is on disk.
func (s *state) saveRecord(r *Record) error {
	s.putRecord(r)
	return s.flush()
}

// record returns nil if there is none at a place. Places count from 1, with no gaps.
func (s *state) record(place uint64) (*Record, error) {
	r := &Record{place: place}
	found, err := s.get(recordKey(place), r)
	if !found {
		return nil, err
	}
	return r, nil
}

// records walks all of them, in the source's order.
func (s *state) records() iter.Seq2[*Record, error] {
	return func(yield func(*Record, error) bool) {
		for place := uint64(1); ; place++ {
			r, err := s.record(place)
			if (r == nil && err == nil) || !yield(r, err) || err != nil {
				return
			}
		}
	}
}

// journal keeps one operation's intents.
type journal struct {
	state  *state
	prefix string
}

func (j journal) Intent(name string) (intent live.Intent, err error) {
	_, err = j.state.get(j.prefix+name, &intent)
	return intent, err
}

func (j journal) Note(name string, intent live.Intent) { j.state.put(j.prefix+name, intent) }

func (j journal) Flush() error { return j.state.flush() }

// hasSent reports whether any of the operation's writes has been carried out, or may have been.
func (j journal) hasSent() (sent bool, err error) {
	if err := j.Flush(); err != nil {
		return false, err
	}
	err = j.state.db.View(func(tx *bolt.Tx) error {
		cursor := tx.Bucket([]byte(stateFormat)).Cursor()
		for key, value := cursor.Seek([]byte(j.prefix)); bytes.HasPrefix(key, []byte(j.prefix)); key, value = cursor.Next() {
			var intent live.Intent
			if err := json.Unmarshal(value, &intent); err != nil {
				return err
			}
			sent = sent || intent.State != live.NotSent
		}
		return nil
	})
	return sent, err
}
