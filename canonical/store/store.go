// Package store keeps sandboxes and their records in one bbolt file.
//
// Every write goes through one queue. Whatever is in it is committed in one transaction before any
// of the writers is answered. A write that fails is undone alone.
//
// Programs are not meant to import this package. It is exported because it was released so, and stays compatible.
package store

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"strconv"
	"sync"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// formatVersion changes only together with a migration from every earlier one.
const formatVersion = 2

// The buckets that every database has. Each sandbox adds two: see Sandbox.
const (
	metaBucket      = "billbox"
	sandboxesBucket = "sandboxes"
	formatKey       = "format"
)

// Store is an open database.
type Store struct {
	db      *bolt.DB
	cleanup string // a temporary file to remove on Close
	cache   *decodedCache

	// Only the writer that leads uses these.
	spareUndo []pair // the last write's log, emptied
	headroom  headroom

	mu    sync.Mutex
	queue []*write // those being committed, then those that wait
}

// Open opens the database at path, or creates it. A file that is in use, damaged, foreign or of a
// newer format is refused and left as it is.
func Open(path string) (*Store, error) {
	if err := inspect(path); err != nil {
		return nil, err
	}
	return open(path, false)
}

// OpenEphemeral opens a database that is not synced to disk and is gone after Close.
func OpenEphemeral() (*Store, error) {
	file, err := os.CreateTemp("", "billbox-*.db")
	if err != nil {
		return nil, fmt.Errorf("create a temporary database: %w", err)
	}
	if err := file.Close(); err != nil {
		return nil, err
	}
	s, err := open(file.Name(), true)
	// Where an open file can be removed, even a killed process leaves nothing behind.
	if os.Remove(file.Name()) != nil && err == nil {
		s.cleanup = file.Name()
	}
	return s, err
}

func open(path string, ephemeral bool) (*Store, error) {
	s := &Store{cache: newDecodedCache()}
	options := &bolt.Options{
		Timeout: lockTimeout, FreelistType: bolt.FreelistMapType, NoStatistics: true, OpenFile: s.headroom.openFile,
		// Writing the list of free pages with each commit would make every write pay for a large
		// sandbox that was deleted. Close writes it, and after a crash bbolt works it out again.
		NoFreelistSync: true,
		NoSync:         ephemeral, NoGrowSync: ephemeral,
	}
	// Growing the map waits for every reader, so start with room. On Windows it would take disk.
	if runtime.GOOS != "windows" {
		options.InitialMmapSize = 128 << 20
	}
	db, err := bolt.Open(path, 0o600, options)
	if err != nil {
		return nil, openError(path, err)
	}
	db.AllocSize = 1 << 20
	if err := initialise(db); err != nil {
		return nil, errors.Join(fmt.Errorf("set up database %s: %w", path, err), db.Close())
	}
	s.db = db
	if err := upgradeDatabase(db); err != nil {
		err = fmt.Errorf("bring database %s to format %d: %w; its records were left as they were", path, formatVersion, err)
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// lockTimeout is as good as no wait; zero would make bbolt wait for ever.
const lockTimeout = time.Millisecond

func openError(path string, err error) error {
	switch {
	case errors.Is(err, bolterrors.ErrTimeout):
		return fmt.Errorf("database %s is in use by another process; stop that one or name another file", path)
	case errors.As(err, new(*os.PathError)):
		return fmt.Errorf("cannot open the database: %w", err)
	default:
		return fmt.Errorf("%s is not a billbox database, or is damaged (%w); it was left untouched", path, err)
	}
}

// initialise marks a new database. One that is marked already is not written to.
func initialise(db *bolt.DB) error {
	marked := false
	err := db.View(func(tx *bolt.Tx) error {
		marked = tx.Bucket([]byte(metaBucket)) != nil
		return nil
	})
	if err != nil || marked {
		return err
	}
	return db.Update(func(tx *bolt.Tx) error {
		if _, err := tx.CreateBucket([]byte(sandboxesBucket)); err != nil {
			return err
		}
		meta, err := tx.CreateBucket([]byte(metaBucket))
		if err != nil {
			return err
		}
		return meta.Put([]byte(formatKey), []byte(strconv.Itoa(formatVersion)))
	})
}

// Close waits for the transactions in progress and closes the file. Later ones fail.
func (s *Store) Close() error {
	err := errors.Join(s.saveFreePages(), s.db.Close())
	if s.cleanup != "" {
		err = errors.Join(err, os.RemoveAll(s.cleanup))
	}
	return err
}

// saveFreePages spares the next Open a walk of the whole file. bbolt reads the option only under
// its writer's lock.
func (s *Store) saveFreePages() error {
	if s.db.NoSync {
		return nil // it will not be opened again
	}
	err := s.db.Update(func(*bolt.Tx) error {
		s.db.NoFreelistSync = false
		return nil
	})
	if errors.Is(err, bolterrors.ErrDatabaseNotOpen) {
		return nil
	}
	return err
}

// View runs fn on a consistent view of a sandbox.
func (s *Store) View(sb *Sandbox, fn func(*Tx) error) error {
	return s.db.View(func(btx *bolt.Tx) error {
		tx, err := begin(btx, sb)
		if err != nil {
			return err
		}
		tx.cache = s.cache
		return fn(tx)
	})
}

// Update runs fn once and returns when its changes are on disk. If fn fails, nothing has changed.
// Other writers wait while fn runs, so it must not wait for them or for the network.
func (s *Store) Update(sb *Sandbox, fn func(*Tx) error) error {
	return s.submit(func(btx *bolt.Tx) error {
		tx, err := begin(btx, sb)
		if err != nil {
			return err
		}
		tx.cache = s.cache
		tx.undo = s.spareUndo
		defer s.takeBackUndo(tx)
		return tx.attempt(fn)
	})
}

// takeBackUndo keeps a finished write's log for the next, so that it is not grown anew for each.
func (s *Store) takeBackUndo(tx *Tx) {
	const longestKept = 1 << 14
	s.spareUndo = nil
	if cap(tx.undo) <= longestKept {
		clear(tx.undo)
		s.spareUndo = tx.undo[:0]
	}
	tx.undo = nil
}
