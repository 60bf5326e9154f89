//go:build unix

// Package e2e_test runs the built binary as a user would: from another folder, as a process that
// can be interrupted, killed and starved.
package e2e_test

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

const repository = "../../../.."

// TestMain builds billbox once, and puts it on the PATH.
func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "billbox-bin-")
	if err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	build := exec.Command("go", "build", "-o", dir, "./cmd/billbox")
	build.Dir, build.Stderr = repository, os.Stderr
	if err := errors.Join(build.Run(), os.Setenv("PATH", dir+string(os.PathListSeparator)+os.Getenv("PATH"))); err != nil {
		panic(err)
	}
	m.Run()
}

// The go command caches a test's result by the files that it looked at, and knows nothing of what
// the build above reads.
func TestSourcesAreKnownToTheTestCache(t *testing.T) {
	sources := 0
	must(t, filepath.WalkDir(repository, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && (entry.Name() == ".git" || entry.Name() == "node_modules") {
			return filepath.SkipDir
		}
		if strings.HasSuffix(path, ".go") {
			sources++
		}
		return err
	}))
	if sources == 0 {
		t.Errorf("%s is not the repository", repository)
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func need(t *testing.T, programs ...string) {
	t.Helper()
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			t.Skipf("%s is not installed", program)
		}
	}
}

// shell prepares a command line that stops at the first failure.
func shell(t *testing.T, dir, script string, env ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), "sh", "-ec", script)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), env...)
	return cmd
}

// run returns what a command line printed, and its exit code.
func run(t *testing.T, dir, script string, env ...string) (stdout, stderr string, code int) {
	t.Helper()
	var out, talk bytes.Buffer
	cmd := shell(t, dir, script, env...)
	cmd.Stdout, cmd.Stderr = &out, &talk
	if err := cmd.Run(); err != nil && !errors.As(err, new(*exec.ExitError)) {
		t.Fatal(err)
	}
	return out.String(), talk.String(), cmd.ProcessState.ExitCode()
}

func succeed(t *testing.T, dir, script string, env ...string) (stdout string) {
	t.Helper()
	stdout, stderr, code := run(t, dir, script, env...)
	if code != 0 {
		t.Fatalf("%s\nexit %d: %s%s", script, code, stdout, stderr)
	}
	return stdout
}

// server is a running billbox serve.
type server struct {
	t       *testing.T
	url     string
	cmd     *exec.Cmd
	logFile string
}

// serve runs a command line that starts a server, on a free port, and waits until it is ready.
func serve(t *testing.T, dir, script string, env ...string) *server {
	t.Helper()
	s := &server{t: t, cmd: shell(t, dir, script, append(env, "BILLBOX_ADDR=127.0.0.1:0")...), logFile: filepath.Join(t.TempDir(), "log")}
	log, err := os.Create(s.logFile)
	must(t, err)
	defer func() { must(t, log.Close()) }()
	stdout, err := s.cmd.StdoutPipe()
	must(t, err)
	// A group of its own, so that a signal reaches the server behind sh or go run, as Ctrl-C does.
	s.cmd.Stderr, s.cmd.SysProcAttr = log, &syscall.SysProcAttr{Setpgid: true}
	s.cmd.Cancel = func() error { return syscall.Kill(-s.cmd.Process.Pid, syscall.SIGKILL) }
	must(t, s.cmd.Start())
	t.Cleanup(func() { _ = s.cmd.Wait() }) // the end of the test's context has killed it
	line, err := bufio.NewReader(stdout).ReadString('\n')
	if err != nil {
		t.Fatalf("the server did not start: %s", s.log())
	}
	s.url = strings.TrimSpace(line)
	return s
}

// signal ends the server and returns its exit code.
func (s *server) signal(signal syscall.Signal) int {
	s.t.Helper()
	must(s.t, syscall.Kill(-s.cmd.Process.Pid, signal))
	_ = s.cmd.Wait() // the code says all
	return s.cmd.ProcessState.ExitCode()
}

func (s *server) log() string {
	data, err := os.ReadFile(s.logFile)
	must(s.t, err)
	return string(data)
}

// try makes a request to the default sandbox; S in a path stands for its part of the control API.
func (s *server) try(method, path, body string, headers ...string) (status int, reply string, err error) {
	request, err := http.NewRequest(method, s.url+strings.Replace(path, "S/", "/_billbox/sandboxes/default/", 1), strings.NewReader(body))
	if err != nil {
		return 0, "", err
	}
	request.Header = http.Header{"Content-Type": {"application/json"}, "Authorization": {"test"}, "Username": {"default"}, "Api_key": {"test"}}
	if strings.HasPrefix(path, "/v2") {
		request.Header.Set("Authorization", "Token test")
	} else if strings.HasPrefix(path, "/api") {
		request.Header.Set("Authorization", "Bearer test")
	}
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := http.DefaultTransport.RoundTrip(request)
	if err != nil {
		return 0, "", err
	}
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	return response.StatusCode, string(data), err
}

func (s *server) want(status int, method, path, body string, headers ...string) string {
	s.t.Helper()
	got, reply, err := s.try(method, path, body, headers...)
	if err != nil || got != status {
		s.t.Fatalf("%s %s: %d %.300s %v; want %d", method, path, got, reply, err, status)
	}
	return reply
}

func list[T any](s *server, path string) (all []T) {
	s.t.Helper()
	for cursor := "0"; cursor != ""; {
		var page struct {
			Items []T
			Next  string
		}
		must(s.t, json.Unmarshal([]byte(s.want(200, "GET", path+"?limit=1000&cursor="+cursor, "")), &page))
		all, cursor = append(all, page.Items...), page.Next
	}
	return all
}

func transaction(reference, more string) string {
	return fmt.Sprintf(`{"reference":%q,"description":"Order","amount":{"value":"10.00","currency_code":"ZAR"}%s}`, reference, more)
}
