// Package vars replaces the variables in a fixture's values.
package vars

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/billbox/billbox/conformance/internal/value"
	"github.com/billbox/billbox/internal/lazyregexp"
)

const (
	offsets  = `(?:[+-]\d{1,6}(?:y|mo|w|d|h|m|s)\b)*`
	maxDepth = 32
	maxBytes = 16 << 20 // of one expansion: variables can double each other
)

var (
	reference  = lazyregexp.New(`\$(?:\$|\{[^}]*\}?|(?:today|now)\b` + offsets + `|[A-Za-z_]\w*)`)
	expression = lazyregexp.New(`^([A-Za-z_]\w*)(` + offsets + `)$`)
)

// Scope holds the variables of one play of a fixture.
type Scope struct {
	// Values are used as they are: built-in and captured ones.
	Values map[string]*value.Node
	// Templates are expanded at each use, so one can mention a later capture.
	// They hide Values of the same name.
	Templates map[string]*value.Node
	// Now reads the clock, for $today and $now.
	Now func() (time.Time, error)
	// Keywords are map keys that begin with a dollar sign and are not variables.
	Keywords []string
	// Used collects the names that were looked up.
	Used map[string]bool
}

// With returns a scope with further templates. It shares s's values.
func (s Scope) With(templates *value.Node) Scope {
	all := map[string]*value.Node{}
	maps.Copy(all, s.Templates)
	for _, m := range templates.Entries() {
		all[m.Key] = m.Value
	}
	s.Templates = all
	return s
}

// Expand returns n with its variables replaced. If escape is not nil, it is
// applied to each value that goes into a longer text.
func (s Scope) Expand(n *value.Node, escape func(string) string) (*value.Node, error) {
	return (&expansion{Scope: s}).node(n, escape)
}

type expansion struct {
	Scope
	depth, bytes int
}

func (e *expansion) node(n *value.Node, escape func(string) string) (*value.Node, error) {
	const perNode = 32
	if e.bytes += perNode + len(n.Text); e.bytes > maxBytes {
		return nil, value.Errorf(n.Line, "this value grows too large")
	}
	if n.Kind == value.String {
		return e.text(n.Text, n.Line, escape)
	}
	out := &value.Node{Kind: n.Kind, Text: n.Text, Line: n.Line}
	for _, item := range n.Items {
		item, err := e.node(item, escape)
		if err != nil {
			return nil, err
		}
		out.Items = append(out.Items, item)
	}
	for _, m := range n.Members {
		key, err := e.key(m)
		if err != nil {
			return nil, err
		}
		v, err := e.node(m.Value, escape)
		if err != nil {
			return nil, err
		}
		out.Set(value.Member{Key: key, Line: m.Line, Value: v})
	}
	return out, nil
}

func (e *expansion) key(m value.Member) (string, error) {
	if slices.Contains(e.Keywords, m.Key) {
		return m.Key, nil
	}
	if name, ok := strings.CutPrefix(m.Key, "$"); ok && expression.MatchString(name) && !slices.Contains(e.names(), m.Key) {
		return "", value.Errorf(m.Line, "%s is neither a matcher nor a variable; %s", m.Key, value.Suggest(m.Key, e.Keywords))
	}
	key, err := e.text(m.Key, m.Line, nil)
	if err != nil {
		return "", err
	}
	return key.String(), nil
}

func (e *expansion) text(text string, line int, escape func(string) string) (*value.Node, error) {
	var out strings.Builder
	done := 0
	for _, at := range reference.FindAllStringIndex(text, -1) {
		ref := text[at[0]:at[1]]
		out.WriteString(text[done:at[0]])
		done = at[1]
		switch ref {
		case "$$":
			out.WriteByte('$')
			continue
		case text:
			return e.evaluate(ref, line, escape)
		}
		v, err := e.evaluate(ref, line, nil)
		if err != nil {
			return nil, err
		}
		if escape != nil && !strings.HasSuffix(ref, "|raw}") {
			v = value.Str(escape(v.String()))
		}
		out.WriteString(v.String())
	}
	return &value.Node{Kind: value.String, Text: out.String() + text[done:], Line: line}, nil
}

// evaluate works out one reference, such as $id or ${today+1d|YYYY/MM/DD}.
func (e *expansion) evaluate(ref string, line int, escape func(string) string) (*value.Node, error) {
	inner := ref[1:]
	if strings.HasPrefix(ref, "${") && strings.HasSuffix(ref, "}") {
		inner = ref[2 : len(ref)-1]
	}
	filters := strings.Split(inner, "|")
	parts := expression.FindStringSubmatch(strings.TrimSpace(filters[0]))
	if parts == nil {
		return nil, value.Errorf(line, "%s is not a variable; write $name, ${today+1mo|YYYY/MM/DD}, or $$ for a dollar sign", ref)
	}
	v, err := e.lookUp(parts[1], line, escape)
	if err != nil {
		return nil, err
	}
	if parts[2] != "" && !v.Pending() {
		v, err = shift(v, parts[2])
	}
	for _, name := range filters[1:] {
		if err == nil {
			v, err = filter(v, strings.TrimSpace(name))
		}
	}
	if err != nil {
		return nil, value.Errorf(line, "%s: %v", ref, err)
	}
	placed := *v
	placed.Line = line
	return &placed, nil
}

func (e *expansion) lookUp(name string, line int, escape func(string) string) (*value.Node, error) {
	if e.Used != nil {
		e.Used[name] = true
	}
	if template, ok := e.Templates[name]; ok {
		if e.depth++; e.depth > maxDepth {
			return nil, value.Errorf(line, "$%s is defined by itself", name)
		}
		defer func() { e.depth-- }()
		return e.node(template, escape)
	}
	if v, ok := e.Values[name]; ok {
		return v, nil
	}
	layout := time.DateOnly
	if name == "now" {
		layout = time.RFC3339
	} else if name != "today" {
		return nil, value.Errorf(line, "there is no variable $%s here; %s", name, value.Suggest("$"+name, e.names()))
	}
	now, err := e.Now()
	return value.Str(now.UTC().Format(layout)), err
}

func (s Scope) names() []string {
	names := []string{"$today", "$now"}
	for _, set := range []map[string]*value.Node{s.Values, s.Templates} {
		for name := range set {
			names = append(names, "$"+name)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}
