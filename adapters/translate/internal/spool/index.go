package spool

import (
	"crypto/sha256"
	"encoding/binary"
	"os"
)

const (
	indexInMemory = 1 << 14 // keys
	firstTable    = 1 << 19 // slots
	tableGrowth   = 8

	digestSize = 16
	slotSize   = digestSize + 8 + 8
)

// Value is what an Index holds for a key. The zero Value is that of a key that was never set.
type Value struct {
	Place Place
	Flags uint64
}

type digest [digestSize]byte

// Index maps keys to values. The zero value is ready; Close it.
//
// Its first keys stay in memory and the rest go to hash tables in a file, each larger than the last, so that
// none is ever rebuilt. bbolt would do, but it maps its file into memory, which then grows with the input.
type Index struct {
	first  map[digest]Value
	file   *os.File
	tables []table
}

// table is a run of slots in the file, searched in order from a key's own. It is never more than half full.
type table struct {
	start, slots, used int64
}

// slot is a key's place in a table, with its value if it is there.
type slot struct {
	offset int64
	value  Value
	found  bool
}

// Get returns a key's value.
func (x *Index) Get(key string) (Value, error) {
	d := digestOf(key)
	if value, ok := x.first[d]; ok {
		return value, nil
	}
	s, err := x.find(d)
	return s.value, err
}

// Update changes a key's value.
func (x *Index) Update(key string, change func(*Value)) error {
	d := digestOf(key)
	if value, ok := x.first[d]; ok || len(x.first) < indexInMemory {
		if x.first == nil {
			x.first = map[digest]Value{}
		}
		change(&value)
		x.first[d] = value
		return nil
	}
	if err := x.makeRoom(); err != nil {
		return err
	}
	s, err := x.find(d)
	if err != nil {
		return err
	}
	if !s.found {
		x.tables[len(x.tables)-1].used++
	}
	change(&s.value)
	data := binary.BigEndian.AppendUint64(d[:], uint64(s.value.Place))
	_, err = x.file.WriteAt(binary.BigEndian.AppendUint64(data, s.value.Flags), s.offset)
	return err
}

func digestOf(key string) digest {
	sum := sha256.Sum256([]byte(key))
	return digest(sum[:digestSize])
}

// makeRoom sees to it that the last table can take one more key.
func (x *Index) makeRoom() (err error) {
	next := table{slots: firstTable}
	if len(x.tables) > 0 {
		last := x.tables[len(x.tables)-1]
		if last.used < last.slots/2 {
			return nil
		}
		next = table{start: last.start + last.slots, slots: last.slots * tableGrowth}
	} else if x.file, err = newScratchFile(); err != nil {
		return err
	}
	x.tables = append(x.tables, next)
	return x.file.Truncate((next.start + next.slots) * slotSize)
}

// find returns a key's slot, or else the free one that it would take in the last table.
func (x *Index) find(d digest) (s slot, err error) {
	for _, t := range x.tables {
		if s, err = x.search(t, d); s.found || err != nil {
			break
		}
	}
	return s, err
}

func (x *Index) search(t table, d digest) (slot, error) {
	data := make([]byte, slotSize)
	for i := int64(binary.BigEndian.Uint64(d[:]) % uint64(t.slots)); ; i = (i + 1) % t.slots {
		s := slot{offset: (t.start + i) * slotSize}
		if _, err := x.file.ReadAt(data, s.offset); err != nil {
			return s, err
		}
		switch digest(data[:digestSize]) {
		case digest{}:
			return s, nil
		case d:
			s.found = true
			s.value.Place = Place(binary.BigEndian.Uint64(data[digestSize:]))
			s.value.Flags = binary.BigEndian.Uint64(data[digestSize+8:])
			return s, nil
		}
	}
}

// Close removes the index's file.
func (x *Index) Close() error {
	file := x.file
	*x = Index{}
	return removeScratchFile(file)
}
