package journal

import (
	"encoding/csv"
	"net/url"
	"slices"
	"strings"

	"github.com/billbox/billbox/internal/lazyregexp"
)

// This file finds named values by pattern rather than by parsing, because the
// bodies that most need a journal are the malformed ones.

const formEnds = "&\r\n"

type sensitivity int

const (
	plainField       sensitivity = iota
	secretField                  // hidden whole
	numberField                  // a card or account number
	maybeNumberField             // one if it is long enough
)

var (
	secretName = lazyregexp.New(`passw|secret|apikey|cookie$|authorization$|(bearer|refresh|access|admin|auth)token|sessionid|^(jwt|pwd|pin|csc|xss(p?id|tok))$|cv[vc]|^cv(n|num|2)$|(security|verification|card)(code|value)|(track|mag)data`)
	numberName = lazyregexp.New(`(card|cc|account|acct|check)(number|num|no|nr)$|^(pan|iban|bankaccount|micr)$`)
	nameNoise  = lazyregexp.New(`[^a-z0-9]`)

	pairName    = lazyregexp.New(`([A-Za-z_](?:[\w.\[\]%-]|\\u00[0-9a-fA-F]{2})*)(\\?["']|&quot;)?\s*([:=])[ \t]*`)
	elementText = lazyregexp.New(`<(?:[\w.-]+:)?([\w.-]+)(?:\s[^<>]*[^/<>])?\s*>\s*(?:<!\[CDATA\[((?s:.*?))(?:\]\]>|$)|([^<]*))`)
	partValue   = lazyregexp.New(`(?i)content-disposition:[^\n]*?\bname="?([^";\r\n]+)[^\n]*\n(?:[^\r\n][^\n]*\n)*\r?\n((?s:.*?))(?:\r?\n--|$)`)
	yamlBlock   = lazyregexp.New(`^[|>][+-]?(?:\r?\n[ \t]+[^\r\n]*)+`)
	flatObject  = lazyregexp.New(`\{[^{}]*\}?`)
	namedField  = lazyregexp.New(`"(?:path|fieldName)"\s*:\s*"([^"]*)"`)
	namedValue  = lazyregexp.New(`"(?:value|oldValue|newValue)"\s*:\s*"?([^",}]*)`)
	csvHeader   = lazyregexp.New(`^\x{FEFF}?"?[\w. ]+"?(?:([,;\t]) ?"?[\w. ]*"?)*\r?\n`)
)

// classify judges a field by its name. A nested name, such as card[number] or
// /card/number, is judged both whole and by its last part.
func classify(name string) sensitivity {
	if plain, err := url.QueryUnescape(strings.ReplaceAll(name, `\u00`, "%")); err == nil {
		name = plain
	}
	name = strings.TrimRight(strings.ToLower(name), "]")
	last := nameNoise.ReplaceAllString(name[strings.LastIndexAny(name, "[./")+1:], "")
	switch {
	case secretName.MatchString(last):
		return secretField
	case numberName.MatchString(last), numberName.MatchString(nameNoise.ReplaceAllString(name, "")):
		return numberField
	case last == "number", last == "account", last == "card":
		return maybeNumberField
	}
	return plainField
}

// rewrite replaces, for each match, the span that edit returns.
func rewrite(s string, pattern *lazyregexp.Regexp, edit func(at []int) (start, end int, text string)) string {
	var out strings.Builder
	done := 0
	for _, at := range pattern.FindAllStringSubmatchIndex(s, -1) {
		if at[0] < done {
			continue
		}
		if start, end, text := edit(at); text != s[start:end] {
			out.WriteString(s[done:start] + text)
			done = end
		}
	}
	return out.String() + s[done:]
}

