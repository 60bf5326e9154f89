package live

import (
	"bytes"
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"sync/atomic"
	"time"
	"unicode"

	"golang.org/x/time/rate"

	"github.com/billbox/billbox/internal/dialguard"
)

// The headers by which billbox's clients and sandboxes know each other.
const (
	// ViaHeader marks a request as one of billbox's own, and names the servers that it has passed through.
	ViaHeader = "Billbox-Via"
	// NowHeader answers such a request with the sandbox's time.
	NowHeader = "Billbox-Now"
	// SandboxHeader answers it with the sandbox's name, unless that is a gateway and so may reach real money.
	SandboxHeader = "Billbox-Sandbox"
)

// MaxReply is the most bytes that a reply may have.
const MaxReply = 16 << 20

// Options say how to talk to an account. The zero value is ready.
type Options struct {
	// Guard says where plain http may go. With GuardAll it says so of https too.
	Guard    dialguard.Guard
	GuardAll bool
	// Transport, if set, replaces the network.
	Transport http.RoundTripper
	// Rate is the most requests in a second. Zero is no limit.
	Rate float64
	// Timeout is for one request. Zero is 30 seconds.
	Timeout time.Duration
	// Patience is how long a write that got no answer may still be running at the provider. Zero is DefaultPatience.
	Patience time.Duration
	// Via names the server that sends, if it is one.
	Via string
	// Watch, if set, is told of each request once it has ended.
	Watch func(ctx context.Context, call Call)
}

// DefaultPatience is that of Options that name none.
const DefaultPatience = 10 * time.Second

// Protocol is what a Sender needs to know of a provider.
type Protocol interface {
	// Sign adds the credentials, and whatever else each request must have.
	Sign(ctx context.Context, header http.Header, body []byte) error
	// Refusal returns the provider's words in a reply that is no success, and whether the reply is the provider's at all.
	Refusal(reply Reply) (message string, recognised bool)
}

// Renewer is a Protocol whose credentials expire.
type Renewer interface {
	// Expire forgets the credentials in a header that was refused, so that Sign gets new ones.
	Expire(header http.Header)
}

// Request is one request to a provider. Its body is JSON.
type Request struct {
	Method string
	Path   string // with any query
	Body   []byte
	// Unsigned marks a login.
	Unsigned bool
}

// String leaves the query out, which may hold a payer's details.
func (r Request) String() string {
	path, _, _ := strings.Cut(r.Path, "?")
	return r.Method + " " + path
}

// Reply is a provider's answer.
type Reply struct {
	Status int
	Header http.Header
	Body   []byte
}

// Call is a request with what came of it.
type Call struct {
	Request
	Reply Reply
	Err   error
	Took  time.Duration
}

// Sender sends one account's requests. It is safe for concurrent use.
type Sender struct {
	Account Account

	options   Options
	protocol  Protocol
	transport http.RoundTripper
	limiter   *rate.Limiter
	sent      atomic.Int64
	sighting  atomic.Pointer[sighting]
}

// sighting is what a billbox has said of itself.
type sighting struct {
	now     string
	sandbox string
}

func newSender(account Account, options Options) *Sender {
	options.Timeout = cmp.Or(options.Timeout, 30*time.Second)
	options.Patience = cmp.Or(options.Patience, DefaultPatience)
	s := &Sender{Account: account, options: options, transport: options.Transport}
	if s.transport == nil {
		s.transport = newTransport(account, options)
	}
	if options.Rate > 0 {
		s.limiter = rate.NewLimiter(rate.Limit(options.Rate), 1)
	}
	s.sighting.Store(new(sighting))
	return s
}

// Close drops the connections that are kept for later requests.
func (s *Sender) Close() {
	if transport, ok := s.transport.(*http.Transport); ok {
		transport.CloseIdleConnections()
	}
}

// Sent returns the number of requests so far.
func (s *Sender) Sent() int64 { return s.sent.Load() }

// Sandbox returns the account's name if its answers have shown it to be a billbox sandbox, and else nothing.
func (s *Sender) Sandbox() string { return s.sighting.Load().sandbox }

// Clock returns a billbox's time as it last gave it, and the zero time for any other provider.
func (s *Sender) Clock() time.Time {
	now, _ := time.Parse(time.RFC3339, s.sighting.Load().now) // what is no time is none
	return now
}

// Get reads a path.
func (s *Sender) Get(ctx context.Context, path string) (Reply, error) {
	return s.Ask(ctx, Request{Method: http.MethodGet, Path: path})
}

// Ask sends a request that changes nothing, and so may be repeated until it is answered.
func (s *Sender) Ask(ctx context.Context, request Request) (Reply, error) {
	const tries = 5
	pause := s.firstPause()
	for try := 1; ; try++ {
		reply, err := s.send(ctx, request)
		if unknown, ok := errors.AsType[*UnknownError](err); ok {
			err = s.unreachable(request, unknown.Cause)
		}
		_, mayPass := errors.AsType[*UnreachableError](err)
		if !mayPass || try == tries || sleep(ctx, pause) != nil {
			s.noteAnswer(ctx, request, reply)
			return reply, err
		}
		pause *= 2
	}
}

// firstPause is the wait before a second try. Each later one is twice as long.
func (s *Sender) firstPause() time.Duration { return min(s.options.Patience/100, time.Second) }

