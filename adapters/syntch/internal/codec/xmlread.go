package codec

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/beevik/etree"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/lazyregexp"
)

// The findings that only XML gives rise to.
const (
	warnOrder     adapters.WarningCode = "xml_order"
	warnNamespace adapters.WarningCode = "xml_namespace"
	warnRoot      adapters.WarningCode = "xml_root"
)

// The spellings of XML Schema, which alone .NET reads.
var (
	xmlInteger = lazyregexp.New(`^[+-]?\d+$`)
	xmlDecimal = lazyregexp.New(`^[+-]?(\d+\.?\d*|\.\d+)$`)
	xmlDate    = lazyregexp.New(`^\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)?$`)
)

// ReadXML reads a document whose root should be called name. Where .NET would drop a member in
// silence or refuse a value whose meaning is plain, the member is kept and tolerated.
func (l *Layout) ReadXML(document []byte, name string, f *adapters.Findings) (wire.Object, error) {
	root, err := wire.XML(document)
	if err != nil {
		return nil, err
	}
	r := &xmlReader{findings: f, operation: name}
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
	operation  string
	rootAstray bool // then its members are too, and one finding says it all
	err        error
}

func (r *xmlReader) tolerate(code adapters.WarningCode, field, format string, args ...any) {
	r.err = cmp.Or(r.err, r.findings.Tolerate(code, field, format, args...))
}

func (r *xmlReader) members(parent *etree.Element, l *Layout, path string) wire.Object {
	fields := wire.Object{}
	inOrder := r.orderOf(parent, l)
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
		if furthest != nil && inOrder(m, furthest) < 0 {
			r.tolerate(warnOrder, field, "the provider would drop %s in silence, because it comes after %s; move it before that", field, furthest.name)
		} else {
			furthest = m
		}
		fields[m.name] = r.value(element, m, field)
	}
	return fields
}

// orderOf returns the order that an element's children are held to. Where it is not known whether a
// subclass declares the derived members, that is whichever of the two loses fewer of them.
func (r *xmlReader) orderOf(parent *etree.Element, l *Layout) func(a, b *member) int {
	switch {
	case l.Ordered, l.Subclassed && r.operation == l.Name:
		return l.order()
	case l.dropped(parent, baseFirst) < l.dropped(parent, byName):
		return baseFirst
	default:
		return byName
	}
}

// dropped counts the children that .NET would skip, as they come after one that follows them in order.
func (l *Layout) dropped(parent *etree.Element, order func(a, b *member) int) (count int) {
	var furthest *member
	for element := range parent.ChildElementsSeq() {
		switch m := l.folded[strings.ToLower(element.Tag)]; {
		case m == nil:
		case furthest != nil && order(m, furthest) < 0:
			count++
		default:
			furthest = m
		}
	}
	return count
}

func (r *xmlReader) value(element *etree.Element, m *member, field string) wire.Tree {
	written := wire.ElementText(element)
	hasText, hasElements := strings.TrimSpace(written) != "", len(element.ChildElements()) > 0
	switch {
	case wire.MarkedNil(element):
		if m.nilIn == "never" || (m.nilIn == "patch" && !strings.HasPrefix(r.operation, "Patch")) {
			r.tolerate(adapters.WarnType, field, "%s is nil, which the provider would refuse in XML; leave it out or give it a value", field)
		}
		return nil
	case m.namespace() != "" && hasText:
		r.err = cmp.Or(r.err, error(adapters.Problemf(adapters.Malformed, "%s must hold elements, not text", field)))
		return nil
	case m.kind == object:
		return r.members(element, m.layout, field+".")
	case m.kind == texts:
		return r.strings(element, field)
	case m.kind == list:
		return r.items(element, m.layout, field)
	case hasElements:
		r.err = cmp.Or(r.err, error(adapters.Problemf(adapters.Malformed, "%s must hold text, not elements", field)))
		return nil
	case m.kind == text && m.enum == nil:
		return written
	default:
		return r.typed(written, m, field)
	}
}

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

func (r *xmlReader) strings(parent *etree.Element, field string) wire.Tree {
	items := []wire.Tree{}
	for element := range parent.ChildElementsSeq() {
		if element.Tag != "string" || element.NamespaceURI() != ArraysNamespace {
			const message = "the provider would leave %s empty in silence; each item must be a <string> in the namespace %s"
			r.tolerate(warnNamespace, field, message, field, ArraysNamespace)
		}
		items = append(items, wire.ElementText(element))
	}
	return items
}

// typed tolerates the spellings that the provider takes in JSON, but not in XML.
func (r *xmlReader) typed(padded string, m *member, field string) wire.Tree {
	const refused = "%s is %.40q, which the provider would refuse in XML; "
	written := strings.TrimSpace(padded)
	lower := strings.ToLower(written)
	switch {
	case written == "":
		r.tolerate(adapters.WarnType, field, "%s is empty, which the provider would refuse in XML; leave it out or give it a value", field)
		return nil
	case m.enumName(written) != "":
		r.tolerate(adapters.WarnType, field, refused+"write %s", field, written, m.enumName(written))
	case m.enum != nil && written != padded:
		r.tolerate(adapters.WarnType, field, refused+"write it without white space round it", field, padded)
	case m.kind == boolean && written != lower && (lower == "true" || lower == "false"):
		r.tolerate(adapters.WarnLetterCase, field, refused+"write it in lower case", field, written)
	case m.kind == integer && !xmlInteger.MatchString(written) && isNumber(written):
		r.tolerate(adapters.WarnType, field, refused+"write a whole number, without a point or an exponent", field, written)
	case m.kind == number && !xmlDecimal.MatchString(written) && isNumber(written):
		r.tolerate(adapters.WarnType, field, refused+"write only digits and a point, without an exponent", field, written)
	case m.kind == date && !xmlDate.MatchString(written):
		r.tolerate(adapters.WarnDateSpelling, field, refused+"write it as YYYY-MM-DD or YYYY-MM-DDThh:mm:ss", field, written)
	}
	return written
}

// isNumber leaves what cannot be understood at all to the binder, which refuses it.
func isNumber(written string) bool {
	_, err := canonical.ParseAmount("", written)
	return err == nil
}
