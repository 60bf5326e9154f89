package main

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/billbox/billbox/adapters/translate"
	"github.com/billbox/billbox/canonical"
)

// maxRemembered bounds the memory that leaving out repeats takes.
const maxRemembered = 10_000

// translateTalk writes the report as text. A large input has the same few losses in every record,
// so each is told once; doubts, differences and errors are told every time.
type translateTalk struct {
	out        *bufio.Writer
	told       map[string]bool
	repeats    int
	last       translate.Result
	firstError string
	terminal   bool
	shownAt    time.Time // of the progress line, or of the start
	showing    bool
}

func newTranslateTalk(w io.Writer) *translateTalk {
	return &translateTalk{out: bufio.NewWriter(w), told: map[string]bool{}, terminal: showsProgress(w), shownAt: time.Now()}
}

func (t *translateTalk) tell(r translate.Result) {
	t.last = r
	lines := t.lossLines(r.Losses)
	for _, note := range r.Notes {
		if !slices.Contains(r.Doubts, note) && t.isNew(note) {
			lines = append(lines, "note          "+note)
		}
	}
	for _, doubt := range r.Doubts {
		lines = append(lines, "doubt         "+doubt)
	}
	for _, e := range r.Errors {
		lines = append(lines, "error         "+e.Message)
		t.firstError = cmp.Or(t.firstError, fmt.Sprintf("record %d: %s", r.Record, plainText(e.Message)))
	}
	if len(r.Errors) == 0 && !r.Equivalent {
		lines = append(lines, differenceLines(r)...)
	}
	if len(lines) > 0 {
		t.clearProgress()
		file := r.File
		if file == "-" {
			file = "stdin"
		}
		fmt.Fprintf(t.out, "record %d (%s:%d)", r.Record, plainText(file), r.Line)
		if r.From != "" {
			fmt.Fprintf(t.out, ", %s from %s", r.Kind, r.From)
		}
		for _, line := range lines {
			fmt.Fprint(t.out, "\n  ", plainText(line))
		}
		fmt.Fprintln(t.out)
	}
	if t.terminal && time.Since(t.shownAt) > 200*time.Millisecond {
		fmt.Fprintf(t.out, "\r%d records…", r.Record)
		t.shownAt, t.showing = time.Now(), true
		_ = t.out.Flush() // it fails again at the end
	}
}

// plainText keeps a record's text from steering the terminal.
func plainText(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

func (t *translateTalk) clearProgress() {
	if t.showing {
		fmt.Fprint(t.out, clearLine)
		t.showing = false
	}
}

func (t *translateTalk) isNew(text string) bool {
	if t.told[text] {
		t.repeats++
		return false
	}
	if len(t.told) < maxRemembered {
		t.told[text] = true
	}
	return true
}

// lossLines puts the fields that share a reason on one line.
func (t *translateTalk) lossLines(losses []translate.Loss) (lines []string) {
	var causes []translate.Loss
	fields := map[translate.Loss][]string{}
	for _, loss := range losses {
		if cause := (translate.Loss{Kind: loss.Kind, Reason: loss.Reason}); t.isNew(loss.Field + " " + loss.Reason) {
			if fields[cause] == nil {
				causes = append(causes, cause)
			}
			fields[cause] = append(fields[cause], loss.Field)
		}
	}
	for _, cause := range causes {
		lines = append(lines, fmt.Sprintf("%-13s %s: %s", cause.Kind, strings.Join(fields[cause], ", "), cause.Reason))
	}
	return lines
}

func differenceLines(r translate.Result) []string {
	if len(r.Differences) == 0 {
		return []string{"not equivalent, for the reason above"}
	}
	show := func(c *canonical.Charge) string {
		if c == nil {
			return "no charge"
		}
		return c.Due.String() + "  " + c.Display()
	}
	const row = "  %6v  %-28s  %s"
	lines := []string{"not equivalent; the first differences:", fmt.Sprintf(row, "charge", "source", "target")}
	for _, d := range r.Differences {
		lines = append(lines, fmt.Sprintf(row, d.Index, show(d.Source), show(d.Target)))
	}
	return lines
}

func (t *translateTalk) conclude(s translate.Summary) error {
	if t.repeats > 0 {
		fmt.Fprintf(t.out, "%d repeats of the lines above are left out; --report lists them all.\n", t.repeats)
	}
	fmt.Fprintf(t.out, "%s to %s: %s\n", cmp.Or(s.From, "input"), s.To, t.verdict(s))
	return t.out.Flush()
}

func (t *translateTalk) verdict(s translate.Summary) string {
	switch one := s.Records == 1; {
	case s.Records == 0:
		return "there are no records to translate"
	case s.Failed == s.Records:
		return "nothing was translated"
	case one && s.Different == 1:
		return "not equivalent"
	case one && t.last.Compared == 0:
		return "equivalent; neither side has a charge to come"
	case one && t.last.Compared == 1:
		return "equivalent; the one charge to come has the same date, amount and currency"
	case one:
		return fmt.Sprintf("equivalent; the next %d charges have the same dates, amounts and currency", t.last.Compared)
	case s.Equivalent():
		return fmt.Sprintf("all %d records are equivalent", s.Records)
	default:
		return fmt.Sprintf("of %d records, %d are equivalent, %d are not, and %d could not be translated", s.Records, s.Records-s.Different-s.Failed, s.Different, s.Failed)
	}
}
