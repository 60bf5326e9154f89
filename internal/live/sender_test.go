package live_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/billbox/billbox/internal/dialguard"
	"github.com/billbox/billbox/internal/live"
	"github.com/billbox/billbox/sandbox"
)

const secret = "s3cret-key"

func parse(text string) (live.Account, error) {
	getenv := func(name string) string { return map[string]string{"KEY": secret}[name] }
	return live.ParseAccount("--from", text, live.Providers(sandbox.Dialects()), getenv)
}

func TestAccountIsReadAndNeverShowsItsKey(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"syntch+https://me:" + secret + "@Host.example/api/?merchant=12&currency=eur": "syntch+https://me@host.example?currency=EUR&merchant=12",
		"agreement+https://" + secret + "@host.example":                               "agreement+https://host.example",
		"hipay+http://me%40example.com@localhost:1/app/api/v1?key_env=KEY":            "hipay+http://me%40example.com@localhost:1/app",
	} {
		account, err := parse(text)
		shown := fmt.Sprintf("%v %+v %#v", account, account, []live.Account{account})
		if err != nil || account.String() != want || account.Key() != secret || strings.Contains(shown, secret) {
			t.Errorf("%s: got %s, %v; want %s", text, shown, err, want)
		}
	}
}

func TestBadAccountIsRefusedWithoutRepeatingIt(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		secret:                                                "DIALECT is one of",
		"stripe+https://" + secret + "@host":                  "DIALECT is one of",
		"syntch+ftp://me:" + secret + "@host":                 "must be DIALECT+URL",
		"syntch+https://me:" + secret + "/x@host":             "%XX",
		"syntch+https://" + secret + "/x@host":                "%XX",
		"syntch+https://host":                                 "has no key",
		"syntch+https://host?key=" + secret:                   "unknown parameter",
		"syntch+https://host?key_env=" + secret:               "names no variable",
		"syntch+https://me:" + secret + "@host?key_env=KEY":   "give one",
		"syntch+https://me:" + secret + "%0A@host":            "control character",
		"hipay+https://" + secret + "@host":                   "has no name",
		"agreement+https://" + secret + "@host?currency=DKK":  "takes no currency",
		"syntch+https://" + secret + "@host?merchant=several": "whole number",
	} {
		if _, err := parse(text); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), secret) {
			t.Errorf("%s: got %v; want %q", text, err, want)
		}
	}
}

func connect(t *testing.T, url string, options live.Options) live.Connection {
	account, err := parse("agreement+" + url + "?key_env=KEY")
	if err != nil {
		t.Fatal(err)
	}
	options.Guard.Loopback = true
	options.Patience = cmp.Or(options.Patience, time.Millisecond)
	connection := live.Connect(account, options)
	t.Cleanup(connection.Sender.Close)
	return connection
}

func serve(t *testing.T, handler http.HandlerFunc) string {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

func TestRedirectIsFollowedOnlyOnTheSameHost(t *testing.T) {
	t.Parallel()
	elsewhere := serve(t, func(http.ResponseWriter, *http.Request) { t.Error("the key was sent to another host") })
	url := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if to := map[string]string{"/near": "/here", "/far": elsewhere}[r.URL.Path]; to != "" {
			http.Redirect(w, r, to, http.StatusTemporaryRedirect)
		}
	})
	sender := connect(t, url, live.Options{}).Sender
	if _, err := sender.Get(t.Context(), "/near"); err != nil {
		t.Error(err)
	}
	if _, err := sender.Get(t.Context(), "/far"); !errors.As(err, new(*live.AccountError)) {
		t.Errorf("got %v", err)
	}
}

func TestCertificateIsChecked(t *testing.T) {
	t.Parallel()
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("it was trusted") }))
	server.Config.ErrorLog = slog.NewLogLogger(slog.DiscardHandler, slog.LevelError)
	server.StartTLS()
	defer server.Close()
	if _, err := connect(t, server.URL, live.Options{}).Verify(t.Context()); err == nil || !strings.Contains(err.Error(), "not trusted") {
		t.Errorf("got %v", err)
	}
}

