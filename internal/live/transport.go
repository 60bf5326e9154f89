package live

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/dialguard"
)

// newTransport follows no redirect by itself, and checks certificates.
func newTransport(account Account, options Options) *http.Transport {
	transport := &http.Transport{
		ForceAttemptHTTP2: true, MaxIdleConnsPerHost: 64, MaxResponseHeaderBytes: 64 << 10,
		// Servers close idle connections after as little as five seconds, and a write that meets such a close is unknown.
		IdleConnTimeout: 4 * time.Second,
	}
	if account.URL.Scheme == "https" && !options.GuardAll {
		transport.Proxy = http.ProxyFromEnvironment
		return transport
	}
	guard := options.Guard
	guard.ResolveWithin = options.Timeout / 2
	transport.DialContext = guard.DialContext
	return transport
}

type viaKey struct{}

// WithVia has the requests that are sent under ctx say which servers the request that caused them has passed through.
func WithVia(ctx context.Context, via string) context.Context {
	return context.WithValue(ctx, viaKey{}, via)
}

func viaOf(ctx context.Context, own string) string {
	earlier, _ := ctx.Value(viaKey{}).(string)
	return strings.TrimSpace(earlier + " " + cmp.Or(own, "client"))
}

// exchange puts one request on the wire. It never sends an Idempotency-Key, with which Go would repeat a write by itself.
func (s *Sender) exchange(ctx context.Context, request Request, header http.Header) (Reply, error) {
	if s.limiter != nil {
		if err := s.limiter.Wait(ctx); err != nil {
			return Reply{}, s.unreachable(request, err)
		}
	}
	s.sent.Add(1)
	began := time.Now()
	reply, err := s.roundTrip(ctx, request, header)
	if s.options.Watch != nil {
		s.options.Watch(ctx, Call{Request: request, Reply: reply, Err: err, Took: time.Since(began)})
	}
	seen := sighting{now: reply.Header.Get(NowHeader), sandbox: reply.Header.Get(SandboxHeader)}
	if seen.now != "" && seen != *s.sighting.Load() {
		s.sighting.Store(&seen)
	}
	return reply, err
}

func (s *Sender) roundTrip(ctx context.Context, request Request, header http.Header) (Reply, error) {
	ctx, cancel := context.WithTimeout(ctx, s.options.Timeout)
	defer cancel()
	var connected atomic.Bool // until then, the request provably has not left
	connected.Store(s.options.Transport != nil)
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{GotConn: func(httptrace.GotConnInfo) { connected.Store(true) }})
	sent, err := http.NewRequestWithContext(ctx, request.Method, s.Account.URL.String()+request.Path, bytes.NewReader(request.Body))
	if err != nil {
		return Reply{}, Mismatch("%s cannot be sent, since one of its ids has no place in a URL", request)
	}
	sent.Header = header
	response, err := s.transport.RoundTrip(sent)
	if err != nil {
		return Reply{}, s.noAnswer(request, err, connected.Load())
	}
	defer response.Body.Close()
	reply := Reply{Status: response.StatusCode, Header: response.Header}
	reply.Body, err = io.ReadAll(io.LimitReader(response.Body, MaxReply+1))
	switch {
	case err != nil:
		return Reply{}, &UnknownError{Request: request.String(), Cause: fmt.Errorf("its reply was cut short: %w", err)}
	case len(reply.Body) <= MaxReply:
		return reply, nil
	}
	tooLarge := s.Unusable("the reply to %s is larger than the limit of %d MiB", request, MaxReply>>20)
	if request.Method == http.MethodGet || request.Unsigned {
		return Reply{}, tooLarge
	}
	return Reply{}, &UnknownError{Request: request.String(), Cause: tooLarge}
}

func (s *Sender) noAnswer(request Request, err error, mayHaveLeft bool) error {
	if blocked, ok := errors.AsType[*dialguard.BlockedError](err); ok {
		if s.options.GuardAll {
			return s.Unusable("%v as an upstream; to allow it, start billbox with --upstream-allow %s", blocked, blocked.Host)
		}
		return s.Unusable("plain http is only for loopback; use https, or give --upstream-allow %s", blocked.Host)
	}
	if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return s.Unusable("its certificate is not trusted (SSL_CERT_FILE names others to trust): %v", err)
	}
	if errors.Is(err, context.DeadlineExceeded) {
		err = errors.New("it did not answer in time")
	} else {
		err = errors.New(s.Scrub(err.Error())) // a malformed answer is quoted in it
	}
	if mayHaveLeft {
		return &UnknownError{Request: request.String(), Cause: err}
	}
	return s.unreachable(request, err)
}

// ApproveOnSandbox answers a billbox's payment page as its payer. It refuses any other provider's.
func (s *Sender) ApproveOnSandbox(ctx context.Context, link string) error {
	err := s.AnswerOnSandbox(ctx, link, "application/x-www-form-urlencoded", []byte("outcome="+canonical.Approve))
	if _, isMismatch := errors.AsType[*MismatchError](err); isMismatch {
		return err
	}
	return ctx.Err() // a second answer changes nothing, and Inviter.Answer tells whether this one arrived
}

// AnswerOnSandbox posts a payer's form to a billbox's payment page.
func (s *Sender) AnswerOnSandbox(ctx context.Context, link, contentType string, form []byte) error {
	page, err := url.Parse(link)
	if err != nil || s.Sandbox() == "" {
		return Mismatch("only a billbox's payment page can be answered in place of its payer")
	}
	// The link's own host is not used, since a proxy may stand before the sandbox.
	request := Request{Method: http.MethodPost, Path: page.RequestURI(), Body: form}
	reply, err := s.exchange(ctx, request, http.Header{"Content-Type": {contentType}})
	if err == nil && reply.Status >= http.StatusBadRequest && reply.Status < http.StatusInternalServerError {
		return &RefusedError{Request: request.String(), Status: reply.Status, Message: s.Scrub(reply.Header.Get("Billbox-Problem"))}
	}
	return nil // Inviter.Answer tells whether it arrived
}
