// Package spreadsheet reads a table of ids as a spreadsheet may have saved it, and writes cells that one leaves alone.
package spreadsheet

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/billbox/billbox/internal/unicodeform"
)

const (
	maxSize       = 256 << 20
	maxTitleLines = 20
)

// Table has the wanted columns of a CSV file.
type Table struct {
	Rows   []Row
	wanted []string
	places []int // of each wanted column, or -1
}

// Row has a cell for each wanted column.
type Row struct {
	Line  int
	Cells []string
}

// Has reports whether the header has a column.
func (t *Table) Has(column string) bool { return t.places[slices.Index(t.wanted, column)] >= 0 }

// Read finds the header that has the first of some columns, in any letter case and spacing, under any title and
// with any separator. If only one column is wanted, a file of one column needs no header.
func Read(in io.Reader, columns []string) (*Table, error) {
	text, err := readText(in)
	if err != nil {
		return nil, err
	}
	if strings.TrimSpace(text) == "" {
		return nil, fmt.Errorf("it is empty, and needs a header with the column %s", columns[0])
	}
	t := &Table{wanted: columns}
	separator, skipped, err := t.findHeader(text)
	if err != nil {
		return nil, err
	}
	lines := strings.SplitAfterN(text, "\n", skipped+1)
	reader := newReader(lines[len(lines)-1], separator)
	width := 1
	for {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return t, nil
		}
		if broken, ok := errors.AsType[*csv.ParseError](err); ok {
			return nil, fmt.Errorf("line %d has a quote that is out of place or not closed", skipped+broken.StartLine)
		}
		line, _ := reader.FieldPos(0)
		if places := t.placesIn(cells); places[0] >= 0 { // files that were joined repeat their header
			t.places = places
			width = len(cells)
			continue
		}
		if err := t.addRow(skipped+line, cells, width); err != nil {
			return nil, fmt.Errorf("line %d %w", skipped+line, err)
		}
	}
}

func readText(in io.Reader) (string, error) {
	data, err := io.ReadAll(io.LimitReader(in, maxSize+1))
	switch {
	case err != nil:
		return "", err
	case len(data) > maxSize:
		return "", fmt.Errorf("it is larger than the limit of %d MiB", maxSize>>20)
	case bytes.HasPrefix(data, []byte("PK\x03\x04")), bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		return "", errors.New("it is a workbook; save the sheet as CSV")
	}
	if enc, _ := unicodeform.Of(data); enc != nil {
		data, err = enc.NewDecoder().Bytes(data)
	} else if !utf8.Valid(data) {
		data, err = charmap.Windows1252.NewDecoder().Bytes(data)
	}
	return strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\uFEFF", "", "\x1a", "").Replace(string(data)), err
}

func newReader(text string, separator rune) *csv.Reader {
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma = separator
	reader.FieldsPerRecord = -1
	reader.TrimLeadingSpace = separator != '\t' // it would take an empty cell's tab for a space
	return reader
}

// findHeader returns the separator, and the number of lines above the header.
func (t *Table) findHeader(text string) (separator rune, skipped int, err error) {
	lines := strings.SplitN(text, "\n", maxTitleLines+1)
	for i, line := range lines[:min(len(lines), maxTitleLines)] {
		for _, separator := range ",;\t|" {
			cells, _ := newReader(line, separator).Read() // a line that is no CSV is no header
			if t.places = t.placesIn(cells); t.places[0] >= 0 {
				return separator, i, nil
			}
		}
	}
	if len(t.wanted) > 1 || strings.ContainsAny(text, ",;\t|") {
		return 0, 0, fmt.Errorf("it needs a header with the column %s", t.wanted[0])
	}
	t.places = []int{0}
	return ',', 0, nil
}

func (t *Table) placesIn(header []string) []int {
	places := make([]int, len(t.wanted))
	for i, column := range t.wanted {
		places[i] = slices.IndexFunc(header, func(cell string) bool { return squeeze(cell) == squeeze(column) })
	}
	return places
}

func squeeze(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

func (t *Table) addRow(line int, cells []string, width int) error {
	isFilled := func(cell string) bool { return strings.TrimSpace(cell) != "" }
	switch {
	case !slices.ContainsFunc(cells, isFilled):
		return nil
	case len(cells) > width && slices.ContainsFunc(cells[width:], isFilled):
		return fmt.Errorf("has %d cells under a header of %d; put quotes round a cell that has the separator in it", len(cells), width)
	}
	row := Row{Line: line, Cells: make([]string, len(t.wanted))}
	for i, place := range t.places {
		if place < 0 || place >= len(cells) {
			continue
		}
		id, err := idIn(cells[place])
		if err != nil {
			return fmt.Errorf("has in %s a value that %w", t.wanted[i], err)
		}
		row.Cells[i] = id
	}
	t.Rows = append(t.Rows, row)
	return nil
}

// idIn undoes what a spreadsheet does to an id, where that can be undone.
func idIn(cell string) (string, error) {
	id := strings.TrimPrefix(strings.TrimSpace(cell), "'")
	mantissa, _, hasExponent := strings.Cut(id, "E+")
	whole, decimals, hasDecimals := strings.Cut(strings.Replace(id, ",", ".", 1), ".")
	switch {
	case strings.Contains(id, "\n"):
		return "", errors.New("runs over a line end; look for a stray quote")
	case hasExponent && strings.Trim(mantissa, "0123456789.,") == "":
		return "", fmt.Errorf("a spreadsheet has rounded to %s; format the column as text, and paste it again", id)
	case hasDecimals && isDigits(whole) && (decimals == "0" || decimals == "00"):
		return whole, nil
	case strings.HasPrefix(id, `="`) && strings.HasSuffix(id, `"`) && len(id) > 2:
		return id[2 : len(id)-1], nil
	default:
		return id, nil
	}
}

func isDigits(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }

// Text returns a cell that a spreadsheet will neither compute nor round. It puts an apostrophe before one that it would.
func Text(cell string) string {
	const exactDigits = 11 // a longer number is shown with an exponent, and saved so
	trimmed := strings.TrimLeftFunc(cell, unicode.IsSpace)
	mantissa, exponent, _ := strings.Cut(strings.ToLower(cell), "e")
	isFormula := trimmed != cell || (cell != "" && strings.ContainsAny(cell[:1], "=+-@'"))
	isRounded := isDigits(cell) && (len(cell) > exactDigits || (len(cell) > 1 && cell[0] == '0'))
	if isFormula || isRounded || (isDigits(mantissa) && isDigits(exponent)) {
		return "'" + cell
	}
	return cell
}
