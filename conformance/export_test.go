package conformance

import (
	"slices"
	"strings"

	"github.com/billbox/billbox/conformance/internal/value"
)

// OnlyCallsThatReplay is false for a fixture that changes its sandbox in a way that no journal records.
func (f Fixture) OnlyCallsThatReplay() bool {
	return !slices.ContainsFunc(slices.Collect(f.def.Steps), func(step *value.Node) bool {
		line := step.Get("request")
		return line != nil && !strings.HasPrefix(line.Text, "GET") && (strings.Contains(line.Text, "$sandbox") || strings.Contains(line.Text, "/_billbox"))
	})
}

// FailingAtItsEnd returns f with a last step that fails, so that Options.Keep keeps its sandbox.
func (f Fixture) FailingAtItsEnd() Fixture {
	def := *f.def
	step, _ := value.ParseJSON([]byte(`{"request": "GET /_billbox/health", "expect": 418}`)) // a constant
	def.Steps = slices.Values(append(slices.Collect(def.Steps), step))
	return Fixture{&def}
}

// Speaking returns f in a dialect that no schema names yet.
func (f Fixture) Speaking(dialect string) Fixture {
	def := *f.def
	def.Traits = new(*def.Traits)
	def.Dialect = dialect
	return Fixture{&def}
}
