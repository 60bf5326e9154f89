package codec

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/beevik/etree"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
)

// The findings that only XML gives rise to.
const (
	warnOrder     adapters.WarningCode = "xml_order"
	warnNamespace adapters.WarningCode = "xml_namespace"
	warnRoot      adapters.WarningCode = "xml_root"
)

// ReadXML reads a document whose root should be called name. Where .NET would drop a member in
// silence or refuse a value whose meaning is plain, the member is kept and tolerated.
func (l *Layout) ReadXML(document []byte, name string, f *adapters.Findings) (wire.Object, error) {
	root, err := wire.XML(document)
	if err != nil {
		return nil, err
	}
	r := &xmlReader{findings: f}
	switch {
	case root.Tag == name:
	case strings.EqualFold(root.Tag, name) || strings.Contains(root.Tag, subject(name)):
		r.tolerate(warnRoot, "", "the provider would refuse the root element <%.60s>; call it <%s>", root.Tag, name)
	default:
		return nil, adapters.Problemf(adapters.Malformed, "the root element is <%.60s>, but this operation takes <%s xmlns=%q>", root.Tag, name, l.Namespace)
	}
	if r.rootAstray = root.NamespaceURI() != l.Namespace; r.rootAstray {
		r.tolerate(warnNamespace, "", "the provider would refuse a root element outside its namespace; give it xmlns=%q", l.Namespace)
	}
	fields := r.members(root, l, "")
	return fields, r.err
}

// subject returns what an operation is about, so that a PostContract or a ContractDetail can be
// recognised where a PutContract belongs.
func subject(operation string) string {
	return strings.NewReplacer("Post", "", "Put", "", "Patch", "").Replace(operation)
}

type xmlReader struct {
	findings   *adapters.Findings
	rootAstray bool // then its members are too, and one finding says it all
	err        error
}

func (r *xmlReader) tolerate(code adapters.WarningCode, field, format string, args ...any) {
	r.err = cmp.Or(r.err, r.findings.Tolerate(code, field, format, args...))
}

func (r *xmlReader) members(parent *etree.Element, l *Layout, path string) wire.Object {
	fields := wire.Object{}
	var furthest *member
	for element := range parent.ChildElementsSeq() {
		m := l.folded[strings.ToLower(element.Tag)]
		if m == nil {
			fields[element.Tag] = wire.ElementText(element) // the binder knows which names deserve a warning
			continue
		}
		field := path + m.name
		if _, repeated := fields[m.name]; repeated {
			r.tolerate(adapters.WarnDuplicate, field, "%s appears twice, and only the first value counts; send it once", field)
			continue
		}
		if element.Tag != m.name {
			r.tolerate(adapters.WarnLetterCase, field, "the provider would skip <%s> in silence; spell it %s", element.Tag, m.name)
		}
		if element.NamespaceURI() != l.Namespace && (path != "" || !r.rootAstray) {
			r.tolerate(warnNamespace, field, "the provider would skip %s in silence; put it in the namespace %s", field, l.Namespace)
		}
		if furthest != nil && m.rank < furthest.rank {
			r.tolerate(warnOrder, field, "the provider would drop %s in silence, because it comes after %s; move it before that", field, furthest.name)
		} else {
			furthest = m
		}
		fields[m.name] = r.value(element, m, field)
	}
	return fields
}

func (r *xmlReader) value(element *etree.Element, m *member, field string) wire.Tree {
	written := wire.ElementText(element)
	hasText, hasElements := strings.TrimSpace(written) != "", len(element.ChildElements()) > 0
	switch {
	case slices.ContainsFunc(element.Attr, marksNil):
		return nil
	case m.layout != nil && hasText:
		r.err = cmp.Or(r.err, error(adapters.Problemf(adapters.Malformed, "%s must hold elements, not text", field)))
		return nil
	case m.kind == object:
		return r.members(element, m.layout, field+".")
	case m.kind == list:
		return r.items(element, m.layout, field)
	case hasElements:
		r.err = cmp.Or(r.err, error(adapters.Problemf(adapters.Malformed, "%s must hold text, not elements", field)))
		return nil
	case m.kind == text && m.enum == nil:
		return written
	default:
		return r.typed(strings.TrimSpace(written), m, field)
	}
}

func marksNil(a etree.Attr) bool { return a.Key == "nil" && (a.Value == "true" || a.Value == "1") }

func (r *xmlReader) items(parent *etree.Element, l *Layout, field string) wire.Tree {
	items := []wire.Tree{}
	for element := range parent.ChildElementsSeq() {
		if element.Tag != l.Name || element.NamespaceURI() != l.Namespace {
			r.tolerate(warnNamespace, field, "the provider would leave %s empty in silence; each item must be a <%s> in the namespace %s", field, l.Name, l.Namespace)
		}
		items = append(items, r.members(element, l, field+"."+strconv.Itoa(len(items))+"."))
	}
	return items
}

// typed tolerates the spellings that the provider takes in JSON, but not in XML.
func (r *xmlReader) typed(written string, m *member, field string) wire.Tree {
	const refused = "%s is %.40q, which the provider would refuse in XML; "
	switch {
	case written == "":
		r.tolerate(adapters.WarnType, field, "%s is empty, which the provider would refuse in XML; leave it out or give it a value", field)
		return nil
	case m.enumName(written) != "":
		r.tolerate(adapters.WarnType, field, refused+"write %s", field, written, m.enumName(written))
	case m.kind == boolean && (written == "True" || written == "TRUE" || written == "False" || written == "FALSE"):
		r.tolerate(adapters.WarnLetterCase, field, refused+"write it in lower case", field, written)
	case m.kind == number && strings.ContainsAny(written, "eE") && strings.Trim(written, "0123456789+-.eE") == "":
		r.tolerate(adapters.WarnType, field, refused+"write it without an exponent", field, written)
	case m.kind == date && (len(written) < len("2030-01-31") || written[4] != '-' || written[7] != '-'):
		r.tolerate(adapters.WarnDateSpelling, field, refused+"write it as YYYY-MM-DD", field, written)
	}
	return written
}
