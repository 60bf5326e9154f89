package store

import (
	"bytes"
	"iter"
	"slices"
	"time"

	"github.com/billbox/billbox/canonical"
)

// In a gateway the upstream does the billing. Work that would move money is therefore kept in an index
// of its own, which the clock never reads.

// isBilling reports whether the clock's next work on a record would be a charge.
func isBilling(record canonical.Record) bool {
	switch r := record.(type) {
	case *canonical.Subscription:
		return r.NextDue != 0
	case *canonical.Payment:
		return r.Open()
	default:
		return false
	}
}

func awaitedKey(due []byte) []byte { return append([]byte{awaitedSpace}, due[1:]...) }

// leaveToUpstream takes the work of an encoded record away from the clock.
func leaveToUpstream(entries [][]byte, value []byte) ([][]byte, []byte, error) {
	for i, entry := range entries {
		if entry[0] == dueSpace {
			entries[i] = awaitedKey(entry) // no space lies between the two, so the order holds
		}
	}
	_, document, err := splitValue(value)
	return entries, joinValue(entries, document), err
}

// asAwaited moves those of some expected pairs that a gateway has left to its upstream.
func (tx *Tx) asAwaited(want []pair) {
	for i, p := range want {
		if p.key[0] == dueSpace && tx.get(awaitedKey(p.key)) != nil {
			want[i].key = awaitedKey(p.key)
		}
	}
	slices.SortFunc(want, func(a, b pair) int { return bytes.Compare(a.key, b.key) })
}

// Awaited walks the billing that a gateway's upstream should have done by a time. The loop must not write.
func (tx *Tx) Awaited(until time.Time) iter.Seq[Work] {
	return func(yield func(Work) bool) {
		for key := range tx.under([]byte{awaitedSpace}) {
			at, rank, n := splitTimeKey(key)
			work := Work{At: at, Kind: canonical.KindSubscription, Number: n}
			if rank == paymentRank {
				work.Kind = canonical.KindPayment
			}
			if at.After(until) || !yield(work) {
				return
			}
		}
	}
}
