package split

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters"
)

// maxTitleLines is how far down a header may stand.
const maxTitleLines = 20

// Row is a record of a table. Its text is as it was saved.
type Row struct {
	Header, Cells []string
}

// tableLayout is how a CSV input is written.
type tableLayout struct {
	separator  rune
	titleLines int  // above the header
	oldMac     bool // its lines end in a carriage return alone
}

// findTable looks for a header among the first lines, under each separator that spreadsheets use.
func (s *scanner) findTable() (tableLayout, bool) {
	if first, _ := s.in.Peek(1); len(first) == 0 || bytes.ContainsAny(first, "{[<") {
		return tableLayout{}, false // and it waits for no more of a stream
	}
	start, _ := s.in.Peek(lookahead)
	if text := bytes.TrimSpace(start); len(text) == 0 || bytes.ContainsAny(text[:1], "{[<") {
		return tableLayout{}, false
	}
	layout, lineEnd := tableLayout{}, "\n"
	if cr, lf := bytes.IndexByte(start, '\r'), bytes.IndexByte(start, '\n'); cr >= 0 && (lf < 0 || len(bytes.Trim(start[min(cr, lf):lf], "\r")) > 0) {
		layout.oldMac = true
		lineEnd = "\r"
	}
	lines := strings.SplitN(string(start), lineEnd, maxTitleLines+1)
	for i, line := range lines[:min(len(lines), maxTitleLines)] {
		for _, separator := range ",;\t|" {
			cells, err := newCSVReader(strings.NewReader(line), separator).Read()
			if err == nil && s.isHeader(cells) {
				layout.separator = separator
				layout.titleLines = i
				return layout, true
			}
		}
	}
	return tableLayout{}, false
}

// isHeader wants two known names, since a title or a cell may happen to be one.
func (s *scanner) isHeader(cells []string) bool {
	known, filled := 0, 0
	for _, cell := range cells {
		if s.names.IsColumn(strings.TrimPrefix(cell, byteOrderMark)) {
			known++
		}
		if !isBlank(cell) {
			filled++
		}
	}
	return known >= 2 && 3*known >= filled
}

func isBlank(cell string) bool { return strings.Trim(cell, " \t\r\n\x1a\u00A0") == "" }

func newCSVReader(r io.Reader, separator rune) *csv.Reader {
	reader := csv.NewReader(r)
	reader.Comma = separator
	reader.FieldsPerRecord = -1
	reader.TrimLeadingSpace = separator != '\t' // it would take an empty cell's tab for a space
	return reader
}

// csvRows yields each row with the header above it. Pages that were joined repeat theirs, or bring another.
func (s *scanner) csvRows(layout tableLayout) {
	source := &rowSource{in: s.in, oldMac: layout.oldMac}
	for range layout.titleLines {
		source.skipLine()
	}
	reader := newCSVReader(source, layout.separator)
	var header []string
	for !s.stopped {
		source.taken = 0
		cells, err := reader.Read()
		broken, isBroken := errors.AsType[*csv.ParseError](err)
		switch {
		case source.taken > adapters.MaxBody:
			s.emit(Record{Line: s.line, Err: adapters.Problemf(adapters.TooLarge,
				"a row after this line is larger than the limit of 1 MiB, so the rest is not read; look for a quote that is not closed")})
			return
		case errors.Is(err, io.EOF):
			return
		case isBroken:
			s.line = layout.titleLines + broken.StartLine
			s.fail("a quote in this row is out of place or not closed; put quotes round the cell, and double those inside it")
			continue
		case err != nil:
			s.err = err
			return
		}
		line, _ := reader.FieldPos(0)
		s.line = layout.titleLines + line
		switch {
		case s.isHeader(cells):
			header = cells
			header[0] = strings.TrimPrefix(header[0], byteOrderMark)
		case slices.ContainsFunc(cells, func(cell string) bool { return holdsRow(cell, layout.separator, len(header)) }):
			s.fail("a cell in this row holds a line end and a whole row of cells; look for a stray quote")
		case slices.ContainsFunc(cells, func(cell string) bool { return !isBlank(cell) }):
			s.emit(Record{Line: s.line, Syntax: CSV, Row: Row{Header: header, Cells: cells}})
		}
	}
}

// holdsRow notices two stray quotes, between which CSV takes several rows for one cell.
func holdsRow(cell string, separator rune, columns int) bool {
	isNested := strings.HasPrefix(cell, "{") || strings.HasPrefix(cell, "[")
	return !isNested && strings.Contains(cell, "\n") && strings.Count(cell, string(separator)) >= columns-1
}

// rowSource feeds the CSV reader, which knows neither a limit on a row nor lines that end in CR.
type rowSource struct {
	in     io.Reader
	oldMac bool
	taken  int // for the current row, give or take the reader's buffer
}

func (r *rowSource) Read(p []byte) (int, error) {
	if r.taken > adapters.MaxBody {
		return 0, tooLarge()
	}
	n, err := r.in.Read(p)
	r.taken += n
	for i := 0; r.oldMac && i < n; i++ {
		if p[i] == '\r' {
			p[i] = '\n'
		}
	}
	return n, err
}

func (r *rowSource) skipLine() {
	for c := []byte{0}; c[0] != '\n'; {
		if _, err := r.Read(c); err != nil {
			return
		}
	}
}
