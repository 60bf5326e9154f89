package main

import (
	"errors"
	"net"
	"net/http"
	"time"

	"github.com/billbox/billbox/sandbox"
)

// startOwnServer runs a billbox on a free loopback port, for a command to play fixtures on.
func startOwnServer(config sandbox.Config) (url string, stop func() error, err error) {
	handler, err := sandbox.New(config)
	if err != nil {
		return "", nil, err
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", nil, errors.Join(err, handler.Close())
	}
	server := &http.Server{Handler: handler, ReadHeaderTimeout: time.Minute}
	go func() { _ = server.Serve(listener) }() // ends with stop
	return "http://" + listener.Addr().String(), func() error { return errors.Join(server.Close(), handler.Close()) }, nil
}
