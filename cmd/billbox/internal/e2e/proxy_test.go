//go:build unix

package e2e_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const proxyClients = "testdata/proxy"

// offline runs a command line in a network namespace that has only loopback, so that a client which
// ignores the proxy cannot reach a provider.
func offline(t *testing.T, dir, script string, env ...string) (stdout, stderr string, code int) {
	t.Helper()
	need(t, "unshare", "ip")
	const enter = `unshare --map-root-user --net sh -ec 'ip link set lo up; eval "$SCRIPT"'`
	if _, reason, code := run(t, dir, enter, "SCRIPT=true"); code != 0 {
		t.Skipf("no network namespace can be made here: %s", reason)
	}
	return run(t, dir, enter, append(env, "SCRIPT="+script)...)
}

// needWorking skips the test unless a command line succeeds.
func needWorking(t *testing.T, script, advice string) {
	t.Helper()
	if _, _, code := run(t, proxyClients, script); code != 0 {
		t.Skip(advice)
	}
}

func TestClientsWithAFixedHostReachBillboxThroughTheProxy(t *testing.T) {
	t.Parallel()
	const curl = `sh -c 'curl -fsS -H "Authorization: Token $BILLBOX_KEY" -H "Content-Type: application/json" "$0" -d "$1"'`
	const installAxios = "axios is not installed; run npm install in " + proxyClients
	python := "python3"
	if _, _, code := run(t, proxyClients, python+" -c 'import requests'"); code != 0 {
		python = "/usr/bin/python3" // the system's packages are not those of a Python that comes first on the PATH
	}
	goClient := filepath.Join(t.TempDir(), "client")
	for name, c := range map[string]struct{ command, check, advice string }{
		"curl":                    {curl, "curl --version", "curl is not installed"},
		"PHP's curl":              {"php client.php", "php -m | grep -x curl", "PHP or its curl extension is not installed"},
		"Python's requests":       {python + " client.py", python + " -c 'import requests'", "Python or requests is not installed"},
		"Go":                      {goClient, "", ""},
		"axios with a tunnel":     {"node axios.js axios-tunnel", `node -e 'require("axios-tunnel")'`, installAxios},
		"axios with absolute URL": {"node axios.js axios-absolute", `node -e 'require("axios-absolute")'`, installAxios},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			needWorking(t, c.check, c.advice)
			if c.command == goClient {
				succeed(t, proxyClients, "go build -o "+goClient+" client.go")
			}
			// The settings of an office, which would lead past billbox.
			office := []string{"NO_PROXY=.co.za", "no_proxy=*", "https_proxy=http://127.0.0.1:9", "npm_config_https_proxy=http://127.0.0.1:9"}
			stdout, stderr, code := offline(t, proxyClients, "billbox run --proxy --addr 127.0.0.1:8420 -- "+c.command+
				" https://secure.addpay.co.za/v2/transactions '"+transaction("proxied", "")+"'", office...)
			if code != 0 || strings.Contains(stderr, "WARNING") {
				t.Fatalf("exit %d: %s%s", code, stdout, stderr)
			}
			var reply struct {
				Data struct{ Reference, Direct string }
			}
			must(t, json.Unmarshal([]byte(stdout), &reply))
			if reply.Data.Reference != "proxied" || !strings.HasPrefix(reply.Data.Direct, "http://127.0.0.1:8420/pay/") {
				t.Errorf("got %s", stdout)
			}
		})
	}
}

func TestAClientThatMissesTheProxyIsReportedLoudlyAndNotDrilled(t *testing.T) {
	t.Parallel()
	need(t, "curl")
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "client.sh"), []byte(`echo run >> runs
		curl -s https://shop.example/
		curl -s --cacert /dev/null https://secure.addpay.co.za/v2/
		`+rightCall), 0o600))
	_, stderr, _ := offline(t, dir, "billbox run --proxy -- sh client.sh")
	wantText(t, stderr, "NO REQUEST FOR A PROVIDER ARRIVED THROUGH THE PROXY", `refused ["shop.example"]`)

	_, stderr, code := offline(t, dir, "rm runs; billbox drill --proxy -- sh client.sh")
	wantText(t, stderr, "NO REQUEST FOR A PROVIDER ARRIVED THROUGH THE PROXY", "not run again")
	if runs := succeed(t, dir, "cat runs"); code != 2 || runs != "run\n" {
		t.Errorf("exit %d after %q", code, runs)
	}
}

func TestServeKeepsTheProxysCertificateButNotItsAuthoritysKey(t *testing.T) {
	t.Parallel()
	need(t, "curl")
	dir := t.TempDir()
	const script = `
		start() { billbox serve --proxy --proxy-host billing.example & server=$!; billbox health --wait 20s; }
		stop() { kill $server; wait $server; }
		trap 'kill $server 2>/dev/null || true' EXIT
		start; cp billbox-proxy-*-cert.pem trusted; stop; start
		for url in syntch.simpay.net/api/customers billing.example/api/customers; do
			curl -fsS -o /dev/null --noproxy '' -x http://127.0.0.1:8420 --cacert trusted -H 'Authorization: Bearer test' https://$url
		done
		stop`
	_, stderr, code := offline(t, dir, script)
	if code != 0 || strings.Count(stderr, "no request for a provider arrived") != 1 {
		t.Errorf("exit %d: %s", code, stderr)
	}
	if keys := succeed(t, dir, "cat *.pem | grep -c 'BEGIN.*KEY'"); keys != "1\n" {
		t.Errorf("the folder has %s keys", keys)
	}
}

func TestFlagsThatCannotWorkAreRefusedBeforeTheCommandRuns(t *testing.T) {
	t.Parallel()
	for flags, reason := range map[string]string{
		"run --proxy --tls":                                "cannot go with --tls",
		"run --proxy-pass app":                             "only with --proxy",
		"run --proxy --proxy-pass SECURE.addpay.co.za:443": "never dials it",
		"run --proxy --proxy-host https://billing.example": "--proxy-host takes host names",
		"drill --upstream syntch+http://a:b@127.0.0.1:9":   "repeats writes on purpose",
		"drill --upstream-allow billing.example":           "repeats writes on purpose",
		"drill --db billbox.db":                            "must start alike",
		"drill --max-runs 0":                               "above zero",
	} {
		dir := t.TempDir()
		_, stderr, code := run(t, dir, "billbox "+flags+" -- touch ran")
		wantText(t, stderr, reason)
		if left := succeed(t, dir, "ls -A"); code != 2 || left != "" {
			t.Errorf("%s: exit %d, leaving %q", flags, code, left)
		}
	}
}
