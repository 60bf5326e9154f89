package store

import (
	"bytes"
	"errors"
	"path/filepath"
	"strconv"

	bolt "go.etcd.io/bbolt"

	"github.com/billbox/billbox/canonical"
)

// stagedPrefix starts the name of each bucket in which contents wait. Such a bucket holds buckets
// under the names that they are to take over, since bbolt can move a bucket but not rename it.
const stagedPrefix = "staged/"

// Staged is a sandbox's future contents. They are written in many small commits, where nothing else
// sees them, and take the place of the present ones in a single commit.
type Staged struct {
	store   *Store
	sandbox *Sandbox
	holder  []byte // the name of the bucket that they wait in; nil before the first commit and after the last
	bucket  []byte // the name of the bucket that they replace
}

// Folder returns the folder of the database's file, for scratch files that may be as large as a sandbox.
func (s *Store) Folder() string { return filepath.Dir(s.db.Path()) }

// Stage writes contents for a sandbox, in the current format, and changes nothing that can be seen.
// It refuses a record that is not sound, or that vet refuses. The caller must call Discard.
func (s *Store) Stage(sb *Sandbox, contents Stream, vet func(canonical.Record) error) (*Staged, error) {
	return s.stage(sb, sb.dataBucket(), contents, vet)
}

func (s *Store) stage(sb *Sandbox, bucket []byte, contents Stream, vet func(canonical.Record) error) (*Staged, error) {
	st := &Staged{store: s, sandbox: sb, bucket: bucket}
	err := contents.layOut(vet, st.put)
	if err == nil && contents.Format < formatVersion {
		err = st.upgrade()
	}
	if err != nil {
		st.Discard()
		return nil, err
	}
	return st, nil
}

func (st *Staged) put(batch []pair) error {
	holder := st.holder
	err := st.store.restructure(st.sandbox, func(btx *bolt.Tx) error {
		if holder == nil {
			serial, err := btx.Bucket([]byte(metaBucket)).NextSequence()
			if err != nil {
				return err
			}
			holder = strconv.AppendUint([]byte(stagedPrefix), serial, 10)
		}
		bucket, err := openStaged(btx, holder, st.bucket)
		if err != nil {
			return err
		}
		for _, p := range batch {
			if err := putNew(bucket, p.key, p.value); err != nil {
				return err
			}
		}
		return nil
	})
	if err == nil { // the serial of a commit that failed will be given again
		st.holder = holder
	}
	return err
}

// openStaged returns a bucket in a holder for writing, and creates both if need be.
func openStaged(btx *bolt.Tx, holder, name []byte) (*bolt.Bucket, error) {
	parent, err := btx.CreateBucketIfNotExists(holder)
	if err != nil {
		return nil, err
	}
	bucket, err := parent.CreateBucketIfNotExists(name)
	if err != nil {
		return nil, err
	}
	bucket.FillPercent = fillPercent
	return bucket, nil
}

func (st *Staged) begin(btx *bolt.Tx) (*Tx, error) {
	if st.holder == nil {
		return nil, errors.New("the staged contents have been installed or discarded")
	}
	bucket := btx.Bucket(st.holder).Bucket(st.bucket)
	bucket.FillPercent = fillPercent
	return &Tx{sandbox: st.sandbox, bucket: bucket}, nil
}

// View runs fn on the staged contents.
func (st *Staged) View(fn func(*Tx) error) error { return st.store.db.View(st.running(fn)) }

func (st *Staged) update(fn func(*Tx) error) error { return st.store.submit(st.running(fn)) }

func (st *Staged) running(fn func(*Tx) error) func(*bolt.Tx) error {
	return func(btx *bolt.Tx) error {
		tx, err := st.begin(btx)
		if err != nil {
			return err
		}
		return tx.attempt(fn)
	}
}

// Checkpoint makes the staged contents, once they are installed, the state that Reset returns to.
func (st *Staged) Checkpoint() error {
	for next := []byte{0}; next != nil; {
		err := st.store.submit(func(btx *bolt.Tx) error {
			tx, err := st.begin(btx)
			if err != nil {
				return err
			}
			base, err := openStaged(btx, st.holder, st.sandbox.baseBucket())
			if err == nil {
				next, err = copyBatch(base, tx.bucket, next)
			}
			return spoil(err)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// copyBatch copies some pairs, from a key on, and returns the key to go on from, or nil at the end.
func copyBatch(target, source *bolt.Bucket, from []byte) ([]byte, error) {
	cursor := source.Cursor()
	key, value := cursor.Seek(from)
	for size := 0; key != nil && size < batchSize; key, value = cursor.Next() {
		if err := putNew(target, key, value); err != nil {
			return nil, err
		}
		size += len(key) + len(value)
	}
	return bytes.Clone(key), nil
}

// Install puts the staged contents in place of the sandbox's own, and stores its settings as sb has them.
func (st *Staged) Install(sb *Sandbox) error {
	if st.holder == nil || sb.Serial != st.sandbox.Serial {
		return errors.New("nothing is staged for this sandbox")
	}
	err := st.store.restructure(sb, func(btx *bolt.Tx) error {
		if err := st.moveIntoPlace(btx); err != nil {
			return err
		}
		return putSandbox(btx, sb)
	})
	if err == nil {
		st.holder = nil
	}
	return err
}

// moveIntoPlace needs a transaction that has not written to the staged buckets: bbolt would move them without the changes.
func (st *Staged) moveIntoPlace(btx *bolt.Tx) error {
	holder := btx.Bucket(st.holder)
	for _, name := range [][]byte{st.sandbox.dataBucket(), st.sandbox.baseBucket()} {
		if holder.Bucket(name) == nil {
			continue
		}
		if err := btx.DeleteBucket(name); err != nil {
			return err
		}
		if err := btx.MoveBucket(name, holder, nil); err != nil {
			return err
		}
	}
	return btx.DeleteBucket(st.holder)
}

// Discard deletes the contents unless they were installed. If it cannot, the next Open does.
func (st *Staged) Discard() {
	if st.holder == nil {
		return
	}
	_ = st.store.submit(func(btx *bolt.Tx) error { return spoil(btx.DeleteBucket(st.holder)) })
	st.holder = nil
}

// discardAllStaged writes only if there is something to delete. It may fail, so that a server
// starts on a full disk: nothing reads what is left.
func discardAllStaged(db *bolt.DB) {
	var holders [][]byte
	_ = db.View(func(btx *bolt.Tx) error {
		cursor := btx.Cursor()
		for name, _ := cursor.Seek([]byte(stagedPrefix)); bytes.HasPrefix(name, []byte(stagedPrefix)); name, _ = cursor.Next() {
			holders = append(holders, bytes.Clone(name))
		}
		return nil
	})
	for _, name := range holders {
		_ = db.Update(func(btx *bolt.Tx) error { return btx.DeleteBucket(name) })
	}
}
