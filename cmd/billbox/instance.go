package main

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"os"
	"runtime/debug"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/billbox/billbox/internal/hostproxy"
	"github.com/billbox/billbox/sandbox"
)

// instance is a server that is taking requests.
type instance struct {
	greeting
	server *sandbox.Server
	proxy  *hostproxy.Proxy // nil without --proxy
	failed chan error       // gets the reason if it stops listening by itself

	web         *http.Server
	closeServer func() error
	flushLog    func()
}

// start works on a copy of the options, so that they can start any number of servers.
func (o serveOptions) start(logTo io.Writer) (_ *instance, err error) {
	collectLessOften()
	log, flush, err := newLog(logTo, o.logFormat)
	if err != nil {
		return nil, err
	}
	// The database comes last, so that a server that cannot start leaves none behind.
	listener, err := listen(o.addr)
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			_ = listener.Close()
			flush()
		}
	}()
	address := listener.Addr().(*net.TCPAddr)
	in := &instance{greeting: greeting{options: &o, address: address}, failed: make(chan error, 1), flushLog: flush}
	o.Log = log
	o.Public = !address.IP.IsLoopback()
	if o.Public && o.AdminToken == "" {
		o.AdminToken = strings.ToLower(rand.Text())
		in.generatedToken = true
	}
	tlsConfig, err := o.tls.load(o.DB, o.BaseURL)
	if err != nil {
		return nil, err
	}
	if tlsConfig != nil {
		listener = tls.NewListener(listener, tlsConfig)
	}
	if err := o.prepareProxy(); err != nil {
		return nil, fmt.Errorf("--proxy: %w", err)
	}
	in.server, err = sandbox.New(o.Config)
	if err != nil {
		return nil, err
	}
	in.closeServer = sync.OnceValue(in.server.Close)
	in.sandbox = in.server.Default()
	in.serve(listener)
	return in, nil
}

func listen(addr string) (net.Listener, error) {
	listener, err := net.Listen("tcp", addr)
	if errors.Is(err, syscall.EADDRINUSE) {
		return nil, fmt.Errorf("%s is in use; stop what is there, or choose another port with --addr", addr)
	} else if err != nil {
		return nil, fmt.Errorf("--addr: %w", err)
	}
	return listener, nil
}

func (o *serveOptions) prepareProxy() error {
	switch {
	case !o.proxy.on:
		return nil
	case o.forCommand:
		return o.proxy.makeCertificate()
	default:
		return o.proxy.keepCertificate(o.DB)
	}
}

func (in *instance) serve(listener net.Listener) {
	o := in.options
	var handler http.Handler = in.server
	if o.proxy.on {
		in.proxy = hostproxy.New(hostproxy.Config{
			Billbox: in.server, Hosts: o.proxy.hosts(), Certificate: o.proxy.certificate, Pass: o.proxy.pass, Log: o.Log,
		})
		handler = in.proxy
	}
	in.web = &http.Server{
		Handler: handler, ErrorLog: slog.NewLogLogger(o.Log.Handler(), slog.LevelWarn),
		// A clock move may take long, so the time to write is set for each reply instead.
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: 30 * time.Second, IdleTimeout: 2 * time.Minute,
		MaxHeaderBytes: 64 << 10,
	}
	go func() { in.failed <- in.web.Serve(listener) }()
}

// stop gives the requests in progress a moment's grace. One that outlasts it, such as a long clock
// move, is cut short by closing the sandboxes, and answered with the reason.
func (in *instance) stop() (err error) {
	defer in.flushLog()
	in.options.Log.Info("stopping")
	if !drained(in.web, 3*time.Second) {
		_ = in.closeServer() // it says below how that went
		if !drained(in.web, time.Second) {
			err = in.web.Close()
		}
	}
	if in.proxy != nil {
		in.proxy.Close()
	}
	return errors.Join(err, in.closeServer())
}

// drained stops taking requests, and reports whether those in progress ended in time.
func drained(server *http.Server, grace time.Duration) bool {
	ctx, cancel := context.WithTimeout(context.Background(), grace)
	defer cancel()
	return server.Shutdown(ctx) == nil
}

// collectLessOften is for a command whose records are in a mapped file. Its heap is tiny, and by
// default would be collected dozens of times a second.
func collectLessOften() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(250)
	}
}
