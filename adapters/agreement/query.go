package agreement

import (
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/lazyregexp"
)

// lostPlus matches a timestamp whose offset was put in a query without being escaped.
var lostPlus = lazyregexp.New(`(:\d\d ?) (\d\d:?\d\d)$`)

// readQuery returns the known parameters of a query, in their own spelling.
func readQuery(raw string, known []string, f *adapters.Findings) (url.Values, error) {
	if raw == "" {
		return nil, nil
	}
	sent, err := url.ParseQuery(raw)
	if err != nil {
		return nil, adapters.Problemf(adapters.Malformed, "the query cannot be read: %v", err)
	}
	query := url.Values{}
	for _, name := range slices.Sorted(maps.Keys(sent)) {
		nearest := adapters.Nearest(name, known)
		switch {
		case nearest == "":
			f.Warn(adapters.WarnUnknownField, "", "the parameter %.60q was ignored: this request takes none", name)
			continue
		case !strings.EqualFold(name, nearest):
			f.Warn(adapters.WarnUnknownField, "", "%.60q is not a known parameter and was ignored; the nearest known one is %s", name, nearest)
			continue
		case len(sent[name]) > 1 || query.Has(nearest):
			err = f.Tolerate(adapters.WarnDuplicate, nearest, "%s is sent twice, and only one value counts; send it once", nearest)
		case name != nearest:
			err = f.Tolerate(adapters.WarnLetterCase, nearest, "the provider would not know %q; spell it %s", name, nearest)
		}
		if err != nil {
			return nil, err
		}
		query[nearest] = sent[name]
	}
	return query, nil
}

// count reads a parameter that is a whole number from 1.
func (r *request) count(name string, fallback int) (int, error) {
	text := r.query.Get(name)
	if text == "" {
		return fallback, nil
	}
	n, err := strconv.ParseInt(text, 10, 32)
	if err != nil || n < 1 {
		return 0, canonical.Invalid(name, "must be a whole number from 1 to %d; got %.40q", canonical.MaxNumber, text)
	}
	return int(n), nil
}

// choice reads a parameter that is one of some words, or empty.
func (r *request) choice(name string, options ...string) (string, error) {
	text := r.query.Get(name)
	if text == "" || slices.Contains(options, text) {
		return text, nil
	}
	if option := adapters.Nearest(text, options); strings.EqualFold(option, text) {
		return option, r.Tolerate(adapters.WarnLetterCase, name, "%s is %q, which the provider would not know; spell it %s", name, text, option)
	}
	return "", canonical.Invalid(name, "must be one of %s; got %.40q", strings.Join(options, ", "), text)
}

// period is a list's range of days, both ends included. The reply repeats it.
type period struct {
	StartDate canonical.Date `json:"startDate,omitzero"`
	EndDate   canonical.Date `json:"endDate,omitzero"`
}

func (r *request) period() (p period, err error) {
	if p.StartDate, err = r.day("startDate"); err != nil {
		return p, err
	}
	if p.EndDate, err = r.day("endDate"); err != nil {
		return p, err
	}
	if p.EndDate != 0 && p.EndDate < p.StartDate {
		return p, canonical.Invalid("endDate", "must not be before startDate, %s; got %s", p.StartDate, p.EndDate)
	}
	return p, nil
}

// day reads a parameter that is a date or a timestamp.
func (r *request) day(name string) (canonical.Date, error) {
	text := r.query.Get(name)
	if lostPlus.MatchString(text) {
		text = lostPlus.ReplaceAllString(text, "$1+$2")
		if err := r.Tolerate(adapters.WarnDateSpelling, name, "%s has a + that a query turns into a space, so the provider would not see its offset; write it as %%2B", name); err != nil {
			return 0, err
		}
	}
	return r.parseDate(name, text, &r.Findings)
}

func (p period) holds(t time.Time, zone *time.Location) bool {
	day := canonical.DateOf(t.In(zone))
	return day >= p.StartDate && (p.EndDate == 0 || day <= p.EndDate)
}

// start returns the period's first instant, or the zero time if it has no first day.
func (p period) start(zone *time.Location) time.Time {
	if p.StartDate == 0 {
		return time.Time{}
	}
	return p.StartDate.In(zone)
}
