package store_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func openAt(t *testing.T, path string) *store.Store {
	t.Helper()
	s, err := store.Open(path)
	must(t, err)
	t.Cleanup(func() { must(t, s.Close()) })
	return s
}

func create(t *testing.T, s *store.Store, name string, from *store.Sandbox) *store.Sandbox {
	t.Helper()
	sb := &store.Sandbox{Name: name, Key: name}
	must(t, s.Create(sb, from, func(*store.Tx) error { return nil }))
	return sb
}

// newSandbox checks the sandbox's consistency when the test ends.
func newSandbox(t *testing.T) (*store.Store, *store.Sandbox) {
	t.Helper()
	s := openAt(t, filepath.Join(t.TempDir(), "test.db"))
	sb := create(t, s, "test", nil)
	t.Cleanup(func() { must(t, s.View(sb, (*store.Tx).Check)) })
	return s, sb
}

func add(tx *store.Tx, name string, lists ...string) error {
	c := &canonical.Customer{Meta: canonical.Meta{Lists: lists}, Status: canonical.CustomerActive, Name: name}
	if err := tx.Identify(c); err != nil {
		return err
	}
	return tx.Put(c)
}

func customers(tx *store.Tx) store.Table[canonical.Customer] {
	return store.NewTable[canonical.Customer](tx, canonical.KindCustomer)
}

func names(t *testing.T, s *store.Store, sb *store.Sandbox) (all []string) {
	t.Helper()
	must(t, s.View(sb, func(tx *store.Tx) error {
		page, err := customers(tx).Page(store.Query{}, 0, -1)
		for _, c := range page {
			all = append(all, fmt.Sprint(c.Number, " ", c.Name))
		}
		return err
	}))
	return all
}

func TestRecordsSurviveReopening(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "test.db")
	s := openAt(t, path)
	must(t, s.Update(create(t, s, "test", nil), func(tx *store.Tx) error { return add(tx, "kept") }))
	must(t, s.Close())

	s = openAt(t, path)
	all, err := s.Sandboxes()
	must(t, err)
	if got := names(t, s, all[0]); !slices.Equal(got, []string{"1 kept"}) {
		t.Errorf("got %q", got)
	}
}

