//go:build unix

package e2e_test

import (
	"fmt"
	"io"
	"net"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/billbox/billbox/canonical"
)

// A limit on the size of files stands in for a full disk, which would need root to arrange.
func TestWriteThatTheDiskRefusesIsAnErrorAndReadsGoOn(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	s := serve(t, dir, "ulimit -f 4096; exec billbox serve --now 2030-01-15 --log-format none")
	written := 0
	for ; ; written++ {
		status, reply, err := s.try("POST", "/v2/transactions", transaction("filler", ""))
		must(t, err)
		if status == 503 && strings.Contains(reply, `"status":"error"`) {
			break
		} else if status != 200 || written > 20_000 {
			t.Fatalf("write %d: %d %s", written, status, reply)
		}
	}
	s.want(200, "GET", "/v2/transactions", "")
	s.want(200, "GET", "S/check", "")
	s.signal(syscall.SIGTERM)

	s = serve(t, dir, "exec billbox serve")
	if got := len(list[canonical.Payment](s, "S/payments")); got != written {
		t.Errorf("%d payments after %d acknowledged writes", got, written)
	}
	s.want(200, "POST", "/v2/transactions", transaction("room-again", ""))
}

func TestLimitsHoldUnderAMemoryCap(t *testing.T) {
	t.Parallel()
	s := serve(t, t.TempDir(), "ulimit -d 393216; exec billbox serve --ephemeral --now 2030-01-15 --log-format none")
	const json, xml, yaml, jsv, form = "application/json", "application/xml", "text/yaml", "text/jsv", "application/x-www-form-urlencoded"
	fill := func(unit string) string { return strings.Repeat(unit, (1<<20-100)/len(unit)) }
	laughs := "a0: &a0 [x,x,x,x,x,x,x,x,x]\n"
	for i := 1; i < 30; i++ {
		laughs += fmt.Sprintf("a%d: &a%d [%s*a%d]\n", i, i, strings.Repeat(fmt.Sprintf("*a%d,", i-1), 8), i-1)
	}
	for _, tc := range []struct{ path, contentType, body string }{
		{"/v2/transactions", json, fill("x") + fill("x")},
		{"/v2/transactions", json, fill("[")},
		{"/v2/transactions", json, "[" + fill("{},") + "{}]"},
		{"/v2/transactions", json, `{"amount":{"value":"1e999999999"}}`},
		{"/v2/transactions", json, `{"amount":{"value":"` + fill("9") + `"}}`},
		{"/v2/transactions", form, "a" + fill("[a]") + "=1"},
		{"/agreement", json, `{"amount":1e-999999999}`},
		{"/api/customers", xml, fill("<a>")},
		{"/api/customers", xml, `<!DOCTYPE a [<!ENTITY b "bbbb"><!ENTITY c "&b;&b;&b;">]><a>&c;</a>`},
		{"/api/customers", jsv, fill("{a:")},
		{"/api/merchants/1/customers/1/contracts", json, `{"CustomFields":[` + fill("1,") + "1]}"},
		{"/api/v1/subscription/", json, `{"subscriptionrows":[` + fill("[],") + "1]}"},
		{"/api/v1/client/", yaml, fill("[")},
		{"/api/v1/client/", yaml, fill("- ")},
		{"/api/v1/client/", yaml, laughs},
		{"/_billbox/translate?to=syntch&from=hipay", json, fill("[")},
		{"S/outcomes", json, `{"next":[` + fill("1,") + "1]}"},
		{"S/clock", json, `{"by":"101y"}`},
	} {
		if status, reply, err := s.try("POST", tc.path, tc.body, "Content-Type", tc.contentType); status/100 != 4 {
			t.Fatalf("%s %.40q: %d %.200s %v\n%.500s", tc.path, tc.body, status, reply, err, s.log())
		}
	}
	s.want(200, "POST", "S/clock", `{"by":"100y"}`)
	s.want(200, "GET", "S/check", "")
}

func TestSlowClientIsCutOff(t *testing.T) {
	t.Parallel()
	s := serve(t, t.TempDir(), "exec billbox serve --ephemeral")
	for name, sent := range map[string]string{
		"headers": "POST /v2/transactions HTTP/1.1\r\nHost: localhost\r\n",
		"body":    "POST /v2/transactions HTTP/1.1\r\nHost: localhost\r\nContent-Length: 100\r\n\r\n{",
	} {
		conn, err := net.Dial("tcp", strings.TrimPrefix(s.url, "http://"))
		must(t, err)
		must(t, conn.SetDeadline(time.Now().Add(2*time.Minute)))
		_, err = io.WriteString(conn, sent)
		must(t, err)
		// Deferred, so that the two timeouts run side by side.
		defer func() {
			defer func() { _ = conn.Close() }()
			if reply, err := io.ReadAll(conn); err != nil || (name == "body" && !strings.Contains(string(reply), "did not arrive in time")) {
				t.Errorf("slow %s: got %q, %v", name, reply, err)
			}
		}()
	}
	s.want(200, "GET", "/agreements", "")
}
