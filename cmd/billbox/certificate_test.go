package main

import (
	"bytes"
	"crypto/tls"
	"sync"
	"testing"
)

// servedCertificate returns what a server that starts in dir would present.
func servedCertificate(t *testing.T, dir, baseURL, host string) []byte {
	t.Helper()
	files, err := keepCertificate(dir, baseURL)
	if err != nil {
		t.Error(err)
		return nil
	}
	pair, err := tls.LoadX509KeyPair(files.cert, files.key)
	if err == nil {
		err = pair.Leaf.VerifyHostname(host)
	}
	if err != nil {
		t.Error(err)
		return nil
	}
	return pair.Leaf.Raw
}

func TestAnotherBaseURLReplacesNoTrustedCertificate(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	hosts := map[string]string{"": "localhost", "https://a.test": "a.test", "https://B.test:8443/path": "b.test"}
	trusted := map[string][]byte{}
	for baseURL, host := range hosts {
		trusted[baseURL] = servedCertificate(t, dir, baseURL, host)
	}
	for baseURL, host := range hosts {
		if !bytes.Equal(trusted[baseURL], servedCertificate(t, dir, baseURL, host)) {
			t.Errorf("the certificate for %q was replaced", baseURL)
		}
	}
}

func TestServersThatStartTogetherShareOneCertificate(t *testing.T) {
	t.Parallel()
	for range 25 {
		dir := t.TempDir()
		var served [4][]byte
		var servers sync.WaitGroup
		for i := range served {
			servers.Go(func() { served[i] = servedCertificate(t, dir, "", "localhost") })
		}
		servers.Wait()
		kept := servedCertificate(t, dir, "", "localhost")
		for _, certificate := range served {
			if !bytes.Equal(certificate, kept) {
				t.Fatal("a server presents a certificate other than the one in the file")
			}
		}
	}
}
