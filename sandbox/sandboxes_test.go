package sandbox_test

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/billbox/billbox/sandbox"
	"github.com/billbox/billbox/schemas"
)

// eventually waits for something that happens on the real clock.
func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("still waiting for %s", what)
		}
	}
}

func TestSandboxesAndTheirRecordsSurviveARestart(t *testing.T) {
	t.Parallel()
	config := sandbox.Config{DB: filepath.Join(t.TempDir(), "billbox.db")}
	first := newRig(t, config)
	other := first.create(`{"name":"other","now":"2031-05-05","strict":true,"hipay_totals":"arithmetic"}`)
	path := other.transaction("")
	before := other.send("GET", path, "", "Host", "localhost").want(200).body
	first.advance("1mo")
	first.stop()

	second := newRig(t, config)
	other.url = second.url
	if after := other.send("GET", path, "", "Host", "localhost").want(200).body; after != before {
		t.Errorf("before: %s\nafter: %s", before, after)
	}
	other.control("GET", "", "").want(200, `"strict":true`, `"hipay_totals":"arithmetic"`, `"now":"2031-05-05T00:00:00Z"`)
	second.control("GET", "", "").want(200, `"now":"2030-02-15T00:00:00Z"`, `"customers":1,`, `"payments":1,`)
}

func TestSameCallsGiveTheSameIDs(t *testing.T) {
	t.Parallel()
	a, b := newRig(t, sandbox.Config{}), newRig(t, sandbox.Config{})
	first := a.transaction("")
	a.control("POST", "/reset", "").want(200)
	if second, third := b.transaction(""), a.transaction(""); first != second || first != third {
		t.Errorf("got %s, %s and %s", first, second, third)
	}
}

func TestForkCopiesEverythingAndThenGoesItsOwnWay(t *testing.T) {
	t.Parallel()
	original := newRig(t, sandbox.Config{Strict: true})
	path := original.transaction("")
	original.control("POST", "/outcomes", `{"next":["decline"]}`).want(200)
	fork := original.create(`{"from":"default"}`)
	fork.send("GET", path, "").want(200)
	fork.advance("2mo").want(200, `"paid":1`, `"declined":1`)
	original.control("GET", "", "").want(200, `"now":"2030-01-15T00:00:00Z"`, `"payments":1,`)
	fork.control("POST", "/reset", "").want(200, `"now":"2030-01-15T00:00:00Z"`, `"payments":1,`, `"strict":true`)
}

func TestChangedKeyReplacesTheOldOne(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{})
	r.create(`{"key":"taken"}`)
	r.control("PATCH", "", `{"key":"taken"}`).want(409)
	r.control("PATCH", "", `{"key":"new","webhook_url":"http://localhost:1/"}`).want(200, "localhost:1")
	r.send("GET", "/v2/contracts", "").want(401)
	r.key = "new"
	r.send("GET", "/v2/contracts", "").want(200)
	r.control("PATCH", "", `{"webhook_url":null}`).want(200, `"webhook_url":null`, `"key":"new"`)
	r.control("DELETE", "", "").want(204)
	r.send("GET", "/v2/contracts", "").want(401)
}

func TestSandboxIsDeletedWhenItsTimeToLiveEnds(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{SandboxTTL: time.Nanosecond})
	kept := r.create(`{"ttl":null}`)
	brief := r.create(`{"ttl":"1h"}`)
	brief.control("PATCH", "", `{"ttl":"1s"}`)
	eventually(t, "the sandbox to expire", func() bool { return brief.control("GET", "", "").status == 404 })
	kept.control("GET", "", "").want(200)
	r.control("GET", "", "").want(200)
}

func TestParallelSandboxesSeeNothingOfEachOther(t *testing.T) {
	t.Parallel()
	server := newRig(t, sandbox.Config{})
	const sandboxes = 200
	rigs, paths := make([]rig, sandboxes), make([]string, sandboxes)
	var clients sync.WaitGroup
	for i := range rigs {
		clients.Go(func() {
			r := *server
			r.name, r.key = fmt.Sprint("box-", i), fmt.Sprint("key-", i)
			r.send("POST", "/_billbox/sandboxes", fmt.Sprintf(`{"name":%q,"key":%q,"now":"2030-01-15","seed":"demo"}`, r.name, r.key))
			paths[i] = "/v2/transactions/" + r.send("POST", "/v2/transactions", strings.Replace(transactionBody(""), "order-1", r.name, 1)).field("data.id")
			r.control("POST", "/clock", fmt.Sprintf(`{"by":"%dmo"}`, i%5))
			rigs[i] = r
		})
	}
	clients.Wait()
	for i, r := range rigs {
		if payments := r.payments(); len(payments) != 1+i%5 || payments[0].Reference != r.name {
			t.Fatalf("%s has %+v", r.name, payments)
		}
		r.send("GET", paths[i], "").want(200, r.name)
		r.send("GET", paths[(i+1)%sandboxes], "").want(404)
	}
}

func TestListsPageByCursor(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{})
	r.advance("5mo")
	first := r.control("GET", "/payments?limit=3", "").want(200, "2030-02-01", "2030-04-01")
	r.control("GET", "/payments?limit=2&cursor="+first.field("next"), "").want(200, "2030-05-01", "2030-06-01", `"next":null`)
	r.control("GET", "/payments?limit=1&order=desc&subscription=1", "").want(200, "2030-06-01")
	r.control("GET", "/payments?status=failed", "").want(200, `"items":[]`)
	r.control("GET", "/payments?limit=1001", "").want(400, "1000")
	r.control("GET", "/payments?status=settled", "").want(400, "must be one of")
	r.control("GET", "/clock?by=1d", "").want(400, "no query parameter")
	r.control("GET", "/payments?stats=paid", "").want(400, "nearest is status")
}

// The routes come from the API's own description, so a new one is checked too.
func TestControlRepliesFitTheirSchemas(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{})
	r.control("POST", "/faults", `{"status":429,"after":9}`).want(201)
	r.send("PUT", r.transaction("http://192.0.2.1.invalid/_billbox/"), `{"unknown":1}`).want(200)
	r.send("POST", "/api/v1/invoice/", `{"client":"/api/v1/client/1/"}`).want(201)
	var set schemas.Set
	r.advance("2mo").fits(&set, "control/ClockMove")
	r.control("POST", "/clock", "{}").want(400).fits(&set, "control/Problem")

	var description struct {
		Paths map[string]struct {
			Get struct {
				Responses map[string]struct {
					Content map[string]struct{ Schema map[string]string }
				}
			}
		}
	}
	if err := json.Unmarshal([]byte(r.send("GET", "/_billbox/openapi/control.json", "").want(200).body), &description); err != nil {
		t.Fatal(err)
	}
	checked := 0
	for path, item := range description.Paths {
		if strings.Contains(path, "/upstream") {
			continue // only a gateway has these, and its own tests check them
		}
		if name, ok := strings.CutPrefix(item.Get.Responses["200"].Content["application/json"].Schema["$ref"], "#/components/schemas/"); ok {
			r.send("GET", strings.NewReplacer("{name}", r.name, "{id}", "1", "/search", "/search?q=1").Replace(path), "").want(200).fits(&set, "control/"+name)
			checked++
		}
	}
	if checked < 25 {
		t.Errorf("only %d routes were checked", checked)
	}
}
