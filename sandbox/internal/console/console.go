// Package console holds the web console: one page, its style sheets and its ES modules, served as
// they are written. Start reading at assets/main.js.
package console

import (
	"embed"
	"net/http"
	"path"
)

// Page is the name of the file that a browser opens.
const Page = "index.html"

// policy lets the page load only its own files. With trusted types required and none allowed, the
// browser also refuses to turn any string into markup, so users' text stays text even after a slip.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

//go:embed assets
var assets embed.FS

// File returns a file with the headers to send it under, and whether there is one of that name.
func File(name string) (header http.Header, body []byte, ok bool) {
	body, err := assets.ReadFile("assets/" + name)
	if err != nil {
		return nil, nil, false
	}
	return http.Header{
		"Content-Type":            {contentType(name)},
		"Content-Security-Policy": {policy},
		"Referrer-Policy":         {"no-referrer"},
	}, body, true
}

// contentType does not ask package mime, whose answer for .js depends on the Windows registry.
func contentType(name string) string {
	switch path.Ext(name) {
	case ".html":
		return "text/html; charset=utf-8"
	case ".css":
		return "text/css; charset=utf-8"
	case ".js":
		return "text/javascript; charset=utf-8"
	case ".svg":
		return "image/svg+xml"
	default:
		return "application/octet-stream"
	}
}
