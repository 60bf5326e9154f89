package sandbox_test

import (
	"encoding/json"
	"regexp"
	"strings"
	"testing"

	"github.com/billbox/billbox/sandbox"
)

func TestControlAPIOnLoopbackRefusesOtherWebPages(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{})
	for _, tc := range []struct {
		header, value string
		status        int
	}{
		{"Host", "localhost:8420", 200},
		{"Host", "[::1]:8420", 200},
		{"Origin", r.url, 200},
		{"Host", "rebound.example", 403},
		{"Host", "localhost.example", 403},
		{"Origin", "https://shop.example", 403},
		{"Origin", "http://127.0.0.1:1", 403},
		{"Origin", "null", 403},
		{"Sec-Fetch-Site", "cross-site", 403},
		{"Billbox-Delivery", "1", 403},
	} {
		if reply := r.send("GET", "/_billbox/sandboxes", "", tc.header, tc.value); reply.status != tc.status || reply.header.Get("Access-Control-Allow-Origin") != "" {
			t.Errorf("%s: %s gave %d %v", tc.header, tc.value, reply.status, reply.header)
		}
	}
}

func TestProviderRoutesAnswerAnyPageAndLinkToTheRequestsHost(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{})
	r.send("OPTIONS", "/api/v1/client/", "", "Origin", "https://shop.example", "Access-Control-Request-Method", "PUT", "Access-Control-Request-Headers", "api_key").
		want(204, "Access-Control-Allow-Origin:[https://shop.example]", "Access-Control-Allow-Headers:[api_key]", "Access-Control-Allow-Methods:[PUT]")
	r.send("POST", "/v2/transactions", transactionBody(""), "Host", "secure-test.example").want(200, "http://secure-test.example/pay/")
	newRig(t, sandbox.Config{BaseURL: "https://proxy.example/"}).
		send("POST", "/api/v1/client/", `{"name":"Other Customer"}`).want(201, "Location:[https://proxy.example/api/v1/client/2/]")
}

func TestPublicServerNeedsATokenAndHasNoWellKnownKey(t *testing.T) {
	t.Parallel()
	if _, err := sandbox.New(sandbox.Config{Public: true}); err == nil {
		t.Error("it started without a token")
	}
	if key := newRig(t, sandbox.Config{Public: true, AdminToken: "secret"}).key; len(key) < 20 {
		t.Errorf("the key is %q", key)
	}
}

// The routes come from the OpenAPI documents, which another test holds against the router.
func TestEveryRouteRefusesMissingAndForeignCredentials(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{Public: true, AdminToken: "secret"})
	stranger := *r
	stranger.key, stranger.token = "foreign", r.key
	public := regexp.MustCompile(`^(GET /_billbox/(|health|openapi/.*|console/.*)` +
		`|(GET|POST) /pay/.*|(GET|POST) /invoice/hipay/.*|GET /api/v1/|OPTIONS /api/v1/.*)$`)
	parameter := regexp.MustCompile(`\{\w+\}`)
	refused := 0
	for _, api := range []string{"control", "addpay", "syntch", "agreement", "hipay"} {
		var description struct {
			Paths map[string]map[string]json.RawMessage
		}
		if err := json.Unmarshal([]byte(r.send("GET", "/_billbox/openapi/"+api+".json", "").want(200).body), &description); err != nil {
			t.Fatal(err)
		}
		for template, operations := range description.Paths {
			for method := range operations {
				if method = strings.ToUpper(method); public.MatchString(method + " " + template) {
					continue
				}
				path := strings.NewReplacer("{name}", r.name).Replace(template)
				path = parameter.ReplaceAllString(path, "1")
				for _, reply := range []result{
					r.send(method, path, "{}", "Authorization", "", "username", "", "api_key", ""),
					stranger.send(method, path, "{}"),
				} {
					if reply.status != 401 {
						t.Errorf("%s %s: %d %.200s", method, path, reply.status, reply.body)
					}
				}
				refused++
			}
		}
	}
	if refused < 100 {
		t.Errorf("only %d routes were tried", refused)
	}
}

