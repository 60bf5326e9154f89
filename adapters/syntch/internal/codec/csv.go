package codec

import (
	"bytes"
	"encoding/csv"
	"reflect"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
)

// formulaStarts are the characters with which a cell makes a spreadsheet compute it.
const formulaStarts = "=+-@\t\r\n"

// CSV writes a header and a row for a Type, or for each in a slice. Nested values are JSV.
func (c *Codec) CSV(document any) ([]byte, error) {
	value := reflect.Indirect(reflect.ValueOf(document))
	l := c.Layout(value.Type())
	rows := [][]string{l.Names()}
	if value.Kind() == reflect.Slice {
		for i := range value.Len() {
			rows = append(rows, l.row(value.Index(i)))
		}
	} else {
		rows = append(rows, l.row(value))
	}
	var out bytes.Buffer
	writer := csv.NewWriter(&out)
	writer.UseCRLF = true
	err := writer.WriteAll(rows)
	return out.Bytes(), err
}

func (l *Layout) row(owner reflect.Value) []string {
	cells := make([]string, len(l.members))
	for i, m := range l.members {
		if value, ok := m.of(owner); ok {
			cells[i] = m.plain(value)
		}
		if m.kind == text && looksLikeFormula(cells[i]) {
			cells[i] = "'" + cells[i]
		}
	}
	return cells
}

func looksLikeFormula(cell string) bool {
	return strings.IndexAny(strings.TrimLeft(cell, " '"), formulaStarts) == 0
}

// withLineFeeds turns the bare CRs with which a Mac's spreadsheets end lines into LFs. One inside
// quotes is part of a cell, and stays.
func withLineFeeds(document []byte) []byte {
	out := bytes.Clone(document)
	quoted := false
	for i, c := range document {
		switch {
		case c == '"':
			quoted = !quoted
		case c == '\r' && !quoted && !bytes.HasPrefix(document[i+1:], []byte("\n")):
			out[i] = '\n'
		}
	}
	return out
}

// ReadCSV reads a header and one row. An empty cell is a member that was not sent.
func ReadCSV(document []byte, f *adapters.Findings) (wire.Object, error) {
	document = withLineFeeds(document)
	if header, _, _ := bytes.Cut(document, []byte("\n")); bytes.ContainsAny(header, ";\t|") {
		return nil, adapters.Problemf(adapters.Malformed, "the CSV must have commas between its cells")
	}
	reader := csv.NewReader(bytes.NewReader(document))
	reader.TrimLeadingSpace = true // a space that belongs to the text is written inside quotes
	rows, err := reader.ReadAll()
	if err != nil {
		return nil, adapters.Problemf(adapters.Malformed, "the CSV cannot be read: %v", err)
	}
	if len(rows) != 2 {
		return nil, adapters.Problemf(adapters.Malformed, "the CSV must be a header and one row; it has %d lines", len(rows))
	}
	fields := wire.Object{}
	for i, name := range rows[0] {
		if _, repeated := fields[name]; repeated {
			if err := f.Tolerate(adapters.WarnDuplicate, name, "the column %.60q appears twice, and only the last value counts; send it once", name); err != nil {
				return nil, err
			}
		}
		if cell := rows[1][i]; looksLikeFormula(cell) {
			fields[name] = strings.TrimPrefix(cell, "'") // as CSV wrote it
		} else if cell != "" {
			fields[name] = cell
		}
	}
	return fields, nil
}
