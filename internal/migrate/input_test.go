package migrate_test

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/billbox/billbox/internal/faultproxy"
	"github.com/billbox/billbox/internal/live"
	"github.com/billbox/billbox/internal/migrate"
	"github.com/billbox/billbox/sandbox"
)

func body(status int, text string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(status)
		fmt.Fprint(w, text)
	}
}

func isList(dialect string, r *http.Request) bool {
	paths := map[string]string{
		"addpay": "/v2/contracts", "syntch": "/api/merchants/1/contracts", "agreement": "/subscriptions", "hipay": "/api/v1/subscription/",
	}
	return r.URL.Path == paths[dialect] && r.URL.RawQuery != "PageSize=1"
}

// endlessPage is a full page, whichever is asked for.
func endlessPage(dialect string) string {
	rows := func(format string) string {
		all := make([]string, 100)
		for i := range all {
			all[i] = fmt.Sprintf(format, i+1)
		}
		return "[" + strings.Join(all, ",") + "]"
	}
	return map[string]string{
		"addpay":    `{"meta":{"pagination":{"pages":999999}},"data":` + rows(`{"id":"%d"}`) + `}`,
		"syntch":    rows(`{"ContractKey":%d,"CustomerKey":1}`),
		"agreement": `{"pageSize":100,"list":` + rows(`{"subscriptionGuid":"%d"}`) + `}`,
		"hipay":     `{"meta":{"next":"/more"},"objects":` + rows(`{"resource_uri":"/api/v1/subscription/%d/"}`) + `}`,
	}[dialect]
}

func TestBadAccountGivesAClearErrorAndChangesNothing(t *testing.T) {
	t.Parallel()
	for _, from := range dialects() {
		cases := map[string]struct {
			answer   http.HandlerFunc
			onlyList bool
			want     string
		}{
			"wrong key":       {want: "check the account's name and key"},
			"another dialect": {answer: body(200, `{"results":[]}`), want: "check the account's dialect and URL"},
			"no such route":   {answer: body(404, `<html>Not Found</html>`), want: "check the account's dialect and URL"},
			"HTML page":       {answer: body(200, `<!DOCTYPE html><title>Sign in</title>`), onlyList: true, want: "an HTML or XML page"},
			"HTML error page": {answer: body(502, `<html>Bad Gateway</html>`), onlyList: true, want: "is out of reach"},
			"broken JSON":     {answer: body(200, endlessPage(from)[:40]), onlyList: true, want: "is cut short"},
			"too large":       {answer: body(200, strings.Repeat(" ", live.MaxReply+1)), onlyList: true, want: "larger than the limit of 16 MiB"},
			"endless list":    {answer: body(200, endlessPage(from)), onlyList: true, want: "never ends"},
			"cut short": {onlyList: true, want: "its reply was cut short", answer: func(w http.ResponseWriter, _ *http.Request) {
				w.Header().Set("Content-Length", "1000")
				fmt.Fprint(w, "[")
			}},
		}
		to := "agreement"
		if from == to {
			to = "syntch"
		}
		empty := newSandbox(t)
		book := plainBook(t, empty, from, to)
		for name, c := range cases {
			t.Run(from+" "+name, func(t *testing.T) {
				r := newRig(t, from, to, book, empty)
				if c.answer == nil {
					r.source = new(*r.source)
					r.source.Key = "not-the-key"
				}
				r.proxy.Break(func(request *http.Request) (fault faultproxy.Fault) {
					if faultproxy.IsWrite(request) {
						t.Errorf("it sent %s %s", request.Method, request.URL.Path)
					}
					if !c.onlyList || isList(from, request) {
						fault.Answer = c.answer
					}
					return fault
				})
				err := r.tryApply()
				if err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), r.source.Key) {
					t.Errorf("got %v; want %q, and no key", err, c.want)
				}
				if _, err := os.Stat(r.config.State); err == nil {
					t.Error("it left a state file")
				}
			})
		}
	}
}

