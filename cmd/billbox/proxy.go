package main

import (
	"crypto/sha256"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/billbox/billbox/internal/hostproxy"
	"github.com/billbox/billbox/sandbox"
)

type proxyOptions struct {
	on         bool
	pass       []string
	extraHosts []string

	certificate tls.Certificate
	chainPEM    []byte // of a certificate that is not kept
	chainFile   string // of one that is
}

func (o *proxyOptions) addFlags(f *pflag.FlagSet) {
	f.BoolVar(&o.on, "proxy", false, "also be an HTTP proxy that answers for the providers' own hosts")
	f.StringSliceVar(&o.pass, "proxy-pass", nil, "`HOSTS` that the proxy really dials; it refuses all others")
	f.StringSliceVar(&o.extraHosts, "proxy-host", nil, "more `HOSTS` that the proxy answers for, such as your Agreement host")
}

func (o *proxyOptions) check(secure tlsOptions) error {
	switch {
	case !o.on && len(o.pass)+len(o.extraHosts) > 0:
		return errors.New("--proxy-pass and --proxy-host go only with --proxy")
	case o.on && (secure.generate || secure.cert != ""):
		return errors.New("--proxy cannot go with --tls or --tls-cert: clients speak plain http to a proxy")
	}
	if err := errors.Join(checkHosts("--proxy-pass", o.pass), checkHosts("--proxy-host", o.extraHosts)); err != nil {
		return err
	}
	for _, host := range o.extraHosts {
		if host == "" || strings.Contains(host, ":") || net.ParseIP(host) != nil {
			return fmt.Errorf("--proxy-host takes host names with no port, such as billing.example.com; got %q", host)
		}
	}
	for _, host := range o.pass {
		if slices.Contains(o.hosts(), hostOf("//"+host)) {
			return fmt.Errorf("--proxy-pass cannot name %s: billbox answers for that host, and never dials it", host)
		}
	}
	return nil
}

// hosts returns those that the proxy answers for.
func (o *proxyOptions) hosts() []string {
	hosts := hostproxy.LiveHosts()
	for _, d := range sandbox.Dialects() {
		hosts = append(hosts, d.Info().Hosts...)
	}
	for _, host := range o.extraHosts {
		hosts = append(hosts, strings.ToLower(host))
	}
	slices.Sort(hosts)
	return slices.Compact(hosts)
}

func newProxyCertificate(hosts []string) (chainPEM, keyPEM []byte, err error) {
	return hostproxy.NewCertificate(hosts, (certificateDays-1)*24*time.Hour)
}

// makeCertificate makes one whose key is never written down.
func (o *proxyOptions) makeCertificate() error {
	chainPEM, keyPEM, err := newProxyCertificate(o.hosts())
	if err != nil {
		return err
	}
	o.chainPEM = chainPEM
	o.certificate, err = tls.X509KeyPair(chainPEM, keyPEM)
	return err
}

// keepCertificate finds or makes one where --tls keeps its own, so that a client has to trust it only once.
func (o *proxyOptions) keepCertificate(db string) error {
	dir, err := certificateFolder(db)
	if err != nil {
		return err
	}
	name := "billbox-proxy"
	if len(o.extraHosts) > 0 {
		digest := sha256.Sum256([]byte(strings.Join(o.hosts(), ",")))
		name += fmt.Sprintf("-%x", digest[:4])
	}
	files := certificateIn(dir, name)
	if err := files.keep(o.hosts(), newProxyCertificate); err != nil {
		return err
	}
	o.chainFile = files.cert
	o.certificate, err = tls.LoadX509KeyPair(files.cert, files.key)
	return err
}

// tellOfTraffic says what a command's author must know of its use of the proxy.
func tellOfTraffic(out io.Writer, traffic hostproxy.Traffic) {
	if len(traffic.Refused) > 0 {
		fmt.Fprintf(out, "billbox: the proxy refused %q. --proxy-pass lets a host through; --proxy-host has billbox answer.\n",
			traffic.Refused)
	}
	if len(traffic.Distrusted) > 0 {
		fmt.Fprintf(out, "billbox: a client broke off the TLS handshake for %q. Have it trust the file in $SSL_CERT_FILE.\n",
			traffic.Distrusted)
	}
	if traffic.Answered == 0 {
		fmt.Fprint(out, `
billbox: WARNING: NO REQUEST FOR A PROVIDER ARRIVED THROUGH THE PROXY.
billbox: A client that ignores HTTPS_PROXY reaches the REAL provider. Check yours before you run this again.

`)
	}
}
