package addpay

import (
	"encoding/json"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/lazyregexp"
	"github.com/billbox/billbox/internal/weburl"
)

const (
	maxReference   = 24 // shop plugins cut references to this length
	maxDescription = 128
)

var referenceCharacters = lazyregexp.New(`^[A-Za-z0-9 _-]*$`)

// orFalse is a value that AddPay writes as false while it is unset.
type orFalse[T any] struct {
	Value   T
	Set     bool
	Present bool // in a request: the member was sent, perhaps as false
}

func some[T any](value T) orFalse[T] { return orFalse[T]{Value: value, Set: true, Present: true} }

// unlessZero leaves the zero value unset.
func unlessZero[T comparable](value T) orFalse[T] {
	var zero T
	if value == zero {
		return orFalse[T]{}
	}
	return some(value)
}

// changes reports whether a request's member says something other than shown, the reply's.
func changes[T comparable](sent, shown orFalse[T]) bool {
	return sent.Present && sent.Value != shown.Value
}

// unsets reports whether a request sent the member as false, null or empty text.
func (o orFalse[T]) unsets() bool { return o.Present && !o.Set }

// IsZero makes omitzero leave out what a request does not send.
func (o orFalse[T]) IsZero() bool { return !o.Present }

func (o orFalse[T]) MarshalJSON() ([]byte, error) {
	if !o.Set {
		return []byte("false"), nil
	}
	return wire.Marshal(o.Value)
}

func (o *orFalse[T]) UnmarshalJSON(data []byte) error {
	*o = orFalse[T]{Present: true}
	if text := string(data); text == "false" || text == "null" || text == `""` {
		return nil
	}
	o.Set = true
	return json.Unmarshal(data, &o.Value)
}

// timestamp writes a time in UTC with no zone, or nothing for the zero time.
func timestamp(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format(time.DateTime)
}

func midnight(d canonical.Date) string {
	if d == 0 {
		return ""
	}
	return timestamp(d.Time())
}

// spellsUnset reports whether text, where a URL or a time belongs, stands for false. A form has no
// booleans, and PHP writes false as 0.
func spellsUnset(text string) bool { return text == "" || text == "0" || text == "false" }

// parseTimestamp reads a time or a bare date; an unset one is the zero time.
func parseTimestamp(field, text string, f *adapters.Findings) (time.Time, error) {
	if spellsUnset(text) {
		return time.Time{}, nil
	}
	t, err := wire.ParseTime(field, text, time.UTC, f)
	if err != nil {
		return t, err
	}
	if year := t.UTC().Year(); year < 1900 || year > 8999 {
		return t, canonical.Invalid(field, "must be in the years 1900 to 8999; got %.40q", text)
	}
	return t.UTC(), nil
}

// repeated reports whether a request's text is left out, or is what the reply shows.
func repeated(sent *string, shown string) bool { return sent == nil || *sent == shown }

// setText stores a request's text if check accepts it. Text that the reply shows already is left
// alone and unchecked, as another dialect may have written what AddPay would refuse.
func setText(dst *string, sent *string, shown string, check func(string) error) error {
	if repeated(sent, shown) {
		return nil
	}
	*dst = *sent
	return check(*sent)
}

func notBlank(field string) func(string) error {
	return func(text string) error {
		if strings.TrimSpace(text) == "" {
			return canonical.Invalid(field, "must not be empty")
		}
		return nil
	}
}

func checkLength(field, text string, limit int) error {
	if length := utf8.RuneCountInString(text); length > limit {
		return canonical.Invalid(field, "must be at most %d characters long; got %d", limit, length)
	}
	return notBlank(field)(text)
}

func checkDescription(text string) error { return checkLength("description", text, maxDescription) }

func checkReference(f *adapters.Findings) func(string) error {
	return func(text string) error {
		if err := checkLength("reference", text, maxReference); err != nil {
			return err
		}
		return checkCharacters("reference", text, f)
	}
}

func checkCharacters(field, text string, f *adapters.Findings) error {
	switch {
	case !referenceCharacters.MatchString(text):
		return canonical.Invalid(field, "may hold only letters, digits and dashes")
	case strings.ContainsAny(text, " _"): // the examples of AddPay's own Node client have both
		return f.Tolerate(warnCharacters, field, "%s has a space or an underscore, which AddPay's document forbids; use only letters, digits and dashes", field)
	}
	return nil
}

// setURL takes any host, where AddPay asks for a public domain name: tests listen on loopback.
func setURL(dst *string, field string, sent orFalse[string]) error {
	if !sent.Present {
		return nil
	}
	if *dst = strings.TrimSpace(sent.Value); spellsUnset(*dst) {
		*dst = ""
		return nil
	}
	if !weburl.Valid(*dst) {
		return canonical.Invalid(field, "must be a whole http or https URL, such as https://shop.example.com/paid, or false")
	}
	return nil
}

// withQuery adds to a URL's query, and leaves what is there as the merchant wrote it.
func withQuery(address, query string) string {
	if address == "" {
		return ""
	}
	address, fragment, hasFragment := strings.Cut(address, "#")
	switch {
	case !strings.Contains(address, "?"):
		address += "?"
	case !strings.HasSuffix(address, "?") && !strings.HasSuffix(address, "&"):
		address += "&"
	}
	if hasFragment {
		query += "#" + fragment
	}
	return address + query
}
