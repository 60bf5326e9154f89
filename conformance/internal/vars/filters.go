package vars

import (
	"encoding/base64"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/billbox/billbox/conformance/internal/value"
	"github.com/billbox/billbox/internal/lazyregexp"
)

var (
	offset     = lazyregexp.New(`([+-]\d+)(mo|[ywdhms])`)
	layoutPart = lazyregexp.New(`YYYY|YY|MM|DD|hh|mm|ss`)
)

func filter(v *value.Node, name string) (*value.Node, error) {
	apply := filterNamed(name)
	switch {
	case apply == nil:
		known := []string{"text", "number", "path", "url", "base64", "upper", "raw", "unix", "unixms", "YYYY/MM/DD"}
		return nil, fmt.Errorf("there is no filter %q; %s", name, value.Suggest(name, known))
	case v.Pending():
		return v, nil
	}
	text, err := apply(v.String())
	if name == "number" || strings.HasPrefix(name, "unix") {
		return &value.Node{Kind: value.Number, Text: text}, err
	}
	return value.Str(text), err
}

func filterNamed(name string) func(string) (string, error) {
	always := func(f func(string) string) func(string) (string, error) {
		return func(s string) (string, error) { return f(s), nil }
	}
	switch name {
	case "text", "raw":
		return always(strings.Clone)
	case "url":
		return always(url.QueryEscape)
	case "upper":
		return always(strings.ToUpper)
	case "base64":
		return always(func(s string) string { return base64.StdEncoding.EncodeToString([]byte(s)) })
	case "number":
		return number
	case "path":
		return path
	}
	if name != "unix" && name != "unixms" && !layoutPart.MatchString(name) {
		return nil
	}
	return func(s string) (string, error) {
		t, _, err := parseTime(s)
		return format(t, name), err
	}
}

func number(s string) (string, error) {
	if !value.IsNumber(s) {
		return "", fmt.Errorf("%q is not a number", s)
	}
	return s, nil
}

func path(link string) (string, error) {
	u, err := url.Parse(link)
	if err != nil {
		return "", err
	}
	return u.RequestURI(), nil
}

func format(t time.Time, layout string) string {
	switch layout {
	case "unix":
		return strconv.FormatInt(t.Unix(), 10)
	case "unixms":
		return strconv.FormatInt(t.UnixMilli(), 10)
	}
	// Each part is formatted alone, so that digits in the layout stay as they are.
	parts := map[string]string{"YYYY": "2006", "YY": "06", "MM": "01", "DD": "02", "hh": "15", "mm": "04", "ss": "05"}
	return layoutPart.ReplaceAllStringFunc(layout, func(part string) string { return t.Format(parts[part]) })
}

func parseTime(s string) (time.Time, string, error) {
	for _, layout := range []string{time.DateOnly, time.RFC3339, "2006-01-02T15:04:05", time.DateTime} {
		if t, err := time.Parse(layout, s); err == nil {
			return t, layout, nil
		}
	}
	return time.Time{}, "", fmt.Errorf("%q is not a date", s)
}

// shift applies offsets such as +1mo-1d.
func shift(v *value.Node, offsets string) (*value.Node, error) {
	t, layout, err := parseTime(v.String())
	if err != nil {
		return nil, err
	}
	for _, part := range offset.FindAllStringSubmatch(offsets, -1) {
		n, _ := strconv.Atoi(part[1]) // at most six digits
		switch part[2] {
		case "y":
			t = addMonths(t, 12*n)
		case "mo":
			t = addMonths(t, n)
		case "w":
			t = t.AddDate(0, 0, 7*n)
		case "d":
			t = t.AddDate(0, 0, n)
		default:
			d, _ := time.ParseDuration(part[0]) // h, m and s are Go's own units
			t = t.Add(d)
		}
	}
	return value.Str(t.Format(layout)), nil
}

// addMonths clamps to the month's end. The runner does its own date arithmetic,
// so that it cannot share a mistake with the server that it checks.
func addMonths(t time.Time, n int) time.Time {
	moved := t.AddDate(0, n, 0)
	if moved.Day() != t.Day() {
		return moved.AddDate(0, 0, -moved.Day())
	}
	return moved
}
