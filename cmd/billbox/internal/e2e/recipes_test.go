//go:build unix

package e2e_test

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"
)

// recipe returns the code in a language from docs/recipes.md, and the command that follows it there.
func recipe(t *testing.T, language string) (code, command string) {
	t.Helper()
	page := blocks(t, "docs/recipes.md")
	i := slices.IndexFunc(page, func(b block) bool { return b.language == language })
	if i < 0 || i+1 == len(page) || page[i+1].language != "sh" {
		t.Fatalf("the page has no recipe in %s with a command after it", language)
	}
	return page[i].code, strings.TrimSpace(page[i+1].code)
}

// withMistake adds an unknown field to a recipe's request, which none of the recipe's own checks notices.
func withMistake(code string) string {
	return regexp.MustCompile(`(["']?)reference(["']?(?::| =>) ["']february["'],)`).ReplaceAllString(code, "$0 ${1}reference_no${2}")
}

// script is a recipe that needs a running server.
type script struct{ language, program, file, passed string }

func scripts() []script {
	return []script{
		{"js", "node", "billing.test.mjs", "pass 1"},
		{"python", "python3", "test_billing.py", "Ran 1 test"},
		{"php", "php", "billing_test.php", "told of the decline"},
	}
}

func (s script) need(t *testing.T) {
	t.Helper()
	need(t, s.program)
	if s.program == "php" && exec.CommandContext(t.Context(), "php", "--ri", "curl").Run() != nil {
		t.Skip("PHP's curl extension is not installed")
	}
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

// With an approval in place of the decline, the last webhook is another, and the recipe must notice.
func TestARecipePassesByItsOwnCommandOnlyIfTheDeclineArrives(t *testing.T) {
	t.Parallel()
	for _, r := range scripts() {
		t.Run(r.language, func(t *testing.T) {
			t.Parallel()
			r.need(t)
			source, command := recipe(t, r.language)
			for _, outcome := range []string{"decline", "approve"} {
				dir := t.TempDir()
				edited := regexp.MustCompile(`(\[["'])decline`).ReplaceAllString(source, "${1}"+outcome)
				must(t, os.WriteFile(filepath.Join(dir, r.file), []byte(edited), 0o600))
				stdout, stderr, code := run(t, dir, command)
				printed := stdout + stderr
				if outcome == "decline" && (code != 0 || !strings.Contains(printed, r.passed)) {
					t.Errorf("exit %d as written:\n%s", code, printed)
				}
				if outcome == "approve" && (code == 0 || !strings.Contains(printed, "COMPLETE")) {
					t.Errorf("exit %d with no decline:\n%s", code, printed)
				}
			}
		})
	}
}

func TestTheReadyJobFailsOnAMistakeInARecipeAndOnlyThen(t *testing.T) {
	t.Parallel()
	namesTheSandbox := regexp.MustCompile(`warning: addpay POST .* reference_no in sandbox sb-\w+`)
	for _, r := range scripts() {
		for wantCode, mistake := range []bool{false, true} {
			t.Run(fmt.Sprint(r.language, " mistake=", mistake), func(t *testing.T) {
				t.Parallel()
				need(t, "make")
				r.need(t)
				source, command := recipe(t, r.language)
				if mistake {
					source = withMistake(source)
				}
				dir := t.TempDir()
				testsAlone := strings.TrimPrefix(command, "billbox run -- ")
				code, printed := runReadyJob(t, dir, testsAlone, map[string]string{r.file: source})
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

// The Go recipe has a server of its own, so it is the test that must fail on a mistake.
func TestTheGoRecipeRunsFromAnEmptyModuleAndFailsOnlyOnAMistake(t *testing.T) {
	t.Parallel()
	offline := []string{"GOPROXY=off", "GOSUMDB=off", "GOWORK=off"}
	if _, stderr, code := run(t, repository, "go mod graph", offline...); code != 0 {
		t.Skipf("the module cache is not complete; run go mod download: %s", stderr)
	}
	// The checkout's own path, unlike a link to it, finds its packages in the build cache.
	root, err := filepath.Abs(repository)
	must(t, err)
	setUp := strings.Replace(blocks(t, "docs/recipes.md")[0].code, "../billbox", "'"+root+"'", 1)
	dir := t.TempDir()
	succeed(t, dir, setUp, offline...)

	// The mistaken copy shares the run, so that only one test binary is linked.
	source, command := recipe(t, "go")
	mistaken := strings.NewReplacer("TestDeclinedPayment", "TestMistaken", "type transaction ", "type _ ").Replace(withMistake(source))
	must(t, os.WriteFile(filepath.Join(dir, "billing_test.go"), []byte(source), 0o600))
	must(t, os.WriteFile(filepath.Join(dir, "mistaken_test.go"), []byte(mistaken), 0o600))

	stdout, stderr, _ := run(t, dir, command, offline...)
	for _, want := range []string{"--- PASS: TestDeclinedPayment", "--- FAIL: TestMistaken", "billbox warning: POST", "reference_no"} {
		if !strings.Contains(stdout, want) {
			t.Errorf("%q is not in:\n%s%s", want, stdout, stderr)
		}
	}
}
