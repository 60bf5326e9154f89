package journal

import (
	"cmp"
	"net/http"
	"strings"

	"github.com/billbox/billbox/internal/lazyregexp"
)

const maxText = 1024

// Mistake is one thing that was wrong with one request.
type Mistake struct {
	Key     Key
	entry   *Entry
	warning int // for a warning, its index in the entry
}

// Key is equal for two cases of one mistake.
type Key struct {
	Kind           Kind
	Dialect, Route string
	Code, Detail   string
	Status         int
}

// Mistakes lists what was wrong with the request.
func (e *Entry) Mistakes() []Mistake {
	var found []Mistake
	add := func(key Key, warning int) {
		key.Dialect = e.Dialect
		key.Route = e.Route
		found = append(found, Mistake{Key: key, entry: e, warning: warning})
	}
	switch {
	case e.Injected: // the test asked for this failure
	case e.Route == "":
		add(Key{Kind: KindUnknownRoute, Detail: shape(e.Method + " " + e.Path)}, 0)
	case e.Problem != "" || e.Reply.Status >= http.StatusBadRequest:
		add(Key{Kind: KindRefused, Detail: shape(e.Problem), Status: e.Reply.Status}, 0)
	}
	for i, w := range e.Warnings {
		add(Key{Kind: KindWarning, Code: w.Code, Detail: shape(w.Field)}, i)
	}
	return found
}

// Finding describes the mistake, with no secret in it. Masking is slow, so call it once for a Key.
func (m Mistake) Finding() Finding {
	e := m.entry
	mask := newMasker(e.Key)
	mask.text(e.Query) // learn the secrets that a message may quote
	mask.body(e.Request)
	f := Finding{
		Kind: m.Key.Kind, Dialect: m.Key.Dialect, Route: m.Key.Route, Code: m.Key.Code, Count: 1,
		Example: Example{e.ID, Clip(e.Method), Clip(mask.text(e.Path)), e.Reply.Status},
	}
	message := cmp.Or(e.Problem, http.StatusText(e.Reply.Status))
	if m.Key.Kind == KindWarning {
		warning := e.Warnings[m.warning]
		f.Field = Clip(mask.prose(warning.Field))
		message = warning.Message
	}
	f.Message = Clip(mask.prose(message))
	return f
}

// particulars are what differs between two cases of one mistake: quoted values, ids and positions.
var particulars = lazyregexp.New(`"[^"]*"|[0-9a-fA-F]{8}-[0-9a-fA-F-]{27}|\b\d+\b`)

// shape returns text without what differs between two cases of one mistake.
func shape(text string) string {
	if !strings.ContainsAny(text, `"-0123456789`) { // as is usual for a field's name
		return Clip(text)
	}
	return particulars.ReplaceAllLiteralString(Clip(text), "#")
}

// Clip returns a copy of text that is short enough to keep.
func Clip(text string) string {
	return strings.Clone(strings.ToValidUTF8(text[:min(len(text), maxText)], ""))
}
