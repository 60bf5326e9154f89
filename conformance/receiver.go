package conformance

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"sync"
)

// receiver is the webhook endpoint behind $receiver.
type receiver struct {
	url    string
	server *http.Server

	mu       sync.Mutex
	statuses []int // the last repeats
	bodies   map[string]bool
}

func startReceiver(ctx context.Context) (*receiver, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, fmt.Errorf("starting $receiver: %w", err)
	}
	r := &receiver{url: "http://" + listener.Addr().String(), statuses: []int{http.StatusOK}, bodies: map[string]bool{}}
	r.server = &http.Server{Handler: r, ReadHeaderTimeout: probeTimeout}
	go func() { _ = r.server.Serve(listener) }() // ends with close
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
