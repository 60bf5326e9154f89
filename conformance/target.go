package conformance

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"

	"github.com/billbox/billbox/conformance/internal/match"
	"github.com/billbox/billbox/internal/controlclient"
	"github.com/billbox/billbox/internal/weburl"
)

const (
	requestTimeout = 2 * time.Minute // a long clock move is one request
	probeTimeout   = 10 * time.Second
	maxReply       = 64 << 20
	defaultSandbox = "default"
)

// Target is a server and the credentials for it.
type Target struct {
	URL        string
	Name       string            // the sandbox, or the account's user name; "default" if empty
	Key        string            // its secret
	AdminToken string            // for billbox's control API, where that needs one
	Transport  http.RoundTripper // nil for the network
}

// server is a target that has answered.
type server struct {
	Target
	base    *url.URL
	client  controlclient.Client
	billbox bool
	locked  error   // why the control API cannot be used, if it cannot
	routes  []route // the provider routes that a billbox serves
}

type route struct {
	Dialect string `json:"dialect"`
	Method  string `json:"method"`
	Path    string `json:"path"`
}

// sandboxInfo is what the runner reads of a sandbox.
type sandboxInfo struct {
	Name     string    `json:"name"`
	Key      string    `json:"key"`
	Now      time.Time `json:"now"`
	Examples []struct {
		Dialect string `json:"dialect"`
		Headers []struct {
			Name  string `json:"name"`
			Value string `json:"value"`
		} `json:"headers"`
	} `json:"examples"`
}

// connect finds out whether the target is a billbox, by asking for its routes.
func connect(ctx context.Context, t Target) (*server, error) {
	t.URL, t.Name = strings.TrimRight(t.URL, "/"), cmp.Or(t.Name, defaultSandbox)
	base, ok := weburl.ParseTarget(t.URL)
	if !ok || base.User != nil {
		return nil, errors.New("the target must be a URL without credentials, such as http://127.0.0.1:8420")
	}
	if t.Transport == nil {
		// On a reused connection Go repeats a dropped request, which would hide the drop.
		t.Transport = &http.Transport{Proxy: http.ProxyFromEnvironment, DisableKeepAlives: true}
	}
	web := &http.Client{
		Transport:     t.Transport,
		Timeout:       requestTimeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	client := controlclient.Client{URL: t.URL, AdminToken: t.AdminToken, HTTP: web, MaxReply: maxReply}
	s := &server{Target: t, base: base, client: client}

	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	var routes controlclient.Page[route]
	err := s.control(ctx, http.MethodGet, "/routes", nil, &routes)
	refusal, refused := errors.AsType[*controlclient.RefusalError](err)
	switch {
	case errors.Is(err, ErrUnreachable):
		return nil, err
	case err == nil && routes.Items != nil:
		s.billbox, s.routes = true, routes.Items
	case refused && refusal.Locked() && s.healthy(ctx):
		s.billbox, s.locked = true, fmt.Errorf("the control API is locked (%w); give --admin-token", refusal)
	default:
		s.locked = errors.New("the target is not billbox")
	}
	return s, nil
}

// healthy tells a locked billbox from another server that refuses everything.
func (s *server) healthy(ctx context.Context) bool {
	return s.control(ctx, http.MethodGet, "/health", nil, nil) == nil
}

func (s *server) controllable() bool { return s.locked == nil }

func (s *server) onLoopback() bool {
	addr, err := netip.ParseAddr(s.base.Hostname())
	return s.base.Hostname() == "localhost" || err == nil && addr.IsLoopback()
}

type reply struct {
	match.Message
	status int
}

func (s *server) send(req *http.Request) (*reply, error) {
	res, err := s.client.Send(req)
	if err != nil {
		return nil, withoutURL(err)
	}
	return &reply{match.Message{Header: res.Header, Body: res.Body}, res.Status}, nil
}

// withoutURL returns the cause of a failed request alone, as its URL may hold a password.
func withoutURL(err error) error {
	if wrapped, ok := errors.AsType[*url.Error](err); ok {
		return wrapped.Err
	}
	return err
}

// control calls the control API. Unless they are nil, body is sent as JSON and the reply is decoded into out.
func (s *server) control(ctx context.Context, method, path string, body, out any) error {
	return s.markUnreachable(s.client.Call(ctx, method, path, body, out))
}

// markUnreachable wraps ErrUnreachable round the error of a control call that got no answer.
func (s *server) markUnreachable(err error) error {
	if silence, ok := errors.AsType[*controlclient.NoAnswerError](err); ok {
		return fmt.Errorf("%w %s: %w", ErrUnreachable, s.URL, withoutURL(silence.Cause))
	}
	return err
}

func (s *server) sandbox(ctx context.Context, name string) (info sandboxInfo, err error) {
	if s.locked != nil {
		return info, s.locked
	}
	err = s.control(ctx, http.MethodGet, controlclient.SandboxPath(name), nil, &info)
	return info, err
}

// listAll reads every page of a control API list.
func listAll[T any](ctx context.Context, s *server, path string) ([]T, error) {
	all, err := controlclient.List[T](ctx, s.client, path)
	return all, s.markUnreachable(err)
}
