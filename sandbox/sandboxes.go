package sandbox

import (
	"cmp"
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/sandbox/internal/webhook"
)

// sandboxRequest creates a sandbox or, with its settings alone, changes one.
type sandboxRequest struct {
	Name string `json:"name"`
	Now  string `json:"now"`
	Seed string `json:"seed"`
	From string `json:"from"`

	Key    string `json:"key"`
	Strict *bool  `json:"strict"`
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
func (s *Server) apply(r *sandboxRequest, sb *store.Sandbox) error {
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
			expiry, err := later(time.Now().UTC(), "ttl", ttl)
			if err != nil {
				return err
			}
			sb.ExpiresAt = expiry
		}
	}
	options := map[string]string{}
	maps.Copy(options, sb.Options)
	for _, option := range s.options() {
		if value, given := r.texts[option.Name]; given {
			options[option.Name] = value
		}
	}
	sb.Options = options
	return s.checkSettings(sb.Settings)
}

func (s *Server) checkSettings(settings store.Settings) error {
	if settings.WebhookURL != "" && !webhook.CheckURL(settings.WebhookURL) {
		return canonical.Invalid("webhook_url", "must start with http:// or https:// and name a host")
	}
	for _, option := range s.options() {
		if value, set := settings.Options[option.Name]; set && !slices.Contains(option.Values, value) {
			return canonical.Invalid(option.Name, "must be one of %q; got %.40q", option.Values, value)
		}
	}
	return nil
}

func (s *Server) options() (all []adapters.Option) {
	for _, d := range s.dialects {
		all = append(all, d.info.Options...)
	}
	return append(all, adapters.BillingOptions()...)
}

func (s *Server) createSandbox(c *adapters.Call) (adapters.Reply, error) {
	var request sandboxRequest
	if err := s.bind(c, "control/SandboxRequest", &request); err != nil {
		return adapters.Reply{}, err
	}
	start, err := s.startOf(&request)
	if err != nil {
		return adapters.Reply{}, err
	}
	sb := &store.Sandbox{Name: request.Name}
	if request.Seed == seedDemo {
		sb.Seed = seedDemo
	}
	if start.From != nil {
		sb.Settings = start.From.Settings
	}
	if s.config.SandboxTTL > 0 {
		sb.ExpiresAt = time.Now().UTC().Add(s.config.SandboxTTL)
	}
	if err := s.apply(&request, sb); err != nil {
		return adapters.Reply{}, err
	}
	w, err := s.create(sb, start)
	if err != nil {
		return adapters.Reply{}, err
	}
	c.Sandbox = sb
	reply, err := s.sandboxReply(http.StatusCreated, w)
	if err == nil {
		reply.Header.Set("Location", c.BaseURL+controlRoot+"/sandboxes/"+sb.Name)
	}
	return reply, err
}

func (s *Server) startOf(r *sandboxRequest) (start billing.Start, err error) {
	if r.From != "" {
		if r.Now != "" || r.Seed != "" {
			return start, canonical.Invalid("from", "cannot go with now or seed: a fork takes the clock and the records of its original")
		}
		if start.From = s.worlds.ByName(r.From); start.From == nil {
			return start, canonical.Invalid("from", "must name a sandbox; there is none called %.64q", r.From)
		}
	}
	if r.Now != "" {
		start.Now, err = ParseTime("now", r.Now)
	}
	return start, err
}

func (s *Server) listSandboxes(c *adapters.Call) (adapters.Reply, error) {
	q := readQuery(c)
	limit, after := q.limit(), uint64(q.cursor())
	if q.err != nil {
		return adapters.Reply{}, q.err
	}
	var list page[sandboxDocument]
	for _, w := range s.worlds.list() {
		if w.sandbox().Serial <= after {
			continue
		}
		if len(list.Items) == limit {
			list.Next = new(strconv.FormatUint(after, 10))
			break
		}
		document, err := s.describe(w)
		if canonical.IsNotFound(err) {
			continue // deleted meanwhile
		} else if err != nil {
			return adapters.Reply{}, err
		}
		list.Items, after = append(list.Items, document), w.sandbox().Serial
	}
	return list.reply()
}

func (s *Server) getSandbox(_ *adapters.Call, w *world) (adapters.Reply, error) {
	return s.sandboxReply(http.StatusOK, w)
}

func (s *Server) patchSandbox(c *adapters.Call, w *world) (adapters.Reply, error) {
	var request sandboxRequest
	if err := s.bind(c, "control/SandboxPatch", &request); err != nil {
		return adapters.Reply{}, err
	}
	if err := s.change(w, func(sb *store.Sandbox) error { return s.apply(&request, sb) }, s.store.Save); err != nil {
		return adapters.Reply{}, err
	}
	return s.sandboxReply(http.StatusOK, w)
}

func (s *Server) deleteSandbox(_ *adapters.Call, w *world) (adapters.Reply, error) {
	return noContent(s.drop(w))
}

func (s *Server) resetSandbox(c *adapters.Call, w *world) (adapters.Reply, error) {
	if err := s.bind(c, "control/Nothing", &struct{}{}); err != nil {
		return adapters.Reply{}, err
	}
	if err := w.replace(func() error { return s.store.Reset(c.Sandbox) }); err != nil {
		return adapters.Reply{}, err
	}
	return s.sandboxReply(http.StatusOK, w)
}

func checkSandbox(c *adapters.Call, _ *world) (adapters.Reply, error) {
	if err := c.View((*billing.Tx).Check); err != nil {
		return adapters.Reply{}, canonical.Conflict("the sandbox is not consistent: %v", err)
	}
	return health(c)
}
