package main

import (
	"crypto/tls"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/pflag"
)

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
		if err := o.useOwnCertificate(db, baseURL); err != nil {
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

func (o *tlsOptions) useOwnCertificate(db, baseURL string) error {
	dir, err := certificateFolder(db)
	if err != nil {
		return err
	}
	files, err := keepCertificate(dir, baseURL)
	o.cert = files.cert
	o.key = files.key
	return err
}

// certificateFolder is the database's, or one in the user's cache if there is no database.
func certificateFolder(db string) (string, error) {
	if db != "" {
		return filepath.Abs(filepath.Dir(db))
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		cache = "."
	}
	return filepath.Abs(filepath.Join(cache, "billbox"))
}
