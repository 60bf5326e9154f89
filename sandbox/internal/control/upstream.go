package control

import (
	"context"
	"errors"
	"math"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/internal/live"
	"github.com/billbox/billbox/sandbox/internal/exchange"
	"github.com/billbox/billbox/sandbox/internal/gateway"
	"github.com/billbox/billbox/sandbox/internal/registry"
)

// upstreamRoutes are a gateway's, below /sandboxes/{name}.
func (a *API) upstreamRoutes() []adapters.Route {
	return []adapters.Route{
		{Method: post, Path: "/sync", Summary: "Read a gateway's upstream now", ReplySchema: "control/Sync", Handle: a.inGateway(a.syncUpstream)},
		{Method: get, Path: "/upstream", Summary: "Describe a gateway's upstream, with the unknown operations",
			ReplySchema: "control/Upstream", Handle: a.inGateway(getUpstream)},
		{Method: get, Path: "/upstream/calls", Summary: "List what a gateway has sent to its upstream",
			Query: []string{"limit", "cursor", "newest", "request", "syncs"}, ReplySchema: "control/UpstreamCallList", Handle: a.inGateway(listCalls)},
		{Method: post, Path: "/upstream/operations/{id}/resolve", Summary: "Say whether an unknown operation was carried out",
			RequestSchema: "control/ResolveRequest", ReplySchema: "control/Upstream", Handle: a.inGateway(a.resolveOperation)},
	}
}

func (a *API) inGateway(handle func(*adapters.Call, *registry.World) (adapters.Reply, error)) func(*adapters.Call) (adapters.Reply, error) {
	return a.inWorld(func(c *adapters.Call, w *registry.World) (adapters.Reply, error) {
		if w.Gateway == nil {
			return adapters.Reply{}, errNoGateway(c.Sandbox)
		}
		return handle(c, w)
	})
}

func errNoGateway(sb *store.Sandbox) error {
	return canonical.Conflict(`%s is no gateway, and cannot become one; create a sandbox with {"upstream": ACCOUNT}`, sb.Name)
}

// upstreamOf reads an account, and signs in to it.
func (a *API) upstreamOf(c *adapters.Call, text string, isOwn func(live.Account) bool) (gateway.Upstream, error) {
	const patience = 10 * time.Second
	account, err := live.ParseAccount("upstream", text, a.config.Providers, nil)
	if err != nil {
		return gateway.Upstream{}, err
	}
	upstream := gateway.Upstream{Account: account, Guard: a.config.UpstreamGuard, GuardAll: true}
	if isOwn(account) {
		return upstream, canonical.Invalid("upstream", "has the gateway's own key, and a gateway cannot be its own upstream")
	}
	ctx, cancel := context.WithTimeout(c.Request.Context(), patience)
	defer cancel()
	err = gateway.Verify(ctx, upstream)
	if _, isUnreachable := errors.AsType[*live.UnreachableError](err); isUnreachable {
		return upstream, gateway.ProblemOf(err)
	}
	if err != nil {
		return upstream, canonical.Invalid("upstream", "cannot be used: %v", err)
	}
	return upstream, nil
}

// leadsTo reports whether an account is plainly a sandbox of this server. A loop by another address is refused at its first call.
func leadsTo(c *adapters.Call, key string) func(live.Account) bool {
	return func(account live.Account) bool { return account.Key() == key && account.URL.Host == c.Request.Host }
}

// create makes an ordinary sandbox, or a gateway if the request names an upstream.
func (a *API) create(c *adapters.Call, request *sandboxRequest, sb *store.Sandbox, start billing.Start) (*registry.World, error) {
	if request.Upstream == "" {
		return a.worlds.Create(sb, start)
	}
	if start.From != nil || sb.Seed != "" {
		return nil, canonical.Invalid("upstream", "cannot go with from or seed: a gateway has its upstream's records")
	}
	upstream, err := a.upstreamOf(c, request.Upstream, leadsTo(c, sb.Key))
	if err != nil {
		return nil, err
	}
	sb.Upstream = upstream.Account.String()
	w, err := a.worlds.Create(sb, start)
	if err != nil {
		return nil, err
	}
	return w, w.Gateway.Connect(upstream)
}

// reconnect gives a gateway its account's key again, or a new one.
func (a *API) reconnect(c *adapters.Call, w *registry.World, text string) error {
	if w.Gateway == nil {
		return errNoGateway(c.Sandbox)
	}
	if text == c.Sandbox.Upstream { // the sandbox is sent back as it was shown
		return nil
	}
	upstream, err := a.upstreamOf(c, text, leadsTo(c, c.Sandbox.Key))
	if err != nil {
		return err
	}
	return w.Gateway.Connect(upstream)
}

func (a *API) syncUpstream(c *adapters.Call, w *registry.World) (adapters.Reply, error) {
	if err := a.bind(c, "control/Nothing", &struct{}{}); err != nil {
		return adapters.Reply{}, err
	}
	found, err := w.Gateway.Sync(c.Request.Context())
	if err != nil {
		return adapters.Reply{}, gateway.ProblemOf(err)
	}
	// The webhooks that it has raised are posted before the answer. That fails only inside a receiver, and they are then posted after it.
	_, _ = w.Driver.Move(c.Request.Context(), func(tx *billing.Tx) (time.Time, error) { return tx.Now(), nil })
	return exchange.JSONReply(http.StatusOK, found)
}

func getUpstream(c *adapters.Call, w *registry.World) (adapters.Reply, error) {
	status, err := w.Gateway.Status(c.BaseURL)
	if err != nil {
		return adapters.Reply{}, err
	}
	return exchange.JSONReply(http.StatusOK, status)
}

func listCalls(c *adapters.Call, w *registry.World) (adapters.Reply, error) {
	q := readQuery(c)
	limit, cursor := q.limit(), int64(q.cursor())
	newest := q.flag("newest")
	request := int64(q.number("request", 0, 1, math.MaxInt32))
	withSyncs := q.text("syncs") == "" || q.flag("syncs")
	if q.err != nil {
		return adapters.Reply{}, q.err
	}
	calls := w.Gateway.Calls(func(call gateway.Call) bool {
		isPast := cursor != 0 && ((newest && call.ID >= cursor) || (!newest && call.ID <= cursor))
		return !isPast && (request == 0 || call.Request == request) && (withSyncs || !call.IsOfSync())
	})
	if newest {
		slices.Reverse(calls)
	}
	var list page[gateway.Call]
	for _, call := range calls[:min(limit, len(calls))] {
		list.Items = append(list.Items, w.Gateway.Masked(call))
	}
	if len(calls) > limit {
		list.Next = new(strconv.FormatInt(calls[limit-1].ID, 10))
	}
	return list.reply()
}

func (a *API) resolveOperation(c *adapters.Call, w *registry.World) (adapters.Reply, error) {
	var request struct {
		Outcome string `json:"outcome"`
	}
	if err := a.bind(c, "control/ResolveRequest", &request); err != nil {
		return adapters.Reply{}, err
	}
	id, isNumber := canonical.ParseNumber(c.Params["id"])
	if !isNumber {
		return adapters.Reply{}, canonical.NotFound("there is no operation %.40q; an operation's id is a number", c.Params["id"])
	}
	if err := w.Gateway.Resolve(c.Request.Context(), id, request.Outcome == "done"); err != nil {
		return adapters.Reply{}, err
	}
	return getUpstream(c, w)
}