func TestLimitsAreNamedAndChangeNothing(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{})
	before := r.control("GET", "/snapshot", "").body
	for _, path := range []string{"/v2/transactions", "/api/customers", "/agreement", "/api/v1/client/", "/_billbox/sandboxes"} {
		for body, words := range map[string]string{
			`{"a":"` + strings.Repeat("x", 1<<20) + `"}`: "1 MiB",
			strings.Repeat(`{"a":`, 100_000):             "64 levels",
			`{"a":1e999999999}`:                          "30",
			`{"a":` + strings.Repeat("9", 41) + `}`:      "limit is 40",
		} {
			if reply := r.send("POST", path, body); reply.status/100 != 4 || !strings.Contains(reply.body+reply.header.Get("Billbox-Problem"), words) {
				t.Errorf("%s: got %d %.200s, want %q", path, reply.status, reply.body, words)
			}
		}
	}
	for _, path := range []string{"/api/customers", "/api/v1/client/"} {
		r.send("POST", path, `<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>`, "Content-Type", "application/xml").want(400, "DOCTYPE")
	}
	if after := r.control("GET", "/snapshot", "").body; after != before {
		t.Errorf("it changed to %s", after)
	}
}

func TestUnknownPathNamesTheNearestRoute(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{})
	r.send("GET", "/v2/contract/00000001-aaaa", "").want(404, "GET /v2/contracts/{")
	r.send("GET", "/v3/transactions", "").want(404, "GET /v2/transactions")
	r.send("GET", "/api/v1/subscriptions/", "").want(404, "GET /api/v1/subscription/")
	r.send("GET", "/api/merchants/1/contract", "").want(404, "/contracts")
	r.send("POST", "/agreement/1/ChangeAmmount", "").want(404, "ChangeAmount")
	r.control("POST", "/clocks", "").want(404, "POST /_billbox/sandboxes/{name}/clock")
	r.control("PUT", "/clock", "").want(405, "Allow:[GET, HEAD, POST]")
}

func TestAWrongBaseURLIsNamedAsTheCause(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{}).create(`{}`)
	for _, authorization := range []string{"Bearer " + r.key, ""} {
		r.send("POST", "/v2/transactions/bcp", "{}", "Authorization", authorization).want(405, "POST /api/v2/transactions/bcp, add /api to")
	}
	r.send("GET", "/api/v2/contracts", "", "Authorization", "Token "+r.key).want(404, "GET /v2/contracts, drop /api from")
	r.send("GET", "/api/api/merchants/1/contracts", "").want(404, "drop /api from")
	r.send("GET", "/client/1/", "", "Authorization", "", "username", r.name, "api_key", r.key).want(404, "add /api/v1 to")
	r.control("GET", "/requests", "").want(200, "/api/v2/contracts", "/client/1/")

	// Agreement has GET /transactions, but these are Syntch's credentials.
	problem := r.send("GET", "/api/transactions", "").want(404, "does not take GET").header.Get("Billbox-Problem")
	if strings.Contains(problem, "base URL") {
		t.Error(problem)
	}
}

func TestThePageAtTheBaseURLIsNoOtherPage(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{BaseURL: "https://Proxy.example:443/billbox"})
	for origin, status := range map[string]int{
		"https://proxy.example": 201, "http://proxy.example": 403, "https://proxy.example:8443": 403, "https://shop.example": 403, "null": 403,
	} {
		r.send("POST", "/_billbox/sandboxes", "{}", "Origin", origin).want(status)
	}
}

func TestHeadAnswersLikeGetWithoutABody(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{AdminToken: "secret"})
	for _, path := range []string{"/health", "/", "/openapi/control.json", "/findings", "/sandboxes/default/ledger", "/sandboxes/missing"} {
		get := r.send("GET", "/_billbox"+path, "")
		head := r.send("HEAD", "/_billbox"+path, "").want(get.status)
		if head.body != "" || head.header.Get("Content-Length") != get.header.Get("Content-Length") {
			t.Errorf("%s: got %v %q", path, head.header, head.body)
		}
	}
	r.send("HEAD", "/_billbox/sandboxes", "", "Authorization", "").want(401)
	r.control("HEAD", "/reset", "").want(405)
}
