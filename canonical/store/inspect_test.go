package store_test

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	bolt "go.etcd.io/bbolt"

	"github.com/billbox/billbox/canonical/store"
)

// soundDatabase returns the path of a closed database with enough records to fill many pages.
func soundDatabase(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "test.db")
	s := openAt(t, path)
	must(t, s.Update(create(t, s, "test", nil), func(tx *store.Tx) (err error) {
		for i := 0; i < 500 && err == nil; i++ {
			err = add(tx, "recognisable")
		}
		return err
	}))
	must(t, s.Close())
	return path
}

func rewrite(edit func([]byte) []byte) func(*testing.T, string) {
	return func(t *testing.T, path string) {
		data, err := os.ReadFile(path)
		must(t, err)
		must(t, os.WriteFile(path, edit(data), 0o600))
	}
}

func withBolt(edit func(*bolt.Tx) error) func(*testing.T, string) {
	return func(t *testing.T, path string) {
		db, err := bolt.Open(path, 0o600, nil)
		must(t, err)
		must(t, db.Update(edit))
		must(t, db.Close())
	}
}

func TestUnsoundDatabaseIsRefusedAndLeftUntouched(t *testing.T) {
	t.Parallel()
	page := os.Getpagesize()
	for name, tc := range map[string]struct {
		spoil func(*testing.T, string)
		want  string
	}{
		"a text file":  {rewrite(func([]byte) []byte { return []byte("notes\n") }), "not a billbox database"},
		"cut short":    {rewrite(func(data []byte) []byte { return data[:6*page] }), "damaged"},
		"zeroed pages": {rewrite(func(data []byte) []byte { clear(data[2*page:]); return data }), "damaged"},
		"a changed byte": {rewrite(func(data []byte) []byte {
			return bytes.Replace(data, []byte("recognisable"), []byte("recognizable"), 1)
		}), "checksum"},
		"another program's": {withBolt(func(tx *bolt.Tx) error { return tx.DeleteBucket([]byte("billbox")) }), "another program"},
		"newer": {withBolt(func(tx *bolt.Tx) error {
			return tx.Bucket([]byte("billbox")).Put([]byte("format"), []byte("999"))
		}), "upgrade billbox"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := soundDatabase(t)
			tc.spoil(t, path)
			before, err := os.ReadFile(path)
			must(t, err)
			if _, err := store.Open(path); err == nil || !strings.Contains(err.Error(), tc.want) || strings.Contains(err.Error(), "\n") {
				t.Errorf("got %v, want one line with %q", err, tc.want)
			}
			if after, err := os.ReadFile(path); err != nil || !bytes.Equal(before, after) {
				t.Errorf("the file changed (%v)", err)
			}
		})
	}
}

func TestDatabaseInUseIsRefused(t *testing.T) {
	t.Parallel()
	path := soundDatabase(t)
	openAt(t, path)
	if _, err := store.Open(path); err == nil || !strings.Contains(err.Error(), "in use") {
		t.Errorf("got %v", err)
	}
}

func TestCheckFindsAnIndexThatIsOutOfStep(t *testing.T) {
	t.Parallel()
	for want, edit := range map[string]func(*bolt.Bucket) error{
		"belongs to no record": func(b *bolt.Bucket) error { return b.Put([]byte("istray"), []byte{}) },
		"the count":            func(b *bolt.Bucket) error { return b.Delete([]byte("rcustomer\x00\x00\x00\x00\x07")) },
		"is missing":           func(b *bolt.Bucket) error { return b.Delete([]byte("acustomer\x00\x00")) },
	} {
		path := soundDatabase(t)
		withBolt(func(tx *bolt.Tx) error { return edit(tx.Bucket([]byte("data/1"))) })(t, path)
		s := openAt(t, path)
		all, err := s.Sandboxes()
		must(t, err)
		if err := s.View(all[0], (*store.Tx).Check); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
