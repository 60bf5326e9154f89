package journal

import (
	"bytes"
	"net/http"
	"strconv"
	"time"
)

// Control is the dialect of entries that record a clock move, a scripted outcome
// or a chargeback. They let an exported journal replay, and count as nothing else.
const Control = "control"

// Entry is one request and its reply.
type Entry struct {
	ID       int64     `json:"id"` // assigned by Add, from 1
	At       time.Time `json:"at"` // the sandbox's time when the request arrived
	Dialect  string    `json:"dialect"`
	Method   string    `json:"method"`
	Path     string    `json:"path"`
	Query    string    `json:"query"`
	Route    string    `json:"route"` // "GET /v2/transactions/{id}"; empty for an unknown route
	Request  Message   `json:"request"`
	Reply    Message   `json:"reply"`
	Warnings []Warning `json:"warnings"`
	Problem  string    `json:"problem,omitempty"` // why the request was refused
	Fault    string    `json:"fault,omitempty"`   // the fault that was injected
	Drop     string    `json:"drop,omitempty"`    // if that dropped the connection: "before" or "after" the commit
	Duration Duration  `json:"duration_ms"`
	Key      string    `json:"-"` // the sandbox's key, so that it can be masked

	Anonymous bool `json:"-"` // it signed in to no sandbox
	Injected  bool `json:"-"` // a fault answered it in place of its route
}

// Message is a request or a reply. Only a reply has a status.
type Message struct {
	Status    int         `json:"status,omitempty"`
	Headers   http.Header `json:"headers"`
	Body      Body        `json:"body"`
	Truncated bool        `json:"truncated,omitempty"`
}

// Warning is one Billbox-Warning of a reply.
type Warning struct {
	Code    string `json:"code"`
	Field   string `json:"field,omitempty"`
	Message string `json:"message"`
}

// Body is raw bytes on the way in and UTF-8 on the way out.
type Body []byte

// MarshalText makes a body a JSON string rather than base64.
func (b Body) MarshalText() ([]byte, error) { return b, nil }

// Duration is real time spent on a request.
type Duration time.Duration

// MarshalJSON writes milliseconds.
func (d Duration) MarshalJSON() ([]byte, error) {
	return strconv.AppendFloat(nil, time.Duration(d).Seconds()*1000, 'f', 3, 64), nil
}

// trim cuts a long body short, and copies one that would keep much more than itself alive.
func (m *Message) trim() {
	if len(m.Body) > maxBody {
		m.Body, m.Truncated = m.Body[:maxBody], true
	}
	spare := cap(m.Body) - len(m.Body)
	if spare > len(m.Body)/2 {
		m.Body = bytes.Clone(m.Body)
	}
}

func (m *Message) size() int {
	const perHeader = 64
	n := len(m.Body)
	for name, values := range m.Headers {
		n += perHeader + len(name)
		for _, v := range values {
			n += len(v)
		}
	}
	return n
}

// size estimates the memory that the entry keeps alive.
func (e *Entry) size() int {
	const perEntry = 512
	n := perEntry + len(e.Path) + len(e.Query) + len(e.Problem) + e.Request.size() + e.Reply.size()
	for _, w := range e.Warnings {
		n += len(w.Field) + len(w.Message)
	}
	return n
}

// masked returns a copy that shares nothing with e and holds no secret.
func (e *Entry) masked() Entry {
	m := newMasker(e.Key)
	out := *e
	out.Key = ""
	out.Path, out.Query = m.text(e.Path), m.text(e.Query)
	out.Request = m.message(e.Request)
	out.Problem = m.prose(e.Problem)
	out.Warnings = make([]Warning, len(e.Warnings))
	for i, w := range e.Warnings {
		out.Warnings[i] = Warning{Code: w.Code, Field: m.prose(w.Field), Message: m.prose(w.Message)}
	}
	out.Reply = m.message(e.Reply)
	return out
}
