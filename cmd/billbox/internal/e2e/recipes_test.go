//go:build unix

package e2e_test

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"
)

// recipe returns the code in a language from docs/recipes.md. With a mistake, it misspells a field
// in a way that none of the recipe's own checks notices.
func recipe(t *testing.T, language string, mistake bool) string {
	t.Helper()
	page := blocks(t, "docs/recipes.md")
	i := slices.IndexFunc(page, func(b block) bool { return b.language == language })
	if len(page) != 3 || i < 0 {
		t.Fatalf("the page has %d recipes; want three, one of them in %s", len(page), language)
	}
	if mistake {
		return strings.Replace(page[i].code, `"BillAmount"`, `"BillingPeriode": "YEAR", "BillAmount"`, 1)
	}
	return page[i].code
}

// readyJob returns the commands of the job in docs/ci.md, but for the one that installs billbox.
func readyJob(t *testing.T) (commands []string) {
	t.Helper()
	var workflow struct {
		Jobs map[string]struct{ Steps []struct{ Run string } }
	}
	must(t, yaml.Unmarshal([]byte(blocks(t, "docs/ci.md")[0].code), &workflow))
	for _, step := range workflow.Jobs["billing"].Steps {
		if step.Run != "" && !strings.HasPrefix(step.Run, "go install") {
			commands = append(commands, step.Run)
		}
	}
	return commands
}

// runReadyJob runs the job in dir, where `make test` runs testCommand. It returns the exit code of
// the first step that fails, and all that was printed.
func runReadyJob(t *testing.T, dir, testCommand string, files map[string]string) (code int, printed string) {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	addr := listener.Addr().String()
	must(t, listener.Close())
	files["Makefile"] = "test:\n\t" + testCommand + "\n"
	for name, text := range files {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(defaultHost.ReplaceAllString(text, addr)), 0o600))
	}
	const stopServer = "trap 'kill $! && wait' EXIT\n" // as a runner does when the job ends
	script := stopServer + strings.Join(readyJob(t), "\n")
	stdout, stderr, code := run(t, dir, script, "BILLBOX_ADDR="+addr, "BILLBOX_TARGET=http://"+addr)
	return code, stdout + stderr
}

func TestTheReadyJobFailsOnAMistakeInARecipeAndOnlyThen(t *testing.T) {
	t.Parallel()
	namesTheSandbox := regexp.MustCompile(`warning: syntch PATCH .* BillingPeriode in sandbox sb-\w+`)
	for _, r := range []struct{ language, program, file, command, passed string }{
		{"js", "node", "renewal.test.mjs", "node --test", "pass 1"},
		{"python", "python3", "test_renewal.py", "python3 -m unittest", "Ran 1 test"},
	} {
		for wantCode, mistake := range []bool{false, true} {
			t.Run(fmt.Sprint(r.language, " mistake=", mistake), func(t *testing.T) {
				t.Parallel()
				need(t, "make", r.program)
				dir := t.TempDir()
				code, printed := runReadyJob(t, dir, r.command, map[string]string{r.file: recipe(t, r.language, mistake)})
				if code != wantCode || !strings.Contains(printed, r.passed) || namesTheSandbox.MatchString(printed) != mistake {
					t.Fatalf("exit %d, want %d:\n%s", code, wantCode, printed)
				}
				report, err := os.ReadFile(filepath.Join(dir, "verify.xml"))
				must(t, err)
				if namesTheSandbox.Match(report) != mistake {
					t.Errorf("the report disagrees with the exit code:\n%s", report)
				}
			})
		}
	}
}

func TestTheReadyJobFailsIfNoTestCallsBillbox(t *testing.T) {
	t.Parallel()
	need(t, "make")
	code, printed := runReadyJob(t, t.TempDir(), "true", map[string]string{})
	if code != 1 || !strings.Contains(printed, "no request") {
		t.Errorf("exit %d, want 1:\n%s", code, printed)
	}
}

// The Go recipe has a server of its own, so it is the test that must fail.
func TestTheGoRecipeFailsOnAMistakeAndOnlyThen(t *testing.T) {
	t.Parallel()
	root, err := filepath.Abs(repository)
	must(t, err)
	dir := t.TempDir() // a module of its own, outside the repository
	mistaken := strings.Replace(recipe(t, "go", true), "TestDeclinedRenewal", "TestMistaken", 1)
	must(t, os.WriteFile(filepath.Join(dir, "billing_test.go"), []byte(recipe(t, "go", false)), 0o600))
	must(t, os.WriteFile(filepath.Join(dir, "mistaken_test.go"), []byte(mistaken), 0o600))

	const module = "github.com/billbox/billbox"
	stdout, stderr, _ := run(t, dir, "go mod init example.com/billing; cp '"+root+"/go.sum' .; "+
		"go mod edit -require "+module+"@v0.0.0 -replace '"+module+"="+root+"'; go test -mod=mod -v")
	for _, want := range []string{"--- PASS: TestDeclinedRenewal", "--- FAIL: TestMistaken", "billbox warning: PATCH", "BillingPeriode"} {
		if !strings.Contains(stdout, want) {
			t.Errorf("%q is not in:\n%s%s", want, stdout, stderr)
		}
	}
}