// send sends a request once. It repeats only what the provider has said that it did not carry out.
func (s *Sender) send(ctx context.Context, request Request) (Reply, error) {
	const mostWaits, mostRedirects = 20, 3
	var waits, redirects int
	renewer, mayRenew := s.protocol.(Renewer)
	for {
		header, err := s.headerFor(ctx, request)
		if err != nil {
			return Reply{}, err
		}
		reply, err := s.exchange(ctx, request, header)
		switch {
		case err != nil || reply.Status < http.StatusMultipleChoices:
			return reply, err
		case reply.Status == http.StatusUnauthorized && mayRenew && !request.Unsigned:
			renewer.Expire(header)
			mayRenew = false
		case reply.Status == http.StatusTooManyRequests:
			waits++
			if waits > mostWaits || sleep(ctx, s.retryAfter(reply, waits)) != nil {
				return reply, s.unreachable(request, errors.New("it keeps answering 429; send fewer requests a second"))
			}
		case request.Method == http.MethodGet && redirects < mostRedirects && s.redirect(reply) != "":
			redirects++
			request.Path = s.redirect(reply)
		default:
			return reply, s.failure(request, reply)
		}
	}
}

func (s *Sender) headerFor(ctx context.Context, request Request) (http.Header, error) {
	header := http.Header{"Accept": {"application/json"}, "User-Agent": {"billbox"}, ViaHeader: {viaOf(ctx, s.options.Via)}}
	if request.Body != nil {
		header["Content-Type"] = []string{"application/json; charset=utf-8"}
	}
	if request.Unsigned {
		return header, nil
	}
	return header, s.protocol.Sign(ctx, header, request.Body)
}

func (s *Sender) retryAfter(reply Reply, waits int) time.Duration {
	const longest = 15 * time.Minute
	text := reply.Header.Get("Retry-After")
	if seconds, err := strconv.ParseUint(text, 10, 31); err == nil {
		return min(time.Duration(seconds)*time.Second, longest)
	}
	if at, err := http.ParseTime(text); err == nil {
		return min(max(time.Until(at), s.firstPause()), longest)
	}
	return s.firstPause() << min(waits, 8)
}

// redirect returns the path to which a reply leads, unless that is outside the account's URL.
func (s *Sender) redirect(reply Reply) string {
	base := s.Account.URL
	location := reply.Header.Get("Location")
	to, err := base.Parse(location)
	if err != nil || location == "" || reply.Status >= http.StatusBadRequest || to.Scheme != base.Scheme || to.Host != base.Host {
		return ""
	}
	path, isInside := strings.CutPrefix(to.RequestURI(), base.EscapedPath())
	if !isInside {
		return ""
	}
	return path
}

// failure says what a reply that is no success means.
func (s *Sender) failure(request Request, reply Reply) error {
	status := reply.Status
	answer := fmt.Sprintf("%d %s", status, http.StatusText(status))
	message, recognised := s.protocol.Refusal(reply)
	message = s.Scrub(cmp.Or(message, reply.Header.Get("Billbox-Problem"), http.StatusText(status)))
	// After a 302 or a 303 a write may well have been carried out, and a 408 may come from a proxy.
	mayBeDone := status == http.StatusFound || status == http.StatusSeeOther || status == http.StatusRequestTimeout
	switch {
	case status == http.StatusLoopDetected:
		return s.Unusable("it leads back to this gateway, which cannot be its own upstream")
	case status >= http.StatusInternalServerError || (mayBeDone && request.Method != http.MethodGet):
		return &UnknownError{Request: request.String(), Cause: errors.New("it answered " + answer)}
	case status < http.StatusBadRequest:
		return s.Unusable("%s answered %s, and a redirect to another address is not followed; correct the account's URL", request, answer)
	case status == http.StatusUnauthorized || status == http.StatusForbidden:
		return s.Unusable("%s answered %s; check the account's name and key", request, answer)
	case !recognised:
		return s.Unreadable(request, reply)
	default:
		return &RefusedError{Request: request.String(), Status: status, Message: message}
	}
}

// Unusable returns an AccountError.
func (s *Sender) Unusable(format string, args ...any) error {
	return &AccountError{Account: s.Account.String(), Problem: fmt.Sprintf(format, args...)}
}

// Unreadable returns the error of a reply that the provider would not have given. It quotes none of it.
func (s *Sender) Unreadable(request Request, reply Reply) error {
	body := bytes.TrimSpace(reply.Body)
	what := "JSON of another shape"
	switch {
	case len(body) == 0:
		what = "no body"
	case body[0] == '<':
		what = "an HTML or XML page"
	case !json.Valid(body):
		what = "a body that is no JSON, or is cut short"
	}
	return s.Unusable("%s answered %d with %s, which is not how %s answers; check the account's dialect and URL",
		request, reply.Status, what, s.Account.Provider.Title)
}

func (s *Sender) unreachable(request Request, cause error) error {
	return &UnreachableError{Account: s.Account.String(), Request: request.String(), Cause: cause}
}

// Scrub makes a provider's words fit to be shown: short, on one line, and without the account's key.
func (s *Sender) Scrub(text string) string {
	const longest = 400
	a := s.Account
	for _, secret := range []string{base64.StdEncoding.EncodeToString([]byte(a.Name + ":" + a.key)), url.QueryEscape(a.key), a.key} {
		text = strings.ReplaceAll(text, secret, "***")
	}
	text = strings.Join(strings.FieldsFunc(text, unicode.IsControl), " ")
	return strings.ToValidUTF8(text[:min(len(text), longest)], "")
}

// sleep gives up at once if the wait would outlast ctx.
func sleep(ctx context.Context, d time.Duration) error {
	if deadline, ok := ctx.Deadline(); ok && time.Until(deadline) < d {
		return context.DeadlineExceeded
	}
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
