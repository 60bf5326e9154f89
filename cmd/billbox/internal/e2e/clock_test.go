//go:build unix

package e2e_test

import (
	"regexp"
	"strings"
	"syscall"
	"testing"
)

func TestTheClockAdvancesByAnIntervalInWords(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	s := serve(t, dir, "exec billbox serve --ephemeral --now 2030-01-15")
	// Each move starts where the one before it ended.
	for _, move := range []struct{ words, want string }{
		{"3 months", "2030-04-15T00:00:00Z"},
		{"'1 year'", "2031-04-15T00:00:00Z"},
		{"2 weeks", "2031-04-29T00:00:00Z"},
		{"'10 days'", "2031-05-09T00:00:00Z"},
		{"1 Year 1 MONTH", "2032-06-09T00:00:00Z"},
		{"2hours 3 minutes 4 seconds", "2032-06-09T02:03:04Z"},
		{"1 mo", "2032-07-09T02:03:04Z"},
		{"2033-01-31", "2033-01-31T00:00:00Z"},
	} {
		got := succeed(t, dir, "billbox clock advance "+move.words, "BILLBOX_TARGET="+s.url)
		if got != move.want+"\n" {
			t.Errorf("%s: it is %s; want %s", move.words, got, move.want)
		}
	}
}

func TestAMisspeltMoveShowsASpellingThatWorksAndMovesNothing(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	s := serve(t, dir, "exec billbox serve --ephemeral --now 2030-01-15")
	start := clockOf(s)
	for _, mistake := range []struct{ words, hint string }{
		{"advance", "billbox clock advance 3 months"},
		{"3 months", "billbox clock advance 3 months"},
		{"advance three months", "3mo"},
		{"advance 1.5 months", `got "1.5 months"`},
		{"advance 3 monthly", "3mo"},
		{"advance 1 2 days", "3mo"},
		{"advance 3M", "3mo"}, // months or minutes
		{"advance 3", "3mo"},
		{"advance 31-01-2031", "2030-01-31"},
	} {
		_, stderr, code := run(t, dir, "billbox clock "+mistake.words, "BILLBOX_TARGET="+s.url)
		if code != 2 || !strings.Contains(stderr, mistake.hint) {
			t.Errorf("%s: exit %d with %q", mistake.words, code, stderr)
		}
	}
	if now := clockOf(s); !now.Equal(start) {
		t.Errorf("the clock has moved to %s", now)
	}
}

func TestResetUndoesAYearInTheNamedSandboxAlone(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	s := serve(t, dir, "exec billbox serve --ephemeral --now 2030-01-15")
	target := "BILLBOX_TARGET=" + s.url
	s.want(201, "POST", "/_billbox/sandboxes", `{"name": "other", "now": "2040-06-15", "seed": "demo"}`)
	succeed(t, dir, "billbox clock advance 1y; billbox clock advance 1y --sandbox other", target)
	wantPayments := func(sandbox string, want int) {
		t.Helper()
		got := len(list[struct{}](s, "/_billbox/sandboxes/"+sandbox+"/payments"))
		if got != want {
			t.Errorf("%s has %d payments; want %d", sandbox, got, want)
		}
	}

	for arguments, hint := range map[string]string{"other": "--sandbox other", "--sandbox missing": "missing"} {
		_, stderr, code := run(t, dir, "billbox reset "+arguments, target)
		if code != 2 || !strings.Contains(stderr, hint) {
			t.Errorf("reset %s: exit %d with %q", arguments, code, stderr)
		}
	}
	wantPayments("other", 12)

	if now := succeed(t, dir, "billbox reset --sandbox other", target); now != "2040-06-15T00:00:00Z\n" {
		t.Errorf("it is %s in the other sandbox", now)
	}
	wantPayments("other", 0)
	wantPayments("default", 12)

	if now := succeed(t, dir, "billbox reset", target); now != "2030-01-15T00:00:00Z\n" {
		t.Errorf("it is %s in the default sandbox", now)
	}
	wantPayments("default", 0)
}

func wantInBanner(t *testing.T, s *server, pattern string) {
	t.Helper()
	if !regexp.MustCompile(`(?m)^  ` + pattern + `$`).MatchString(s.log()) {
		t.Errorf("no line is %q in:\n%s", pattern, s.log())
	}
}

func TestTheBannerShowsAClockThatAnEarlierRunMoved(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	restartAfter := func(s *server, command string) *server {
		succeed(t, dir, command, "BILLBOX_TARGET="+s.url)
		s.signal(syscall.SIGTERM)
		return serve(t, dir, "exec billbox serve")
	}
	s := serve(t, dir, "exec billbox serve")
	wantInBanner(t, s, `clock +\S+Z, following real time`)

	s = restartAfter(s, "billbox clock advance 2099-01-15")
	wantInBanner(t, s, `clock +2099-01-15T\S+, running ahead of real time; billbox reset .*`)

	s = restartAfter(s, "billbox reset")
	wantInBanner(t, s, `clock +\S+Z, following real time`)
}

func TestTheBannerShowsAGatewaysUpstreamWithoutItsKey(t *testing.T) {
	t.Parallel()
	upstream := serve(t, t.TempDir(), "exec billbox serve --ephemeral --now 2030-01-15 --key upstream-secret")
	wantInBanner(t, upstream, `clock +2030-01-15T00:00:00Z, standing still`)

	host := strings.TrimPrefix(upstream.url, "http://")
	gateway := serve(t, t.TempDir(), "exec billbox serve --ephemeral --now 2030-01-15 --upstream syntch+http://default:upstream-secret@"+host)
	wantInBanner(t, gateway, `upstream +syntch\+http://.*`+regexp.QuoteMeta(host)+`.*`)
	if strings.Contains(gateway.log(), "upstream-secret") {
		t.Errorf("the key is in:\n%s", gateway.log())
	}
}
