package wire

import (
	"strconv"
	"strings"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/lazyregexp"
)

var (
	// dateTime splits text into a date, a time of day and a zone.
	dateTime = lazyregexp.New(`^(.*?)(?:(?:T|,?\s+)(\d{1,2}:\d{2}(?::\d{2})?)(?:[.,]\d+)?\s*([AP]M)?\s*(Z|UTC|GMT|[+-]\d{2}(?::?\d{2})?)?)?$`)
	// zonedDate is XML Schema's date, which may have a zone although it has no time of day.
	zonedDate = lazyregexp.New(`^(\d{4}-\d{2}-\d{2})(Z|[+-]\d{2}:?\d{2})$`)
	yearLast  = lazyregexp.New(`^(\d{1,2})[-/.](\d{1,2})[-/.](\d{4})$`)
)

// ParseTime reads a date or a time, in zone unless it names its own; the result keeps the zone that
// it was written in. Any spelling that starts with the year passes in silence. Others are tolerated
// if they have one meaning: 31/01/2030 has, and 01/02/2030 has not.
func ParseTime(field, text string, zone *time.Location, f *adapters.Findings) (time.Time, error) {
	refusal := canonical.Invalid(field, "must be a real date, such as 2030-01-31 or 2030-01-31T09:30:00; got %.40q", text)
	plain := strings.ToUpper(strings.TrimSpace(text))
	parts := dateTime.FindStringSubmatch(zonedDate.ReplaceAllString(plain, "${1}T00:00${2}"))
	if parts == nil {
		return time.Time{}, refusal
	}
	day, yearFirst := parseAny(parts[1], "2006-1-2", "2006/1/2", "2006.1.2", "20060102")
	if !yearFirst {
		var err error
		if day, err = foreignDate(field, parts[1], refusal); err != nil {
			return time.Time{}, err
		}
	}
	clock, clockOK := parseAny(parts[2]+parts[3], "", "15:04:05", "15:04", "3:04:05PM", "3:04PM")
	written, zoneOK := parseAny(parts[4], "", "Z07:00", "Z0700", "Z07", "MST")
	if !clockOK || !zoneOK || day.Year() < 1 {
		return time.Time{}, refusal
	}
	if _, offset := written.Zone(); parts[4] != "" {
		zone = time.FixedZone("", offset)
	}
	t := time.Date(day.Year(), day.Month(), day.Day(), clock.Hour(), clock.Minute(), clock.Second(), 0, zone)
	if yearFirst {
		return t, nil
	}
	return t, f.Tolerate(adapters.WarnDateSpelling, field, "%s is %q, which the provider may refuse or misread; write %s", field, text, t.Format(time.DateOnly))
}

func foreignDate(field, text string, refusal error) (time.Time, error) {
	layouts := []string{"2 Jan 2006", "2 January 2006", "2-Jan-2006", "Jan 2, 2006", "January 2, 2006", "Jan 2 2006", "January 2 2006", "Mon, 2 Jan 2006"}
	if parts := yearLast.FindStringSubmatch(text); parts != nil {
		first, _ := strconv.Atoi(parts[1])
		second, _ := strconv.Atoi(parts[2])
		if first != second && first <= 12 && second <= 12 {
			return time.Time{}, canonical.Invalid(field, "is %q, which could have the day or the month first; write it as YYYY-MM-DD", text)
		}
		text, layouts = strings.Join(parts[1:], " "), []string{"2 1 2006", "1 2 2006"}
	}
	if day, ok := parseAny(text, layouts...); ok {
		return day, nil
	}
	return time.Time{}, refusal
}

func parseAny(text string, layouts ...string) (time.Time, bool) {
	for _, layout := range layouts {
		if t, err := time.Parse(layout, text); err == nil {
			return t, true
		}
	}
	return time.Time{}, false
}