// pairs masks name:value and name=value, as in JSON, JSV, YAML, forms and XML attributes.
func (m *masker) pairs(s string) string {
	return rewrite(s, pairName, func(at []int) (int, int, string) {
		name := s[at[2]:at[3]]
		if classify(name) == plainField {
			return at[1], at[1], ""
		}
		ends := "\r\n" // YAML
		switch before := strings.TrimRight(s[:at[0]], " \t\r\n"); {
		case s[at[6]] == '=':
			ends = formEnds
		case at[4] >= 0, strings.HasSuffix(before, "{"), strings.HasSuffix(before, ","):
			ends = ",}]\r\n"
		}
		start, end := valueSpan(s, at[1], ends)
		return start, end, m.hide(name, s[start:end])
	})
}

// valueSpan finds the value at s[from:], without its quotes. A bare value stops at one of ends.
func valueSpan(s string, from int, ends string) (start, end int) {
	if block := yamlBlock.FindString(s[from:]); block != "" {
		return from, from + len(block)
	}
	next := strings.TrimLeft(s[from:], " \t\r\n")
	start = len(s) - len(next)
	for _, quote := range []string{`"`, `'`, `\"`, "&quot;"} {
		if strings.HasPrefix(next, quote) {
			start += len(quote)
			return start, start + closingQuote(s[start:], quote)
		}
	}
	switch {
	case strings.HasPrefix(next, "[") && !strings.HasPrefix(next, "[{"):
		start, ends = start+1, "]"
	case !strings.Contains(ends, "}"): // outside JSON, a line's end is the value's end
		start = from
	}
	end = len(s)
	if i := strings.IndexAny(s[start:], ends); i >= 0 {
		end = start + i
	}
	bare := strings.TrimSpace(s[start:end])
	if bare == "null" || bare == "false" || ends != formEnds && (strings.HasPrefix(bare, "{") || strings.HasPrefix(bare, "[")) {
		return from, from // nothing, or an object whose own members are judged in turn
	}
	return start, end
}

func closingQuote(s, quote string) int {
	for i := 0; i < len(s); i++ {
		switch {
		case strings.HasPrefix(s[i:], quote+quote): // JSV and YAML escape by doubling
			i += 2*len(quote) - 1
		case strings.HasPrefix(s[i:], quote):
			return i
		case s[i] == '\\':
			i++
		}
	}
	return len(s)
}

// elements masks the text of XML elements.
func (m *masker) elements(s string) string {
	return rewrite(s, elementText, func(at []int) (int, int, string) {
		start, end := max(at[4], at[6]), max(at[5], at[7])
		return start, end, m.hide(s[at[2]:at[3]], s[start:end])
	})
}

// parts masks the fields of a multipart form.
func (m *masker) parts(s string) string {
	return rewrite(s, partValue, func(at []int) (int, int, string) {
		return at[4], at[5], m.hide(s[at[2]:at[3]], s[at[4]:at[5]])
	})
}

// patches masks JSON Patch operations and change logs, which name a field in one member and give its value in another.
func (m *masker) patches(s string) string {
	return flatObject.ReplaceAllStringFunc(s, func(object string) string {
		name := namedField.FindStringSubmatch(object)
		if name == nil {
			return object
		}
		return rewrite(object, namedValue, func(at []int) (int, int, string) {
			return at[2], at[3], m.hide(name[1], object[at[2]:at[3]])
		})
	})
}

// columns masks a CSV document by its header row.
func (m *masker) columns(s string) string {
	header := csvHeader.FindStringSubmatch(s)
	if header == nil {
		return s
	}
	r := csv.NewReader(strings.NewReader(strings.TrimPrefix(s, "\uFEFF")))
	r.LazyQuotes, r.FieldsPerRecord = true, -1
	if header[1] != "" {
		r.Comma = rune(header[1][0])
	}
	rows, err := r.ReadAll()
	if err != nil || len(rows) == 0 {
		return header[0] + hidden
	}
	names := rows[0]
	if !slices.ContainsFunc(names, func(name string) bool { return classify(name) != plainField }) {
		return s
	}
	for _, row := range rows[1:] {
		for i := range min(len(row), len(names)) {
			row[i] = m.hide(names[i], row[i])
		}
	}
	var out strings.Builder
	w := csv.NewWriter(&out)
	w.Comma = r.Comma
	_ = w.WriteAll(rows) // a strings.Builder cannot fail
	return out.String()
}
