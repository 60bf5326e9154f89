package conformance

import (
	"fmt"
	"io"
	"net/http"
	"sync"

	"github.com/billbox/billbox/internal/loopback"
)

// receiver is the webhook endpoint behind $receiver.
type receiver struct {
	server *loopback.Server

	mu       sync.Mutex
	statuses []int // the last repeats
	bodies   map[string]bool
}

func startReceiver() (*receiver, error) {
	r := &receiver{statuses: []int{http.StatusOK}, bodies: map[string]bool{}}
	server, err := loopback.Serve(r)
	if err != nil {
		return nil, fmt.Errorf("starting $receiver: %w", err)
	}
	r.server = server
	return r, nil
}

func (r *receiver) close() { _ = r.server.Close() }

func (r *receiver) ServeHTTP(w http.ResponseWriter, req *http.Request) {
	body, _ := io.ReadAll(io.LimitReader(req.Body, maxReply)) // part of a body matches no delivery
	r.mu.Lock()
	defer r.mu.Unlock()
	r.bodies[string(body)] = true
	w.WriteHeader(r.statuses[0])
	if len(r.statuses) > 1 {
		r.statuses = r.statuses[1:]
	}
}

func (r *receiver) script(statuses []int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.statuses = statuses
}

func (r *receiver) saw(body string) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.bodies[body]
}
