package translate

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/verdict"
	"github.com/billbox/billbox/adapters/translate/internal/split"
)

// reads reports whether a reader's provider has records in a syntax. JSON and XML are tried for all.
func reads(r *verdict.Reader, syntax split.Syntax) bool {
	return (syntax != split.CSV || r.Codec.Table != nil) && (syntax != split.YAML || r.Codec.YAML != nil)
}

// detect returns the place of the reader that knows most of a document.
func detect(readers []*verdict.Reader, doc transfer.Document, from string, syntax split.Syntax) (int, error) {
	var best, most, mostExact int
	var formats []string
	members := verdict.MembersOf(doc)
	for i, r := range readers {
		switch known, exact := r.Score(members); {
		case !reads(r, syntax):
		case known > most || (known == most && exact > mostExact):
			best, formats, most, mostExact = i, []string{r.Codec.Name}, known, exact
		case most > 0 && known == most && exact == mostExact && !slices.Contains(formats, r.Codec.Name):
			formats = append(formats, r.Codec.Name)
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
