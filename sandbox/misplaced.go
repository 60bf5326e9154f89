package sandbox

import (
	"fmt"

	"github.com/billbox/billbox/adapters"
)

// explainMisplaced returns the refusal of a request that matched no route, with its cause if that
// is a wrong base URL. Such a request can land in another dialect, whose own refusal would mislead.
func (s *Server) explainMisplaced(c *adapters.Call, refusal *adapters.Problem) *adapters.Problem {
	r := c.Request
	var cause string
	for _, d := range s.dialects {
		route, fix := d.router.Misplaced(r.Method, r.URL.Path)
		if route == "" {
			continue
		}
		trial := s.newCall(r)
		trial.Body = c.Body
		signsIn := d.Authenticate(trial) == nil
		// Credentials that work show which provider the client means.
		if signsIn || (c.Sandbox == nil && cause == "") {
			cause = fmt.Sprintf("if you meant %s's %s, %s", d.info.Title, route, fix)
		}
		if signsIn {
			c.Enter(trial.Sandbox) // so that its journal shows the mistake
			break
		}
	}
	if cause == "" {
		return refusal
	}
	explained := *refusal
	explained.Message += "; " + cause
	return &explained
}
