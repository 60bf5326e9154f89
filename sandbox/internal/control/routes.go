package control

import (
	"cmp"
	"net/http"
	"slices"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/sandbox/internal/exchange"
)

const get, post, put, patch, del = http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete

// publicRoutes show nothing of any sandbox. The console's files are among them because a browser cannot add a
// token to a page load; the page then asks the API like any other client.
func (a *API) publicRoutes() []adapters.Route {
	return []adapters.Route{
		{Method: get, Path: "/health", Summary: "Answer once the server is ready", Public: true, ReplySchema: "control/Health", Handle: health},
		{Method: get, Path: "/openapi/{file}", Summary: "Describe a dialect, or this API, in OpenAPI", Public: true, Handle: a.getOpenAPI},
		{Method: get, Path: "/", Summary: "Open the console", Public: true, Handle: getConsoleFile},
		{Method: get, Path: "/console/{file}", Summary: "Load a script, style sheet or image of the console", Public: true, Handle: getConsoleFile},
	}
}

// serverRoutes concern no one sandbox.
func (a *API) serverRoutes() []adapters.Route {
	return []adapters.Route{
		{Method: get, Path: "/routes", Summary: "List the providers' routes", ReplySchema: "control/RouteList", Handle: a.listRoutes},
		{Method: post, Path: "/translate", Summary: "Translate the body's records to another format, and compare their charges",
			Query: []string{"to", "from", "set", "now", "format", "sequence"}, ReplySchema: "translate/Translation", Handle: a.translate},
		{Method: get, Path: "/findings", Summary: "List the mistakes made in every sandbox, also in those that are gone",
			ReplySchema: "control/Findings", Handle: a.listFindings},
		{Method: del, Path: "/findings", Summary: "Forget the findings so far", Status: http.StatusNoContent, Handle: a.clearFindings},
		{Method: post, Path: "/sandboxes", Summary: "Create or fork a sandbox", Status: http.StatusCreated,
			RequestSchema: "control/SandboxRequest", ReplySchema: "control/Sandbox", Handle: a.createSandbox},
		{Method: get, Path: "/sandboxes", Summary: "List the sandboxes", Query: []string{"limit", "cursor"},
			ReplySchema: "control/SandboxList", Handle: a.listSandboxes},
	}
}

