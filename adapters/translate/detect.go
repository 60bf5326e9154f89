package translate

import (
	"fmt"
	"strings"

	"github.com/billbox/billbox/adapters"
)

// reader is a shape, made ready to recognise documents.
type reader struct {
	adapters.Shape
	codec *adapters.Codec
	facts map[string]adapters.Fact // by folded path
	// members holds each top-level name, as it is spelled and folded; parents each folded path
	// that has others below it.
	members, folded, parents map[string]bool
}

func fold(name string) string { return strings.ToLower(strings.TrimSpace(name)) }

func newReader(codec *adapters.Codec, shape adapters.Shape) *reader {
	r := &reader{Shape: shape, codec: codec, facts: map[string]adapters.Fact{}}
	r.members, r.folded, r.parents = map[string]bool{}, map[string]bool{}, map[string]bool{}
	for path, fact := range shape.Fields {
		member, _, _ := strings.Cut(path, ".")
		r.facts[fold(path)], r.members[member], r.folded[fold(member)] = fact, true, true
		for i, c := range path {
			if c == '.' {
				r.parents[fold(path[:i])] = true
			}
		}
	}
	return r
}

// score counts a document's members that the shape knows. Spelling settles only a draw: AddPay has
// firstname where the Agreement API has firstName.
func (r *reader) score(doc adapters.Document) (known, exact int) {
	for name := range doc {
		if r.members[name] {
			known, exact = known+1, exact+1
		} else if r.folded[fold(name)] {
			known++
		}
	}
	return known, exact
}

// detect returns the reader that knows most of a document.
func detect(readers []*reader, doc adapters.Document, from string) (*reader, error) {
	var best, rival *reader
	var most, mostExact int
	for _, r := range readers {
		switch known, exact := r.score(doc); {
		case known > most || (known == most && exact > mostExact):
			best, rival, most, mostExact = r, nil, known, exact
		case best != nil && known == most && exact == mostExact && r.codec != best.codec:
			rival = r
		}
	}
	switch {
	case from != "" && best == nil:
		return nil, fmt.Errorf("it has no field of a subscription, customer or payment of %s; check --from", from)
	case best == nil || (from == "" && most < min(2, len(doc))):
		return nil, fmt.Errorf("it is no subscription, customer or payment in a known format; name the format with --from")
	case rival != nil:
		return nil, fmt.Errorf("it could be from %s or from %s; say which with --from", best.codec.Name, rival.codec.Name)
	}
	return best, nil
}
