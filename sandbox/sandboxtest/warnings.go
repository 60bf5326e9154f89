package sandboxtest

import (
	"fmt"
	"log"
	"slices"
	"sync"

	"github.com/billbox/billbox/sandbox"
)

// failOnWarnings is the one setting that is not sent to the server.
const failOnWarnings = "sandboxtest: fail on warnings"

// FailOnWarnings fails the test, when it ends, if any of its requests drew a warning or went to an
// unknown route. Forks inherit it.
func FailOnWarnings() Option { return func(s settings) { s[failOnWarnings] = true } }

// Warnings returns the warnings that requests to the sandbox have drawn, oldest first. A reset does
// not clear them. The sandbox that New returned also has those of requests that named no sandbox.
func (s *Sandbox) Warnings() []sandbox.Warning { return s.inbox.of(s) }

// inbox holds a server's warnings until a test has reported them.
type inbox struct {
	mu       sync.Mutex
	warnings []sandbox.Warning
	forks    map[string]bool // by name, while their tests run
}

func (in *inbox) add(w sandbox.Warning) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.warnings = append(in.warnings, w)
}

// open sets a fork's warnings apart for its own test.
func (in *inbox) open(fork *Sandbox) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.forks[fork.Name] = true
}

// owns leaves to the first sandbox whatever no fork will report, so that no warning is lost.
func (in *inbox) owns(s *Sandbox, w sandbox.Warning) bool {
	if s.forked {
		return w.Sandbox == s.Name
	}
	return !in.forks[w.Sandbox]
}

func (in *inbox) of(s *Sandbox) []sandbox.Warning {
	in.mu.Lock()
	defer in.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(in.warnings), func(w sandbox.Warning) bool { return !in.owns(s, w) })
}

// close removes a sandbox's warnings and returns them.
func (in *inbox) close(s *Sandbox) []sandbox.Warning {
	in.mu.Lock()
	defer in.mu.Unlock()
	var own, others []sandbox.Warning
	for _, w := range in.warnings {
		if in.owns(s, w) {
			own = append(own, w)
		} else {
			others = append(others, w)
		}
	}
	in.warnings = others
	delete(in.forks, s.Name)
	return own
}

// reportWarnings runs when the test ends. A server's goroutine may outlive a subtest, and so must
// not log to it.
func (s *Sandbox) reportWarnings() {
	s.t.Helper()
	logf := log.Printf
	if t, ok := s.t.(interface{ Logf(string, ...any) }); ok {
		logf = t.Logf
	}
	warnings := s.inbox.close(s)
	for _, line := range describe(warnings) {
		logf("billbox warning: %s", line)
	}
	if s.failOnWarnings && len(warnings) > 0 {
		s.t.Fatalf("sandboxtest: the test's requests drew %d warning(s); the first is %s", len(warnings), warnings[0])
	}
}

// describe gives a line for each warning, and one for all its repeats.
func describe(warnings []sandbox.Warning) (lines []string) {
	counts := map[sandbox.Warning]int{}
	for _, w := range warnings {
		counts[w]++
	}
	for _, w := range warnings {
		switch count := counts[w]; {
		case count == 1:
			lines = append(lines, w.String())
		case count > 1:
			lines = append(lines, fmt.Sprintf("%s (%d times)", w, count))
		}
		delete(counts, w)
	}
	return lines
}
