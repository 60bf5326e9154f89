package main

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"time"
)

const (
	wireMockVersion = "3.13.2"
	warmUp          = 25 * time.Second
	sandboxPath     = "/_billbox/sandboxes/default"
)

func addPay(method, path, body string) request {
	return request{method: method, path: path, body: body, headers: []string{"Authorization", "Token test"}}
}

func createTransaction() request {
	return addPay(http.MethodPost, "/v2/transactions", `{"reference":"order-1","description":"Sample","amount":{"value":1337.33,"currency_code":"ZAR"}}`)
}

func get(path string, headers ...string) request {
	return request{method: http.MethodGet, path: path, headers: headers}
}

func post(path, body string) request { return request{method: http.MethodPost, path: path, body: body} }

func firstID(reply string) string {
	return regexp.MustCompile(`[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}`).FindString(reply)
}

func (b *bench) startWireMock() *process {
	jar := filepath.Join(b.dir, "node_modules/wiremock/build/wiremock-standalone-"+wireMockVersion+".jar")
	if _, err := os.Stat(jar); err != nil {
		output(exec.Command("npm", "install", "--prefix", b.dir, "--ignore-scripts", "wiremock@"+wireMockVersion))
	}
	return b.start("/__admin/health", func(port string) *exec.Cmd {
		return exec.Command("java", "-jar", jar, "--bind-address", "127.0.0.1", "--port", port, "--no-request-journal", "--disable-request-logging")
	})
}

// stub has WireMock answer a request with the body that billbox gave.
func stub(wiremock *process, r request, body string) {
	quoted, err := json.Marshal(body)
	check(err)
	wiremock.do(post("/__admin/mappings", fmt.Sprintf(
		`{"request":{"method":%q,"url":%q},"response":{"status":200,"headers":{"Content-Type":"application/json"},"body":%s}}`, r.method, r.path, quoted)))
}

func (b *bench) speed() {
	b.idle()
	billbox, wiremock := b.startBillbox(), b.startWireMock()
	create := createTransaction()
	created := billbox.do(create)
	read := addPay(http.MethodGet, "/v2/transactions/"+firstID(created), "")
	stub(wiremock, create, created)
	stub(wiremock, read, billbox.do(read))

	b.rate(wiremock, read, connections, warmUp)
	reads := b.rates(connections, load{wiremock, read}, load{billbox, read},
		load{billbox, get("/api/merchants/1/customers/1/contracts/1", "Authorization", "Bearer test", "Accept", "application/xml")},
		load{billbox, get("/agreement/"+firstID(billbox.do(get(sandboxPath+"/plans/1"))), "Authorization", "test")},
		load{billbox, get("/api/v1/subscription/1/", "username", "default", "api_key", "test")})
	b.report("Read an AddPay transaction", reads[1], reads[0], "/s", "WireMock", atLeast(1.2))
	b.report("Read a Syntch contract as XML", reads[2], reads[0], "/s", "WireMock", atLeast(1))
	b.report("Read an agreement", reads[3], reads[0], "/s", "WireMock", atLeast(1.2))
	b.report("Read a HiPay subscription", reads[4], reads[0], "/s", "WireMock", atLeast(1))

	b.rate(wiremock, create, connections, warmUp)
	creates := b.rates(connections, load{wiremock, create}, load{billbox, create})
	b.report("Durable create", creates[1], creates[0], "/s", "WireMock's canned POST", atLeast(0.45))
	b.stopAll()
	b.loneClient()
}

func (b *bench) idle() {
	measure := func(start func() *process) (startMS, memory float64) {
		memories := make([]float64, 0, b.repeats)
		startMS = repeat(b.repeats, func() float64 {
			defer b.stopAll()
			p := start()
			time.Sleep(2 * time.Second)
			memories = append(memories, megabytes(p.cmd.Process.Pid, "VmRSS"))
			return p.startMS
		})
		return startMS, median(memories)
	}
	start, memory := measure(func() *process { return b.startBillbox() })
	wireMockStart, wireMockMemory := measure(b.startWireMock)
	b.report("Start to first reply", start, wireMockStart, " ms", "WireMock", atMost(1.0/40))
	b.report("Idle memory", memory, wireMockMemory, " MB", "WireMock", atMost(1.0/3))
}

func (b *bench) loneClient() {
	self, err := os.Executable()
	check(err)
	baseline := b.start("/", func(port string) *exec.Cmd { return exec.Command(self, "-baseline", "127.0.0.1:"+port) })
	billbox := b.startBillbox()
	rates := b.rates(1, load{baseline, createTransaction()}, load{billbox, createTransaction()},
		load{b.startBillbox("--ephemeral"), createTransaction()})
	b.report("Durable create, one connection", rates[1], rates[0], "/s", "gin with one bbolt put", atLeast(0.6))
	b.report("Create with `--ephemeral`, one connection", rates[2], rates[0], "/s", "the same durable put", atLeast(1))

	const calls = 500
	billbox = b.startBillbox()
	create := billbox.latency(calls, createTransaction)
	b.report("Reset a sandbox after ten creates", billbox.latency(calls, func() request {
		billbox.fill(10, createTransaction())
		return post(sandboxPath+"/reset", "")
	}), create, " ms", "one create", atMost(5))
	b.report("Create a sandbox with the demo seed", billbox.latency(calls, func() request {
		return post("/_billbox/sandboxes", `{"seed":"demo"}`)
	}), create, " ms", "one create", atMost(5))
}
