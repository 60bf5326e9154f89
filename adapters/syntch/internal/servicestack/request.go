package servicestack

import (
	"cmp"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/adapters/syntch/internal/codec"
	"github.com/billbox/billbox/canonical"
)

const warnOverridden adapters.WarningCode = "overridden"

// Request is a call to an operation, with its fields gathered from wherever they were sent.
type Request struct {
	*adapters.Call
	service  *Service
	endpoint *endpoint
	target   target
	format   format // of the body, if there is one
	fields   wire.Object
	keys     map[string]string // by the name in the declared route
	// Before is the record as it was shown before the request changed it, if it did. A read-only
	// member that is sent back with its value from there draws no warning.
	Before codec.Type
}

// read gathers the fields. On a declared route the path overrides the body, the query the path, and
// a form all three. On a pre-defined one the query only fills the body's gaps.
func (s *Service) read(c *adapters.Call, e *endpoint) (*Request, error) {
	r := &Request{Call: c, service: s, endpoint: e, target: s.target(c.Request.URL)}
	if err := r.target.checkOptions(&c.Findings); err != nil {
		return nil, err
	}
	body, form, err := r.readBody()
	if err != nil {
		return nil, err
	}
	query, err := queryFields(c.Request.URL.RawQuery)
	if err != nil {
		return nil, err
	}
	query, form = withoutOptions(query), withoutOptions(form)
	predefined := r.target.operation != ""
	r.keys = make(map[string]string, len(e.keys))
	for _, name := range e.keys {
		inBody, inQuery, inForm := takeKey(body, name), takeKey(query, name), takeKey(form, name)
		if inBody == "0" {
			inBody = "" // as a typed client sends a key that was not set
		}
		if predefined {
			r.keys[name] = cmp.Or(inForm, inBody, inQuery)
			continue
		}
		if r.keys[name] = cmp.Or(inForm, inQuery, c.Params[name]); inBody != "" && inBody != r.keys[name] {
			const message = "%s is %.40q in the body, but the URL's value is the one that counts; make them agree, or leave it out of the body"
			if err := c.Tolerate(warnOverridden, fieldName(name), message, fieldName(name), inBody); err != nil {
				return nil, err
			}
		}
	}
	if predefined {
		body, query = query, body
	}
	r.fields = overlay(overlay(body, query), form)
	return r, nil
}

// queryFields reads a query, in which a repeated name is a list.
func queryFields(rawQuery string) (wire.Object, error) {
	if rawQuery == "" {
		return nil, nil
	}
	values, err := url.ParseQuery(strings.ReplaceAll(rawQuery, ";", "%3B"))
	if err != nil {
		return nil, adapters.Problemf(adapters.Malformed, "the query cannot be read: %v", err)
	}
	fields := make(wire.Object, len(values))
	for name, list := range values {
		fields[strings.ToValidUTF8(name, "\uFFFD")] = strings.Join(list, ",")
	}
	return fields, nil
}

// withoutOptions drops the framework's own parameters and, as it does, empty values.
func withoutOptions(fields wire.Object) wire.Object {
	maps.DeleteFunc(fields, func(name string, value wire.Tree) bool {
		return value == "" || strings.EqualFold(name, "format") || strings.EqualFold(name, "callback") || strings.EqualFold(name, methodOverride)
	})
	return fields
}

// overlay returns under with the values of over, whose names may be in another case.
func overlay(under, over wire.Object) wire.Object {
	if len(under) == 0 {
		return over
	}
	if len(over) > 0 {
		replaced := make(map[string]bool, len(over))
		for name := range over {
			replaced[strings.ToLower(name)] = true
		}
		maps.DeleteFunc(under, func(name string, _ wire.Tree) bool { return replaced[strings.ToLower(name)] })
		maps.Copy(under, over)
	}
	return under
}

// takeKey removes a key, or its plural, from some fields and returns it as a path would hold it.
func takeKey(fields wire.Object, name string) (key string) {
	if len(fields) == 0 {
		return ""
	}
	for _, sent := range slices.Sorted(maps.Keys(fields)) {
		if strings.EqualFold(sent, name) || strings.EqualFold(sent, name+"s") {
			key = cmp.Or(key, keyText(fields[sent]))
			delete(fields, sent)
		}
	}
	return key
}

