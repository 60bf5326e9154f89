package verdict

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

// Reader is a shape, made ready to recognise documents.
type Reader struct {
	transfer.Shape
	Codec   *transfer.Codec
	facts   map[string]transfer.Fact // by folded path
	parents map[string]bool          // the folded paths that have others below them
	bearing []string                 // the paths that are read for billing
	columns map[string]string        // the members at the top, by their squeezed names
}

// Fold returns a name as it is compared.
func Fold(name string) string { return strings.ToLower(strings.TrimSpace(name)) }

// NewReader returns the reader of one of a codec's shapes.
func NewReader(codec *transfer.Codec, shape transfer.Shape) *Reader {
	r := &Reader{Shape: shape, Codec: codec, facts: map[string]transfer.Fact{}, parents: map[string]bool{}}
	r.bearing = bearingPaths(shape.Fields)
	r.columns = map[string]string{}
	for path, fact := range shape.Fields {
		top, _, _ := strings.Cut(path, ".")
		r.columns[squeeze(top)] = top
		r.facts[Fold(path)] = fact
		for i, c := range path {
			if c == '.' {
				r.parents[Fold(path[:i])] = true
			}
		}
	}
	return r
}

// Member is the path of a document's member, as it is spelled and folded.
type Member struct{ path, folded string }

// MembersOf goes two levels deep, which is enough to tell the shapes apart.
func MembersOf(doc transfer.Document) (all []Member) {
	for name, value := range doc {
		all = append(all, Member{name, Fold(name)})
		nested, _ := value.(transfer.Document)
		for inner := range nested {
			all = append(all, Member{join(name, inner), join(Fold(name), Fold(inner))})
		}
	}
	return all
}

// Score counts the members that the shape knows. Spelling settles only a draw: AddPay has
// firstname where the Agreement API has firstName.
func (r *Reader) Score(members []Member) (known, exact int) {
	for _, m := range members {
		if r.facts[m.folded] != "" || r.parents[m.folded] {
			known++
		}
		if r.Fields[m.path] != "" {
			exact++
		}
	}
	return known, exact
}

// Column returns the provider's spelling of a member that someone may have tidied, as in "Bill amount",
// or nothing if the shape has no such member.
func (r *Reader) Column(heading string) string { return r.columns[squeeze(heading)] }

// BillingValues returns the values that bear on billing by their paths, in a spelling that is the same in any format.
func (r *Reader) BillingValues(doc transfer.Document) map[string]string {
	values := map[string]string{}
	var walk func(value any, member, path string)
	walk = func(value any, member, path string) {
		switch v := value.(type) {
		case transfer.Document:
			for name, inner := range v {
				walk(inner, join(member, Fold(name)), join(path, Fold(name)))
			}
		case []any:
			for i, item := range v {
				walk(item, member, join(path, strconv.Itoa(i)))
			}
		default:
			if r.facts[member].Bears() && r.hasValue(v) {
				values[path] = plainly(fmt.Sprint(v))
			}
		}
	}
	walk(doc, "", "")
	return values
}

func plainly(text string) string {
	if number, err := canonical.ParseAmount("", text); err == nil {
		return number.Decimal.String()
	}
	if at, err := wire.ParseTime("", text, time.UTC, new(adapters.Findings)); err == nil {
		return at.Format(time.RFC3339)
	}
	return strings.ToLower(strings.TrimSpace(text))
}
