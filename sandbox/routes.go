package sandbox

import (
	"cmp"
	"net/http"
	"slices"

	"github.com/billbox/billbox/adapters"
)

const sandboxPath = controlRoot + "/sandboxes/{name}"

// controlRoutes is the whole control API.
func (s *Server) controlRoutes() []adapters.Route {
	const get, post, put, patch, del = http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete
	return slices.Concat([]adapters.Route{
		{Method: get, Path: controlRoot + "/health", Summary: "Answer once the server is ready", Public: true,
			ReplySchema: "control/Health", Handle: health},
		{Method: get, Path: controlRoot + "/routes", Summary: "List the providers' routes",
			ReplySchema: "control/RouteList", Handle: s.listRoutes},
		{Method: get, Path: controlRoot + "/openapi/{file}", Summary: "Describe a dialect, or this API, in OpenAPI", Public: true, Handle: s.getOpenAPI},
		{Method: post, Path: controlRoot + "/translate", Summary: "Translate the body's records to another format, and compare their charges",
			Query: []string{"to", "from", "set", "now", "format", "sequence"}, ReplySchema: "translate/Translation", Handle: s.translate},

		{Method: post, Path: controlRoot + "/sandboxes", Summary: "Create or fork a sandbox", Status: http.StatusCreated,
			RequestSchema: "control/SandboxRequest", ReplySchema: "control/Sandbox", Handle: s.createSandbox},
		{Method: get, Path: controlRoot + "/sandboxes", Summary: "List the sandboxes", Query: []string{"limit", "cursor"},
			ReplySchema: "control/SandboxList", Handle: s.listSandboxes},
		{Method: get, Path: sandboxPath, Summary: "Read a sandbox", ReplySchema: "control/Sandbox", Handle: s.inWorld(s.getSandbox)},
		{Method: patch, Path: sandboxPath, Summary: "Change a sandbox's settings",
			RequestSchema: "control/SandboxPatch", ReplySchema: "control/Sandbox", Handle: s.inWorld(s.patchSandbox)},
		{Method: del, Path: sandboxPath, Summary: "Delete a sandbox", Status: http.StatusNoContent, Handle: s.inWorld(s.deleteSandbox)},
		{Method: post, Path: sandboxPath + "/reset", Summary: "Return a sandbox to its state at creation",
			ReplySchema: "control/Sandbox", Handle: s.inWorld(s.resetSandbox)},
		{Method: get, Path: sandboxPath + "/snapshot", Summary: "Export a sandbox", ReplySchema: snapshotSchema, Handle: s.inWorld(s.getSnapshot)},
		{Method: put, Path: sandboxPath + "/snapshot", Summary: "Replace a sandbox's contents with a snapshot",
			RequestSchema: snapshotSchema, ReplySchema: "control/Sandbox", Handle: s.inWorld(s.putSnapshot)},
		{Method: get, Path: sandboxPath + "/check", Summary: "Verify a sandbox's indexes and billing history",
			ReplySchema: "control/Health", Handle: s.inWorld(checkSandbox)},

		{Method: get, Path: sandboxPath + "/clock", Summary: "Read the clock", ReplySchema: "control/Clock", Handle: s.inWorld(getClock)},
		{Method: post, Path: sandboxPath + "/clock", Summary: "Move the clock, running all that falls due",
			RequestSchema: "control/ClockRequest", ReplySchema: "control/ClockMove", Handle: s.inWorld(s.moveClock)},
		{Method: get, Path: sandboxPath + "/outcomes", Summary: "Read what is left of a script", Query: []string{"subscription"},
			ReplySchema: "control/Outcomes", Handle: s.inWorld(getOutcomes)},
		{Method: post, Path: sandboxPath + "/outcomes", Summary: "Script the coming charge attempts",
			RequestSchema: "control/Outcomes", ReplySchema: "control/Outcomes", Handle: s.inWorld(s.scriptOutcomes)},

		{Method: get, Path: sandboxPath + "/subscriptions/{id}/charges", Summary: "Forecast a subscription's charges", Query: []string{"limit"},
			ReplySchema: "control/ChargeList", Handle: s.inWorld(listCharges)},
		{Method: get, Path: sandboxPath + "/subscriptions/{id}/attempts", Summary: "Forecast its attempts, declines included",
			Query: []string{"limit"}, ReplySchema: "control/ComingAttemptList", Handle: s.inWorld(listAttempts)},
		{Method: get, Path: sandboxPath + "/ledger", Summary: "List the movements of money", ReplySchema: "control/MovementList",
			Query:  []string{"limit", "cursor", "order", "kind", "payment", "subscription", "customer", "from", "before"},
			Handle: s.inWorld(listLedger)},
		{Method: post, Path: sandboxPath + "/payments/{id}/chargeback", Summary: "Take a card payment back, or return a debit",
			RequestSchema: "control/ChargebackRequest", ReplySchema: "control/Payment", Handle: s.inWorld(s.chargeBack)},
		{Method: get, Path: sandboxPath + "/subscriptions/{id}/views", Summary: "Show a subscription in every dialect",
			ReplySchema: "control/ViewList", Handle: s.inWorld(s.listViews)},
		{Method: post, Path: sandboxPath + "/webhooks/{id}/replay", Summary: "Post a webhook again",
			ReplySchema: "control/Delivery", Handle: s.inWorld(replayWebhook)},

		{Method: post, Path: sandboxPath + "/faults", Summary: "Add a fault", Status: http.StatusCreated,
			RequestSchema: "control/FaultRequest", ReplySchema: "control/Fault", Handle: s.inWorld(s.addFault)},
		{Method: get, Path: sandboxPath + "/faults", Summary: "List the faults", ReplySchema: "control/FaultList", Handle: s.inWorld(listFaults)},
		{Method: del, Path: sandboxPath + "/faults", Summary: "Delete all faults", Status: http.StatusNoContent, Handle: s.inWorld(clearFaults)},
		{Method: del, Path: sandboxPath + "/faults/{id}", Summary: "Delete a fault", Status: http.StatusNoContent, Handle: s.inWorld(deleteFault)},

		{Method: get, Path: sandboxPath + "/requests", Summary: "List the journal", ReplySchema: "control/RequestList",
			Query:  []string{"limit", "cursor", "newest", "dialect", "method", "path", "status", "warnings"},
			Handle: s.inWorld(s.listRequests)},
		{Method: get, Path: sandboxPath + "/requests/summary", Summary: "Group the journal's findings",
			ReplySchema: "control/RequestSummary", Handle: s.inWorld(summariseRequests)},
		{Method: del, Path: sandboxPath + "/requests", Summary: "Clear the journal", Status: http.StatusNoContent, Handle: s.inWorld(clearRequests)},
	}, s.recordRoutes(), findingRoutes{s.findings, &s.worlds, s.engine}.routes(), consoleRoutes())
}

type healthReply struct {
	Status string `json:"status"`
}

func health(*adapters.Call) (adapters.Reply, error) {
	return jsonReply(http.StatusOK, healthReply{Status: "ok"})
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

func (s *Server) listRoutes(*adapters.Call) (adapters.Reply, error) {
	var routes page[routeItem]
	for _, d := range s.dialects {
		for _, r := range d.router.Routes() {
			routes.Items = append(routes.Items, routeItem{
				Dialect: d.name, Method: r.Method, Path: r.Path, Summary: r.Summary, Public: r.Public,
				Status: cmp.Or(r.Status, http.StatusOK), ReplySchema: r.ReplySchema,
			})
		}
	}
	return routes.reply()
}
