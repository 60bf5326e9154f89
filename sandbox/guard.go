package sandbox

import (
	"cmp"
	"crypto/subtle"
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/sandbox/internal/webhook"
)

// guard decides whether a request may use the control API. A public route, such as the health
// check or the console's own files, shows nothing of any sandbox.
func (s *Server) guard(r *http.Request, public bool) error {
	if r.Header.Get(webhook.Header) != "" {
		return adapters.Problemf(adapters.Forbidden, "the control API takes no webhooks")
	}
	// Without a token, being on this machine is the credential, and a web page must not borrow it:
	// neither from its own origin, nor by pointing its own host name at 127.0.0.1.
	if s.config.AdminToken == "" {
		if !s.ownHost(r.Host) {
			return adapters.Problemf(adapters.Forbidden,
				"the control API does not answer to the host name %.100q; use localhost or 127.0.0.1, or start billbox with --admin-token", r.Host)
		}
		if crossOrigin(r) && !s.fromBaseURL(r) && (!public || r.Header.Get("Sec-Fetch-Mode") != "navigate") {
			return adapters.Problemf(adapters.Forbidden, "the control API does not answer other web pages; call it from your test's own code")
		}
		return nil
	}
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if public || (strings.EqualFold(scheme, "Bearer") && subtle.ConstantTimeCompare([]byte(token), []byte(s.config.AdminToken)) == 1) {
		return nil
	}
	return adapters.Problemf(adapters.Unauthorized, "the control API needs the header Authorization: Bearer <admin token>; billbox prints a generated token when it starts")
}

func (s *Server) ownHost(host string) bool {
	name := strings.ToLower((&url.URL{Host: host}).Hostname())
	if ip, err := netip.ParseAddr(name); err == nil {
		return ip.Unmap().IsLoopback()
	}
	if base, err := url.Parse(s.config.BaseURL); err == nil && strings.EqualFold(base.Hostname(), name) {
		return true // and for no name at all, as from an HTTP/1.0 client
	}
	return name == "localhost" || strings.HasSuffix(name, ".localhost")
}

// fromBaseURL reports whether a request comes from a page at the base URL, as the console's do
// behind a proxy that changes the Host header.
func (s *Server) fromBaseURL(r *http.Request) bool {
	origin := originOf(r.Header.Get("Origin"))
	return origin != "" && origin == originOf(s.config.BaseURL)
}

// originOf spells a URL's scheme, host and port in one way. It is empty for no URL.
func originOf(link string) string {
	u, err := url.Parse(strings.ToLower(link))
	if err != nil || u.Host == "" {
		return ""
	}
	port := "80"
	if u.Scheme == "https" {
		port = "443"
	}
	return u.Scheme + "://" + u.Hostname() + ":" + cmp.Or(u.Port(), port)
}

// crossOrigin covers every method, unlike http.CrossOriginProtection, because a GET shows keys.
func crossOrigin(r *http.Request) bool {
	if site := r.Header.Get("Sec-Fetch-Site"); site != "" && site != "same-origin" && site != "none" {
		return true
	}
	origin := r.Header.Get("Origin")
	if origin == "" {
		return false
	}
	u, err := url.Parse(origin)
	return err != nil || !strings.EqualFold(u.Host, r.Host)
}
