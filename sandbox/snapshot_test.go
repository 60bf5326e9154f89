package sandbox_test

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/billbox/billbox/sandbox"
)

func TestSnapshotRestoresTheClockAndAllPendingWork(t *testing.T) {
	t.Parallel()
	original := notifying(newRig(t, sandbox.Config{}), newInbox(t, answering(http.StatusBadGateway)).url)
	original.control("POST", "/outcomes", `{"next":["approve","decline"]}`).want(200)
	original.control("POST", "/clock", `{"to":"2030-02-01"}`).want(200, `"paid":1`)
	snapshot := original.control("GET", "/snapshot", "").want(200).body

	// Another server's sandbox of the same name goes on to the very same records.
	restored := newRig(t, sandbox.Config{Seed: "none"})
	restored.transaction("")
	restored.control("PUT", "/snapshot", snapshot).want(200, `"now":"2030-02-01T00:00:00Z"`, `"payments":1,`)
	for _, r := range []*rig{original, restored} {
		r.advance("2mo").want(200, `"paid":1`, `"declined":1`)
	}
	if a, b := original.control("GET", "/snapshot", "").body, restored.control("GET", "/snapshot", "").body; a != b {
		t.Errorf("the original:\n%s\nthe restored:\n%s", a, b)
	}
	restored.control("GET", "/check", "").want(200)
}

func TestBadSnapshotChangesNothing(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{})
	r.advance("2mo")
	good := r.control("GET", "/snapshot", "").want(200).body
	for _, tc := range []struct{ old, new, words string }{
		{good, good[:len(good)/2], "line 1"},
		{good, `{}`, "not a snapshot"},
		{`"version":1`, `"version":99,"novelty":true`, "upgrade billbox"},
		{`"revision":2`, `"revision":99,"novelty":true`, "upgrade billbox"},
		{`"kind":"charge"`, `"kind":"refund"`, "the ledger has"},
		{`"movement":2`, `"movement":3`, "the ledger ends at movement 2"},
		{`"status":"paid"`, `"status":"settled"`, "records.payment[0]"},
		{`"amount":"10.00"`, `"amount":"1e999999999"`, "exponent"},
		{`"customer":[`, `"stranger":[`, "no kind of record"},
		{`"first_name"`, `"firstname"`, "firstname"},
		{`"payment":2`, `"payment":1`, "sequences.payment"},
		{`"due":"2030-03-01"`, `"due":"2030-02-01"`, "billed twice"},
		{`"paid_count":2`, `"paid_count":1`, "counts 1 payments"},
		{`"wake_at":"2030`, `"wake_at":"2099`, "on time"},
		{`"first_name"`, `"ext":{"addpay":5},"first_name"`, "ext.addpay"},
		{`"first_name"`, `"ext":{"syntch":{"fax":5}},"first_name"`, "records.customer[0] cannot be restored: ext.syntch"},
		{`"first_name"`, `"ext":{"agreement":{"birth_date":5}},"first_name"`, "ext.agreement"},
		{`"unit_price"`, `"ext":{"hipay":{"null_qty":5}},"unit_price"`, "ext.hipay"},
		{`"next_due"`, `"ext":{"addpay":{"recovery_fee":5}},"next_due"`, "ext.addpay"},
		{`"due":"2030-03-01"`, `"due":null`, "payment 2 has no due date"},
		{`"wake_at":"2030`, `"wake_at":"1899`, "before the year 1900"},
		{`"clock"`, `"clocks"`, "the clock"},
		{`"strict":false`, `"webhook_url":"nowhere"`, "webhook_url"},
	} {
		r.control("PUT", "/snapshot", strings.Replace(good, tc.old, tc.new, 1)).want(400, tc.words)
	}
	if after := r.control("GET", "/snapshot", "").body; after != good {
		t.Errorf("it changed to %s", after)
	}
}

func TestSnapshotTimesWithAnOffsetKeepTheirDateInUTC(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{})
	r.advance("17d") // to 1 February, when the demo subscription is billed
	snapshot := r.control("GET", "/snapshot", "").body
	respelled := strings.ReplaceAll(snapshot, `"2030-02-01T00:00:00Z"`, `"2030-01-31T19:00:00-05:00"`)
	r.control("PUT", "/snapshot", respelled).want(200, `"now":"2030-02-01T00:00:00Z"`)
	r.control("GET", "/payments/1", "").want(200, `"paid_at":"2030-02-01T00:00:00Z"`, `"attempts":[{"at":"2030-02-01T00:00:00Z"`)
	// A void is allowed only on the day of payment.
	r.send("POST", "/api/transactions", `{"TransactionType":"Void","PnRef":1}`).want(200)
}

func TestSnapshotMayBeLargerThanABody(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{})
	r.advance("100y")
	r.advance("100y")
	snapshot := r.control("GET", "/snapshot", "").want(200).body
	if len(snapshot) <= 1<<20 {
		t.Fatalf("it has only %d bytes", len(snapshot))
	}
	r.create(`{}`).control("PUT", "/snapshot", snapshot).want(200, `"payments":2400,`)
}

func seedFile(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "seed")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestSeedFileIsWhatAResetReturnsTo(t *testing.T) {
	t.Parallel()
	source := newRig(t, sandbox.Config{})
	source.advance("1mo")
	for _, seed := range []string{
		"\uFEFF" + source.control("GET", "/snapshot", "").body,
		"dialect: addpay\nsteps:\n  - {request: POST /v2/transactions, json: " + transactionBody("") + ", expect: 200}\n  - clock: 1mo\n",
	} {
		r := newRig(t, sandbox.Config{Seed: seedFile(t, seed)})
		r.transaction("")
		r.control("POST", "/reset", "").want(200, `"now":"2030-02-15T00:00:00Z"`, `"payments":1,`)
	}
}

func TestFailedSeedLeavesNoHalfSeededSandbox(t *testing.T) {
	t.Parallel()
	db := filepath.Join(t.TempDir(), "billbox.db")
	_, err := sandbox.New(sandbox.Config{DB: db, Seed: seedFile(t, "dialect: addpay\nsteps:\n  - {request: GET /v2/nothing, expect: 200}\n")})
	if err == nil || !strings.Contains(err.Error(), "/v2/nothing") {
		t.Fatalf("got %v", err)
	}
	newRig(t, sandbox.Config{DB: db}).control("GET", "", "").want(200, `"customers":1,`)
}
