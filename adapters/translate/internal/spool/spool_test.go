package spool

import (
	"bytes"
	"fmt"
	"io"
	"strconv"
	"strings"
	"testing"
)

func TestALogGivesBackWhatOutgrewItsMemoryAndKeepsItUnreadable(t *testing.T) {
	t.Parallel()
	const entries, card = 3000, "4111111111111111"
	entry := func(i int) string { return strings.Repeat(card+strconv.Itoa(i), i%90) }
	var log Log
	t.Cleanup(func() { _ = log.Close() })
	for i := range entries {
		if err := log.Append([]byte(entry(i))); err != nil {
			t.Fatal(err)
		}
	}
	var place Place
	for i := range entries {
		got, next, err := log.Read(place)
		if err != nil || string(got) != entry(i) {
			t.Fatalf("entry %d is %.40q, %v", i, got, err)
		}
		place = next
	}
	stored, err := io.ReadAll(io.NewSectionReader(log.file, 0, int64(place)))
	if err != nil || place != log.End() || len(stored) < 2*logInMemory || bytes.Contains(stored, []byte(card)) {
		t.Errorf("%v: the file has %d bytes, and a card number: %t", err, len(stored), bytes.Contains(stored, []byte(card)))
	}
}

func TestAnIndexFindsEveryKeyInMemoryAndInEachTable(t *testing.T) {
	t.Parallel()
	const keys = indexInMemory + 500
	file, err := newScratchFile()
	if err == nil {
		err = file.Truncate(16 * slotSize)
	}
	if err != nil {
		t.Fatal(err)
	}
	index := Index{file: file, tables: []table{{slots: 16}}} // so small that two more follow
	t.Cleanup(func() { _ = index.Close() })
	for round := range 2 {
		for i := range keys {
			err := index.Update(fmt.Sprint("key ", i), func(v *Value) {
				v.Place += Place(i)
				v.Flags |= 1 << round
			})
			if err != nil {
				t.Fatal(err)
			}
		}
	}
	for i := range keys + 100 {
		want := Value{Place: Place(2 * i), Flags: 3}
		if i >= keys {
			want = Value{}
		}
		if got, err := index.Get(fmt.Sprint("key ", i)); got != want || err != nil {
			t.Fatalf("key %d has %+v, %v; want %+v", i, got, err, want)
		}
	}
	if len(index.first) != indexInMemory || len(index.tables) != 3 {
		t.Errorf("%d keys are in memory, and there are %d tables", len(index.first), len(index.tables))
	}
}
