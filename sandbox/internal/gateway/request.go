package gateway

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"net/http"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/lazyregexp"
	"github.com/billbox/billbox/sandbox/internal/journal"
)

const idempotencyHeader = "Idempotency-Key"

// Request is a client's request, as far as its handler needs it.
type Request struct {
	Dialect string      `json:"dialect"`
	Method  string      `json:"method"`
	URI     string      `json:"uri"`
	BaseURL string      `json:"base_url"`
	Header  http.Header `json:"header,omitzero"`
	Body    string      `json:"body,omitzero"`
	// Lost says that its query and body could not be stored without a card's number.
	Lost bool `json:"lost,omitzero"`
}

func (r Request) path() string {
	path, _, _ := strings.Cut(r.URI, "?")
	return path
}

// answering returns the request with which a payer answers the page that r asks for.
func (r Request) answering(outcome canonical.Outcome) Request {
	r.Method = http.MethodPost
	r.URI = r.path()
	r.Header = http.Header{"Content-Type": {"application/x-www-form-urlencoded"}}
	r.Body = "outcome=" + string(outcome)
	return r
}

// fingerprint is the same for a request and its repeats. It is keyed, since a card's number could be guessed from a plain hash.
func (r Request) fingerprint(secret string) string {
	return digest(secret, r.Dialect, r.Method, r.URI, r.Header.Get("X-Http-Method-Override"), r.Header.Get(idempotencyHeader), r.Body)
}

func digest(secret string, parts ...string) string {
	mac := hmac.New(sha256.New, []byte(secret))
	mac.Write([]byte(strings.Join(parts, "\x00")))
	return hex.EncodeToString(mac.Sum(nil)[:16])
}

var securityCode = lazyregexp.New(`(?i)((?:cv[vcn]\w*|csc|(?:security|verification|card)_?(?:code|value))["']?\s*[:=>]\s*["']?)\d+`)

// forStorage returns a request that has the same effect on the sandbox, with no credentials and no card.
// numbers are those that its handler has read. Each keeps its first two digits, for the brand, and its last four.
func (r Request) forStorage(numbers []string) *Request {
	kept := r
	kept.Header = http.Header{}
	for _, name := range []string{"Content-Type", "Accept", "X-Http-Method-Override", idempotencyHeader} {
		if values := r.Header.Values(name); len(values) > 0 {
			kept.Header[name] = values
		}
	}
	const seam = "\x00"
	text := securityCode.ReplaceAllString(r.URI+seam+r.Body, "${1}111")
	isPlain := utf8.ValidString(text) && strings.Count(text, seam) == 1
	rest := text
	for _, number := range numbers {
		spelled := regexp.MustCompile(strings.Join(strings.Split(number, ""), `(?:[ +-]|%20)*`))
		isPlain = isPlain && spelled.MatchString(text)
		rest = spelled.ReplaceAllLiteralString(rest, "")
		text = spelled.ReplaceAllLiteralString(text, standIn(number))
	}
	if !isPlain || journal.HasCard(rest) {
		return &Request{Dialect: r.Dialect, Method: r.Method, URI: r.path(), BaseURL: r.BaseURL, Lost: true}
	}
	kept.URI, kept.Body, _ = strings.Cut(text, seam)
	return &kept
}

func standIn(number string) string {
	const shortestCard = 12
	hidden := len(number) - 4
	if len(number) < shortestCard {
		return strings.Repeat("1", hidden) + number[hidden:]
	}
	return number[:2] + strings.Repeat("0", hidden-2) + number[hidden:]
}
