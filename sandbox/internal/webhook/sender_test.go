package webhook_test

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/billbox/billbox/sandbox/internal/webhook"
)

// send posts to url on a made-up network, where every dial leads to a receiver of the test's own.
// It returns the address that the sender asked to dial.
func send(t *testing.T, config webhook.Config, url string, receive http.HandlerFunc) (dialled string, status int, err error) {
	t.Helper()
	receiver := httptest.NewServer(receive)
	defer receiver.Close()
	names := map[string][]string{
		"shop.example": {"192.0.2.1"}, "dev.example": {"127.0.0.1"}, "mixed.example": {"192.0.2.1", "::1"},
	}
	config.Resolve = func(_ context.Context, _, host string) (found []netip.Addr, err error) {
		for _, address := range names[host] {
			found = append(found, netip.MustParseAddr(address))
		}
		if found == nil {
			err = errors.New("no such host")
		}
		return found, err
	}
	var asked atomic.Value
	config.Dial = func(ctx context.Context, network, address string) (net.Conn, error) {
		asked.Store(address)
		return new(net.Dialer).DialContext(ctx, network, receiver.Listener.Addr().String())
	}
	status, err = webhook.NewSender(config).Send(t.Context(), webhook.Post{ID: "1", URL: url})
	dialled, _ = asked.Load().(string)
	return dialled, status, err
}

func TestOnlyAllowedAddressesAreDialled(t *testing.T) {
	t.Parallel()
	local, public := webhook.Config{Loopback: true}, webhook.Config{Allow: []string{"SHOP.example", "dev.example:81"}}
	for _, tc := range []struct {
		config        webhook.Config
		url           string
		dial, refusal string
	}{
		{local, "http://127.0.0.1:81/hook", "127.0.0.1:81", ""},
		{local, "http://[::ffff:127.0.0.2]/", "127.0.0.2:80", ""},
		{local, "http://dev.example/", "127.0.0.1:80", ""},
		{local, "http://mixed.example/", "[::1]:80", ""},
		{local, "http://shop.example/", "", "--webhook-allow shop.example"},
		{local, "http://127.0.0.1@shop.example/", "", "--webhook-allow shop.example"},
		{local, "http://192.0.2.1/", "", "--webhook-allow 192.0.2.1"},
		{local, "http://0.0.0.0/", "", "--webhook-allow"},
		{local, "http://unknown.example/", "", "--webhook-allow"},
		{local, "http://127.0.0.1/a/../%5Fbillbox/sandboxes", "", "control API"},
		{local, "ftp://127.0.0.1/", "", "http://"},
		{public, "http://shop.example/", "192.0.2.1:80", ""},
		{public, "http://dev.example:81/", "127.0.0.1:81", ""},
		{public, "http://dev.example:82/", "", "--webhook-allow"},
		{public, "http://127.0.0.1/", "", "--webhook-allow"},
	} {
		dialled, status, err := send(t, tc.config, tc.url, func(http.ResponseWriter, *http.Request) {})
		blocked := errors.As(err, new(*webhook.BlockedError)) && strings.Contains(err.Error(), tc.refusal)
		if dialled != tc.dial || blocked != (tc.refusal != "") || (!blocked && status != http.StatusOK) {
			t.Errorf("%s: dialled %q, got %d, %v", tc.url, dialled, status, err)
		}
	}
}

func TestRedirectIsNotFollowed(t *testing.T) {
	t.Parallel()
	var calls atomic.Int32
	_, status, err := send(t, webhook.Config{Loopback: true}, "http://127.0.0.1/", func(w http.ResponseWriter, r *http.Request) {
		calls.Add(1)
		http.Redirect(w, r, "/elsewhere", http.StatusTemporaryRedirect)
	})
	if err != nil || status != http.StatusTemporaryRedirect || calls.Load() != 1 {
		t.Errorf("%d calls, got %d, %v", calls.Load(), status, err)
	}
}
