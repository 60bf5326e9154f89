package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime/debug"
	"strconv"

	bolt "go.etcd.io/bbolt"
)

// inspect decides, without writing, whether an existing file may be opened.
func inspect(path string) error {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return openError(path, err)
	case info.IsDir():
		return fmt.Errorf("%s is a folder; name a file for the database", path)
	case info.Size() == 0:
		return nil
	}

	// After a crash bbolt finds the free pages by a walk of its own, so the records are read first.
	if err := inspectPages(path, info.Size(), false); err != nil {
		return err
	}
	return inspectPages(path, info.Size(), true)
}

// inspectPages reads either the records or the list of free pages.
func inspectPages(path string, size int64, freePages bool) (err error) {
	// bbolt trusts its pages: a damaged one ends in a panic or a read outside the map.
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = openError(path, fmt.Errorf("%v", cause))
		}
	}()
	db, err := bolt.Open(path, 0o600, &bolt.Options{ReadOnly: true, PreLoadFreelist: freePages, Timeout: lockTimeout})
	if err != nil {
		return openError(path, err)
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	return db.View(func(tx *bolt.Tx) error {
		if freePages {
			return nil
		}
		if tx.Size() > size {
			return openError(path, errors.New("the file is cut short"))
		}
		if first, _ := tx.Cursor().First(); first == nil {
			return nil // created, but stopped before it was marked
		}
		if err := checkFormat(tx, path); err != nil {
			return err
		}
		if err := checkSums(tx); err != nil {
			return openError(path, err)
		}
		return nil
	})
}

func checkFormat(tx *bolt.Tx, path string) error {
	meta := tx.Bucket([]byte(metaBucket))
	if meta == nil || tx.Bucket([]byte(sandboxesBucket)) == nil {
		return openError(path, errors.New("it holds another program's data"))
	}
	version, err := strconv.Atoi(string(meta.Get([]byte(formatKey))))
	switch {
	case err != nil || version < 1:
		return openError(path, errors.New("it has no format version"))
	case version > formatVersion:
		return fmt.Errorf("database %s has format version %d, newer than this billbox reads (%d); upgrade billbox. It was left untouched",
			path, version, formatVersion)
	}
	return nil
}

// checkSums walks every page of every sandbox, and verifies each record's checksum.
func checkSums(tx *bolt.Tx) error {
	sandboxes, err := readSandboxes(tx)
	if err != nil {
		return err
	}
	for _, sb := range sandboxes {
		for _, name := range [][]byte{sb.dataBucket(), sb.baseBucket()} {
			bucket := tx.Bucket(name)
			if bucket == nil {
				return fmt.Errorf("the records of sandbox %s are missing", sb.Name)
			}
			err := bucket.ForEach(func(key, value []byte) error {
				if key[0] != recordSpace {
					return nil
				}
				_, err := documentOf(value)
				return err
			})
			if err != nil {
				return fmt.Errorf("sandbox %s: %w", sb.Name, err)
			}
		}
	}
	return nil
}
