// Package hostproxy lets a client whose provider's host is fixed reach billbox. It is an HTTP proxy that
// answers for the providers' hosts itself, and dials no host but those that the user names.
package hostproxy

import (
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/billbox/billbox/internal/controlclient"
)

// LiveHosts returns the hosts that real clients have written in, beside each dialect's test hosts.
func LiveHosts() []string {
	return []string{"secure.addpay.co.za", "www.addpay.co.za", "wappoint.addpay.co.za", "syntch.simpay.net"}
}

// Config sets a proxy up.
type Config struct {
	// Billbox answers for Hosts, and gets every request that is not meant for a proxy.
	Billbox     http.Handler
	Hosts       []string        // in lower case
	Certificate tls.Certificate // for Hosts
	// Pass names the hosts that are really dialled, each with or without a port.
	Pass []string
	Log  *slog.Logger
	// Dial replaces the network in tests.
	Dial func(ctx context.Context, network, address string) (net.Conn, error)
}

// Proxy is an http.Handler, to be served over plain HTTP.
type Proxy struct {
	config    Config
	traffic   trafficLog
	transport *http.Transport // to the hosts that pass
	// Tunnels outlive the requests that open them, and end with open.
	open         context.Context
	closeTunnels context.CancelFunc
}

// New returns a proxy, which the caller closes.
func New(config Config) *Proxy {
	if config.Dial == nil {
		config.Dial = (&net.Dialer{Timeout: 30 * time.Second}).DialContext
	}
	p := &Proxy{config: config, transport: &http.Transport{DialContext: config.Dial, DisableCompression: true}}
	p.open, p.closeTunnels = context.WithCancel(context.Background())
	return p
}

// Close drops every tunnel.
func (p *Proxy) Close() {
	p.closeTunnels()
	p.transport.CloseIdleConnections()
}

// Traffic returns what has come to the proxy so far.
func (p *Proxy) Traffic() Traffic { return p.traffic.read() }

// ServeHTTP implements http.Handler.
func (p *Proxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	tunnels := r.Method == http.MethodConnect
	if !tunnels && !r.URL.IsAbs() {
		p.config.Billbox.ServeHTTP(w, r)
		return
	}
	to := destinationOf(r.URL)
	provider := slices.Contains(p.config.Hosts, to.host)
	own := to.address() == localAddress(r) // a link in a reply, from a client that knows no NO_PROXY
	switch {
	case provider && tunnels:
		p.serveTunnel(w, to, http.HandlerFunc(p.answer), to.port != "80")
	case provider:
		p.answer(w, r)
	case own && tunnels:
		p.serveTunnel(w, to, p.config.Billbox, false)
	case own:
		p.config.Billbox.ServeHTTP(w, r)
	case !p.passes(to):
		p.refuse(w, to)
	case tunnels:
		p.passTunnel(w, r, to)
	default:
		p.passRequest(w, r, to)
	}
}

// answer has billbox answer a request for a provider's host.
func (p *Proxy) answer(w http.ResponseWriter, r *http.Request) {
	if strings.HasPrefix(r.URL.Path, controlclient.Root) {
		http.Error(w, "billbox's control API is not at a provider's host; use http://"+localAddress(r), http.StatusForbidden)
		return
	}
	p.traffic.noteAnswered()
	// Links follow the request's host, and a browser that opens one may know nothing of the proxy.
	direct := r.Clone(r.Context())
	direct.Host = localAddress(r)
	direct.TLS = nil
	direct.URL.Scheme = ""
	direct.URL.Host = ""
	direct.RequestURI = direct.URL.RequestURI()
	p.config.Billbox.ServeHTTP(w, direct)
}

func (p *Proxy) passes(to destination) bool {
	return slices.ContainsFunc(p.config.Pass, func(named string) bool {
		return strings.EqualFold(strings.Trim(named, "[]"), to.host) || strings.EqualFold(named, to.address())
	})
}

func (p *Proxy) refuse(w http.ResponseWriter, to destination) {
	p.traffic.noteRefused(to.host)
	p.config.Log.Warn("the proxy refused a host; --proxy-pass lets one through", "host", to.host)
	const reason = "billbox's proxy does not answer for %.255q. --proxy-pass lets it through; --proxy-host has billbox answer."
	http.Error(w, fmt.Sprintf(reason, to.host), http.StatusForbidden)
}

func (p *Proxy) passRequest(w http.ResponseWriter, r *http.Request, to destination) {
	forwarder := httputil.ReverseProxy{
		Rewrite:      func(request *httputil.ProxyRequest) { request.Out.URL.RawQuery = request.In.URL.RawQuery },
		Transport:    p.transport,
		ErrorHandler: func(w http.ResponseWriter, _ *http.Request, err error) { failToReach(w, to, err) },
		ErrorLog:     slog.NewLogLogger(p.config.Log.Handler(), slog.LevelWarn),
	}
	forwarder.ServeHTTP(w, r)
}

func failToReach(w http.ResponseWriter, to destination, err error) {
	http.Error(w, fmt.Sprintf("billbox's proxy cannot reach %s: %v", to.address(), err), http.StatusBadGateway)
}

// destination is where a client wants to go.
type destination struct{ host, port string }

func destinationOf(u *url.URL) destination {
	to := destination{host: strings.TrimSuffix(strings.ToLower(u.Hostname()), "."), port: u.Port()}
	switch {
	case to.port != "":
	case u.Scheme == "http":
		to.port = "80"
	default:
		to.port = "443"
	}
	return to
}

func (d destination) address() string { return net.JoinHostPort(d.host, d.port) }

// localAddress is the one at which the client has reached billbox.
func localAddress(r *http.Request) string {
	return r.Context().Value(http.LocalAddrContextKey).(net.Addr).String()
}
