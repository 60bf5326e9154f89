package hostproxy_test

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/billbox/billbox/internal/hostproxy"
)

// rig is a proxy for provider.test, in front of a handler that tells how a request reached it.
// Whatever the proxy dials leads to one server on loopback.
type rig struct {
	*hostproxy.Proxy
	address string
	client  *http.Client
	roots   *x509.CertPool

	mu      sync.Mutex
	dialled []string
}

func newRig(t *testing.T, passTo *httptest.Server, pass ...string) *rig {
	t.Helper()
	hosts := []string{"provider.test"}
	chain, key, err := hostproxy.NewCertificate(hosts, 24*time.Hour)
	must(t, err)
	certificate, err := tls.X509KeyPair(chain, key)
	must(t, err)
	r := &rig{roots: x509.NewCertPool()}
	r.roots.AddCert(sure(x509.ParseCertificate(certificate.Certificate[1]))) // the authority alone
	r.Proxy = hostproxy.New(hostproxy.Config{
		Hosts: hosts, Certificate: certificate, Pass: pass, Log: slog.New(slog.DiscardHandler),
		Billbox: http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
			fmt.Fprint(w, "billbox at ", request.Host, request.RequestURI, " tls=", request.TLS != nil)
		}),
		Dial: func(_ context.Context, network, address string) (net.Conn, error) {
			r.mu.Lock()
			defer r.mu.Unlock()
			r.dialled = append(r.dialled, address)
			if passTo == nil {
				return nil, net.ErrClosed
			}
			return net.Dial(network, passTo.Listener.Addr().String())
		},
	})
	server := httptest.NewServer(r)
	t.Cleanup(server.Close)
	t.Cleanup(r.Close)
	r.address = server.Listener.Addr().String()
	r.client = &http.Client{Transport: &http.Transport{
		Proxy: http.ProxyURL(sure(url.Parse(server.URL))), TLSClientConfig: &tls.Config{RootCAs: r.roots},
	}}
	return r
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func sure[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// get returns the status and the body, or the error.
func (r *rig) get(link string) string {
	response, err := r.client.Get(link)
	if err != nil {
		return err.Error()
	}
	defer response.Body.Close()
	return fmt.Sprint(response.StatusCode, " ", string(sure(io.ReadAll(response.Body))))
}

// send writes raw requests in one go, and returns all that comes back.
func (r *rig) send(raw string) string {
	conn := sure(net.Dial("tcp", r.address))
	defer func() { _ = conn.Close() }()
	sure(io.WriteString(conn, raw))
	return string(sure(io.ReadAll(conn)))
}

func (r *rig) wantDialled(t *testing.T, addresses ...string) {
	t.Helper()
	r.mu.Lock()
	defer r.mu.Unlock()
	if !slices.Equal(r.dialled, addresses) {
		t.Errorf("dialled %q, want %q", r.dialled, addresses)
	}
}

func TestAProvidersHostIsAnsweredAsBillboxsOwnHoweverItIsAskedFor(t *testing.T) {
	t.Parallel()
	r := newRig(t, nil)
	want := "billbox at " + r.address + "/v2/a%2Fb?c=d tls=false"
	for way, got := range map[string]string{
		"a tunnel":            r.get("https://provider.test/v2/a%2Fb?c=d"),
		"in another spelling": r.get("https://PROVIDER.test.:8443/v2/a%2Fb?c=d"),
		"plain http":          r.get("http://provider.test/v2/a%2Fb?c=d"),
		"an absolute URL":     r.send("GET https://provider.test/v2/a%2Fb?c=d HTTP/1.0\r\n\r\n"),
		"a plain tunnel":      r.send("CONNECT provider.test:80 HTTP/1.0\r\n\r\nGET /v2/a%2Fb?c=d HTTP/1.0\r\n\r\n"),
	} {
		if !strings.HasSuffix(got, want) {
			t.Errorf("%s: got %q", way, got)
		}
	}
	if got := r.get("http://" + r.address + "/pay/link"); !strings.HasPrefix(got, "200 billbox") {
		t.Errorf("a link to billbox, through the proxy: got %q", got)
	}
	if got := r.get("https://provider.test/_billbox/sandboxes"); !strings.HasPrefix(got, "403") {
		t.Errorf("the control API: got %q", got)
	}
	if answered := r.Traffic().Answered; answered != 5 {
		t.Errorf("counted %d requests", answered)
	}
	r.wantDialled(t)
}

func TestAnyOtherHostIsRefusedAndNeverDialled(t *testing.T) {
	t.Parallel()
	r := newRig(t, nil, "app.test:8443")
	for _, target := range []string{
		"CONNECT other.test:443", "CONNECT provider.test.other.test:443", "CONNECT app.test:443",
		"GET https://other.test/", "GET http://provider.test@other.test/",
	} {
		if got := r.send(target + " HTTP/1.0\r\n\r\n"); !strings.Contains(got, " 403 ") || !strings.Contains(got, "--proxy-pass") {
			t.Errorf("%s: got %q", target, got)
		}
	}
	r.wantDialled(t)
	if got := r.Traffic(); got.Answered != 0 || !slices.Equal(got.Refused, []string{"other.test", "provider.test.other.test", "app.test"}) {
		t.Errorf("got %+v", got)
	}
}

func TestANamedHostIsPassedThrough(t *testing.T) {
	t.Parallel()
	app := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, "app ", r.RequestURI) }))
	defer app.Close()
	r := newRig(t, app, "App.test")
	if got := r.get("http://app.test/a?b=c;d"); got != "200 app /a?b=c;d" {
		t.Errorf("an absolute URL: got %q", got)
	}
	if got := r.send("CONNECT app.test:443 HTTP/1.0\r\n\r\nGET /b HTTP/1.0\r\n\r\n"); !strings.HasSuffix(got, "app /b") {
		t.Errorf("a tunnel: got %q", got)
	}
	r.wantDialled(t, "app.test:80", "app.test:443")
	if got := newRig(t, nil, "app.test").get("http://app.test/"); !strings.HasPrefix(got, "502") {
		t.Errorf("a host that is down: got %q", got)
	}
}

