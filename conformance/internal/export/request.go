package export

import (
	"cmp"
	"crypto/md5"
	"fmt"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/billbox/billbox/conformance/internal/value"
	"github.com/billbox/billbox/internal/lazyregexp"
)

var (
	word         = lazyregexp.New(`[\w-]+`)
	masked       = lazyregexp.New(`\*\*`)
	maskedNumber = lazyregexp.New(`\*[* +-]*\d{4}`)
	// In a number that also has letters, or is very short, the digits are starred one by one.
	maskedDigits = lazyregexp.New(`(?i)(?:account|number|iban)\w*["':=> ]+[\w *+-]*\*`)
	maskedKey    = lazyregexp.New(`(?i)((?:password|api_?key)\W{1,6})\*\*\*`)
	// The journal holds UTF-8, whatever was sent.
	charset = lazyregexp.New(`(?i)((?:charset=|<\?xml[^>]*encoding=)["']?)[\w-]+`)
	// The runner sets these itself, or they say nothing to the server.
	automatic = lazyregexp.New(`^(Authorization|Api_?key|Cookie|User-Agent|Content-Length|Content-Md5|Requestmd5|Accept-\w+|Connection|Host|Origin|Referer|Expect|Sec-.*|X-Forwarded-.*)$`)
)

func (x *exporter) request(e Entry) *value.Node {
	if e.Reply.Status != http.StatusNotFound && x.issued[e.Path] == nil { // a missing record may come only later
		x.lookUpIDs(e)
	}
	uri := strings.TrimSuffix(e.Path+"?"+e.Query, "?")
	if link := x.issued[uri]; link != nil {
		uri = "${" + x.variable(link) + "|path}"
	} else {
		uri = x.template(uri)
	}
	step := object("request", value.Str(e.Method+" "+uri))
	if x.dialect = cmp.Or(x.dialect, e.Dialect); e.Dialect != x.dialect {
		set(step, "dialect", value.Str(e.Dialect))
	}

	headers := x.headers(e)
	text := x.template(charset.ReplaceAllString(e.Request.Body, "${1}utf-8"))
	body, err := value.ParseJSON([]byte(text))
	kind, contentType := "json", e.Request.Headers.Get("Content-Type")
	if err != nil || !strings.Contains(contentType, "json") {
		kind, body = "body", value.Str(text)
	} else if contentType == "application/json" {
		headers.Members = slices.DeleteFunc(headers.Members, func(m value.Member) bool { return m.Key == "Content-Type" })
	}
	if len(headers.Members) > 0 {
		set(step, "headers", headers)
	}
	if text != "" {
		set(step, kind, body)
	}
	return step
}

func (x *exporter) headers(e Entry) *value.Node {
	sent, kept := e.Request.Headers, &value.Node{Kind: value.Map}
	for _, name := range slices.Sorted(maps.Keys(sent)) {
		text := strings.Join(sent[name], ", ")
		if !automatic.MatchString(name) && !slices.Contains(x.Credentials, name) && (name != "Accept" || text != "application/json") {
			set(kept, name, value.Str(x.template(charset.ReplaceAllString(text, "${1}utf-8"))))
		}
	}
	if sent.Get("Accept") == "" {
		set(kept, "Accept", &value.Node{})
	}
	// The runner's correct checksum would undo a refusal that was about the checksum.
	if e.Dialect == "agreement" && e.Reply.Status == http.StatusBadRequest {
		sum := cmp.Or(sent.Get("Content-MD5"), sent.Get("RequestMD5"))
		if sum == "" {
			set(kept, "Content-MD5", &value.Node{})
		} else if !strings.EqualFold(sum, fmt.Sprintf("%x", md5.Sum([]byte(e.Request.Body)))) {
			set(kept, "Content-MD5", value.Str(escape(sum)))
		}
	}
	return kept
}

func escape(text string) string { return strings.ReplaceAll(text, "$", "$$") }

// template rewrites part of a request, with variables for ids and credentials and stand-ins for card data.
func (x *exporter) template(text string) string {
	text = word.ReplaceAllStringFunc(escape(text), func(w string) string {
		if id := x.issued[w]; id != nil {
			return "${" + x.variable(id) + "}"
		}
		x.sent[w] = true
		return w
	})
	userName := regexp.MustCompile(`(?i)(username\W{1,6})` + regexp.QuoteMeta(x.Name) + `\b`)
	text = userName.ReplaceAllString(text, "${1}$${name}")
	text = maskedKey.ReplaceAllString(text, "${1}$${key}")
	text = maskedNumber.ReplaceAllStringFunc(x.restoreSecrets(text), standIn)
	text = maskedDigits.ReplaceAllStringFunc(text, func(field string) string { return strings.ReplaceAll(field, "*", "1") })
	return strings.NewReplacer("****", "1234", "***", "123").Replace(text)
}

// standIn makes up a valid card or account number of the same length and last
// four digits, which are what decides whether a test card is declined.
func standIn(hidden string) string {
	const lastFour = 4
	stars := strings.Count(hidden, "*")
	head, tail := "4"+strings.Repeat("0", max(stars-2, 0)), hidden[len(hidden)-lastFour:]
	if stars == 1 {
		return head + tail
	}
	for check := 0; ; check++ {
		if number := head + strconv.Itoa(check) + tail; luhnSum(number)%10 == 0 {
			return number
		}
	}
}

func luhnSum(number string) (sum int) {
	for i := range len(number) {
		digit := int(number[len(number)-1-i] - '0')
		if i%2 == 1 {
			digit = digit*2%10 + digit/5
		}
		sum += digit
	}
	return sum
}
