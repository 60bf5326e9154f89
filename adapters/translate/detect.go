package translate

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/translate/internal/split"
)

// reader is a shape, made ready to recognise documents.
type reader struct {
	transfer.Shape
	codec   *transfer.Codec
	facts   map[string]transfer.Fact // by folded path
	parents map[string]bool          // the folded paths that have others below them
	bearing []string                 // the paths that are read for billing
	columns map[string]string        // the members at the top, by their squeezed names
}

func fold(name string) string { return strings.ToLower(strings.TrimSpace(name)) }

func newReader(codec *transfer.Codec, shape transfer.Shape) *reader {
	r := &reader{Shape: shape, codec: codec, facts: map[string]transfer.Fact{}, parents: map[string]bool{}}
	r.bearing = bearingPaths(shape.Fields)
	r.columns = map[string]string{}
	for path, fact := range shape.Fields {
		top, _, _ := strings.Cut(path, ".")
		r.columns[squeeze(top)] = top
		r.facts[fold(path)] = fact
		for i, c := range path {
			if c == '.' {
				r.parents[fold(path[:i])] = true
			}
		}
	}
	return r
}

// member is the path of a document's member, as it is spelled and folded.
type member struct{ path, folded string }

// membersOf goes two levels deep, which is enough to tell the shapes apart.
func membersOf(doc transfer.Document) (all []member) {
	for name, value := range doc {
		all = append(all, member{name, fold(name)})
		nested, _ := value.(transfer.Document)
		for inner := range nested {
			all = append(all, member{join(name, inner), join(fold(name), fold(inner))})
		}
	}
	return all
}

// score counts the members that the shape knows. Spelling settles only a draw: AddPay has
// firstname where the Agreement API has firstName.
func (r *reader) score(members []member) (known, exact int) {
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

// reads reports whether the reader's provider has records in a syntax. JSON and XML are tried for all.
func (r *reader) reads(syntax split.Syntax) bool {
	return (syntax != split.CSV || r.codec.Table != nil) && (syntax != split.YAML || r.codec.YAML != nil)
}

// detect returns the place of the reader that knows most of a document.
func detect(readers []*reader, doc transfer.Document, from string, syntax split.Syntax) (int, error) {
	var best, most, mostExact int
	var formats []string
	members := membersOf(doc)
	for i, r := range readers {
		switch known, exact := r.score(members); {
		case !r.reads(syntax):
		case known > most || (known == most && exact > mostExact):
			best, formats, most, mostExact = i, []string{r.codec.Name}, known, exact
		case most > 0 && known == most && exact == mostExact && !slices.Contains(formats, r.codec.Name):
			formats = append(formats, r.codec.Name)
		}
	}
	switch {
	case from != "" && most == 0:
		return 0, fmt.Errorf("it has no field of a subscription, customer or payment of %s; check --from", from)
	case most == 0 || (from == "" && most < min(2, len(doc))):
		return 0, errors.New("it is no subscription, customer or payment in a known format; name the format with --from")
	case len(formats) > 1:
		return 0, fmt.Errorf("it could be from %s; say which with --from", strings.Join(formats, " or "))
	}
	return best, nil
}
