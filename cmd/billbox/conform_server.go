package main

import (
	"errors"

	"github.com/billbox/billbox/internal/loopback"
	"github.com/billbox/billbox/sandbox"
)

// startOwnServer runs a billbox on a free loopback port, for a command to play fixtures on.
func startOwnServer(config sandbox.Config) (url string, stop func() error, err error) {
	handler, err := sandbox.New(config)
	if err != nil {
		return "", nil, err
	}
	server, err := loopback.Serve(handler)
	if err != nil {
		return "", nil, errors.Join(err, handler.Close())
	}
	return server.URL, func() error { return errors.Join(server.Close(), handler.Close()) }, nil
}