func TestPlainHTTPNeedsLoopbackOrLeave(t *testing.T) {
	t.Parallel()
	local := strings.TrimPrefix(serve(t, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, `{"list":[]}`) }), "http://")
	var dialled []string
	guard := dialguard.Guard{
		Resolve: func(context.Context, string, string) ([]netip.Addr, error) {
			return []netip.Addr{netip.MustParseAddr("192.0.2.1")}, nil
		},
		Dial: func(ctx context.Context, network, address string) (net.Conn, error) {
			dialled = append(dialled, address)
			return new(net.Dialer).DialContext(ctx, network, local)
		},
	}
	_, err := connect(t, "http://provider.example", live.Options{Guard: guard}).Verify(t.Context())
	if err == nil || !strings.Contains(err.Error(), "--upstream-allow provider.example") || len(dialled) > 0 {
		t.Errorf("got %v, and dialled %v", err, dialled)
	}
	guard.Allow = []string{"provider.example"}
	_, err = connect(t, "http://provider.example", live.Options{Guard: guard}).Verify(t.Context())
	if err != nil || !slices.Equal(dialled, []string{"192.0.2.1:80"}) {
		t.Errorf("got %v, and dialled %v", err, dialled)
	}
}

// answering is a provider in memory, so that a test's time can be made up.
type answering func(*http.Request) (status int, header http.Header)

func (a answering) RoundTrip(r *http.Request) (*http.Response, error) {
	status, header := a(r)
	return &http.Response{StatusCode: status, Header: header, Body: http.NoBody}, nil
}

func TestRateAndRetryAfterAreKept(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		began := time.Now()
		var times []time.Duration
		provider := answering(func(*http.Request) (int, http.Header) {
			if times = append(times, time.Since(began)); len(times) == 2 {
				return http.StatusTooManyRequests, http.Header{"Retry-After": {"30"}}
			}
			return http.StatusOK, nil
		})
		sender := connect(t, "https://provider.example", live.Options{Transport: provider, Rate: 2}).Sender
		for range 3 {
			if _, err := sender.Get(t.Context(), "/"); err != nil {
				t.Fatal(err)
			}
		}
		const half = time.Second / 2
		if want := []time.Duration{0, half, 30*time.Second + half, 31 * time.Second}; !slices.Equal(times, want) {
			t.Errorf("sent at %v; want %v", times, want)
		}
	})
}

type memory map[string]live.Intent

func (m memory) Intent(name string) (live.Intent, error) { return m[name], nil }
func (m memory) Note(name string, intent live.Intent)    { m[name] = intent }
func (memory) Flush() error                              { return nil }

func TestWriteWithNoAnswerIsSentAgainOnlyAfterTwoEmptyLooks(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		landsAfter time.Duration
		lookFails  bool
		wantSent   int
	}{
		"it was carried out":     {landsAfter: 0, wantSent: 1},
		"it was still running":   {landsAfter: 9 * time.Second, wantSent: 1},
		"it never arrived":       {landsAfter: time.Hour, wantSent: 2},
		"it cannot be looked up": {lookFails: true, wantSent: 1},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				began, sent := time.Now(), 0
				provider := answering(func(r *http.Request) (int, http.Header) {
					if sent++; sent == 1 || r.Header.Get("Idempotency-Key") != "" {
						return http.StatusGatewayTimeout, nil
					}
					return http.StatusCreated, nil
				})
				sender := connect(t, "https://provider.example", live.Options{Transport: provider, Patience: 10 * time.Second}).Sender
				op := &live.Operation{Journal: memory{}}
				write := live.Write{Request: live.Request{Method: http.MethodPost, Path: "/"}, Find: func(context.Context) (string, bool, error) {
					if c.lookFails {
						return "", false, errors.New("no answer")
					}
					return "", time.Since(began) >= c.landsAfter, nil
				}}
				for range 3 { // as reruns would
					if _, err := sender.Write(t.Context(), op, write); live.IsUnknown(err) != c.lookFails {
						t.Errorf("got %v", err)
					}
				}
				if sent != c.wantSent {
					t.Errorf("it was sent %d times; want %d", sent, c.wantSent)
				}
			})
		})
	}
}
