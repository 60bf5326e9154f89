package live

import "context"

// Census is a client that can list its subscriptions with their references. Every provider's client is one.
type Census interface {
	EachReference(ctx context.Context, visit func(ref Ref, reference string)) error
}

// Unlinker is the client of a provider that Queues. What Stop has unlinked is no part of a subscription's own reply.
type Unlinker interface {
	// IsAsUnlinked reports whether each payment of a stop still exists, uncharged, with its amount and its payer.
	IsAsUnlinked(ctx context.Context, stop Stop) (bool, error)
}
