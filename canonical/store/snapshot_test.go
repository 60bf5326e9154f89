package store_test

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	bolt "go.etcd.io/bbolt"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
)

const manyCustomers = 3000

func anyRecord(canonical.Record) error { return nil }

// largeContents has some two megabytes, which are staged in several commits.
func largeContents(t *testing.T) (contents store.Contents) {
	t.Helper()
	s, sb := newSandbox(t)
	must(t, s.Update(sb, func(tx *store.Tx) (err error) {
		for range manyCustomers {
			if err := add(tx, strings.Repeat("x", 600), "listed"); err != nil {
				return err
			}
		}
		contents, err = tx.Export()
		return err
	}))
	return contents
}

// withOneCustomer returns a new database, its path and its sandbox.
func withOneCustomer(t *testing.T) (*store.Store, string, *store.Sandbox) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "test.db")
	s := openAt(t, path)
	sb := create(t, s, "test", nil)
	must(t, s.Update(sb, func(tx *store.Tx) error { return add(tx, "old") }))
	return s, path, sb
}

// wantNothingStaged closes the database to look into it.
func wantNothingStaged(t *testing.T, s *store.Store, path string) {
	t.Helper()
	must(t, s.Close())
	var buckets []string
	withBolt(func(tx *bolt.Tx) error {
		for err := range tx.Check() {
			t.Error(err)
		}
		return tx.ForEach(func(name []byte, _ *bolt.Bucket) error {
			buckets = append(buckets, string(name))
			return nil
		})
	})(t, path)
	if want := []string{"base/1", "billbox", "data/1", "sandboxes"}; !slices.Equal(buckets, want) {
		t.Errorf("the buckets are %q, want %q", buckets, want)
	}
}

func TestStagedContentsAreUnseenUntilInstalled(t *testing.T) {
	t.Parallel()
	s, path, sb := withOneCustomer(t)
	staged, err := s.Stage(sb, largeContents(t).Stream(), anyRecord)
	must(t, err)
	must(t, staged.Checkpoint())
	must(t, s.Update(sb, func(tx *store.Tx) error { return add(tx, "meanwhile") }))
	if got := names(t, s, sb); !slices.Equal(got, []string{"1 old", "2 meanwhile"}) {
		t.Fatalf("before the install it has %.3q", got)
	}

	must(t, staged.Install(sb))
	staged.Discard()
	for _, when := range []string{"installed", "reset"} {
		must(t, s.View(sb, (*store.Tx).Check))
		if got := len(names(t, s, sb)); got != manyCustomers {
			t.Errorf("%s, it has %d customers", when, got)
		}
		must(t, s.Reset(sb))
	}
	wantNothingStaged(t, s, path)
}

func TestContentsLeftStagedAreGoneAfterReopening(t *testing.T) {
	t.Parallel()
	s, path, sb := withOneCustomer(t)
	_, err := s.Stage(sb, largeContents(t).Stream(), anyRecord)
	must(t, err)
	must(t, s.Close())

	s = openAt(t, path)
	if got := names(t, s, sb); !slices.Equal(got, []string{"1 old"}) {
		t.Errorf("it has %.3q", got)
	}
	wantNothingStaged(t, s, path)
}

func TestRestoreThatIsRefusedLateLeavesNothing(t *testing.T) {
	t.Parallel()
	s, path, sb := withOneCustomer(t)
	contents := largeContents(t)
	refusal := errors.New("refused")
	refuseLast := func(record canonical.Record) error {
		if record.Header().Number == manyCustomers {
			return refusal
		}
		return nil
	}
	err := s.Restore(sb, contents, refuseLast, func(*store.Tx) error { return nil })
	if err == nil || !strings.Contains(err.Error(), "records.customer[2999]") {
		t.Errorf("a refused record gave %v", err)
	}
	if err := s.Restore(sb, contents, anyRecord, func(*store.Tx) error { return refusal }); !errors.Is(err, refusal) {
		t.Errorf("a refused whole gave %v", err)
	}
	if got := names(t, s, sb); !slices.Equal(got, []string{"1 old"}) {
		t.Errorf("it has %.3q", got)
	}
	wantNothingStaged(t, s, path)
}

func TestRecordsExceedFollowsEveryKindOfChange(t *testing.T) {
	t.Parallel()
	s, path, sb := withOneCustomer(t)
	wantExact := func(after string, sb *store.Sandbox) {
		t.Helper()
		must(t, s.View(sb, func(tx *store.Tx) error {
			contents, err := tx.Export()
			var size int64
			for _, document := range contents.Records[canonical.KindCustomer] {
				size += int64(len(document))
			}
			if tx.RecordsExceed(size) || !tx.RecordsExceed(size-1) {
				t.Errorf("after %s it does not count %d bytes", after, size)
			}
			return err
		}))
	}
	onFirst := func(change func(*store.Tx, *canonical.Customer) error) error {
		return s.Update(sb, func(tx *store.Tx) error {
			first, err := store.NewTable[canonical.Customer](tx, canonical.KindCustomer).Get(1)
			if err != nil {
				return err
			}
			return change(tx, first)
		})
	}
	wantExact("a create", sb)

	must(t, onFirst(func(tx *store.Tx, c *canonical.Customer) error {
		c.Origin = "a longer record"
		return tx.Put(c)
	}))
	wantExact("an edit", sb)
	wantExact("a fork", create(t, s, "fork", sb))

	if onFirst(func(tx *store.Tx, _ *canonical.Customer) error {
		return errors.Join(add(tx, "undone"), errors.New("refused"))
	}) == nil {
		t.Fatal("the write was not refused")
	}
	must(t, onFirst(func(tx *store.Tx, c *canonical.Customer) error { return tx.Delete(c) }))
	wantExact("a refusal and a delete", sb)

	staged, err := s.Stage(sb, largeContents(t).Stream(), anyRecord)
	must(t, err)
	must(t, staged.Checkpoint())
	must(t, staged.Install(sb))
	wantExact("a restore", sb)
	must(t, s.Reset(sb))
	wantExact("a reset", sb)

	must(t, s.Close())
	s = openAt(t, path)
	wantExact("a restart", sb)
}