// sandboxRoutes are below /sandboxes/{name}.
func (a *API) sandboxRoutes() []adapters.Route {
	return append([]adapters.Route{
		{Method: get, Summary: "Read a sandbox", ReplySchema: "control/Sandbox", Handle: a.inWorld(a.getSandbox)},
		{Method: patch, Summary: "Change a sandbox's settings",
			RequestSchema: "control/SandboxPatch", ReplySchema: "control/Sandbox", Handle: a.inWorld(a.patchSandbox)},
		{Method: del, Summary: "Delete a sandbox", Status: http.StatusNoContent, Handle: a.inWorld(a.deleteSandbox)},
		{Method: post, Path: "/reset", Summary: "Return a sandbox to its state at creation",
			ReplySchema: "control/Sandbox", Handle: a.inWorld(a.resetSandbox)},
		{Method: get, Path: "/snapshot", Summary: "Export a sandbox", ReplySchema: snapshotSchema, Handle: a.inWorld(getSnapshot)},
		{Method: put, Path: "/snapshot", Summary: "Replace a sandbox's contents with a snapshot",
			RequestSchema: snapshotSchema, ReplySchema: "control/Sandbox", Handle: a.inWorld(a.putSnapshot)},
		{Method: get, Path: "/check", Summary: "Verify a sandbox's indexes and billing history",
			ReplySchema: "control/Health", Handle: a.inWorld(checkSandbox)},

		{Method: get, Path: "/search", Summary: "Find records by number, id, reference, token, name or e-mail address",
			Query: []string{"q", "limit", "cursor"}, ReplySchema: "control/MatchList", Handle: a.inWorld(searchRecords)},

		{Method: get, Path: "/clock", Summary: "Read the clock", ReplySchema: "control/Clock", Handle: a.inWorld(getClock)},
		{Method: post, Path: "/clock", Summary: "Move the clock, running all that falls due",
			RequestSchema: "control/ClockRequest", ReplySchema: "control/ClockMove", Handle: a.inWorld(a.moveClock)},
		{Method: get, Path: "/outcomes", Summary: "Read what is left of a script", Query: []string{"subscription"},
			ReplySchema: "control/Outcomes", Handle: a.inWorld(getOutcomes)},
		{Method: post, Path: "/outcomes", Summary: "Script the coming charge attempts",
			RequestSchema: "control/Outcomes", ReplySchema: "control/Outcomes", Handle: a.inWorld(a.scriptOutcomes)},

		{Method: get, Path: "/subscriptions/{id}/charges", Summary: "Forecast a subscription's charges", Query: []string{"limit"},
			ReplySchema: "control/ChargeList", Handle: a.inWorld(listCharges)},
		{Method: get, Path: "/subscriptions/{id}/attempts", Summary: "Forecast its attempts, declines included",
			Query: []string{"limit"}, ReplySchema: "control/ComingAttemptList", Handle: a.inWorld(listAttempts)},
		{Method: get, Path: "/ledger", Summary: "List the movements of money", ReplySchema: "control/MovementList",
			Query:  []string{"limit", "cursor", "order", "kind", "payment", "subscription", "customer", "from", "before"},
			Handle: a.inWorld(listLedger)},
		{Method: post, Path: "/payments/{id}/chargeback", Summary: "Take a card payment back, or return a debit",
			RequestSchema: "control/ChargebackRequest", ReplySchema: "control/Payment", Handle: a.inWorld(a.chargeBack)},
		{Method: get, Path: "/subscriptions/{id}/views", Summary: "Show a subscription in every dialect",
			ReplySchema: "control/ViewList", Handle: a.inWorld(a.listViews)},
		{Method: post, Path: "/webhooks/{id}/replay", Summary: "Post a webhook again",
			ReplySchema: "control/Delivery", Handle: a.inWorld(replayWebhook)},

		{Method: post, Path: "/faults", Summary: "Add a fault", Status: http.StatusCreated,
			RequestSchema: "control/FaultRequest", ReplySchema: "control/Fault", Handle: a.inWorld(a.addFault)},
		{Method: get, Path: "/faults", Summary: "List the faults", ReplySchema: "control/FaultList", Handle: a.inWorld(listFaults)},
		{Method: del, Path: "/faults", Summary: "Delete all faults", Status: http.StatusNoContent, Handle: a.inWorld(clearFaults)},
		{Method: del, Path: "/faults/{id}", Summary: "Delete a fault", Status: http.StatusNoContent, Handle: a.inWorld(deleteFault)},

		{Method: get, Path: "/requests", Summary: "List the journal", ReplySchema: "control/RequestList",
			Query:  []string{"limit", "cursor", "newest", "dialect", "method", "path", "status", "warnings"},
			Handle: a.inWorld(a.listRequests)},
		{Method: get, Path: "/requests/summary", Summary: "Group the journal's findings",
			ReplySchema: "control/RequestSummary", Handle: a.inWorld(summariseRequests)},
		{Method: del, Path: "/requests", Summary: "Clear the journal", Status: http.StatusNoContent, Handle: a.inWorld(clearRequests)},
	}, slices.Concat(a.upstreamRoutes(), a.recordRoutes())...)
}

type healthReply struct {
	Status string `json:"status"`
}

func health(*adapters.Call) (adapters.Reply, error) {
	return exchange.JSONReply(http.StatusOK, healthReply{Status: "ok"})
}

type routeItem struct {
	Dialect     string `json:"dialect"`
	Method      string `json:"method"`
	Path        string `json:"path"`
	Summary     string `json:"summary"`
	Public      bool   `json:"public"`
	Status      int    `json:"status"`
	ReplySchema string `json:"reply_schema,omitzero"`
}

func (a *API) listRoutes(*adapters.Call) (adapters.Reply, error) {
	var routes page[routeItem]
	for _, d := range a.config.Dialects {
		for _, r := range d.Router.Routes() {
			routes.Items = append(routes.Items, routeItem{
				Dialect: d.Name, Method: r.Method, Path: r.Path, Summary: r.Summary, Public: r.Public,
				Status: cmp.Or(r.Status, http.StatusOK), ReplySchema: r.ReplySchema,
			})
		}
	}
	return routes.reply()
}