func keyText(value wire.Tree) string {
	if written, ok := codec.Text(value); ok || value == nil {
		return strings.TrimSpace(written)
	}
	written, _ := wire.Marshal(value) // a parsed tree always encodes
	return string(written)
}

// fieldName turns a route's contractKey into the request type's ContractKey.
func fieldName(key string) string { return strings.ToUpper(key[:1]) + key[1:] }

func (r *Request) bind(in any) error {
	if r.endpoint.Request == "" {
		for _, name := range slices.Sorted(maps.Keys(r.fields)) {
			r.Warn(adapters.WarnUnknownField, "", "%.60q was ignored: %s takes no fields but the keys of its route", name, r.endpoint.Name)
		}
		return nil
	}
	if r.fields == nil {
		r.fields = wire.Object{}
	}
	if err := r.endpoint.layout.Expand(r.fields, &r.Findings); err != nil {
		return err
	}
	habits := wire.Habits{AnyCase: r.format != formatXML, LooseTypes: true}
	return r.service.binder.Bind(r.fields, r.endpoint.Request, in, habits, &r.Findings)
}

// warnOfReadOnly compares the request's read-only members with its result.
func (r *Request) warnOfReadOnly(result any) error {
	after, isRecord := result.(codec.Type)
	if !isRecord || r.endpoint.Request == "" {
		return nil
	}
	for name, value := range r.fields {
		if written, isText := value.(string); isText {
			r.fields[name] = codec.PlainDate(written)
		}
	}
	// A new record was blank, so the zeros that a typed client sends for it are no change.
	before := r.Before
	if before == nil {
		before = Nothing{}
	}
	return r.service.binder.WarnOfReadOnly(r.fields, r.endpoint.Request, &r.Findings, before, after)
}

// SentEmpty reports whether a member of one of the request's objects is there, but null or blank.
// Binding takes that for a member that was left out.
func (r *Request) SentEmpty(object, member string) bool {
	members, _ := wire.Member(r.fields, object).(wire.Object)
	for name, value := range members {
		if strings.EqualFold(name, member) && keyText(value) == "" {
			return true
		}
	}
	return false
}

// Texts returns the values of a route's key, which are separated by commas, without repeats.
func (r *Request) Texts(name string, most int) ([]string, error) {
	var values []string
	for value := range strings.SplitSeq(strings.Trim(r.keys[name], "[]"), ",") {
		if value = strings.Trim(value, ` "`); value == "" || slices.Contains(values, value) {
			continue
		}
		if values = append(values, value); len(values) > most {
			field := fieldName(name)
			message := fmt.Sprintf("%s has too many values; %s takes at most %d", field, r.endpoint.Name, most)
			return nil, adapters.Refusal(adapters.Invalid, adapters.FieldError{Field: field, Message: message})
		}
	}
	if len(values) == 0 {
		return nil, adapters.Refusal(adapters.Invalid, Empty(fieldName(name)))
	}
	return values, nil
}

// Numbers is Texts for a key that is an integer.
func (r *Request) Numbers(name string, most int) ([]canonical.Number, error) {
	values, err := r.Texts(name, most)
	numbers := make([]canonical.Number, len(values))
	for i, value := range values {
		n, err := strconv.ParseInt(value, 10, 32)
		if err != nil {
			field := fieldName(name)
			return nil, &adapters.Problem{
				Kind: adapters.Invalid, Code: serializationCode, Message: "Unable to bind to request '" + r.endpoint.Name + "'",
				Fields: []adapters.FieldError{{Field: field, Rule: "invalid_type", Message: fmt.Sprintf("%s must be an integer; got %.11q", field, value)}},
			}
		}
		numbers[i] = canonical.Number(n)
	}
	return numbers, err
}

// Number returns a key that is one integer.
func (r *Request) Number(name string) (canonical.Number, error) {
	numbers, err := r.Numbers(name, 1)
	if err != nil {
		return 0, err
	}
	return numbers[0], nil
}
