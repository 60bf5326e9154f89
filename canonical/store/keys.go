package store

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"time"

	"github.com/billbox/billbox/canonical"
)

// A sandbox is one flat bucket, so that copying it is a loop. The first byte of a key says what it
// holds. The small, often changed spaces sort together and share a page.
const (
	countSpace    = 'a' // kind, index: the size of a kind or of a list
	sequenceSpace = 'b' // name: the last number given
	stateSpace    = 'c' // name: JSON
	dueSpace      = 'd' // time, rank, number: billing work
	awaitedSpace  = 'e' // as dueSpace: the work that a gateway leaves to its upstream
	indexSpace    = 'i' // kind, index, number
	outboxSpace   = 'o' // time, rank, number: webhooks to post
	queueSpace    = 'q' // subscription, date, number, price: scheduled payments
	recordSpace   = 'r' // kind, number: see joinValue
)

const numberSize = 4

func sequenceKey(name string) []byte { return append([]byte{sequenceSpace}, name...) }

func stateKey(name string) []byte { return append([]byte{stateSpace}, name...) }

func kindPrefix(space byte, kind canonical.Kind) []byte {
	key := append(make([]byte, 0, 32), space)
	return append(append(key, kind...), 0)
}

// indexPrefix gives the index's length first, since its name may hold any byte.
func indexPrefix(space byte, kind canonical.Kind, index Index) []byte {
	const longest = 64
	if len(index) > longest {
		sum := sha256.Sum256([]byte(index))
		index = Index(sum[:])
	}
	return append(append(kindPrefix(space, kind), byte(len(index))), index...)
}

func countKey(kind canonical.Kind, index Index) []byte { return indexPrefix(countSpace, kind, index) }

func recordKey(kind canonical.Kind, n canonical.Number) []byte {
	return appendNumber(kindPrefix(recordSpace, kind), n)
}

func appendNumber(key []byte, n canonical.Number) []byte {
	return binary.BigEndian.AppendUint32(key, uint32(n))
}

func trailingNumber(key []byte) canonical.Number {
	return canonical.Number(binary.BigEndian.Uint32(key[len(key)-numberSize:]))
}

// timeKey sorts by time, then rank, then number. Flipping the sign bit puts 1969 before 1970.
func timeKey(space byte, at time.Time, rank byte, n canonical.Number) []byte {
	key := binary.BigEndian.AppendUint64(append(make([]byte, 0, 14), space), uint64(at.Unix())^(1<<63))
	return appendNumber(append(key, rank), n)
}

func splitTimeKey(key []byte) (at time.Time, rank byte, n canonical.Number) {
	return time.Unix(int64(binary.BigEndian.Uint64(key[1:])^(1<<63)), 0).UTC(), key[9], trailingNumber(key)
}

var errDamaged = errors.New("a record fails its checksum")

// joinValue lays a record out as a checksum, its index entries and its JSON. With the entries at
// hand, an update finds the stale ones without decoding the old record.
func joinValue(entries [][]byte, document []byte) []byte {
	size := crc32.Size + 1 + len(document)
	for _, entry := range entries {
		size += 1 + len(entry)
	}
	value := make([]byte, crc32.Size, size)
	for _, entry := range entries {
		value = append(append(value, byte(len(entry))), entry...)
	}
	value = append(append(value, 0), document...)
	binary.BigEndian.PutUint32(value, crc32.ChecksumIEEE(value[crc32.Size:]))
	return value
}

func splitValue(value []byte) (entries [][]byte, document []byte, err error) {
	entries = make([][]byte, 0, 8)
	document, err = walkValue(value, func(entry []byte) { entries = append(entries, entry) })
	return entries, document, err
}

func documentOf(value []byte) ([]byte, error) { return walkValue(value, func([]byte) {}) }

// walkValue checks a value, visits its index entries, and returns its JSON.
func walkValue(value []byte, visit func(entry []byte)) (document []byte, err error) {
	if len(value) <= crc32.Size || binary.BigEndian.Uint32(value) != crc32.ChecksumIEEE(value[crc32.Size:]) {
		return nil, errDamaged
	}
	rest := value[crc32.Size:]
	for rest[0] != 0 {
		end := 1 + int(rest[0])
		visit(rest[1:end])
		rest = rest[end:]
	}
	return rest[1:], nil
}
