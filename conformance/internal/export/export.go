// Package export turns a sandbox's journal into a fixture.
//
// A replay runs in another sandbox, so ids and links are captured rather than
// copied, masked values get stand-ins, and only what cannot vary is expected.
package export

import (
	"fmt"
	"net/http"
	"path"
	"slices"
	"strconv"
	"time"

	"github.com/billbox/billbox/conformance/internal/value"
)

// Sandbox is where the journal was recorded.
type Sandbox struct {
	Name        string
	Settings    []value.Member // that a replay must share
	Credentials []string       // the headers that sign a request in
	// Locate returns the list and number of the record with an id, as in payments/3, or nothing.
	Locate func(id string) string
}

// Entry is an item of S/requests.
type Entry struct {
	ID      int64     `json:"id"`
	At      time.Time `json:"at"`
	Dialect string    `json:"dialect"`
	Method  string    `json:"method"`
	Path    string    `json:"path"`
	Query   string    `json:"query"`
	Fault   string    `json:"fault"`
	Drop    string    `json:"drop"`
	Request Message   `json:"request"`
	Reply   Message   `json:"reply"`
}

// Message is a request or a reply in the journal.
type Message struct {
	Status    int         `json:"status"`
	Headers   http.Header `json:"headers"`
	Body      string      `json:"body"`
	Truncated bool        `json:"truncated"`
}

type exporter struct {
	Sandbox
	dialect  string // of the first request, and so of the file
	now      time.Time
	steps    []*value.Node
	notes    []string
	issued   map[string]*origin // ids and links that the server made up
	secrets  map[string]*origin // masked values in replies, by their field's name
	sent     map[string]bool    // words that the client chose
	captures int
}

// Fixture returns the YAML, or nil if no request can be replayed, and notes on what it left out.
func Fixture(sandbox Sandbox, entries []Entry) ([]byte, []string) {
	if len(entries) == 0 {
		return nil, nil
	}
	// A clock move is journalled after the calls that receivers made during it.
	start := slices.MinFunc(entries, func(a, b Entry) int { return a.At.Compare(b.At) }).At
	x := &exporter{Sandbox: sandbox, now: start, issued: map[string]*origin{}, secrets: map[string]*origin{}, sent: map[string]bool{}}
	settings := object("now", timestamp(x.now))
	settings.Members = append(settings.Members, x.Settings...)
	for _, e := range entries {
		x.add(e)
	}
	if x.dialect == "" {
		return nil, x.notes
	}
	doc := object("name", value.Str("Replay of the sandbox "+x.Name))
	set(doc, "dialect", value.Str(x.dialect))
	set(doc, "sandbox", settings)
	set(doc, "steps", &value.Node{Kind: value.List, Items: x.steps})
	return []byte(doc.YAML()), x.notes
}

func (x *exporter) add(e Entry) {
	// A clock that follows real time moves between any two requests; only longer gaps can matter.
	if e.At.Sub(x.now) >= time.Minute {
		x.moveTo(e.At)
	}
	refused := e.Reply.Status >= http.StatusBadRequest
	switch {
	case e.Dialect == "control" && e.Fault != "":
		x.leaveOut(e, "it is a webhook's fault, and changes no reply")
	case e.Dialect == "control":
		if !refused {
			x.control(e)
		}
	case e.Dialect == "":
		x.leaveOut(e, "it belongs to no dialect")
	case e.Drop == "after" && !e.Request.Truncated:
		// Its reply was never sent, but later requests see what it wrote.
		step := x.request(e)
		set(step, "expect", object("status", object("$max", &value.Node{Kind: value.Number, Text: "499"})))
		x.steps = append(x.steps, step)
	case e.Fault != "" && (refused || e.Reply.Status == 0):
		x.leaveOut(e, "a fault answered it")
	case e.Request.Truncated:
		x.leaveOut(e, "the journal holds only the start of its body")
	case e.Reply.Status == http.StatusUnauthorized, refused && masked.MatchString(e.Query+e.Request.Body):
		x.leaveOut(e, "it may have been refused for a value that is masked")
	default:
		step := x.request(e)
		set(step, "expect", x.expectation(e.Reply))
		x.learn(step, e.Reply)
		x.steps = append(x.steps, step)
	}
}

func (x *exporter) leaveOut(e Entry, why string) {
	x.notes = append(x.notes, fmt.Sprintf("request %d (%s %s) is left out: %s", e.ID, e.Method, strconv.Quote(e.Path), why))
}

func (x *exporter) control(e Entry) {
	switch path.Base(e.Path) {
	case "clock":
		// The reply's time, not the request's span: webhook receivers that called back have moved us part of the way.
		if reply, err := value.ParseJSON([]byte(e.Reply.Body)); err == nil && reply.Get("now") != nil {
			if now, err := time.Parse(time.RFC3339, reply.Get("now").Text); err == nil && !now.Before(x.now) {
				x.moveTo(now)
			}
		}
	case "outcomes":
		x.lookUpIDs(e)
		if body, err := value.ParseJSON([]byte(x.template(e.Request.Body))); err == nil {
			x.steps = append(x.steps, object("outcomes", body))
		}
	default:
		x.leaveOut(e, "a fixture cannot repeat it")
	}
}

func (x *exporter) moveTo(now time.Time) {
	x.now = now
	x.steps = append(x.steps, object("clock", timestamp(now)))
}

func timestamp(t time.Time) *value.Node { return value.Str(t.UTC().Format(time.RFC3339)) }

func object(key string, v *value.Node) *value.Node {
	return &value.Node{Kind: value.Map, Members: []value.Member{{Key: key, Value: v}}}
}

func set(n *value.Node, key string, v *value.Node) { n.Set(value.Member{Key: key, Value: v}) }
