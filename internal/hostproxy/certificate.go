package hostproxy

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"time"
)

// NewCertificate makes an authority, has it sign one certificate for the hosts, and forgets its key. So trusting
// the authority vouches for no other host. chainPEM has both certificates: a server shows it and a client trusts it.
func NewCertificate(hosts []string, life time.Duration) (chainPEM, keyPEM []byte, err error) {
	authorityKey, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, nil, err
	}
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, nil, err
	}
	from := time.Now().Add(-time.Hour)
	authority := &x509.Certificate{
		// OpenSSL finds an issuer by its name, and a client may trust several of these.
		Subject:   pkix.Name{CommonName: "billbox proxy authority " + rand.Text()[:8]},
		NotBefore: from, NotAfter: from.Add(life),
		KeyUsage: x509.KeyUsageCertSign, BasicConstraintsValid: true, IsCA: true, MaxPathLenZero: true,
	}
	authorityDER, err := x509.CreateCertificate(rand.Reader, authority, authority, authorityKey.Public(), authorityKey)
	if err != nil {
		return nil, nil, err
	}
	// Only the parsed one has its key's id, without which Python's strict checks refuse the certificate.
	authority, err = x509.ParseCertificate(authorityDER)
	if err != nil {
		return nil, nil, err
	}
	leaf := &x509.Certificate{
		Subject: pkix.Name{CommonName: "billbox proxy"}, DNSNames: hosts,
		NotBefore: from, NotAfter: from.Add(life),
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
		BasicConstraintsValid: true,
	}
	leafDER, err := x509.CreateCertificate(rand.Reader, leaf, authority, key.Public(), authorityKey)
	if err != nil {
		return nil, nil, err
	}
	keyDER, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		return nil, nil, err
	}
	chainPEM = append(encode("CERTIFICATE", leafDER), encode("CERTIFICATE", authorityDER)...)
	return chainPEM, encode("PRIVATE KEY", keyDER), nil
}

func encode(kind string, der []byte) []byte {
	return pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der})
}
