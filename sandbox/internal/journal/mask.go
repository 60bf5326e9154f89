package journal

import (
	"bytes"
	"net/http"
	"net/url"
	"strings"

	"github.com/billbox/billbox/adapters/body"
	"github.com/billbox/billbox/internal/lazyregexp"
)

const (
	hidden = "***"
	// A shorter secret, such as the key "test", is also an ordinary word or
	// number, so it is hidden only where it is used or quoted as a secret.
	minDistinctive = 8
	maxLearned     = 64
)

var (
	jwtPattern  = lazyregexp.New(`eyJ[\w-]{4,}\.[\w-]*(?:\.[\w-]*)?`)
	userInfo    = lazyregexp.New(`(://[^/\s:@"]*:)[^/\s@"]+@`)
	cardPattern = lazyregexp.New(`(?:%[0-9A-Fa-f]{2}|\\[nrt]|\b|_)([2-6](?:\d{12,18}|\d{3}(?:(?:[ +.-]|%20)\d{3,6}){2,4}))\b`)
)

// Mask hides credentials and card data in text of any format, such as a URL
// for a log line. It also hides each of the given keys.
func Mask(text string, keys ...string) string { return newMasker(keys...).text(text) }

// HasCard reports whether a text holds anything that looks like a card's number.
func HasCard(text string) bool { return maskCards(text) != text }

// A masker remembers what it has hidden, because replies and warnings quote
// the request without its field names.
type masker struct {
	learned map[string]string // secret to replacement
}

func newMasker(keys ...string) *masker {
	m := &masker{learned: map[string]string{}}
	for _, key := range keys {
		if len(key) >= minDistinctive {
			m.learn(key, hidden)
		}
	}
	return m
}

func (m *masker) learn(secret, replacement string) {
	if len(m.learned) >= maxLearned || len(secret) < len(hidden) || secret == replacement {
		return
	}
	m.learned[secret] = replacement
	if plain, err := url.QueryUnescape(secret); err == nil {
		m.learned[plain] = replacement
	}
}

// hide returns what stands in for the value of the named field.
func (m *masker) hide(name, value string) string {
	masked := value
	switch classify(name) {
	case secretField:
		if value != "" {
			masked = hidden
		}
	case numberField:
		masked = lastFour(value)
	case maybeNumberField:
		if len(digits(value)) >= minDistinctive && strings.Trim(value, "0123456789 -+") == "" {
			masked = lastFour(value)
		}
	case plainField:
	}
	m.learn(value, masked)
	return masked
}

func (m *masker) text(s string) string {
	s = m.pairs(m.patches(m.elements(m.parts(m.columns(s)))))
	s = jwtPattern.ReplaceAllLiteralString(s, hidden)
	s = userInfo.ReplaceAllString(s, "${1}"+hidden+"@")
	s = maskCards(s)
	for secret, replacement := range m.learned {
		if len(secret) >= minDistinctive {
			s = strings.ReplaceAll(s, secret, replacement)
		}
	}
	return s
}

// prose masks one of billbox's own explanations. There "cvv: must be digits"
// is a sentence, not a field and its value, but a quoted value may be a secret.
func (m *masker) prose(s string) string {
	s = maskCards(jwtPattern.ReplaceAllLiteralString(s, hidden))
	for secret, replacement := range m.learned {
		s = replaceWord(s, secret, replacement)
	}
	return s
}

func replaceWord(s, word, replacement string) string {
	if len(word) >= minDistinctive {
		return strings.ReplaceAll(s, word, replacement)
	}
	var out strings.Builder
	done := 0
	for from := 0; ; {
		i := strings.Index(s[from:], word)
		if i < 0 {
			return out.String() + s[done:]
		}
		start, end := from+i, from+i+len(word)
		if !wordByte(s, start-1) && !wordByte(s, end) {
			out.WriteString(s[done:start] + replacement)
			done = end
		}
		from = end
	}
}

func (m *masker) message(in Message) Message {
	out := in
	out.Body = Body(m.body(in))
	out.Headers = make(http.Header, len(in.Headers))
	for name, values := range in.Headers {
		for _, v := range values {
			out.Headers[name] = append(out.Headers[name], m.header(name, v))
		}
	}
	return out
}

func (m *masker) header(name, value string) string {
	switch {
	case name == "Billbox-Warning":
		return m.prose(value)
	case classify(name) == plainField:
		return m.text(value)
	}
	scheme, _, found := strings.Cut(value, " ")
	switch strings.ToLower(scheme) {
	case "basic", "bearer", "token":
		if found {
			return scheme + " " + hidden
		}
	}
	return hidden
}

func (m *masker) body(in Message) string {
	if coding := in.Headers.Get("Content-Encoding"); coding != "" && coding != "identity" {
		return "(compressed)" // cannot be masked, so it is not shown
	}
	s := decode(in.Body)
	if in.Truncated {
		s = strings.TrimRight(s, "0123456789 -") // half a card number fails the checksum
	}
	s = m.text(s)
	if in.Status >= http.StatusBadRequest {
		s = m.prose(s)
	}
	return s
}

// decode returns a body as UTF-8, since patterns find nothing in UTF-16.
func decode(raw []byte) string {
	text, err := body.Text(raw)
	if err != nil { // it mixes encodings, or was cut inside a character
		text = bytes.ToValidUTF8(raw, []byte("\uFFFD"))
	}
	return strings.ReplaceAll(string(text), "\x00", "")
}

// maskCards hides card numbers wherever they stand. The checksum and the first
// digit tell them from ids and timestamps.
func maskCards(s string) string {
	return rewrite(s, cardPattern, func(at []int) (int, int, string) {
		const shortest, longest = 13, 19
		start := at[2]
		if strings.HasSuffix(s[:start], "Date(") {
			return start, start, ""
		}
		// The last group of digits may be an expiry date rather than part of the number.
		for end := at[3]; end > start; end = start + strings.LastIndexAny(s[start:end], " +.-%") {
			number := digits(strings.ReplaceAll(s[start:end], "%20", ""))
			if len(number) >= shortest && len(number) <= longest && luhn(number) {
				return start, end, lastFour(number)
			}
		}
		return start, start, ""
	})
}

func luhn(number string) bool {
	sum := 0
	for i := range len(number) {
		d := int(number[len(number)-1-i] - '0')
		if i%2 == 1 {
			d = d*2%10 + d/5
		}
		sum += d
	}
	return sum%10 == 0
}

// lastFour stars every digit but the last four, and all of a very short number.
func lastFour(value string) string {
	const kept = 4
	out := []byte(strings.ReplaceAll(value, "%20", "+"))
	keep := kept
	if len(digits(string(out))) <= kept && !strings.Contains(value, "*") {
		keep = 0
	}
	for i := len(out) - 1; i >= 0; i-- {
		if out[i] < '0' || out[i] > '9' {
			continue
		}
		if keep--; keep < 0 {
			out[i] = '*'
		}
	}
	return string(out)
}

func digits(s string) string {
	return strings.Map(func(r rune) rune {
		if r < '0' || r > '9' {
			return -1
		}
		return r
	}, s)
}

func wordByte(s string, i int) bool {
	if i < 0 || i >= len(s) {
		return false
	}
	c := s[i]
	return '0' <= c && c <= '9' || 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z'
}
