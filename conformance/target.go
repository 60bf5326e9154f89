package conformance

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"

	"github.com/billbox/billbox/conformance/internal/fixture"
	"github.com/billbox/billbox/conformance/internal/match"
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
	client  *http.Client
	billbox bool
	locked  error   // why the control API cannot be used, if it cannot
	routes  []route // the provider routes that a billbox serves
}

type route struct {
	Dialect string `json:"dialect"`
	Method  string `json:"method"`
	Path    string `json:"path"`
}

type list[T any] struct {
	Items []T             `json:"items"`
	Next  json.RawMessage `json:"next"`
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
	base, err := url.Parse(t.URL)
	if err != nil || base.Host == "" || base.Scheme != "http" && base.Scheme != "https" || base.User != nil {
		return nil, errors.New("the target must be a URL without credentials, such as http://127.0.0.1:8420")
	}
	if t.Transport == nil {
		// On a reused connection Go repeats a dropped request, which would hide the drop.
		t.Transport = &http.Transport{Proxy: http.ProxyFromEnvironment, DisableKeepAlives: true}
	}
	s := &server{Target: t, base: base, client: &http.Client{
		Transport:     t.Transport,
		Timeout:       requestTimeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}

	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	var routes list[route]
	err = s.control(ctx, http.MethodGet, "/routes", nil, &routes)
	refusal, refused := errors.AsType[*controlError](err)
	switch {
	case errors.Is(err, ErrUnreachable):
		return nil, err
	case err == nil && routes.Items != nil:
		s.billbox, s.routes = true, routes.Items
	case refused && refusal.locked() && s.healthy(ctx):
		s.billbox, s.locked = true, fmt.Errorf("the control API is locked (%s); give --admin-token", refusal.Detail)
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
	res, err := s.client.Do(req)
	if wrapped, ok := errors.AsType[*url.Error](err); ok {
		return nil, wrapped.Err // without the URL, which may hold a password
	}
	if err != nil {
		return nil, err
	}
	defer res.Body.Close()
	body, err := io.ReadAll(io.LimitReader(res.Body, maxReply+1))
	if err == nil && len(body) > maxReply {
		err = fmt.Errorf("the reply is larger than %d MiB", maxReply>>20)
	}
	return &reply{match.Message{Header: res.Header, Body: body}, res.StatusCode}, err
}

type controlError struct {
	status int
	Detail string `json:"detail"`
}

func (e *controlError) Error() string { return e.Detail }

func (e *controlError) locked() bool {
	return e.status == http.StatusUnauthorized || e.status == http.StatusForbidden
}

// control calls the control API, and decodes the reply into out unless that is nil.
func (s *server) control(ctx context.Context, method, path string, body []byte, out any) error {
	req, err := http.NewRequestWithContext(ctx, method, s.URL+fixture.ControlPrefix+path, bytes.NewReader(body))
	if err != nil {
		return err
	}
	req.Header.Set("Content-Type", "application/json")
	if s.AdminToken != "" {
		req.Header.Set("Authorization", "Bearer "+s.AdminToken)
	}
	res, err := s.send(req)
	if err != nil {
		return fmt.Errorf("%w %s: %w", ErrUnreachable, s.URL, err)
	}
	if res.status >= http.StatusMultipleChoices {
		refusal := &controlError{res.status, http.StatusText(res.status)}
		_ = json.Unmarshal(res.Body, refusal) // without a problem document the status text will do
		return refusal
	}
	if out == nil {
		return nil
	}
	return json.Unmarshal(res.Body, out)
}

func sandboxPath(name string) string { return "/sandboxes/" + url.PathEscape(name) }

func (s *server) sandbox(ctx context.Context, name string) (info sandboxInfo, err error) {
	if s.locked != nil {
		return info, s.locked
	}
	err = s.control(ctx, http.MethodGet, sandboxPath(name), nil, &info)
	return info, err
}

// listAll reads every page of a control API list.
func listAll[T any](ctx context.Context, s *server, path string) ([]T, error) {
	var all []T
	for query := "?limit=1000"; ; {
		var page list[T]
		if err := s.control(ctx, http.MethodGet, path+query, nil, &page); err != nil {
			return nil, err
		}
		all = append(all, page.Items...)
		next := strings.Trim(string(page.Next), `"`)
		if next == "" || next == "null" || len(page.Items) == 0 {
			return all, nil
		}
		query = "?limit=1000&after=" + url.QueryEscape(next)
	}
}
