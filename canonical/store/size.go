package store

import (
	"hash/crc32"

	bolt "go.etcd.io/bbolt"
)

// A bucket's sequence counts the bytes of its records' JSON. bbolt rewrites the sequence with every
// change of the bucket, so the count costs no page. In a file that was written without the count it
// started from zero, so it may be too low, even negative, but never too high.

// RecordsExceed reports whether the records' JSON is known to have more than so many bytes. It reads none of it.
func (tx *Tx) RecordsExceed(limit int64) bool { return int64(tx.bucket.Sequence()) > limit }

// countBytes notes that a key's value has changed. Either value may be nil.
func countBytes(bucket *bolt.Bucket, key, before, after []byte) error {
	if key[0] != recordSpace {
		return nil
	}
	growth := documentSize(after) - documentSize(before)
	return bucket.SetSequence(bucket.Sequence() + uint64(growth))
}

// putNew adds a key that the bucket does not have.
func putNew(bucket *bolt.Bucket, key, value []byte) error {
	if err := bucket.Put(key, value); err != nil {
		return err
	}
	return countBytes(bucket, key, nil, value)
}

// documentSize skips what joinValue puts before the JSON. It is a guess for a damaged value.
func documentSize(value []byte) int {
	at := crc32.Size
	for at < len(value) && value[at] != 0 {
		at += 1 + int(value[at])
	}
	return max(0, len(value)-at-1)
}
