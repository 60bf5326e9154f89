package sandbox_test

import (
	"compress/gzip"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/billbox/billbox/sandbox"
)

// unpack returns the path of a copy of a format's database.
func unpack(t *testing.T, format string) string {
	t.Helper()
	packed, err := os.Open(filepath.Join("testdata", format, "billbox.db.gz"))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = packed.Close() }()
	unpacked, err := gzip.NewReader(packed)
	if err != nil {
		t.Fatal(err)
	}
	data, err := io.ReadAll(unpacked)
	if err != nil {
		t.Fatal(err)
	}
	db := filepath.Join(t.TempDir(), "billbox.db")
	if err := os.WriteFile(db, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return db
}

func TestFormat1DatabaseOpensWhole(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{DB: unpack(t, "format-1")})
	wantFormat1(r)
	r.control("POST", "/reset", "").want(200)
	wantFormat1(r)
}

func TestFormat1SnapshotOpensWhole(t *testing.T) {
	t.Parallel()
	wantFormat1(newRig(t, sandbox.Config{Seed: "testdata/format-1/snapshot.json"}))
}

// wantFormat1 looks for what testdata/format-1/made-from.yaml put there, and lets its pending work run.
func wantFormat1(r *rig) {
	r.t.Helper()
	r.control("GET", "/check", "").want(200)
	r.send("GET", "/api/merchants/1/customers/1/contracts/1", "").want(200, `"CustomValue":"kept"`, `"NumberFailures":1`, `"EmailCustomer":true`)
	r.send("GET", "/v2/contracts/"+r.idOf("/subscriptions/2"), "").want(200, `"reference":"kept"`, "R1,337.33", `"QUEUED"`)
	r.send("GET", "/v2/events", "").want(200, "transaction.created")
	r.send("GET", "/agreements", "").want(200, `"unit":"kept"`)
	r.send("GET", "/agreement/"+r.idOf("/plans/3")+"/log", "").want(200, `"oldValue":"Donation"`)
	r.send("GET", "/api/v1/client/1/", "").want(200, `"kept"`)
	r.send("GET", "/api/v1/subscription/4/", "").want(200, `"kept"`, `"capture"`, `"26.18"`)
	r.send("GET", "/api/v1/invoice/1/", "").want(200, `"kept"`)

	r.control("GET", "/snapshot", "").want(200, `"movement":2`, `"kind":"charge","at":"2030-01-16T00:00:00Z","amount":"26.18"`,
		`"kind":"decline","at":"2030-01-31T00:00:00Z","amount":"8.20"`)

	r.control("POST", "/clock", `{"to":"2030-03-01"}`).want(200, `"from":"2030-02-01T00:00:00Z"`)
	var got []string
	for _, p := range r.payments() {
		got = append(got, fmt.Sprint(p.Due, " ", p.Display(), " ", p.Status, " ", len(p.Attempts)))
	}
	want := []string{
		"2030-02-05 1337.33 ZAR failed 1", // the script's last outcome, after the retry on 3 February
		"2030-01-16 26.18 EUR paid 1",
		"2030-01-31 8.20 USD paid 2",
		"2030-02-07 125.00 DKK paid 1",
		"2030-02-16 26.18 EUR paid 1",
		"2030-02-28 8.20 USD paid 1",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		r.t.Errorf("-want +got:\n%s", diff)
	}
}

func TestFormat1LedgerHasItsVoidsAndRefundsInTimeOrder(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{})
	r.advance("17d") // to 1 February, when the demo subscription is billed
	r.control("POST", "/clock", `{"to":"2030-03-01T09:00:00Z"}`).want(200)
	r.send("POST", "/api/transactions", `{"TransactionType":"Void","PnRef":2}`).want(200)
	r.advance("1d")
	r.send("POST", "/api/transactions", `{"TransactionType":"Refund","PnRef":1}`).want(200)

	var old struct {
		Format    string                       `json:"format"`
		Version   int                          `json:"version"`
		State     json.RawMessage              `json:"state"`
		Sequences map[string]int               `json:"sequences"`
		Records   map[string][]json.RawMessage `json:"records"`
	}
	if err := json.Unmarshal([]byte(r.control("GET", "/snapshot", "").body), &old); err != nil {
		t.Fatal(err)
	}
	delete(old.Sequences, "movement")
	delete(old.Records, "movement")
	text, err := json.Marshal(old)
	if err != nil {
		t.Fatal(err)
	}
	r.control("PUT", "/snapshot", string(text)).want(200)
	rest := r.control("GET", "/snapshot", "").body
	for _, line := range []string{
		`"charge","at":"2030-02-01T00`, `"charge","at":"2030-03-01T00`, `"void","at":"2030-03-01T09`, `"refund","at":"2030-03-02T09`,
	} {
		var found bool
		_, rest, found = strings.Cut(rest, `"kind":`+line)
		if !found {
			t.Fatalf("the ledger lacks %s in its place", line)
		}
	}
}

func TestFormat2OpensWhole(t *testing.T) {
	t.Parallel()
	for _, config := range []sandbox.Config{{DB: unpack(t, "format-2")}, {Seed: "testdata/format-2/snapshot.json"}} {
		r := newRig(t, config)
		r.control("GET", "/check", "").want(200)
		r.control("GET", "/snapshot", "").want(200, `"movement":3`, `"kind":"decline"`, `"reason":"stolen_card"`, `"kind":"refund"`)
		r.control("GET", "/subscriptions/2", "").want(200, `"refused":true`)
		r.control("POST", "/clock", `{"to":"2030-04-02"}`).want(200, `"paid":1`)
		r.control("GET", "/check", "").want(200)
	}
}

func TestStoredCurrencyThatWasWithdrawnOpens(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{})
	r.advance("1mo")
	snapshot := r.control("GET", "/snapshot", "").body
	r.control("PUT", "/snapshot", strings.ReplaceAll(snapshot, `"USD"`, `"BGN"`)).want(200)
	r.advance("1mo").want(200, `"paid":1`)
	r.control("GET", "/payments/2", "").want(200, `"amount":"10.00","currency":"BGN"`)
}
