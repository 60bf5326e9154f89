package split

import "github.com/billbox/billbox/adapters"

// jsonValues reads values up to the end of the input or, inList, up to the closing bracket.
func (s *scanner) jsonValues(inList bool) {
	for depth := 0; ; { // of arrays, which only group records
		c, ok := s.peekValue()
		s.text = s.text[:0]
		switch {
		case !ok:
			if (inList || depth > 0) && s.err == nil {
				s.fail("it ends inside a list, so records may be missing")
			}
			return
		case c == '{':
			s.jsonObject(!inList)
		case c == '[':
			s.take()
			depth++
		case c == ']' && depth > 0:
			s.take()
			depth--
		case c == ']' && inList:
			s.take()
			return
		case c == ',':
			s.take()
		default:
			s.fail("a record must be a JSON object, an XML element, HiPay's YAML, or a row under a header of Syntch's CSV")
			s.skipJunk(inList || depth > 0)
		}
	}
}

// jsonObject reads one record or, if it mayWrap and has an envelope's member, the records in that.
func (s *scanner) jsonObject(mayWrap bool) {
	line, indent := s.line, s.column
	var open []byte // the brackets not yet closed
	var last byte   // outside strings and white space
	var name string // the latest string at the top level
	wrapped := false
	for whole := false; !whole; {
		c, ok := s.peek()
		switch {
		case !ok, c == '{' && len(open) > 0 && s.startsAnother(open, last, indent):
			s.cutShort(line, wrapped, ok)
			return
		case isSpace(c):
			s.take()
			continue
		case s.takeNoBreakSpace(c):
			continue
		case c == '"':
			from := len(s.text)
			if !s.jsonString() {
				s.cutShort(line, wrapped, true)
				s.skipToRecord(indent)
				return
			}
			if name = ""; len(open) == 1 && len(s.text)-from > 2 && len(s.text)-from < 40 {
				name = string(s.text[from+1 : len(s.text)-1])
			}
		case (c == '[' || c == '{') && mayWrap && len(open) == 1 && last == ':' && s.isEnvelope(name):
			s.unwrap(c)
			wrapped, c = true, '}'
		case c == '[' || c == '{':
			if s.take(); len(open) <= adapters.MaxBody {
				open = append(open, c)
			}
		case c == ']' || c == '}':
			s.take()
			open = open[:len(open)-1]
			whole = len(open) == 0
		default:
			s.take()
		}
		last = c
	}
	if s.oneLiners = s.line == line && indent == 0; !wrapped {
		s.record(line)
	}
}

func (s *scanner) unwrap(opening byte) {
	s.text, s.oneLiners = s.text[:0], false
	if opening == '{' {
		s.jsonObject(false)
		return
	}
	s.take()
	s.jsonValues(true)
}

// cutShort leaves it to the parser to say where a record breaks off.
func (s *scanner) cutShort(line int, wrapped, more bool) {
	switch {
	case s.err != nil:
	case !wrapped:
		s.record(line)
	case more:
		s.fail("the envelope of the records above is not closed")
	default:
		s.fail("it ends inside an envelope")
	}
}

// startsAnother reports whether a brace begins the next record, the last one being cut short: it
// stands where that one's did, and no value can stand there.
func (s *scanner) startsAnother(open []byte, last byte, indent int) bool {
	isValue := last == ':' || last == '[' || (last == ',' && open[len(open)-1] == '[')
	return s.column == indent && (!isValue || (s.oneLiners && indent == 0))
}

// jsonString reports whether the string is closed on its line.
func (s *scanner) jsonString() bool {
	s.take()
	for escaped := false; ; {
		c, ok := s.peek()
		if !ok || c == '\n' {
			return false
		}
		if s.take(); c == '"' && !escaped {
			return true
		}
		escaped = c == '\\' && !escaped
	}
}

// skipToRecord passes the rest of a broken record, up to a line that opens or closes at its indent.
func (s *scanner) skipToRecord(indent int) {
	for blank := false; ; s.take() {
		c, ok := s.peek()
		if !ok || (blank && ((c == '{' && s.column <= indent) || (c == ']' && s.column < indent))) {
			return
		}
		blank = c == '\n' || (blank && isSpace(c))
	}
}

// skipJunk passes a scalar in a list, or any other text up to the next line that opens a record.
func (s *scanner) skipJunk(inList bool) {
	if !inList {
		s.skipToRecord(0)
		return
	}
	for c, ok := s.peek(); ok && c != ',' && c != ']' && c != '{'; c, ok = s.peek() {
		if c == '"' {
			s.jsonString()
		} else {
			s.take()
		}
	}
}
