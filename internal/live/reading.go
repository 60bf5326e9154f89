package live

import (
	"bytes"
	"context"
	"net/http"
	"sync"
)

// Reading is what a provider answered to some GETs. Asking again tells whether a verdict on those
// answers still stands, without judging them anew.
type Reading struct {
	mu      sync.Mutex
	answers []answer
}

type answer struct {
	sender  *Sender
	request Request
	reply   Reply
}

type readingKey struct{}

// WithReading returns a context, and the Reading of all that is asked under it.
func WithReading(ctx context.Context) (context.Context, *Reading) {
	reading := new(Reading)
	return context.WithValue(ctx, readingKey{}, reading), reading
}

func (s *Sender) noteAnswer(ctx context.Context, request Request, reply Reply) {
	reading, isNoted := ctx.Value(readingKey{}).(*Reading)
	if !isNoted || request.Method != http.MethodGet {
		return
	}
	reading.mu.Lock()
	defer reading.mu.Unlock()
	reading.answers = append(reading.answers, answer{s, request, reply})
}

// Stands reports whether each GET gets the same answer now, byte for byte. It is false for a nil or an
// empty Reading. Its error says that the provider is out of reach.
func (r *Reading) Stands(ctx context.Context) (bool, error) {
	if r == nil || len(r.answers) == 0 {
		return false, nil
	}
	for _, before := range r.answers {
		reply, err := before.sender.Ask(ctx, before.request)
		if err != nil && !IsAboutRecord(err) {
			return false, err
		}
		if reply.Status != before.reply.Status || !bytes.Equal(reply.Body, before.reply.Body) {
			return false, nil
		}
	}
	return true, nil
}
