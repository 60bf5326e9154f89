package split

import (
	"bytes"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/internal/lazyregexp"
)

var (
	yamlStart = lazyregexp.New(`\A(\s*#.*\n)*\s*(---\s|%YAML|-\s+["'{]?\w|["']?\w+["']?:\s)`)
	// yamlKey gives a line's key and what follows it, short of a comment.
	yamlKey    = lazyregexp.New(`^["']?(\w+)["']?\s*:(?:\s+([^#]*?))?\s*(?:#.*)?$`)
	yamlMarker = lazyregexp.New(`^(---|\.\.\.|%YAML\s.*|%TAG\s.*)\s*(#.*)?$`)
)

func (s *scanner) startsYAML() bool {
	start, _ := s.in.Peek(lookahead)
	return yamlStart.Match(bytes.ReplaceAll(start, []byte("\r"), []byte("\n")))
}

// yamlCutter finds records by indentation: each item of a list at the top or under an envelope's key,
// and else the whole document.
type yamlCutter struct {
	*scanner
	gathered []byte
	from     int             // the line on which gathered begins
	top      int             // the indent of the document's own keys, or -1 before its first
	item     int             // the indent of the list's dashes, or -1 outside a list
	keys     map[string]bool // the document's own
	wrapped  bool            // the document is an envelope, so its other members are no record
	awaited  bool            // an envelope's list may begin
}

func (s *scanner) yamlDocuments() {
	c := &yamlCutter{scanner: s}
	c.endDocument()
	indent := strings.Repeat(" ", s.column) // which was passed in looking for the first character
	for {
		number := s.line
		line, ok := s.takeLine()
		if !ok {
			c.endDocument()
			return
		}
		c.addLine(indent+strings.TrimPrefix(line, byteOrderMark), number)
		indent = ""
	}
}

// takeLine reads up to any kind of line end.
func (s *scanner) takeLine() (line string, ok bool) {
	s.text = s.text[:0]
	for {
		c, more := s.peek()
		if !more {
			return string(s.text), len(s.text) > 0
		}
		s.take()
		if c == '\r' && !s.ahead("\n") {
			s.line++
		} else if c != '\n' {
			continue
		}
		return strings.TrimRight(string(s.text), "\r\n"), true
	}
}

func (c *yamlCutter) addLine(line string, number int) {
	content := strings.TrimLeft(line, " ")
	indent := len(line) - len(content)
	isItem := content == "-" || strings.HasPrefix(content, "- ")
	switch {
	case isBlank(content) || content[0] == '#':
		if len(c.gathered) == 0 {
			return
		}
	case indent == 0 && yamlMarker.MatchString(content):
		c.endDocument()
		return
	case isItem && (indent == c.item || c.awaited || c.top < 0):
		c.endRecord()
		c.item, c.top = indent, max(c.top, 0)
		c.awaited = false
		line = line[:indent] + " " + content[1:] // without its dash, the item is a document
	case c.top < 0 || (indent <= c.top && !isItem):
		c.addTopKey(content, indent)
	}
	if len(c.gathered) == 0 {
		c.from = number
	}
	if len(c.gathered) <= adapters.MaxBody {
		c.gathered = append(append(c.gathered, line...), '\n')
	}
}

func (c *yamlCutter) addTopKey(content string, indent int) {
	if c.item >= 0 {
		c.endRecord()
	}
	c.item, c.awaited = -1, false
	match := yamlKey.FindStringSubmatch(content)
	if match != nil && c.keys[match[1]] { // files that were joined with no marker between them
		c.endDocument()
	}
	if c.top < 0 {
		c.top = indent
	}
	if match == nil {
		return
	}
	key, value := match[1], match[2]
	if len(c.gathered) <= adapters.MaxBody {
		c.keys[key] = true
	}
	switch {
	case c.isEnvelope(key) && (value == "" || value == "[]"):
		c.wrapped = true
		c.awaited = value == ""
	case c.wrapped && key != "meta" && key != "not_found": // a record follows a page, with no marker between them
		c.endDocument()
		c.top = indent
		c.keys[key] = true
	}
}

// endRecord yields what has been gathered, unless it is the envelope round a list.
func (c *yamlCutter) endRecord() {
	if len(c.gathered) > 0 && (c.item >= 0 || !c.wrapped) {
		c.text = append(c.text[:0], c.gathered...)
		c.record(c.from)
	}
	c.gathered = c.gathered[:0]
}

func (c *yamlCutter) endDocument() {
	if c.awaited {
		c.fail("its envelope holds no list, so records may be missing")
	}
	c.endRecord()
	c.top, c.item = -1, -1
	c.wrapped, c.awaited = false, false
	c.keys = map[string]bool{}
}
