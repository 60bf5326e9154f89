package translate_test

import (
	"cmp"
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
	return paid(sb)
}

// paid lists the dates and amounts of the payments that were collected.
func paid(sb *sandboxtest.Sandbox) (lines []string) {
	for _, p := range sb.Payments() {
		if p.Status == canonical.PaymentPaid {
			lines = append(lines, fmt.Sprint(p.Due, " ", p.Amount))
		}
	}
	slices.Sort(lines)
	return lines
}

// billed plays a sequence in a sandbox, and returns what that collects up to noon on a day. On the way a
// HiPay payer approves, the day before the deadline.
func billed(t *testing.T, sb *sandboxtest.Sandbox, dialect, sequence string, until canonical.Date) []canonical.Charge {
	t.Helper()
	play(t, sb, sequence)
	if dialect == "hipay" {
		var list struct {
			Objects []struct {
				Deadline canonical.Date `json:"periodic_next_deadline"`
			}
		}
		if err := json.Unmarshal([]byte(get(t, sb, dialect, "/api/v1/subscription/")), &list); err != nil {
			t.Fatal(err)
		}
		if eve := list.Objects[0].Deadline - 1; eve <= until {
			if eve > canonical.DateOf(sb.Now()) {
				sb.AdvanceTo(eve.String())
			}
			approve(t, sb, "paysubscription")
		}
	}
	return collectedUntil(sb, until)
}

// collectedUntil moves the clock to noon on a day, and returns what is paid on the way, by due date.
func collectedUntil(sb *sandboxtest.Sandbox, until canonical.Date) (charges []canonical.Charge) {
	before := map[canonical.Number]bool{}
	for _, p := range sb.Payments() {
		before[p.Number] = !p.PaidAt.IsZero()
	}
	sb.AdvanceTo(until.String() + "T12:00:00Z")
	for _, p := range sb.Payments() {
		if !p.PaidAt.IsZero() && !before[p.Number] {
			charges = append(charges, canonical.Charge{Due: p.Due, Money: p.Money})
		}
	}
	slices.SortStableFunc(charges, func(a, b canonical.Charge) int {
		return cmp.Or(cmp.Compare(a.Due, b.Due), a.Amount.Cmp(b.Amount.Decimal))
	})
	return charges
}

func listed(charges []canonical.Charge) string {
	texts := make([]string, len(charges))
	for i, c := range charges {
		texts[i] = c.Due.String() + " " + c.Display()
	}
	return strings.Join(texts, ", ")
}
