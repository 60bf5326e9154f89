// Package split cuts a stream of JSON, XML, YAML or CSV into its records, in constant memory. It looks
// only for where each begins and ends, so that one which cannot be parsed costs none of the others.
package split

import (
	"bufio"
	"errors"
	"io"
	"iter"
	"slices"
	"strings"

	"golang.org/x/text/transform"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/internal/unicodeform"
)

// Syntax is the notation of an input.
type Syntax int

// The notations.
const (
	JSON Syntax = iota
	XML
	YAML
	CSV
)

// Record is the text of one record, or the reason why there is none at its place.
type Record struct {
	Line    int
	Syntax  Syntax
	Text    []byte // valid until the next record; in Charset, or else as it was saved
	Charset string
	Row     Row // in place of Text, in CSV
	Err     error
}

// Names are those that show where records are.
type Names struct {
	// Envelopes name the members and elements that wrap records.
	Envelopes []string
	// IsColumn knows the names in a CSV header.
	IsColumn func(name string) bool
}

// lookahead is how much of an input is searched for a CSV header.
const lookahead = 64 << 10

// Records yields the records of r.
func Records(r io.Reader, names Names) iter.Seq[Record] {
	return func(yield func(Record) bool) {
		s := &scanner{in: bufio.NewReaderSize(r, lookahead), line: 1, names: names, yield: yield}
		start, _ := s.in.Peek(4) // a failure shows again at the first read
		if enc, _ := unicodeform.Of(start); enc != nil {
			s.in = bufio.NewReaderSize(transform.NewReader(s.in, enc.NewDecoder()), lookahead)
			s.decoded = true
		}
		s.records()
		if s.err != nil {
			s.emit(Record{Line: s.line, Err: s.err})
		}
	}
}

func (s *scanner) records() {
	if s.ahead(byteOrderMark) {
		_, _ = s.in.Discard(len(byteOrderMark))
	}
	if layout, ok := s.findTable(); ok {
		s.csvRows(layout)
		return
	}
	switch first, ok := s.peekValue(); {
	case !ok && s.err == nil:
		s.fail("it is empty; give JSON, XML, Syntch's CSV or HiPay's YAML")
	case first == '<':
		s.syntax = XML
		s.xmlDocuments()
	case first == 'P' && s.ahead("PK\x03\x04"):
		s.fail("it is a workbook or a ZIP file; save the sheet as CSV")
	case first != '{' && first != '[' && s.startsYAML():
		s.syntax = YAML
		s.yamlDocuments()
	default:
		s.jsonValues(false)
	}
}

const byteOrderMark = "\uFEFF"

type scanner struct {
	in      *bufio.Reader
	names   Names
	yield   func(Record) bool
	stopped bool
	err     error // of reading

	line, column int // column counts the bytes read on this line
	text         []byte
	syntax       Syntax
	decoded      bool // from UTF-16 or UTF-32, whatever a declaration says
	charset      string
	oneLiners    bool // the last record stood on one line, as in JSON Lines
}

func (s *scanner) peek() (byte, bool) {
	next, err := s.in.Peek(1)
	if err != nil && !errors.Is(err, io.EOF) {
		s.err = err
	}
	if err != nil || s.err != nil || s.stopped {
		return 0, false
	}
	return next[0], true
}

// take moves the byte that peek returned to the text.
func (s *scanner) take() {
	c, _ := s.in.ReadByte()
	s.keep(c)
}

// keep stops adding to a text once it is too long.
func (s *scanner) keep(c byte) {
	if s.column++; c == '\n' {
		s.line, s.column = s.line+1, 0
	}
	if len(s.text) <= adapters.MaxBody {
		s.text = append(s.text, c)
	}
}

func (s *scanner) ahead(prefix string) bool {
	next, _ := s.in.Peek(len(prefix))
	return string(next) == prefix
}

// peekValue passes white space, and the byte-order marks of files that were joined.
func (s *scanner) peekValue() (byte, bool) {
	const mark, endOfFile = byteOrderMark, 0x1a // some Windows tools still end a file with Ctrl-Z
	for {
		switch c, ok := s.peek(); {
		case ok && (isSpace(c) || c == endOfFile):
			s.take()
		case ok && c == mark[0] && s.ahead(mark):
			_, _ = s.in.Discard(len(mark))
		case ok && s.takeNoBreakSpace(c):
		default:
			return c, ok
		}
	}
}

// takeNoBreakSpace reads one as a plain space. Samples copied from a provider's web page are
// indented with them.
func (s *scanner) takeNoBreakSpace(next byte) bool {
	const space = "\u00A0"
	if next != space[0] || !s.ahead(space) {
		return false
	}
	_, _ = s.in.Discard(len(space))
	s.keep(' ')
	return true
}

func isSpace(c byte) bool { return c == ' ' || c == '\n' || c == '\r' || c == '\t' }

func (s *scanner) isEnvelope(name string) bool {
	return slices.ContainsFunc(s.names.Envelopes, func(known string) bool { return strings.EqualFold(known, name) })
}

// record yields the text, which began on line.
func (s *scanner) record(line int) {
	if len(s.text) > adapters.MaxBody {
		s.emit(Record{Line: line, Err: tooLarge()})
		return
	}
	s.emit(Record{Line: line, Text: s.text, Syntax: s.syntax, Charset: s.charset})
}

func tooLarge() error {
	return adapters.Problemf(adapters.TooLarge, "the record is larger than the limit of 1 MiB")
}

func (s *scanner) fail(cause string) {
	s.emit(Record{Line: s.line, Err: adapters.Problemf(adapters.Malformed, "the input cannot be read: %s", cause)})
}

func (s *scanner) emit(r Record) { s.stopped = s.stopped || !s.yield(r) }
