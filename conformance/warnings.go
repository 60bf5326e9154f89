package conformance

import (
	"fmt"
	"strings"
)

// A long fixture that repeats one mistake would otherwise fill the log and the memory.
const mostWarnings = 100

// Warnings are those that billbox gave to a fixture's passing steps, and that those did not expect.
type Warnings struct {
	Count int           `json:"count"`
	Items []StepWarning `json:"items"` // the first 100
}

// StepWarning is one Billbox-Warning header, and the step that drew it.
type StepWarning struct {
	File    string `json:"file"`
	Line    int    `json:"line"`
	Request string `json:"request"`
	Message string `json:"message"`
}

// String returns the warnings as indented lines, or nothing if w is nil.
func (w *Warnings) String() string {
	if w == nil {
		return ""
	}
	var out strings.Builder
	shown := ""
	for _, item := range w.Items {
		step := fmt.Sprintf("      %s:%d: %s\n", item.File, item.Line, item.Request)
		if step != shown {
			out.WriteString(step)
			shown = step
		}
		fmt.Fprintf(&out, "      warning   %s\n", item.Message)
	}
	if w.Count > len(w.Items) {
		fmt.Fprintf(&out, "      and       %d more warnings\n", w.Count-len(w.Items))
	}
	return printable(out.String())
}

func (p *player) noteWarnings(line int, request string, messages []string) {
	for _, message := range messages {
		if p.warnings == nil {
			p.warnings = &Warnings{}
		}
		p.warnings.Count++
		if len(p.warnings.Items) < mostWarnings {
			warning := StepWarning{File: p.fixture.File, Line: line, Request: p.hide(request), Message: p.hide(message)}
			p.warnings.Items = append(p.warnings.Items, warning)
		}
	}
}
