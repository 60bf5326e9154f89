package sandbox

import (
	"cmp"

	"github.com/billbox/billbox/sandbox/internal/findings"
	"github.com/billbox/billbox/sandbox/internal/journal"
)

// Warning is a mistake in a request to a provider: a Billbox-Warning of its reply, or a method
// that its path does not take. Credentials and card numbers in it are masked.
type Warning struct {
	Sandbox string // empty if the request named none
	Dialect string // empty if the path belongs to none
	Method  string
	Path    string
	Code    string // such as "unknown_field" or "unknown_route"
	Field   string
	Message string // what the provider would do, and the fix
}

func (w Warning) String() string { return w.Method + " " + w.Path + ": " + w.Message }

// tellOf returns what passes a request's warnings to listener, or nil if there is none.
func tellOf(listener func(Warning)) func(findings.Request) {
	if listener == nil {
		return nil
	}
	return func(r findings.Request) {
		for _, mistake := range r.Mistakes() {
			if mistake.Key.Kind == journal.KindRefused {
				continue
			}
			f := mistake.Finding()
			listener(Warning{
				Sandbox: r.Sandbox, Dialect: f.Dialect, Method: f.Example.Method, Path: f.Example.Path,
				Code: cmp.Or(f.Code, string(f.Kind)), Field: f.Field, Message: f.Message,
			})
		}
	}
}
