// Package webhook posts deliveries, and only to addresses that the user has allowed.
package webhook

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"path"
	"strings"
	"time"

	"github.com/billbox/billbox/internal/dialguard"
	"github.com/billbox/billbox/internal/weburl"
)

// Header marks every post with its delivery's id. The control API refuses a request that has it.
const Header = "Billbox-Delivery"

const defaultTimeout = 5 * time.Second

// Config says where webhooks may go.
type Config struct {
	Loopback bool     // allow loopback addresses
	Allow    []string // and these hosts, by the name or address in the URL, with or without a port
	Timeout  time.Duration

	// Resolve and Dial replace the network in tests.
	Resolve func(ctx context.Context, network, host string) ([]netip.Addr, error)
	Dial    func(ctx context.Context, network, address string) (net.Conn, error)
}

// Sender posts webhooks. It is safe for concurrent use.
type Sender struct {
	config    Config
	transport *http.Transport
	posted    func(id string, status int)
}

// NewSender returns a sender.
func NewSender(config Config) *Sender {
	config.Timeout = cmp.Or(config.Timeout, defaultTimeout)
	s := &Sender{config: config}
	// A bare transport follows no redirect and takes no proxy from the environment. Connections
	// are not kept: a post on one that the receiver had just closed would fail by chance.
	s.transport = &http.Transport{DialContext: s.dial, DisableKeepAlives: true, DisableCompression: true, MaxResponseHeaderBytes: 64 << 10}
	return s
}

// BlockedError says that a post was not made, and would not be if tried again.
type BlockedError struct {
	Host   bool // it is the host that is not allowed, whatever the rest of the URL
	reason string
}

func (e *BlockedError) Error() string { return "blocked: " + e.reason }

// ErrTimeout says that the receiver did not answer in time.
var ErrTimeout = errors.New("the receiver did not answer")

// Post is one request to a receiver.
type Post struct {
	ID      string
	URL     string
	Headers map[string]string
	Body    string
}

// Reporting returns a sender that also tells posted of each post: its id, and the status of the
// answer or zero for none.
func (s *Sender) Reporting(posted func(id string, status int)) *Sender {
	return &Sender{config: s.config, transport: s.transport, posted: posted}
}

// Send makes a post and returns the status of the answer.
func (s *Sender) Send(ctx context.Context, post Post) (status int, err error) {
	status, err = s.send(ctx, post)
	if s.posted != nil {
		s.posted(post.ID, status)
	}
	return status, err
}

func (s *Sender) send(ctx context.Context, post Post) (status int, err error) {
	ctx, cancel := context.WithTimeout(ctx, s.config.Timeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, post.URL, strings.NewReader(post.Body))
	if err != nil || !weburl.Valid(post.URL) {
		return 0, &BlockedError{reason: "the URL must start with http:// or https:// and name a host"}
	}
	if strings.HasPrefix(strings.ToLower(path.Clean("/"+request.URL.Path)), "/_billbox") {
		return 0, &BlockedError{reason: "billbox never posts to a control API"}
	}
	for name, value := range post.Headers {
		request.Header[name] = []string{value} // in the provider's own letter case
	}
	request.Header.Set(Header, post.ID)
	if user := request.URL.User; user != nil {
		password, _ := user.Password()
		request.SetBasicAuth(user.Username(), password)
	}
	response, err := s.transport.RoundTrip(request)
	if err != nil && errors.Is(ctx.Err(), context.DeadlineExceeded) && !errors.As(err, new(*BlockedError)) {
		return 0, fmt.Errorf("%w within %s (see --webhook-timeout)", ErrTimeout, s.config.Timeout)
	} else if err != nil {
		return 0, err
	}
	defer response.Body.Close()
	_, _ = io.CopyN(io.Discard, response.Body, 64<<10) // the status is the answer
	return response.StatusCode, nil
}

func (s *Sender) dial(ctx context.Context, network, address string) (net.Conn, error) {
	c := s.config
	guard := dialguard.Guard{Loopback: c.Loopback, Allow: c.Allow, ResolveWithin: c.Timeout / 2, Resolve: c.Resolve, Dial: c.Dial}
	conn, err := guard.DialContext(ctx, network, address)
	if blocked, ok := errors.AsType[*dialguard.BlockedError](err); ok {
		reason := fmt.Sprintf("%v to receive webhooks; to allow it, start billbox with --webhook-allow %s", blocked, blocked.Host)
		return nil, &BlockedError{Host: true, reason: reason}
	}
	return conn, err
}
