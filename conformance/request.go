package conformance

import (
	"bytes"
	"context"
	"crypto/md5"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"

	"github.com/billbox/billbox/conformance/internal/fixture"
	"github.com/billbox/billbox/conformance/internal/value"
)

// account is where a fixture plays: a sandbox, or an account at a provider.
type account struct {
	name, key string
	given     bool   // by the user, so reports must not show the key
	jwt       string // from logging in to a Syntch that is not billbox
}

func (a *account) basic() string {
	return base64.StdEncoding.EncodeToString([]byte(a.name + ":" + a.key))
}

func (p *player) newRequest(ctx context.Context, r *fixture.Request) (*http.Request, error) {
	link := r.URL
	if strings.HasPrefix(link, "/") {
		link = p.URL + link
	}
	req, err := http.NewRequestWithContext(ctx, r.Method, strings.ReplaceAll(link, " ", "%20"), bytes.NewReader(r.Body))
	if err != nil {
		return nil, err
	}
	req.Header.Set("User-Agent", "billbox-conform")
	req.Header.Set("Accept", r.Accept)
	if r.ContentType != "" {
		req.Header.Set("Content-Type", r.ContentType)
	}
	if r.Dialect == "agreement" && (r.Method == http.MethodPost || r.Method == http.MethodPut || r.Method == http.MethodPatch) {
		req.Header.Set("Content-MD5", fmt.Sprintf("%X", md5.Sum(r.Body)))
	}
	if !r.Anonymous && req.URL.Scheme == p.base.Scheme && req.URL.Host == p.base.Host {
		if err := p.authorize(ctx, req.Header, r); err != nil {
			return nil, err
		}
	}
	for _, h := range r.Headers {
		switch {
		case h.Value.Kind == value.Null:
			req.Header.Del(h.Key)
		case strings.EqualFold(h.Key, "Host"):
			req.Host = h.Value.Text
		default:
			req.Header.Set(h.Key, h.Value.Text)
		}
	}
	return req, nil
}

func (p *player) authorize(ctx context.Context, h http.Header, r *fixture.Request) error {
	as := p.in
	if r.Name != nil || r.Key != nil {
		as = &account{name: as.name, key: as.key}
		if r.Name != nil {
			as.name = r.Name.Text
		}
		if r.Key != nil {
			as.key = r.Key.Text
		}
	}
	switch r.Dialect {
	case "addpay":
		h.Set("Authorization", "Token "+as.basic())
	case "agreement":
		h.Set("Authorization", as.key)
	case "hipay":
		h.Set("Username", as.name)
		h.Set("Api_key", as.key)
	case "syntch":
		// billbox takes the key as a token, which unlike a JWT outlives clock moves.
		token := as.key
		if !p.billbox && as == p.in {
			if err := p.logIn(ctx); err != nil {
				return err
			}
			token = as.jwt
		}
		h.Set("Authorization", "Bearer "+token)
	case fixture.Control:
		if r.Control() && p.AdminToken != "" {
			h.Set("Authorization", "Bearer "+p.AdminToken)
		}
	default:
		return p.authorizeAsExample(ctx, h, r.Dialect, as)
	}
	return nil
}

// authorizeAsExample asks a billbox for the credentials of a dialect that the runner does not know.
func (p *player) authorizeAsExample(ctx context.Context, h http.Header, dialect string, as *account) error {
	info, err := p.sandbox(ctx, p.in.name)
	if err != nil {
		return fmt.Errorf("asking for the credentials of %s: %w; or use auth: none, and send them in headers", dialect, err)
	}
	swap := strings.NewReplacer(p.in.key, as.key, p.in.name, as.name, p.in.basic(), as.basic())
	for _, example := range info.Examples {
		if example.Dialect == dialect {
			for _, header := range example.Headers {
				h.Set(header.Name, swap.Replace(header.Value))
			}
			return nil
		}
	}
	return fmt.Errorf("the target does not serve the dialect %s", dialect)
}

// logIn gets a Syntch JWT, once for the run.
func (p *player) logIn(ctx context.Context) error {
	if p.in.jwt != "" {
		return nil
	}
	req, err := p.newRequest(ctx, &fixture.Request{
		Method: http.MethodPost, URL: "/api/authenticate", Anonymous: true,
		Accept: "application/json", ContentType: "application/json",
		Body: fmt.Appendf(nil, `{"UserName":%s,"Password":%s}`, value.Quote(p.in.name), value.Quote(p.in.key)),
	})
	if err != nil {
		return err
	}
	res, err := p.send(req)
	if err != nil {
		return fmt.Errorf("logging in at /api/authenticate: %w", err)
	}
	var session struct{ BearerToken string }
	if json.Unmarshal(res.Body, &session) != nil || session.BearerToken == "" {
		return fmt.Errorf("logging in at /api/authenticate gave status %d and no BearerToken; check --name and --key", res.status)
	}
	p.in.jwt = session.BearerToken
	return nil
}
