package translate

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/adapters/translate/internal/split"
)

// isColumn reports whether a provider's CSV has a column of this name.
func (t *Translator) isColumn(name string) bool {
	return t.columnName(name) != ""
}

// parseRow returns a row's cells by their columns' names. An empty cell is null.
func (t *Translator) parseRow(row split.Row, f *adapters.Findings) (transfer.Document, error) {
	filled := func(cell string) bool { return strings.TrimSpace(cell) != "" }
	named := len(row.Header)
	for named > 0 && !filled(row.Header[named-1]) {
		named--
	}
	if len(row.Cells) < named || slices.ContainsFunc(row.Cells[named:], filled) {
		return nil, adapters.Problemf(adapters.Malformed,
			"the row has %d cells under a header of %d; it is cut short, is no record, or has a separator in a cell with no quotes round it",
			len(row.Cells), named)
	}
	doc := transfer.Document{}
	for i, cell := range row.Cells[:named] {
		name, nameErr := cellText(row.Header[i], f)
		text, err := cellText(cell, f)
		if nameErr != nil || err != nil {
			return nil, adapters.Problemf(adapters.Malformed, "the row mixes UTF-8 with another encoding; save the file as UTF-8")
		}
		name = cmp.Or(t.columnName(name), name)
		if _, twice := doc[name]; twice && name != "" {
			f.Warn(adapters.WarnDuplicate, name, "the column %.60q appears twice, and only the last value counts", name)
		}
		doc[name] = nil
		if text != "" {
			doc[name] = text
		}
	}
	return doc, nil
}

func cellText(cell string, f *adapters.Findings) (string, error) {
	text, err := decodeText([]byte(cell), "", f)
	return strings.TrimSpace(string(text)), err
}

// columnName returns the provider's spelling of a heading, which someone may have tidied, as in "Bill amount".
// It returns nothing for a heading that no provider has.
func (t *Translator) columnName(heading string) string {
	for _, r := range t.readers {
		if name := r.Column(heading); name != "" && r.Codec.Table != nil {
			return name
		}
	}
	return ""
}

func (t *Translator) observeCells(e *entry) {
	table, habits := t.readers[e.Reader].Codec.Table, &t.origins[e.Origin].habits
	for _, column := range table.Dates {
		habits.ObserveDate(wire.MemberText(e.Doc, column))
	}
	for _, column := range table.Numbers {
		habits.ObserveNumber(wire.MemberText(e.Doc, column))
	}
}

// document returns a record as its provider would have written it, which a row's cells may no longer be.
func (t *Translator) document(e *entry) (_ transfer.Document, err error) {
	if !e.Tabular {
		return e.Doc, nil
	}
	r := t.readers[e.Reader]
	table, habits := r.Codec.Table, &t.origins[e.Origin].habits
	doc := maps.Clone(e.Doc)
	for _, column := range slices.Sorted(maps.Keys(doc)) {
		text, filled := doc[column].(string)
		switch {
		case !filled || r.Fields[column] == transfer.FactRecord: // which is never read, so may stay unclear
		case slices.Contains(table.Dates, column):
			doc[column], err = habits.Date(column, text)
		case slices.Contains(table.Numbers, column):
			doc[column], err = habits.Number(column, text)
		default:
			doc[column], err = table.Cell(column, text)
		}
		if err != nil {
			return nil, err
		}
	}
	return doc, nil
}
