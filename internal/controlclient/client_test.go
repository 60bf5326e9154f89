package controlclient_test

import (
	"errors"
	"net/http"
	"testing"

	"github.com/billbox/billbox/internal/controlclient"
	"github.com/billbox/billbox/internal/servertest"
	"github.com/billbox/billbox/sandbox"
)

func TestListFollowsEveryPage(t *testing.T) {
	t.Parallel()
	const requests = 1001 // one more than a page holds
	client := controlclient.Client{URL: servertest.Start(t, sandbox.Config{AdminToken: "secret"}) + "/", AdminToken: "secret"}
	for range requests {
		request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, client.URL+"contact/1", nil)
		if err != nil {
			t.Fatal(err)
		}
		request.Header.Set("Authorization", "test")
		if _, err := client.Send(request); err != nil {
			t.Fatal(err)
		}
	}
	entries, err := controlclient.List[struct{ ID int }](t.Context(), client, controlclient.SandboxPath("default")+"/requests")
	if err != nil || len(entries) != requests || entries[requests-1].ID != requests {
		t.Errorf("got %d entries and %v, want %d", len(entries), err, requests)
	}
}

func TestARefusalHasDetailOnlyFromABillbox(t *testing.T) {
	t.Parallel()
	locked := controlclient.Client{URL: servertest.Start(t, sandbox.Config{AdminToken: "secret"})}
	_, err := locked.Do(t.Context(), http.MethodGet, "/sandboxes", nil)
	if refusal, ok := errors.AsType[*controlclient.RefusalError](err); !ok || !refusal.Locked() || refusal.Detail == "" {
		t.Errorf("without the token: got %#v", err)
	}
	foreign := controlclient.Client{URL: servertest.Listen(t, http.NotFoundHandler())}
	_, err = foreign.Do(t.Context(), http.MethodGet, "/sandboxes", nil)
	refusal, ok := errors.AsType[*controlclient.RefusalError](err)
	if !ok || refusal.Locked() || refusal.Detail != "" || refusal.StatusLine() != "404 Not Found" {
		t.Errorf("from another server: got %#v", err)
	}
}

func TestADroppedOrOverlongReplyIsNoAnswer(t *testing.T) {
	t.Parallel()
	for name, handler := range map[string]http.HandlerFunc{
		"dropped":  func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
		"overlong": func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(make([]byte, 1<<20+1)) },
	} {
		client := controlclient.Client{URL: servertest.Listen(t, handler), MaxReply: 1 << 20}
		_, err := client.Do(t.Context(), http.MethodGet, "/health", nil)
		if _, ok := errors.AsType[*controlclient.NoAnswerError](err); !ok {
			t.Errorf("%s: got %#v", name, err)
		}
	}
}
