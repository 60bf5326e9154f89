package canonical

import (
	"crypto/sha256"
	"encoding/binary"
	"math"
	"strconv"
	"strings"

	"github.com/google/uuid"
)

// Number counts the records of one kind in one sandbox, from 1. Zero means "none".
type Number int64

// MaxNumber is the highest number, the most that every provider's integer keys can hold.
const MaxNumber Number = math.MaxInt32

// ParseNumber reads a record's number; ok is false for text that no record can have.
func ParseNumber(text string) (n Number, ok bool) {
	parsed, err := strconv.ParseUint(text, 10, 31)
	return Number(parsed), err == nil && parsed > 0
}

func (n Number) String() string { return strconv.FormatInt(int64(n), 10) }

// NewID returns the same UUID for the same number and names. Its first eight digits are the
// number, so ids sort oldest first and need no index; the rest is a hash.
func NewID(n Number, names ...string) string {
	sum := sha256.Sum256([]byte(strings.Join(names, "\x00") + "\x00" + n.String()))
	id := uuid.UUID(sum[:16])
	binary.BigEndian.PutUint32(id[:], uint32(n))
	id[6] = id[6]&0x0f | 0x40 // clients that check the version expect 4
	id[8] = id[8]&0x3f | 0x80
	return id.String()
}

// NumberOf returns the number inside an id made by NewID, or zero if id is no UUID.
func NumberOf(id string) Number {
	parsed, err := uuid.Parse(id)
	if err != nil {
		return 0
	}
	return Number(binary.BigEndian.Uint32(parsed[:]))
}
