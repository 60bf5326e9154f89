package hostproxy

import (
	"context"
	"crypto/tls"
	"io"
	"net"
	"net/http"
	"sync"
	"time"
)

const handshakeTime = 10 * time.Second

// serveTunnel accepts a CONNECT, and has handler answer the requests that come through it.
func (p *Proxy) serveTunnel(w http.ResponseWriter, to destination, handler http.Handler, encrypted bool) {
	conn, err := establish(w)
	if err != nil {
		return
	}
	defer p.hold(conn)()
	if encrypted {
		conn, err = p.shakeHands(conn)
	}
	if err != nil {
		p.traffic.noteDistrusted(to.host)
		p.config.Log.Warn("a client broke off the proxy's TLS handshake; does it trust the certificate?", "host", to.host, "error", err)
		return
	}
	serveConnection(conn, handler)
}

func (p *Proxy) shakeHands(conn net.Conn) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(p.open, handshakeTime)
	defer cancel()
	secured := tls.Server(conn, &tls.Config{Certificates: []tls.Certificate{p.config.Certificate}, MinVersion: tls.VersionTLS12})
	return secured, secured.HandshakeContext(ctx)
}

// passTunnel joins a client to a host that the user has named, and reads nothing of what they say.
func (p *Proxy) passTunnel(w http.ResponseWriter, r *http.Request, to destination) {
	far, err := p.config.Dial(r.Context(), "tcp", to.address())
	if err != nil {
		failToReach(w, to, err)
		return
	}
	defer p.hold(far)()
	near, err := establish(w)
	if err != nil {
		return
	}
	defer p.hold(near)()
	go func() {
		_, _ = io.Copy(far, near) // the other direction ends in turn, however this one did
		if half, ok := far.(interface{ CloseWrite() error }); ok {
			_ = half.CloseWrite()
		}
	}()
	_, _ = io.Copy(near, far) // the client sees its tunnel close
}

// hold has a connection closed with the proxy, or before that by the function that it returns.
func (p *Proxy) hold(conn net.Conn) (release func()) {
	shut := func() { _ = conn.Close() }
	forget := context.AfterFunc(p.open, shut)
	return func() {
		forget()
		shut()
	}
}

// establish takes over the connection of a CONNECT, and tells the client to go on.
func establish(w http.ResponseWriter) (net.Conn, error) {
	conn, buffered, err := http.NewResponseController(w).Hijack()
	if err != nil {
		http.Error(w, "a tunnel needs HTTP/1.1", http.StatusHTTPVersionNotSupported)
		return nil, err
	}
	_, _ = io.WriteString(conn, "HTTP/1.1 200 Connection established\r\n\r\n") // the first read fails if this did
	early := io.LimitReader(buffered, int64(buffered.Reader.Buffered()))
	return resumedConn{Conn: conn, reader: io.MultiReader(early, conn)}, nil
}

// resumedConn starts with what the client sent before it was told to go on.
type resumedConn struct {
	net.Conn
	reader io.Reader
}

func (c resumedConn) Read(p []byte) (int, error) { return c.reader.Read(p) }

// serveConnection returns when the connection has closed.
func serveConnection(conn net.Conn, handler http.Handler) {
	listener := &soleListener{waiting: make(chan net.Conn, 1), address: conn.LocalAddr()}
	listener.waiting <- conn
	server := &http.Server{
		Handler:           handler,
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: 30 * time.Second, IdleTimeout: 2 * time.Minute,
		MaxHeaderBytes: 64 << 10,
		ConnState: func(_ net.Conn, state http.ConnState) {
			if state == http.StateClosed {
				_ = listener.Close()
			}
		},
	}
	_ = server.Serve(listener) // it ends with the listener
}

// soleListener gives out one connection, since net/http serves nothing but listeners.
type soleListener struct {
	waiting chan net.Conn
	address net.Addr
	closing sync.Once
}

func (l *soleListener) Accept() (net.Conn, error) {
	conn, ok := <-l.waiting
	if !ok {
		return nil, net.ErrClosed
	}
	return conn, nil
}

func (l *soleListener) Close() error {
	l.closing.Do(func() { close(l.waiting) })
	return nil
}

func (l *soleListener) Addr() net.Addr { return l.address }
