package main

import (
	"net"
	"net/http/httptest"
	"testing"

	"github.com/billbox/billbox/internal/servertest"
	"github.com/billbox/billbox/sandbox"
)

func TestHealthFollowsTheServersEnvironment(t *testing.T) {
	server := servertest.New(t, sandbox.Config{})
	plain := httptest.NewServer(server)
	t.Cleanup(plain.Close)
	secure := httptest.NewTLSServer(server)
	t.Cleanup(secure.Close)
	health := []string{"health"}

	t.Setenv("BILLBOX_TARGET", "")
	_, port, _ := net.SplitHostPort(plain.Listener.Addr().String())
	for _, host := range []string{"127.0.0.1", "0.0.0.0", "[::]", ""} {
		t.Setenv("BILLBOX_ADDR", host+":"+port)
		wantRun(t, "", health, 0)
	}

	t.Setenv("BILLBOX_TLS", "true")
	wantRun(t, "", health, exitUnreachable)
	wantRun(t, "", []string{"health", "--target", plain.URL}, 0)
	t.Setenv("BILLBOX_ADDR", secure.Listener.Addr().String())
	wantRun(t, "", health, 0)
	// A target that the user names must have a certificate that is trusted.
	wantRun(t, "", []string{"health", "--target", secure.URL}, exitUnreachable, "certificate")
}
