package export

import (
	"fmt"
	"net/url"
	"strconv"
	"strings"

	"github.com/beevik/etree"

	"github.com/billbox/billbox/conformance/internal/match"
	"github.com/billbox/billbox/conformance/internal/value"
	"github.com/billbox/billbox/internal/lazyregexp"
)

var (
	idLike     = lazyregexp.New(`^[\w-]{8,}$`)
	dateLike   = lazyregexp.New(`^\d{4}-\d\d-\d\d$`)
	amountLike = lazyregexp.New(`^\D{0,4}\d[\d,]{0,8}(\.\d+)?$`)
	// A stand-in card number may be of another brand than the masked one, and a
	// replay's webhooks meet another receiver, or none.
	varying = lazyregexp.New(`(?i)brand|cardtype|scheme|issuer|^(bin|delivered|attempts)$`)
)

// origin is where a reply first showed an id or a link.
type origin struct {
	step   *value.Node
	source string
	name   string // once a later request needs it
}

// variable returns the name of an id, and has its step capture it.
func (x *exporter) variable(o *origin) string {
	if o.name == "" {
		x.captures++
		o.name = fmt.Sprintf("id%d", x.captures)
		if o.step.Get("capture") == nil {
			set(o.step, "capture", &value.Node{Kind: value.Map})
		}
		set(o.step.Get("capture"), o.name, value.Str(o.source))
	}
	return o.name
}

// learn notes the ids and links in a reply.
func (x *exporter) learn(step *value.Node, reply Message) {
	note := func(source, text string) {
		if text == "***" {
			x.noteSecret(step, source)
		}
		if link, err := url.Parse(text); err == nil && link.Host != "" {
			text = link.RequestURI()
		} else if !idLike.MatchString(text) || x.stable(text) {
			return
		}
		if x.issued[text] == nil {
			x.issued[text] = &origin{step: step, source: source}
		}
	}
	note("header Location", reply.Headers.Get("Location"))
	if doc, err := value.ParseJSON([]byte(reply.Body)); err == nil {
		walkJSON("$", doc, note)
	}
	walkXML(reply, func(path, text string) { note("xml "+path, text) })
}

func walkJSON(path string, n *value.Node, visit func(path, text string)) {
	if n.Kind == value.String {
		visit(path, n.Text)
	}
	for i, item := range n.Items {
		walkJSON(fmt.Sprintf("%s[%d]", path, i), item, visit)
	}
	for _, m := range n.Members {
		walkJSON(match.Child(path, escape(m.Key)), m.Value, visit)
	}
}

// walkXML visits the elements that have no children.
func walkXML(reply Message, visit func(path, text string)) {
	doc := etree.NewDocument()
	if reply.Truncated || !strings.Contains(reply.Headers.Get("Content-Type"), "xml") || doc.ReadFromString(reply.Body) != nil {
		return
	}
	var walk func(path string, e *etree.Element)
	walk = func(path string, e *etree.Element) {
		if len(e.ChildElements()) == 0 {
			visit(path, e.Text())
		}
		seen := map[string]int{}
		for _, child := range e.ChildElements() {
			name := child.Tag
			if seen[name]++; len(e.SelectElements(name)) > 1 {
				name = fmt.Sprintf("%s[%d]", name, seen[name])
			}
			walk(path+"/"+name, child)
		}
	}
	walk("", &doc.Element)
}

// stable reports whether a replay will give the same text: one that is not an
// id, a link, a time of day, masked, or the sandbox's name.
func (x *exporter) stable(text string) bool {
	if strings.Contains(text, "*") || strings.Contains(text, "://") || strings.Contains(text, x.Name) || recordID.MatchString(text) {
		return false
	}
	if dateLike.MatchString(text) || amountLike.MatchString(text) && !idLike.MatchString(text) {
		return true
	}
	for _, w := range word.FindAllString(text, -1) {
		if strings.ContainsAny(w, "0123456789") && !x.sent[w] {
			return false
		}
	}
	return !strings.ContainsAny(text, "0123456789") || !strings.Contains(text, ":")
}

func (x *exporter) expectation(reply Message) *value.Node {
	status := &value.Node{Kind: value.Number, Text: strconv.Itoa(reply.Status)}
	expect := object("status", status)
	if doc, err := value.ParseJSON([]byte(reply.Body)); err == nil {
		if want := x.subset(doc); want != nil {
			set(expect, "json", want)
		}
	}
	paths := &value.Node{Kind: value.Map}
	walkXML(reply, func(path, text string) {
		if text != "" && x.stable(text) && !varying.MatchString(path) {
			set(paths, path, value.Str(escape(text)))
		}
	})
	if len(paths.Members) > 0 {
		set(expect, "xml", paths)
	}
	if len(expect.Members) == 1 {
		return status
	}
	return expect
}

// subset returns the part of a reply that a replay will repeat, or nil.
func (x *exporter) subset(n *value.Node) *value.Node {
	out := &value.Node{Kind: n.Kind, Text: escape(n.Text)}
	if (n.Kind == value.String || n.Kind == value.Number) && !x.stable(n.Text) {
		return nil
	}
	for _, item := range n.Items {
		want := x.subset(item)
		if want == nil {
			want = object("$absent", &value.Node{Kind: value.Bool, Text: "false"})
		}
		out.Items = append(out.Items, want)
	}
	for _, m := range n.Members {
		if want := x.subset(m.Value); want != nil && !strings.Contains(m.Key, "$") && !varying.MatchString(m.Key) {
			out.Members = append(out.Members, value.Member{Key: m.Key, Value: want})
		}
	}
	return out
}
