package conformance

import (
	"encoding/base64"
	"maps"
	"net/http"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/billbox/billbox/internal/lazyregexp"
)

// A shorter secret, such as the key "test", is also an ordinary word.
const minDistinctive = 8

var credentialHeader = lazyregexp.New(`(?i)authorization|key|token|secret`)

// secret is a credential that reports must not show, since they end up in CI
// logs, and the shell expression that stands for it.
type secret struct{ text, shell string }

func (p *player) secrets() []secret {
	all := []secret{{p.AdminToken, "$BILLBOX_ADMIN_TOKEN"}}
	if p.in.given {
		basic := `$(printf %s ` + quote(p.in.name+":") + `"$BILLBOX_KEY" | base64 | tr -d '\n')`
		all = append(all, secret{p.in.jwt, "$JWT"}, secret{p.in.basic(), basic}, secret{p.in.key, "$BILLBOX_KEY"})
	}
	return slices.DeleteFunc(all, func(s secret) bool { return s.text == "" })
}

// curl returns a POSIX shell command that repeats the request.
func (p *player) curl(req *http.Request, body []byte) string {
	word := func(text string, credential bool) string {
		var pairs []string
		for _, s := range p.secrets() {
			if credential || len(s.text) >= minDistinctive {
				pairs = append(pairs, strings.ReplaceAll(s.text, "'", `'\''`), `'"`+s.shell+`"'`)
			}
		}
		return strings.NewReplacer(pairs...).Replace(quote(text))
	}
	words := []string{"curl", "-gi", "-X", req.Method, word(req.URL.String(), false)}
	if req.Method == http.MethodHead {
		words = slices.Replace(words, 2, 4, "--head")
	}
	for _, name := range slices.Sorted(maps.Keys(req.Header)) {
		if name != "User-Agent" {
			words = append(words, "-H", word(name+": "+req.Header.Get(name), credentialHeader.MatchString(name)))
		}
	}
	for _, name := range []string{"Accept", "Content-Type"} { // curl would add its own
		if req.Header.Get(name) == "" && (name == "Accept" || len(body) > 0) {
			words = append(words, "-H", name+":")
		}
	}
	switch {
	case len(body) == 0:
	case utf8.Valid(body) && !strings.ContainsFunc(string(body), unprintable):
		words = append(words, "--data-raw", word(string(body), false))
	default:
		pipe := []string{"echo", base64.StdEncoding.EncodeToString(body), "| base64 -d |"}
		words = slices.Concat(pipe, words, []string{"--data-binary", "@-"})
	}
	return strings.Join(words, " ")
}

func quote(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }

func unprintable(r rune) bool { return unicode.IsControl(r) && r != '\n' && r != '\t' }

// redact hides the run's secrets in a failure, and shortens its reply.
func (p *player) redact(f *Failure) {
	const longestReply = 1000
	f.Request = p.hide(f.Request)
	f.Reply = p.hide(f.Reply)
	f.Error = p.hide(f.Error)
	for i, d := range f.Differences {
		f.Differences[i] = Difference{Path: d.Path, Expected: p.hide(d.Expected), Actual: p.hide(d.Actual)}
	}
	for i, warning := range f.Warnings {
		f.Warnings[i] = p.hide(warning)
	}
	if len(f.Reply) > longestReply {
		f.Reply = strings.ToValidUTF8(f.Reply[:longestReply], "") + "…"
	}
}

// hide masks the secrets in a text.
func (p *player) hide(text string) string {
	var pairs []string
	for _, s := range p.secrets() {
		if len(s.text) >= minDistinctive {
			pairs = append(pairs, s.text, "***")
		}
	}
	return strings.NewReplacer(pairs...).Replace(text)
}
