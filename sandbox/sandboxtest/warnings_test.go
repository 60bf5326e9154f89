package sandboxtest_test

import (
	"crypto/md5"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/billbox/billbox/sandbox/sandboxtest"
)

// watchedT records what a test would be told.
type watchedT struct {
	cleanups       []func()
	logs, failures []string
}

func (*watchedT) Helper()            {}
func (t *watchedT) Cleanup(f func()) { t.cleanups = append(t.cleanups, f) }

func (t *watchedT) Logf(format string, args ...any) {
	t.logs = append(t.logs, fmt.Sprintf(format, args...))
}

func (t *watchedT) Fatalf(format string, args ...any) {
	t.failures = append(t.failures, fmt.Sprintf(format, args...))
}

func (t *watchedT) end() {
	for _, cleanup := range slices.Backward(t.cleanups) {
		cleanup()
	}
}

func post(t *testing.T, url string, header http.Header, body string) {
	t.Helper()
	request, err := http.NewRequest(http.MethodPost, url, strings.NewReader(body))
	if err != nil {
		t.Fatal(err)
	}
	request.Header = header
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("Content-MD5", fmt.Sprintf("%x", md5.Sum([]byte(body))))
	reply, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	reply.Body.Close()
}

func misspell(t *testing.T, sb *sandboxtest.Sandbox, field string) {
	t.Helper()
	post(t, sb.URL+"/contact", sb.Header("agreement"), `{"name": "Demo Customer", "`+field+`": "a"}`)
}

func TestWarningsAreOfferedAndLoggedButFailNothing(t *testing.T) {
	t.Parallel()
	test := new(watchedT)
	sb := sandboxtest.New(test)
	misspell(t, sb, "emial")
	misspell(t, sb, "emial")
	sb.Reset()
	post(t, sb.URL+"/nowhere", http.Header{}, "{}")

	var got []string
	for _, w := range sb.Warnings() {
		got = append(got, w.Sandbox+"/"+w.Code+"/"+w.Field)
	}
	if want := []string{"test/unknown_field/emial", "test/unknown_field/emial", "/unknown_route/"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	test.end()
	if len(test.failures) != 0 || len(test.logs) != 2 || !strings.Contains(test.logs[0], "(2 times)") {
		t.Errorf("logs %q, failures %q", test.logs, test.failures)
	}
}

func TestAWarningFailsTheTestThatCausedItAndNoOther(t *testing.T) {
	t.Parallel()
	var parent, mistaken, clean watchedT
	prepared := sandboxtest.New(&parent, sandboxtest.FailOnWarnings())
	misspell(t, prepared.Fork(&mistaken), "emial")
	misspell(t, prepared.Fork(&clean), "firstName")
	if len(prepared.Warnings()) != 0 {
		t.Errorf("the original has a fork's warnings: %v", prepared.Warnings())
	}
	clean.end()
	mistaken.end()
	parent.end()
	if len(mistaken.failures) != 1 || !strings.Contains(mistaken.failures[0], "emial") {
		t.Errorf("the mistaken test was told %q", mistaken.failures)
	}
	if told := slices.Concat(parent.logs, parent.failures, clean.logs, clean.failures); len(told) > 0 {
		t.Errorf("the others were told %q", told)
	}
}

func TestAWarningAfterItsSubtestHasEndedFailsTheParent(t *testing.T) {
	t.Parallel()
	var parent, subtest watchedT
	fork := sandboxtest.New(&parent, sandboxtest.FailOnWarnings()).Fork(&subtest)
	subtest.end()
	misspell(t, fork, "emial")
	parent.end()
	if len(parent.failures) != 1 || len(subtest.failures) != 0 {
		t.Errorf("the parent was told %q, and the subtest %q", parent.failures, subtest.failures)
	}
}
