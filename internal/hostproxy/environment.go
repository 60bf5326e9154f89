package hostproxy

import (
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Route returns the variables, each as NAME=VALUE, that send a client's https requests to the proxy at proxyURL.
// getenv reads the environment that they are added to.
func Route(proxyURL string, hosts []string, getenv func(string) string) []string {
	direct := []string{"localhost", "127.0.0.1", "::1"}
	if own, err := url.Parse(proxyURL); err == nil && !slices.Contains(direct, own.Hostname()) {
		direct = append(direct, own.Hostname())
	}
	for entry := range strings.FieldsFuncSeq(getenv("no_proxy")+","+getenv("NO_PROXY"), isSeparator) {
		if !slices.Contains(direct, entry) && !exemptsAny(entry, hosts) {
			direct = append(direct, entry)
		}
	}
	exempt := strings.Join(direct, ",")
	env := []string{
		"HTTPS_PROXY=" + proxyURL, "https_proxy=" + proxyURL, "NO_PROXY=" + exempt, "no_proxy=" + exempt,
		"NODE_USE_ENV_PROXY=1",
		"npm_config_https_proxy=" + proxyURL, // axios puts npm's settings first
	}
	if getenv("npm_config_no_proxy") != "" {
		env = append(env, "npm_config_no_proxy="+exempt)
	}
	return env
}

func isSeparator(r rune) bool { return r == ',' || r == ' ' }

// exemptsAny reports whether some client would take an entry of NO_PROXY to cover one of the hosts.
func exemptsAny(entry string, hosts []string) bool {
	name, _, _ := strings.Cut(strings.ToLower(entry), ":")
	suffix := strings.Trim(name, "*.")
	return name != "" && slices.ContainsFunc(hosts, func(host string) bool { return strings.HasSuffix(host, suffix) })
}

// Trust writes files to dir, and returns the variables that have clients trust the certificates.
// Most of the variables replace a client's authorities, so with keepUsual the files hold those too.
func Trust(dir string, certificates []byte, keepUsual bool, getenv func(string) string) ([]string, error) {
	var usual, nodeExtras []byte
	if keepUsual {
		usual = readFirst(
			getenv("SSL_CERT_FILE"), getenv("REQUESTS_CA_BUNDLE"), getenv("CURL_CA_BUNDLE"),
			"/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/ca-bundle.pem", "/etc/ssl/cert.pem",
		)
		nodeExtras = readFirst(getenv("NODE_EXTRA_CA_CERTS"))
	}
	bundle := filepath.Join(dir, "authorities.pem")
	nodeBundle := filepath.Join(dir, "node-authorities.pem")
	quoted := `"` + filepath.ToSlash(bundle) + `"`
	files := map[string][]byte{
		bundle:     slices.Concat(certificates, []byte("\n"), usual),
		nodeBundle: slices.Concat(certificates, []byte("\n"), nodeExtras),

		filepath.Join(dir, "billbox.ini"): []byte("curl.cainfo=" + quoted + "\nopenssl.cafile=" + quoted + "\n"),
	}
	for path, data := range files {
		if err := os.WriteFile(path, data, 0o644); err != nil {
			return nil, err
		}
	}
	return []string{
		"SSL_CERT_FILE=" + bundle, "CURL_CA_BUNDLE=" + bundle, "REQUESTS_CA_BUNDLE=" + bundle, "NODE_EXTRA_CA_CERTS=" + nodeBundle,
		// An empty first entry stands for PHP's own folder, which loads its extensions.
		"PHP_INI_SCAN_DIR=" + getenv("PHP_INI_SCAN_DIR") + string(os.PathListSeparator) + dir,
	}, nil
}

// readFirst returns the first of the files that can be read, or nothing.
func readFirst(paths ...string) []byte {
	for _, path := range paths {
		if data, err := os.ReadFile(path); err == nil {
			return data
		}
	}
	return nil
}
