package sandbox

import (
	"cmp"
	"net/http"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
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

// warningsOf lists a request's warnings.
func warningsOf(r findings.Request) (warnings []Warning) {
	for _, mistake := range r.Mistakes() {
		if mistake.Key.Kind == journal.KindRefused {
			continue
		}
		f := mistake.Finding()
		warnings = append(warnings, Warning{
			Sandbox: r.Sandbox, Dialect: f.Dialect, Method: f.Example.Method, Path: f.Example.Path,
			Code: cmp.Or(f.Code, string(f.Kind)), Field: f.Field, Message: f.Message,
		})
	}
	return warnings
}

// findingRoutes serves what went wrong in all of a server's sandboxes.
type findingRoutes struct {
	tally  *findings.Tally
	worlds *registry
	engine *billing.Engine
}

func (f findingRoutes) routes() []adapters.Route {
	const path = controlRoot + "/findings"
	return []adapters.Route{
		{Method: http.MethodGet, Path: path, Summary: "List the mistakes made in every sandbox, also in those that are gone",
			ReplySchema: "control/Findings", Handle: f.list},
		{Method: http.MethodDelete, Path: path, Summary: "Forget the findings so far", Status: http.StatusNoContent, Handle: f.clear},
	}
}

func (f findingRoutes) list(*adapters.Call) (adapters.Reply, error) {
	var live []findings.Webhooks
	for _, w := range f.worlds.list() {
		w.changing.Lock() // a sandbox that is being deleted hands its webhooks to the tally under this lock
		webhooks, err := w.watch.Unacknowledged(f.engine, w.sandbox())
		w.changing.Unlock()
		if err != nil && !canonical.IsNotFound(err) {
			return adapters.Reply{}, err
		}
		live = append(live, webhooks)
	}
	return jsonReply(http.StatusOK, f.tally.Report(live...))
}

func (f findingRoutes) clear(*adapters.Call) (adapters.Reply, error) {
	for _, w := range f.worlds.list() {
		w.watch.Clear()
	}
	f.tally.Clear()
	return noContent(nil)
}
