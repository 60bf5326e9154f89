package sandbox

import (
	"cmp"
	"net/http"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/sandbox/internal/console"
)

// consoleRoutes are public because a browser cannot add a token to a page load. The files hold
// nothing of any sandbox: the page asks the control API like any other client.
func consoleRoutes() []adapters.Route {
	return []adapters.Route{
		{Method: http.MethodGet, Path: controlRoot + "/", Summary: "Open the console", Public: true, Handle: getConsoleFile},
		{Method: http.MethodGet, Path: controlRoot + "/console/{file}", Summary: "Load a script, style sheet or image of the console", Public: true, Handle: getConsoleFile},
	}
}

func getConsoleFile(c *adapters.Call) (adapters.Reply, error) {
	name := cmp.Or(c.Params["file"], console.Page)
	header, body, ok := console.File(name)
	if !ok {
		return adapters.Reply{}, canonical.NotFound("the console has no file %.64q; it starts at %s/", name, controlRoot)
	}
	return adapters.Reply{Header: header, Body: body}, nil
}
