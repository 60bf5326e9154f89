package control

import (
	"cmp"
	"encoding/json"
	"maps"
	"net/http"
	"strconv"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/sandbox/internal/registry"
)

// sandboxRequest creates a sandbox or, with its settings alone, changes one.
type sandboxRequest struct {
	Name string `json:"name"`
	Now  string `json:"now"`
	Seed string `json:"seed"`
	From string `json:"from"`

	Upstream string `json:"upstream"`
	Key      string `json:"key"`
	Strict   *bool  `json:"strict"`
	// texts has each member that is a string or null: the two that null clears, and the
	// options, whose names are not known here.
	texts map[string]string
}

func (r *sandboxRequest) UnmarshalJSON(data []byte) error {
	type fields sandboxRequest
	var members map[string]json.RawMessage
	if err := cmp.Or(json.Unmarshal(data, (*fields)(r)), json.Unmarshal(data, &members)); err != nil {
		return err
	}
	r.texts = map[string]string{}
	for name, value := range members {
		if text := ""; json.Unmarshal(value, &text) == nil {
			r.texts[name] = text
		}
	}
	return nil
}

// apply changes the settings that the request names.
func (a *API) apply(r *sandboxRequest, sb *store.Sandbox) error {
	sb.Key = cmp.Or(r.Key, sb.Key)
	if r.Strict != nil {
		sb.Strict = *r.Strict
	}
	if target, given := r.texts["webhook_url"]; given {
		sb.WebhookURL = target
	}
	if ttl, given := r.texts["ttl"]; given {
		sb.ExpiresAt = time.Time{}
		if ttl != "" {
			expiry, err := addInterval(time.Now().UTC(), "ttl", ttl)
			if err != nil {
				return err
			}
			sb.ExpiresAt = expiry
		}
	}
	options := map[string]string{}
	maps.Copy(options, sb.Options)
	for _, option := range a.worlds.Options() {
		if value, given := r.texts[option.Name]; given {
			options[option.Name] = value
		}
	}
	sb.Options = options
	return a.worlds.CheckSettings(sb.Settings)
}

func (a *API) createSandbox(c *adapters.Call) (adapters.Reply, error) {
	var request sandboxRequest
	if err := a.bind(c, "control/SandboxRequest", &request); err != nil {
		return adapters.Reply{}, err
	}
	start, err := a.startOf(&request)
	if err != nil {
		return adapters.Reply{}, err
	}
	sb := &store.Sandbox{Name: request.Name}
	if request.Seed == registry.SeedDemo {
		sb.Seed = registry.SeedDemo
	}
	if start.From != nil {
		sb.Settings = start.From.Settings
	}
	if a.config.SandboxTTL > 0 {
		sb.ExpiresAt = time.Now().UTC().Add(a.config.SandboxTTL)
	}
	if err := a.apply(&request, sb); err != nil {
		return adapters.Reply{}, err
	}
	w, err := a.create(c, &request, sb, start)
	if err != nil {
		return adapters.Reply{}, err
	}
	c.Sandbox = sb
	reply, err := a.sandboxReply(http.StatusCreated, w)
	if err == nil {
		reply.Header.Set("Location", c.BaseURL+Root+"/sandboxes/"+sb.Name)
	}
	return reply, err
}

func (a *API) startOf(r *sandboxRequest) (start billing.Start, err error) {
	if r.From != "" {
		if r.Now != "" || r.Seed != "" {
			return start, canonical.Invalid("from", "cannot go with now or seed: a fork takes the clock and the records of its original")
		}
		if start.From = a.worlds.ByName(r.From); start.From == nil {
			return start, canonical.Invalid("from", "must name a sandbox; there is none called %.64q", r.From)
		}
		if err := registry.RefuseOnGateway(start.From, "forked", "two sandboxes would then bill through one account"); err != nil {
			return start, err
		}
	}
	if r.Now != "" {
		start.Now, err = ParseTime("now", r.Now)
	}
	return start, err
}

func (a *API) listSandboxes(c *adapters.Call) (adapters.Reply, error) {
	q := readQuery(c)
	limit, after := q.limit(), uint64(q.cursor())
	if q.err != nil {
		return adapters.Reply{}, q.err
	}
	var list page[sandboxDocument]
	for _, w := range a.worlds.List() {
		if w.Sandbox().Serial <= after {
			continue
		}
		if len(list.Items) == limit {
			list.Next = new(strconv.FormatUint(after, 10))
			break
		}
		document, err := a.describe(w)
		if canonical.IsNotFound(err) {
			continue // deleted meanwhile
		} else if err != nil {
			return adapters.Reply{}, err
		}
		list.Items, after = append(list.Items, document), w.Sandbox().Serial
	}
	return list.reply()
}

func (a *API) getSandbox(_ *adapters.Call, w *registry.World) (adapters.Reply, error) {
	return a.sandboxReply(http.StatusOK, w)
}

func (a *API) patchSandbox(c *adapters.Call, w *registry.World) (adapters.Reply, error) {
	var request sandboxRequest
	if err := a.bind(c, "control/SandboxPatch", &request); err != nil {
		return adapters.Reply{}, err
	}
	if request.Upstream != "" {
		if err := a.reconnect(c, w, request.Upstream); err != nil {
			return adapters.Reply{}, err
		}
	}
	if err := a.worlds.Change(w, func(sb *store.Sandbox) error { return a.apply(&request, sb) }); err != nil {
		return adapters.Reply{}, err
	}
	return a.sandboxReply(http.StatusOK, w)
}

func (a *API) deleteSandbox(_ *adapters.Call, w *registry.World) (adapters.Reply, error) {
	return noContent(a.worlds.Drop(w))
}

func (a *API) resetSandbox(c *adapters.Call, w *registry.World) (adapters.Reply, error) {
	if err := a.bind(c, "control/Nothing", &struct{}{}); err != nil {
		return adapters.Reply{}, err
	}
	if err := a.worlds.Reset(w); err != nil {
		return adapters.Reply{}, err
	}
	return a.sandboxReply(http.StatusOK, w)
}

func checkSandbox(c *adapters.Call, _ *registry.World) (adapters.Reply, error) {
	if err := c.View((*billing.Tx).Check); err != nil {
		return adapters.Reply{}, canonical.Conflict("the sandbox is not consistent: %v", err)
	}
	return health(c)
}
