package main

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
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
	"strings"
	"time"

	"github.com/gofrs/flock"

	"github.com/billbox/billbox/sandbox"
)

// certificateDays is the longest life that Apple's systems accept.
const certificateDays = 825

// certificateFiles are the paths of a certificate that billbox makes, and of its key.
type certificateFiles struct{ cert, key string }

func certificateIn(dir, name string) certificateFiles {
	return certificateFiles{cert: filepath.Join(dir, name+"-cert.pem"), key: filepath.Join(dir, name+"-key.pem")}
}

// keepCertificate finds or makes the certificate for a base URL in dir, so that a client has to
// trust it only once. Each set of hosts has its own, so that none replaces another's.
func keepCertificate(dir, baseURL string) (certificateFiles, error) {
	hosts := []string{"localhost", "127.0.0.1", "::1"}
	for _, d := range sandbox.Dialects() {
		hosts = append(hosts, d.Info().Hosts...)
	}
	usual := certificateIn(dir, "billbox")
	extra := hostOf(baseURL)
	if extra == "" || slices.Contains(hosts, extra) {
		return usual, usual.keep(hosts, newCertificate)
	}
	hosts = append(hosts, extra)
	if covered, _ := usual.cover(hosts); covered { // a damaged one is not this server's concern
		return usual, nil
	}
	digest := sha256.Sum256([]byte(extra))
	own := certificateIn(dir, fmt.Sprintf("billbox-%x", digest[:4]))
	return own, own.keep(hosts, newCertificate)
}

func hostOf(link string) string {
	u, err := url.Parse(link)
	if err != nil {
		return ""
	}
	return strings.ToLower(u.Hostname())
}

// cover reports whether the files are there, good for another day, and for all the hosts.
func (f certificateFiles) cover(hosts []string) (bool, error) {
	pair, err := tls.LoadX509KeyPair(f.cert, f.key)
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	if err != nil {
		return false, fmt.Errorf("%w; delete %s and %s to have new ones made", err, f.cert, f.key)
	}
	uncovered := slices.ContainsFunc(hosts, func(host string) bool { return pair.Leaf.VerifyHostname(host) != nil })
	return !uncovered && time.Until(pair.Leaf.NotAfter) > 24*time.Hour, nil
}

// keep makes the files unless they will do. Servers that start together take turns, and so share one pair.
func (f certificateFiles) keep(hosts []string, create func(hosts []string) (certPEM, keyPEM []byte, err error)) (err error) {
	if covered, _ := f.cover(hosts); covered { // an error may be another server's half-done work
		return nil
	}
	dir := filepath.Dir(f.cert)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	turn := flock.New(filepath.Join(dir, ".billbox-cert.lock"))
	if err := turn.Lock(); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, turn.Unlock()) }()

	covered, err := f.cover(hosts)
	if covered || err != nil {
		return err
	}
	cert, key, err := create(hosts)
	if err != nil {
		return err
	}
	// The certificate goes first and comes last, so that a crash never leaves it beside another's key.
	if err := os.Remove(f.cert); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := writeWhole(f.key, key, 0o600); err != nil {
		return err
	}
	return writeWhole(f.cert, cert, 0o644)
}

// writeWhole writes a file that no reader can find half done.
func writeWhole(path string, data []byte, mode fs.FileMode) error {
	draft := path + ".new"
	if err := os.WriteFile(draft, data, mode); err != nil {
		return err
	}
	return os.Rename(draft, path)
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
