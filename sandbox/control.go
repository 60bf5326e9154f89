package sandbox

import (
	"bytes"
	"encoding/json"
	"log/slog"
	"net/http"
	"path"
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/sandbox/internal/journal"
	"github.com/billbox/billbox/sandbox/internal/router"
)

const controlRoot = "/_billbox"

// serveControl answers billbox's own API.
func (s *Server) serveControl(w http.ResponseWriter, r *http.Request) {
	x := s.newExchange(w, r)
	path := r.URL.Path
	if path != controlRoot+"/" {
		path = strings.TrimSuffix(path, "/")
	}
	method := r.Method
	if method == http.MethodHead {
		method = http.MethodGet // net/http leaves the body out
	}
	s.control.Serve(w, method, path, func(w http.ResponseWriter, m router.Match) {
		x.route, x.Params = m.Name, m.Params
		s.answer(x, func(c *adapters.Call) (adapters.Reply, error) {
			if err := s.guard(r, m.Route != nil && m.Route.Public); err != nil {
				return adapters.Reply{}, err
			}
			if m.Route == nil {
				return adapters.Reply{}, allowHead(m.Problem)
			}
			if err := checkQuery(r, m.Route); err != nil {
				return adapters.Reply{}, err
			}
			limit := int64(adapters.MaxBody)
			if m.Route.RequestSchema == snapshotSchema {
				limit = maxSnapshot
				_ = http.NewResponseController(x.writer).SetReadDeadline(deadlineFor(maxSnapshot))
			}
			if err := x.readBody(limit); err != nil {
				return adapters.Reply{}, err
			}
			return m.Route.Handle(c)
		}, refuseControl)

		// The console polls, and would bury the lines that matter.
		level := slog.LevelInfo
		if reads(r) && x.problem == nil {
			level = slog.LevelDebug
		}
		s.log(x, level)
		if world := s.worlds.of(x.Sandbox); world != nil && x.problem == nil && replayable(m) {
			x.Dialect = journal.Control
			world.journal.Add(s.entry(x, world.sandbox()))
		}
		x.reply.Header.Set("Cache-Control", "no-store")
		x.reply.Header.Set("X-Content-Type-Options", "nosniff")
		x.send(w)
	})
}

// allowHead adds HEAD to the methods that a refusal offers, wherever GET is among them.
func allowHead(p *adapters.Problem) *adapters.Problem {
	if i := slices.Index(p.Allow, http.MethodGet); i >= 0 {
		p.Allow = slices.Insert(p.Allow, i+1, http.MethodHead)
	}
	return p
}

// replayable picks the control calls that an exported journal needs in order to play again.
func replayable(m router.Match) bool {
	return m.Route.Method == http.MethodPost && slices.Contains([]string{"clock", "outcomes", "chargeback"}, path.Base(m.Route.Path))
}

// problemDocument is an error as RFC 9457 has it.
type problemDocument struct {
	Type   string                `json:"type"`
	Title  string                `json:"title"`
	Status int                   `json:"status"`
	Detail string                `json:"detail"`
	Errors []adapters.FieldError `json:"errors,omitzero"`
}

func refuseControl(_ *adapters.Call, p *adapters.Problem) adapters.Reply {
	status := p.HTTPStatus()
	reply, _ := jsonReply(status, problemDocument{ // strings and numbers always encode
		Type: "about:blank", Title: http.StatusText(status), Status: status, Detail: p.Message, Errors: p.Fields,
	})
	reply.Header.Set("Content-Type", "application/problem+json")
	if p.Kind == adapters.Unauthorized {
		reply.Header.Set("WWW-Authenticate", `Bearer realm="billbox"`)
	}
	return reply
}

func jsonReply(status int, value any) (adapters.Reply, error) {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(value)
	return adapters.Reply{Status: status, Header: http.Header{"Content-Type": {"application/json"}}, Body: out.Bytes()}, err
}

func noContent(err error) (adapters.Reply, error) {
	return adapters.Reply{Status: http.StatusNoContent}, err
}

// bind reads a control call's body, for which none is the same as {}. Here an unknown field is
// refused: there is no provider to imitate, and a test would not look for the warning.
func (s *Server) bind(c *adapters.Call, schema string, dst any) error {
	if len(bytes.TrimSpace(c.Body)) == 0 {
		c.Body = []byte("{}")
	}
	err := s.bodies.JSON(c, schema, dst)
	for _, w := range c.Warnings {
		if w.Code == adapters.WarnUnknownField {
			c.Warnings = nil
			return adapters.Refusal(adapters.Invalid, adapters.FieldError{Field: w.Field, Message: strings.Replace(w.Message, " and was ignored", "", 1)})
		}
	}
	return err
}

// inWorld adapts a handler of a route under /sandboxes/{name}.
func (s *Server) inWorld(handle func(*adapters.Call, *world) (adapters.Reply, error)) func(*adapters.Call) (adapters.Reply, error) {
	return func(c *adapters.Call) (adapters.Reply, error) {
		w := s.worlds.named(c.Params["name"])
		if w == nil {
			return adapters.Reply{}, canonical.NotFound("there is no sandbox called %.64q; GET %s/sandboxes lists them", c.Params["name"], controlRoot)
		}
		c.Sandbox = w.sandbox()
		return handle(c, w)
	}
}
