package translate

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/beevik/etree"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/internal/lazyregexp"
)

type output interface {
	write(r Result, steps []transfer.Step) error
	close() error
}

// bodies writes a body on each line, or a lone one indented. So it holds the first back.
type bodies struct {
	out   io.Writer
	first []byte
	count int
}

func isXML(body []byte) bool { return bytes.HasPrefix(body, []byte("<")) }

func (b *bodies) write(_ Result, steps []transfer.Step) (err error) {
	switch b.count++; b.count {
	case 1:
		b.first = steps[0].Body
		return nil
	case 2:
		err = b.line(b.first)
	}
	if err == nil {
		err = b.line(steps[0].Body)
	}
	return err
}

func (b *bodies) line(body []byte) error {
	_, err := fmt.Fprintf(b.out, "%s\n", bytes.ReplaceAll(body, []byte("\n"), []byte("&#xA;"))) // only XML text has any
	return err
}

func (b *bodies) close() error {
	if b.count != 1 {
		return nil
	}
	if isXML(b.first) {
		document := etree.NewDocument()
		document.WriteSettings.CanonicalText = true // or a carriage return would be read back as a line feed
		if err := document.ReadFromBytes(b.first); err != nil {
			return err
		}
		document.IndentWithSettings(&etree.IndentSettings{Spaces: 2, PreserveLeafWhitespace: true})
		_, err := document.WriteTo(b.out)
		return err
	}
	var indented bytes.Buffer
	if err := json.Indent(&indented, b.first, "", "  "); err != nil {
		return err
	}
	_, err := fmt.Fprintln(b.out, indented.String())
	return err
}

// fixture writes a file that billbox conform plays, with a fixture for each record.
type fixture struct {
	out     io.Writer
	dialect string
	begun   bool
}

const playOnce = `# Every play creates these records anew, so a second one bills twice. After a failure, remove the
# fixtures that passed, and undo what the failed one made, before you play the rest.
`

var captured = lazyregexp.New(transfer.Captured(`(\w+)`))

// withVariables puts a fixture's variables in text, whose own dollar signs stay text.
func withVariables(text string) string {
	return captured.ReplaceAllString(strings.ReplaceAll(text, "$", "$$"), "$${$1}")
}

func (f *fixture) write(r Result, steps []transfer.Step) error {
	var text strings.Builder
	if !f.begun {
		fmt.Fprintf(&text, "dialect: %s\n%sfixtures:\n", f.dialect, playOnce)
		f.begun = true
	}
	if !r.Equivalent {
		text.WriteString("  # NOT EQUIVALENT: the report says why.\n")
	}
	fmt.Fprintf(&text, "  - name: Record %d, a %s from %s\n    steps:\n", r.Record, r.Kind, r.From)
	for _, step := range steps {
		// JSON is YAML, and so are the strings that Go quotes.
		fmt.Fprintf(&text, "      - request: %s\n", strconv.Quote(withVariables(step.Method+" "+step.Path)))
		if body := withVariables(string(step.Body)); isXML(step.Body) {
			fmt.Fprintf(&text, "        xml: %s\n", strconv.Quote(body))
		} else if body != "" {
			fmt.Fprintf(&text, "        json: %s\n", body)
		}
		fmt.Fprintf(&text, "        expect: %d\n", step.Status)
		if step.Capture != "" {
			fmt.Fprintf(&text, "        capture: {%s: %q}\n", step.Capture, step.From)
		}
	}
	_, err := io.WriteString(f.out, text.String())
	return err
}

func (*fixture) close() error { return nil }
