// Package loopback serves a handler on a free port that only this machine can reach.
package loopback

import (
	"net"
	"net/http"
	"time"
)

const anyPort = "127.0.0.1:0"

// Server is a handler that is being served.
type Server struct {
	URL string // without a final slash

	server *http.Server
}

// Serve answers requests with handler until Close.
func Serve(handler http.Handler) (*Server, error) {
	listener, err := net.Listen("tcp", anyPort)
	if err != nil {
		return nil, err
	}
	server := &http.Server{Handler: handler, ReadHeaderTimeout: time.Minute}
	go func() { _ = server.Serve(listener) }() // it ends with Close
	return &Server{URL: "http://" + listener.Addr().String(), server: server}, nil
}

// Close stops listening and drops every connection, without waiting for requests.
func (s *Server) Close() error { return s.server.Close() }
