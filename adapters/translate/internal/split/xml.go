package split

import (
	"bytes"
	"strings"

	"github.com/billbox/billbox/adapters/internal/wire"
)

// tag is one piece of markup. Comments and the like have no name.
type tag struct {
	name           string // without its prefix
	closing, empty bool
	doctype        bool
}

// xmlDocuments reads any number of documents, each a record or a list of them.
func (s *scanner) xmlDocuments() {
	var lists, replies int // the wrappers that are open
	for {
		c, ok := s.peekValue()
		if !ok {
			if lists+replies > 0 && s.err == nil {
				s.fail("it ends inside a list, so records may be missing")
			}
			return
		}
		line := s.line
		if s.text = s.text[:0]; c != '<' {
			s.fail("there is text outside the records")
			s.takeUpTo('<')
			continue
		}
		switch t := s.xmlTag(); {
		case t.doctype:
			s.fail("a DOCTYPE is not allowed; remove it")
			return
		case t.name == "":
			if declared := wire.XMLEncoding(s.text); declared != "" && !s.decoded {
				s.charset = declared
			}
		case strings.HasPrefix(t.name, "ArrayOf") || s.isEnvelope(t.name):
			lists = t.nest(lists)
		case t.name == "response":
			replies = t.nest(replies)
		case replies > 0 && lists == 0: // the paging beside a list
			s.xmlElement(t)
		default:
			s.xmlElement(t)
			s.record(line)
		}
	}
}

// nest returns a count of open elements after the tag.
func (t tag) nest(open int) int {
	switch {
	case t.closing:
		return max(0, open-1)
	case t.empty:
		return open
	default:
		return open + 1
	}
}

// xmlElement reads up to the end of an element. It counts only tags of that name, so that a
// mistake inside stays inside.
func (s *scanner) xmlElement(start tag) {
	for open := start.nest(0); open > 0 && s.takeUpTo('<'); {
		if s.ahead("<?xml ") {
			return // the next document has begun
		}
		if t := s.xmlTag(); t.name == start.name {
			open = t.nest(open)
		}
	}
}

func (s *scanner) takeUpTo(end byte) bool {
	for {
		if c, ok := s.peek(); !ok || c == end {
			return ok
		}
		s.take()
	}
}

func (s *scanner) takeThrough(end string) {
	for s.takeUpTo(end[0]) && !s.ahead(end) {
		s.take()
	}
	for range end {
		if _, ok := s.peek(); ok {
			s.take()
		}
	}
}

func (s *scanner) xmlTag() (t tag) {
	switch {
	case s.ahead("<!--"):
		s.takeThrough("-->")
	case s.ahead("<![CDATA["):
		s.takeThrough("]]>")
	case s.ahead("<?"):
		s.takeThrough("?>")
	default:
		t = s.elementTag()
	}
	return t
}

func (s *scanner) elementTag() tag {
	const longestName = 200
	t := tag{closing: s.ahead("</"), doctype: s.ahead("<!")}
	s.take()
	start, _ := s.in.Peek(longestName)
	start = bytes.TrimPrefix(start, []byte("/"))
	if end := bytes.IndexAny(start, " \t\r\n/><"); end >= 0 {
		start = start[:end]
	}
	t.name = string(start[bytes.IndexByte(start, ':')+1:])
	if t.name == "" {
		t.name = "?" // it is markup all the same, for the parser to refuse
	}
	for quote := byte(0); ; {
		c, ok := s.peek()
		if !ok || c == '<' {
			return t
		}
		switch s.take(); {
		case c == quote:
			quote = 0
		case quote != 0:
		case c == '"' || c == '\'':
			quote = c
		case c == '>':
			return t
		default:
			t.empty = c == '/'
		}
	}
}
