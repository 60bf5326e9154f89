package translate_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/conformance"
	"github.com/billbox/billbox/sandbox/sandboxtest"
)

func newSandbox(t *testing.T) *sandboxtest.Sandbox {
	t.Helper()
	return sandboxtest.New(t, sandboxtest.At(today+"T10:00:00Z"))
}

// play sends a fixture's requests to a sandbox, as billbox conform does.
func play(t *testing.T, sb *sandboxtest.Sandbox, fixture string) {
	t.Helper()
	fixtures, err := conformance.Parse("sequence.yaml", []byte(fixture))
	if err == nil {
		err = conformance.Seed(t.Context(), conformance.Target{URL: sb.URL, Name: sb.Name, Key: sb.Key}, fixtures)
	}
	if err != nil {
		t.Fatalf("%v\n%.3000s", err, fixture)
	}
}

func send(t *testing.T, method, url, body string, header http.Header) string {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), method, url, strings.NewReader(body))
	if err != nil {
		t.Fatal(err)
	}
	request.Header = header
	response, err := http.DefaultTransport.RoundTrip(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	reply, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode >= http.StatusBadRequest {
		t.Fatalf("%s %s: %s %v %s", method, url, response.Status, err, reply)
	}
	return string(reply)
}

func get(t *testing.T, sb *sandboxtest.Sandbox, dialect, path string) string {
	t.Helper()
	return send(t, http.MethodGet, sb.URL+path, "", sb.Header(dialect))
}

// approve answers, as the payer, each of HiPay's payment requests that is still open.
func approve(t *testing.T, sb *sandboxtest.Sandbox, resource string) {
	t.Helper()
	var attempts struct {
		Objects []struct {
			Status string `json:"first_status"`
			Page   string `json:"redirect_url"`
		}
	}
	if err := json.Unmarshal([]byte(get(t, sb, "hipay", "/api/v1/"+resource+"/")), &attempts); err != nil {
		t.Fatal(err)
	}
	for _, attempt := range attempts.Objects {
		if attempt.Page != "" && attempt.Status == "pending" {
			pay(t, attempt.Page)
		}
	}
}

func pay(t *testing.T, page string) {
	t.Helper()
	send(t, http.MethodPost, page, "outcome=approve", http.Header{"Content-Type": {"application/x-www-form-urlencoded"}})
}

// advance moves the clock to the morning of a day. On the way a HiPay payer approves, the day
// before the deadline.
func advance(t *testing.T, sb *sandboxtest.Sandbox, dialect string, to canonical.Date) {
	t.Helper()
	if dialect == "hipay" {
		if eve := sb.Subscriptions()[0].Start - 1; eve <= to && eve >= canonical.DateOf(sb.Now()) {
			sb.AdvanceTo(eve.String() + "T10:00:00Z")
			approve(t, sb, "paysubscription")
		}
	}
	sb.AdvanceTo(to.String() + "T10:00:00Z")
}

// collect lets the payer of a one-off payment do their part, and returns what has been paid.
func collect(t *testing.T, sb *sandboxtest.Sandbox, dialect string) []string {
	t.Helper()
	switch dialect {
	case "hipay":
		approve(t, sb, "payinvoice")
	case "addpay":
		reply := decode(t, get(t, sb, dialect, "/v2/transactions/"+sb.Payments()[0].ID))
		pay(t, reply["data"].(map[string]any)["direct"].(string))
	}
	return paid(sb, 0, false)
}

// paid lists the payments that were due after a date.
func paid(sb *sandboxtest.Sandbox, after canonical.Date, withCurrency bool) (lines []string) {
	for _, p := range sb.Payments() {
		if line := fmt.Sprint(p.Due, " ", p.Display()); p.Status == canonical.PaymentPaid && p.Due > after {
			if !withCurrency {
				line = strings.TrimSuffix(line, " "+string(p.Currency))
			}
			lines = append(lines, line)
		}
	}
	slices.Sort(lines)
	return lines
}
