package translate

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters/internal/transfer"
)

// reader is a shape, made ready to recognise documents.
type reader struct {
	transfer.Shape
	codec   *transfer.Codec
	facts   map[string]transfer.Fact // by folded path
	parents map[string]bool          // the folded paths that have others below them
}

func fold(name string) string { return strings.ToLower(strings.TrimSpace(name)) }

func newReader(codec *transfer.Codec, shape transfer.Shape) *reader {
	r := &reader{Shape: shape, codec: codec, facts: map[string]transfer.Fact{}, parents: map[string]bool{}}
	for path, fact := range shape.Fields {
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

// detect returns the reader that knows most of a document.
func detect(readers []*reader, doc transfer.Document, from string) (*reader, error) {
	var best *reader
	var most, mostExact int
	var formats []string
	members := membersOf(doc)
	for _, r := range readers {
		switch known, exact := r.score(members); {
		case known > most || (known == most && exact > mostExact):
			best, formats, most, mostExact = r, []string{r.codec.Name}, known, exact
		case best != nil && known == most && exact == mostExact && !slices.Contains(formats, r.codec.Name):
			formats = append(formats, r.codec.Name)
		}
	}
	switch {
	case from != "" && best == nil:
		return nil, fmt.Errorf("it has no field of a subscription, customer or payment of %s; check --from", from)
	case best == nil || (from == "" && most < min(2, len(doc))):
		return nil, errors.New("it is no subscription, customer or payment in a known format; name the format with --from")
	case len(formats) > 1:
		return nil, fmt.Errorf("it could be from %s; say which with --from", strings.Join(formats, " or "))
	}
	return best, nil
}
