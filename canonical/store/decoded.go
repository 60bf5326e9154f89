package store

import (
	"bytes"
	"hash/maphash"
	"reflect"
	"slices"
	"sync/atomic"

	"github.com/billbox/billbox/internal/quickjson"
)

// These bound the cache's memory to a few megabytes.
const (
	decodedSlots   = 512
	largestDecoded = 2 << 10
)

// decodedCache spares the decoding of documents that are read again and again, such as a sandbox's
// clock or a plan. It is looked up by the document's own bytes, which the caller has just read in
// its transaction, so nothing in it can be stale and nothing needs to be invalidated.
type decodedCache struct {
	seed  maphash.Seed
	slots [decodedSlots]decodedSlot
}

type decodedSlot struct {
	held   atomic.Pointer[decoded]
	missed atomic.Uint64 // the hash of the last document that was not found here
}

// decoded never changes, and shares no memory with what callers are given.
type decoded struct {
	document   []byte
	value      reflect.Value // a struct
	references [][]int       // the fields of value that a plain copy would share
}

func (d *decoded) copyTo(target reflect.Value) {
	target.Set(d.value)
	for _, field := range d.references {
		unshare(target.FieldByIndex(field))
	}
}

func newDecodedCache() *decodedCache { return &decodedCache{seed: maphash.MakeSeed()} }

// decode is json.Unmarshal of a stored document.
func (tx *Tx) decode(document []byte, dst any) error {
	// Unmarshal merges into what dst holds already, which a copy would not.
	if target := reflect.Indirect(reflect.ValueOf(dst)); !target.CanSet() || !target.IsZero() {
		return quickjson.Unmarshal(document, dst)
	}
	return tx.decodeNew(document, dst)
}

// decodeNew is decode into a pointer to a zero value.
func (tx *Tx) decodeNew(document []byte, dst any) error {
	target := reflect.ValueOf(dst).Elem()
	if tx.cache == nil || len(document) > largestDecoded || target.Kind() != reflect.Struct {
		return quickjson.Unmarshal(document, dst)
	}
	hash := maphash.Bytes(tx.cache.seed, document)
	slot := &tx.cache.slots[hash%decodedSlots]
	known := slot.held.Load()
	if known != nil && known.value.Type() == target.Type() && bytes.Equal(known.document, document) {
		known.copyTo(target)
		return nil
	}
	if err := quickjson.Unmarshal(document, dst); err != nil {
		return err
	}
	// A document is kept only at its second reading, so that a long list does not pay for copies.
	if !tx.bucket.Writable() && slot.missed.Swap(hash) == hash {
		slot.held.Store(&decoded{document: bytes.Clone(document), value: deepCopy(target), references: referencesIn(target, nil)})
	}
	return nil
}

// referencesIn returns the paths to the fields of v in which unshare has something to do.
func referencesIn(v reflect.Value, path []int) (paths [][]int) {
	if !v.CanSet() {
		return nil
	}
	switch v.Kind() {
	case reflect.Struct:
		for i := range v.NumField() {
			paths = append(paths, referencesIn(v.Field(i), append(slices.Clip(path), i))...)
		}
	case reflect.Pointer, reflect.Interface, reflect.Slice, reflect.Map:
		if !v.IsNil() {
			paths = append(paths, path)
		}
	default:
	}
	return paths
}

func deepCopy(v reflect.Value) reflect.Value {
	copied := reflect.New(v.Type()).Elem()
	copied.Set(v)
	unshare(copied)
	return copied
}

// unshare gives v its own copy of all that it refers to. It passes over unexported fields: those of
// times and amounts are never changed in place.
func unshare(v reflect.Value) {
	switch kind := v.Kind(); {
	case !v.CanSet():
	case kind == reflect.Struct:
		for i := range v.NumField() {
			unshare(v.Field(i))
		}
	case kind == reflect.Pointer && !v.IsNil():
		v.Set(deepCopy(v.Elem()).Addr())
	case kind == reflect.Interface && !v.IsNil():
		v.Set(deepCopy(v.Elem()))
	case kind == reflect.Slice && !v.IsNil():
		unshareSlice(v)
	case kind == reflect.Map && !v.IsNil():
		members := reflect.MakeMapWithSize(v.Type(), v.Len())
		for member := v.MapRange(); member.Next(); {
			members.SetMapIndex(member.Key(), deepCopy(member.Value()))
		}
		v.Set(members)
	}
}

func unshareSlice(v reflect.Value) {
	if v.Type().Elem().Kind() == reflect.Uint8 {
		v.SetBytes(bytes.Clone(v.Bytes()))
		return
	}
	items := reflect.MakeSlice(v.Type(), v.Len(), v.Len())
	reflect.Copy(items, v)
	for i := range items.Len() {
		unshare(items.Index(i))
	}
	v.Set(items)
}