func TestFailedWriteSpoilsNoOtherAndLeavesNoTrace(t *testing.T) {
	t.Parallel()
	s, sb := newSandbox(t)
	var writers sync.WaitGroup
	for i := range 90 {
		writers.Go(func() {
			err := s.Update(sb, func(tx *store.Tx) error {
				if err := add(tx, []string{"good", "refused", "panicked"}[i%3], "all"); err != nil || i%3 == 0 {
					return err
				}
				if i%3 == 1 {
					return errors.New("refused")
				}
				panic("a bug")
			})
			if (err == nil) != (i%3 == 0) {
				t.Errorf("write %d: %v", i, err)
			}
		})
	}
	writers.Wait()
	var want []string
	for n := range 30 {
		want = append(want, fmt.Sprint(n+1, " good"))
	}
	if got := names(t, s, sb); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestRandomWritesAgreeWithASimpleModel(t *testing.T) {
	t.Parallel()
	s, sb := newSandbox(t)
	random := rand.New(rand.NewPCG(3, 4))
	var listed []canonical.Number // the model: the customers in the list
	for round := range 20 {
		next := slices.Clone(listed)
		abandon := random.IntN(4) == 0
		err := s.Update(sb, func(tx *store.Tx) error {
			for range 60 {
				c := &canonical.Customer{Meta: canonical.Meta{Lists: []string{"list"}}, Status: canonical.CustomerActive}
				if len(next) == 0 || random.IntN(3) > 0 {
					must(t, errors.Join(tx.Identify(c), tx.Put(c)))
					next = append(next, c.Number)
					continue
				}
				i := random.IntN(len(next))
				c, err := customers(tx).Get(next[i])
				must(t, err)
				if c.Lists = nil; random.IntN(2) == 0 {
					must(t, tx.Put(c))
				} else {
					must(t, tx.Delete(c))
				}
				next = slices.Delete(next, i, i+1)
			}
			if abandon {
				return errors.New("abandoned")
			}
			return nil
		})
		if err == nil {
			listed = next
		}
		must(t, s.View(sb, func(tx *store.Tx) error {
			index := store.InList("list")
			backward := slices.Collect(customers(tx).Numbers(store.Query{Index: index, Backward: true}))
			slices.Reverse(backward)
			if !slices.Equal(slices.Collect(customers(tx).Numbers(store.Query{Index: index})), listed) ||
				!slices.Equal(backward, listed) || customers(tx).Count(index) != len(listed) {
				t.Fatalf("round %d: the list differs from %v", round, listed)
			}
			return nil
		}))
	}
}

func TestForkGoesItsOwnWayAndResetsToItsBeginning(t *testing.T) {
	t.Parallel()
	s, original := newSandbox(t)
	must(t, s.Update(original, func(tx *store.Tx) error { return add(tx, "shared") }))
	fork := create(t, s, "fork", original)
	must(t, s.Update(fork, func(tx *store.Tx) error { return add(tx, "forked") }))
	if a, b := names(t, s, original), names(t, s, fork); len(a) != 1 || !slices.Equal(b, []string{"1 shared", "2 forked"}) {
		t.Errorf("got %q and %q", a, b)
	}
	must(t, s.Reset(fork))
	if got := names(t, s, fork); !slices.Equal(got, []string{"1 shared"}) {
		t.Errorf("after a reset: %q", got)
	}
	must(t, s.Drop(fork))
	if err := s.Update(fork, func(tx *store.Tx) error { return add(tx, "late") }); !canonical.IsNotFound(err) {
		t.Errorf("a write to a deleted sandbox gave %v", err)
	}
}

func TestNumbersContinueAboveOneThatWasAskedFor(t *testing.T) {
	t.Parallel()
	s, sb := newSandbox(t)
	must(t, s.Update(sb, func(tx *store.Tx) error {
		c := &canonical.Customer{Meta: canonical.Meta{Number: 77}, Status: canonical.CustomerActive, Name: "asked"}
		return errors.Join(tx.Identify(c), tx.Put(c), add(tx, "next"))
	}))
	if got := names(t, s, sb); !slices.Equal(got, []string{"77 asked", "78 next"}) {
		t.Errorf("got %q", got)
	}
}

func TestBackwardWalkPassesLeavesThatItsTransactionEmptied(t *testing.T) {
	t.Parallel()
	s, sb := newSandbox(t)
	must(t, s.Update(sb, func(tx *store.Tx) (err error) {
		for range 1000 {
			err = errors.Join(err, add(tx, "a"))
		}
		return err
	}))
	must(t, s.Update(sb, func(tx *store.Tx) (err error) {
		for n := canonical.Number(500); n < 600; n++ {
			err = errors.Join(err, tx.Delete(&canonical.Customer{Meta: canonical.Meta{Number: n}}))
		}
		if found := len(slices.Collect(customers(tx).Numbers(store.Query{Backward: true}))); found != 900 {
			t.Errorf("found %d of 900", found)
		}
		return err
	}))
}

// Lone writes are those for which zeros are written ahead of the database's end.
func TestLoneWritesAcrossGrowthsOfTheFileAreAllKept(t *testing.T) {
	t.Parallel()
	const small, large = 3 << 10, 400 << 10
	s, path, sb := withOneCustomer(t)
	want := []string{"1 old"}
	for i := range 400 {
		name := strings.Repeat("x", small)
		if i%150 == 149 {
			name = strings.Repeat("y", large)
		}
		must(t, s.Update(sb, func(tx *store.Tx) error { return add(tx, name) }))
		want = append(want, fmt.Sprint(i+2, " ", name))
	}
	wantNothingStaged(t, s, path)
	if got := names(t, openAt(t, path), sb); !slices.Equal(got, want) {
		t.Errorf("after reopening it has %d customers, or other ones than the %d written", len(got), len(want))
	}
}
