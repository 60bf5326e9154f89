package store

import (
	"bytes"
	"encoding/binary"
	"iter"

	"github.com/billbox/billbox/canonical"
)

// Queued is what the index knows of a subscription's scheduled payment.
type Queued struct {
	Due   canonical.Date
	Price string // as Money.Display gives it
}

func queuePrefix(subscription canonical.Number) []byte {
	return appendNumber(append(make([]byte, 0, 32), queueSpace), subscription)
}

func queueKey(p *canonical.Payment) []byte {
	key := binary.BigEndian.AppendUint32(queuePrefix(p.Subscription), uint32(p.Due))
	return append(appendNumber(key, p.Number), canonical.NewMoney(p.Amount, p.Currency).Display()...)
}

// Coming walks a subscription's scheduled payments by date, without reading them. The loop must not write.
func (tx *Tx) Coming(subscription canonical.Number) iter.Seq[Queued] {
	const dateSize = 4
	prefix := queuePrefix(subscription)
	return func(yield func(Queued) bool) {
		cursor := tx.bucket.Cursor()
		for key, _ := cursor.Seek(prefix); bytes.HasPrefix(key, prefix); key, _ = cursor.Next() {
			rest := key[len(prefix):]
			if !yield(Queued{Due: canonical.Date(binary.BigEndian.Uint32(rest)), Price: string(rest[dateSize+numberSize:])}) {
				return
			}
		}
	}
}
