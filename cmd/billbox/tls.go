package main

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/pflag"

	"github.com/billbox/billbox/sandbox"
)

// certificateDays is the longest life that Apple's systems accept.
const certificateDays = 825

type tlsOptions struct {
	generate  bool
	cert, key string
}

func (o *tlsOptions) addFlags(f *pflag.FlagSet) {
	f.BoolVar(&o.generate, "tls", false, "serve https with a certificate that billbox makes and keeps, for localhost and the providers' test hosts")
	f.StringVar(&o.cert, "tls-cert", "", "serve https with this certificate `FILE` (PEM)")
	f.StringVar(&o.key, "tls-key", "", "the certificate's key `FILE` (PEM)")
}

// load returns the server's TLS settings, or nil for plain HTTP.
func (o *tlsOptions) load(db, baseURL string) (*tls.Config, error) {
	switch {
	case o.generate && (o.cert != "" || o.key != ""):
		return nil, errors.New("--tls makes its own certificate; drop it to use --tls-cert and --tls-key")
	case o.generate:
		if err := o.keepCertificate(db, certificateHosts(baseURL)); err != nil {
			return nil, fmt.Errorf("--tls: %w", err)
		}
	case o.cert == "" && o.key == "":
		return nil, nil
	case o.cert == "" || o.key == "":
		return nil, errors.New("--tls-cert and --tls-key go together")
	}
	pair, err := tls.LoadX509KeyPair(o.cert, o.key)
	if err != nil {
		return nil, fmt.Errorf("load the certificate %s: %w", o.cert, err)
	}
	return &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}, nil
}

func certificateHosts(baseURL string) []string {
	hosts := []string{"localhost", "127.0.0.1", "::1"}
	for _, d := range sandbox.Dialects() {
		hosts = append(hosts, d.Info().Hosts...)
	}
	if u, err := url.Parse(baseURL); err == nil && u.Hostname() != "" {
		hosts = append(hosts, u.Hostname())
	}
	return hosts
}

// keepCertificate uses the certificate beside the database, or in the user's cache if there is no
// database, so that a client has to trust it only once. It makes a new one if that will not do.
func (o *tlsOptions) keepCertificate(db string, hosts []string) error {
	dir := filepath.Dir(db)
	if db == "" {
		cache, err := os.UserCacheDir()
		if err != nil {
			cache = "."
		}
		dir = filepath.Join(cache, "billbox")
	}
	dir, err := filepath.Abs(dir)
	if err != nil {
		return err
	}
	o.cert, o.key = filepath.Join(dir, "billbox-cert.pem"), filepath.Join(dir, "billbox-key.pem")
	pair, err := tls.LoadX509KeyPair(o.cert, o.key)
	switch {
	case err == nil && time.Until(pair.Leaf.NotAfter) > 24*time.Hour &&
		!slices.ContainsFunc(hosts, func(host string) bool { return pair.Leaf.VerifyHostname(host) != nil }):
		return nil
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%w; delete %s and %s to have new ones made", err, o.cert, o.key)
	}
	cert, key, err := newCertificate(hosts)
	if err != nil {
		return err
	}
	return errors.Join(os.MkdirAll(dir, 0o700), os.WriteFile(o.key, key, 0o600), os.WriteFile(o.cert, cert, 0o644))
}

// newCertificate signs itself and is no authority, so trusting it vouches for no other host.
func newCertificate(hosts []string) (certPEM, keyPEM []byte, err error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, nil, err
	}
	template := &x509.Certificate{
		Subject:   pkix.Name{CommonName: "billbox sandbox"},
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().AddDate(0, 0, certificateDays-1),
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
		BasicConstraintsValid: true,
	}
	for _, host := range hosts {
		if ip := net.ParseIP(host); ip != nil {
			template.IPAddresses = append(template.IPAddresses, ip)
		} else {
			template.DNSNames = append(template.DNSNames, host)
		}
	}
	cert, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		return nil, nil, err
	}
	private, err := x509.MarshalPKCS8PrivateKey(key)
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private}), err
}
