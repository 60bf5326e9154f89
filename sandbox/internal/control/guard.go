package control

import (
	"cmp"
	"crypto/subtle"
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/sandbox/internal/exchange"
	"github.com/billbox/billbox/sandbox/internal/webhook"
)

// access says who may call a route.
type access int

const (
	private access = iota
	public         // needs no token
)

// guard is the middleware that decides whether a request may use the control API.
func (a *API) guard(level access) gin.HandlerFunc {
	return exchange.Step(func(x *exchange.Exchange) error { return a.admit(x.Request, level == public) })
}

func (a *API) admit(r *http.Request, isPublic bool) error {
	if r.Header.Get(webhook.Header) != "" {
		return adapters.Problemf(adapters.Forbidden, "the control API takes no webhooks")
	}
	// Without a token, being on this machine is the credential, and a web page must not borrow it:
	// neither from its own origin, nor by pointing its own host name at 127.0.0.1.
	if a.config.AdminToken == "" {
		if !a.ownHost(r.Host) {
			return adapters.Problemf(adapters.Forbidden,
				"the control API does not answer to the host name %.100q; use localhost or 127.0.0.1, or start billbox with --admin-token", r.Host)
		}
		if crossOrigin(r) && !a.fromBaseURL(r) && (!isPublic || r.Header.Get("Sec-Fetch-Mode") != "navigate") {
			return adapters.Problemf(adapters.Forbidden, "the control API does not answer other web pages; call it from your test's own code")
		}
		return nil
	}
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if isPublic || (strings.EqualFold(scheme, "Bearer") && subtle.ConstantTimeCompare([]byte(token), []byte(a.config.AdminToken)) == 1) {
		return nil
	}
	return adapters.Problemf(adapters.Unauthorized, "the control API needs the header Authorization: Bearer <admin token>; billbox prints a generated token when it starts")
}

func (a *API) ownHost(host string) bool {
	name := strings.ToLower((&url.URL{Host: host}).Hostname())
	if ip, err := netip.ParseAddr(name); err == nil {
		return ip.Unmap().IsLoopback()
	}
	if base, err := url.Parse(a.config.BaseURL); err == nil && strings.EqualFold(base.Hostname(), name) {
		return true // and for no name at all, as from an HTTP/1.0 client
	}
	return name == "localhost" || strings.HasSuffix(name, ".localhost")
}

// fromBaseURL reports whether a request comes from a page at the base URL, as the console's do
// behind a proxy that changes the Host header.
func (a *API) fromBaseURL(r *http.Request) bool {
	origin := originOf(r.Header.Get("Origin"))
	return origin != "" && origin == originOf(a.config.BaseURL)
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
