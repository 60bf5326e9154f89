package sandbox_test

import (
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/billbox/billbox/sandbox"
)

func TestFormat1DatabaseOpensWhole(t *testing.T) {
	t.Parallel()
	packed, err := os.Open("testdata/format-1/billbox.db.gz")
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
	r := newRig(t, sandbox.Config{DB: db})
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