func TestUnsoundStateFileIsRefusedAndLeftAlone(t *testing.T) {
	t.Parallel()
	other := plainRig(t, "syntch", "agreement")
	other.plan()
	planned, err := os.ReadFile(other.config.State)
	must(t, err)
	database := filepath.Join(t.TempDir(), "billbox.db")
	server, err := sandbox.New(sandbox.Config{DB: database})
	must(t, err)
	must(t, server.Close())
	served, err := os.ReadFile(database)
	must(t, err)

	cases := map[string]struct {
		content []byte
		want    string
	}{
		"of other accounts":  {planned, "is the state of another migration"},
		"a server's":         {served, "is no state file"},
		"text":               {[]byte("source_method,target_method\n"), "is no state file"},
		"cut short":          {planned[:3*4096], "is no state file"},
		"of a newer billbox": {bytes.ReplaceAll(planned, []byte(`"version":1`), []byte(`"version":9`)), "use a newer billbox"},
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			r := plainRig(t, "syntch", "agreement")
			must(t, os.WriteFile(r.config.State, c.content, 0o600))
			r.forbidWrites()
			if err := r.tryApply(); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v; want %q", err, c.want)
			}
			if after, _ := os.ReadFile(r.config.State); !bytes.Equal(after, c.content) {
				t.Error("the file was changed")
			}
		})
	}
}

func TestAnotherSandboxOfOneServerIsAnotherAccount(t *testing.T) {
	t.Parallel()
	r := plainRig(t, "syntch", "agreement")
	r.plan()
	other := *fork(t, r.target)
	other.Name = r.target.Name // Agreement signs in with its key alone
	r.target = &other
	if err := r.tryApply(); err == nil || !strings.Contains(err.Error(), "another migration") {
		t.Errorf("got %v", err)
	}
}

// asAProvider hides whatever says that the accounts are sandboxes.
func (r *rig) asAProvider() {
	r.config.Now = r.source.Now()
	r.proxy.Break(func(request *http.Request) faultproxy.Fault {
		request.Header.Del(live.ViaHeader)
		return faultproxy.Fault{}
	})
}

func TestNoPlaceholderReachesARealTarget(t *testing.T) {
	t.Parallel()
	r := plainRig(t, "syntch", "addpay")
	r.asAProvider()
	if err := r.tryApply(); err == nil || !strings.Contains(err.Error(), "only for a target that is a billbox") {
		t.Errorf("--test-methods gave %v", err)
	}
	r.config.TestMethods = false
	r.apply()
	r.wantState(migrate.Impossible) // AddPay needs two names and an address
	r.config.Set = map[string]string{"name": "Demo Customer", "email": "payer@example.com"}
	r.apply()
	r.wantState(migrate.NeedsPayer)
}

func TestKeysReachNoFile(t *testing.T) {
	t.Parallel()
	r := plainRig(t, "syntch", "agreement")
	r.proxy.Break(func(request *http.Request) (fault faultproxy.Fault) {
		if request.URL.Path == "/subscription" {
			fault.Answer = body(400, `{"errorDescription":"`+request.Header.Get("Authorization")+` may not"}`)
		}
		return fault
	})
	var written bytes.Buffer
	must(t, r.run(func(m *migrate.Migration) error {
		return errors.Join(m.Apply(t.Context()), m.WriteMap(&written), m.WriteJSON(&written, migrate.Report{}))
	}))
	state, err := os.ReadFile(r.config.State)
	must(t, err)
	all := written.String() + string(state)
	if !strings.Contains(all, "*** may not") || strings.Contains(all, r.source.Key) || strings.Contains(all, r.target.Key) {
		t.Errorf("a key is written, or the refusal is not:\n%s", written.String())
	}
}

func TestEmptyInputFileIsRefused(t *testing.T) {
	t.Parallel()
	for _, text := range []string{"", "\uFEFF", " \r\n\r\n"} {
		_, stoppedErr := migrate.ReadStopped("file.csv", strings.NewReader(text))
		_, methodsErr := migrate.ReadMethods("file.csv", strings.NewReader(text))
		for _, err := range []error{stoppedErr, methodsErr} {
			if err == nil || !strings.Contains(err.Error(), "file.csv: it is empty") {
				t.Errorf("%q gave %v", text, err)
			}
		}
	}
	_, err := migrate.ReadStopped("file.csv", strings.NewReader("source_subscription\n"))
	must(t, err) // which says that none has been stopped
}
