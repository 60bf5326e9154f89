package migrate

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"os"
	"runtime/debug"
	"strings"
	"sync"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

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

	mu        sync.Mutex
	pending   map[string][]byte
	writing   map[string][]byte // in the commit of the moment
	puts      uint64
	committed uint64 // how many of the puts are on disk

	isCommitting bool
	lastCommit   time.Time
	written      sync.Cond // told when a commit ends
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
	s := &state{db: db, path: path, isNew: isNew, pending: map[string][]byte{}}
	s.written.L = &s.mu
	return s, nil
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

// keysUnder returns the keys that start with a prefix, whether or not they are on disk yet. One may be repeated.
func (s *state) keysUnder(prefix string) (keys []string, err error) {
	s.mu.Lock() // memory comes first, since a key moves from there to the file
	for _, held := range []map[string][]byte{s.pending, s.writing} {
		for key := range held {
			if strings.HasPrefix(key, prefix) {
				keys = append(keys, key)
			}
		}
	}
	s.mu.Unlock()
	err = s.db.View(func(tx *bolt.Tx) error {
		bucket := tx.Bucket([]byte(stateFormat))
		if bucket == nil {
			return nil
		}
		cursor := bucket.Cursor()
		for key, _ := cursor.Seek([]byte(prefix)); bytes.HasPrefix(key, []byte(prefix)); key, _ = cursor.Next() {
			keys = append(keys, string(key))
		}
		return nil
	})
	return keys, err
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
