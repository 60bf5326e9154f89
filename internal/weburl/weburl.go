// Package weburl says what counts as an http or https URL.
package weburl

import "net/url"

// Valid reports whether text is a whole http or https URL that names a host.
func Valid(text string) bool {
	u, ok := ParseTarget(text)
	return ok && u.Hostname() != ""
}

// ParseTarget reads the URL of a server that a command is to call. Unlike a link for others to
// follow, it may give a port alone, as in http://:8420, which means this machine.
func ParseTarget(text string) (u *url.URL, ok bool) {
	u, err := url.Parse(text)
	if err != nil || u.Host == "" {
		return nil, false
	}
	return u, u.Scheme == "http" || u.Scheme == "https"
}