func TestAClientThatDoesNotTrustTheCertificateIsNoted(t *testing.T) {
	t.Parallel()
	r := newRig(t, nil)
	// The proxy closes the tunnel only after it has taken note.
	r.send("CONNECT provider.test:443 HTTP/1.0\r\n\r\n\x15\x03\x03\x00\x02\x02\x30") // the alert unknown_ca
	if got := r.Traffic().Distrusted; !slices.Equal(got, []string{"provider.test"}) {
		t.Errorf("got %q", got)
	}
}

func valueOf(env []string, name string) string {
	for _, entry := range env {
		if value, ok := strings.CutPrefix(entry, name+"="); ok {
			return value
		}
	}
	return ""
}

func TestNoProxyKeepsOnlyTheEntriesThatExemptNoProvider(t *testing.T) {
	t.Parallel()
	office := map[string]string{"NO_PROXY": "db, .provider.test,*.test,localhost", "no_proxy": "*,PAY.provider.test:443,10.0.0.0/8"}
	env := hostproxy.Route("http://127.0.0.1:1", []string{"pay.provider.test"}, func(name string) string { return office[name] })
	for _, name := range []string{"NO_PROXY", "no_proxy"} {
		if got := valueOf(env, name); got != "localhost,127.0.0.1,::1,10.0.0.0/8,db" {
			t.Errorf("%s is %s", name, got)
		}
	}
}

func TestTheUsualAuthoritiesAreTrustedOnlyOnRequest(t *testing.T) {
	t.Parallel()
	usual := filepath.Join(t.TempDir(), "usual.pem")
	must(t, os.WriteFile(usual, []byte("usual"), 0o600))
	office := map[string]string{"SSL_CERT_FILE": usual, "NODE_EXTRA_CA_CERTS": usual}
	for keep, want := range map[bool]string{false: "ours\n", true: "ours\nusual"} {
		env, err := hostproxy.Trust(t.TempDir(), []byte("ours"), keep, func(name string) string { return office[name] })
		must(t, err)
		for _, name := range []string{"SSL_CERT_FILE", "CURL_CA_BUNDLE", "REQUESTS_CA_BUNDLE", "NODE_EXTRA_CA_CERTS"} {
			if got := string(sure(os.ReadFile(valueOf(env, name)))); got != want {
				t.Errorf("%s has %q, want %q", name, got, want)
			}
		}
	}
}
