package spreadsheet_test

import (
	"strings"
	"testing"

	"github.com/billbox/billbox/internal/spreadsheet"
)

func read(text string, columns ...string) (string, error) {
	table, err := spreadsheet.Read(strings.NewReader(text), columns)
	if err != nil {
		return "", err
	}
	var rows []string
	for _, row := range table.Rows {
		rows = append(rows, strings.Join(row.Cells, ">"))
	}
	return strings.Join(rows, " "), nil
}

func TestTableIsReadAsSpreadsheetsSaveIt(t *testing.T) {
	t.Parallel()
	for name, text := range map[string]string{
		"plain":            "old,new\n7,é\n",
		"mark and CRLF":    "\uFEFFold,new\r\n7,é\r\n",
		"old Mac":          "old,new\r7,é\r",
		"semicolons":       "sep=;\nOld;New\n7,00;é\n;\n",
		"title and tabs":   "Cards, as sent\n\nnote\tnew\t Old \n\té\t7.0\n",
		"quoted":           `"old","new"` + "\n" + `"=""7""", "'é"`,
		"Windows-1252":     "old,new\n7,\xe9\n",
		"UTF-16":           "\xff\xfeo\x00l\x00d\x00\t\x00n\x00e\x00w\x00\n\x007\x00\t\x00\xe9\x00",
		"header once more": "old,new\nnew,old\né,7\n",
	} {
		if got, err := read(text, "old", "new"); got != "7>é" {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
	if got, err := read("7\n8\n", "old"); got != "7 8" {
		t.Errorf("one column with no header: got %q, %v", got, err)
	}
}

func TestDamagedTableIsRefusedByItsLine(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"":                        "needs a header with the column old",
		"from,to\n1,2":            "needs a header with the column old",
		"old,new\n4.11111E+15,a":  "line 2 has in old a value that a spreadsheet has rounded",
		"old,new\n1,a\n2,b,c":     "line 3 has 3 cells",
		"old,new\n1,\"a\n2,b":     "line 2 has a quote",
		"old,new\n1,\"a\n2,b\"\n": "line 2 has in new a value that runs over a line end",
		"PK\x03\x04 and so forth": "save the sheet as CSV",
	} {
		if _, err := read(text, "old", "new"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v; want %q", text, err, want)
		}
	}
}

func TestTextIsNeitherComputedNorRounded(t *testing.T) {
	t.Parallel()
	for _, cell := range []string{"=1+1", "+1", "-1", "@A1", "\t=1", "4111111111111111", "007", "12e3", "'a"} {
		if got := spreadsheet.Text(cell); got != "'"+cell {
			t.Errorf("%q is written as %q", cell, got)
		}
	}
	for _, cell := range []string{"", "0", "1234", "8.20", "2030-01-15", "tok-demo"} {
		if got := spreadsheet.Text(cell); got != cell {
			t.Errorf("%q is written as %q", cell, got)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add("old,new\n7,\"a\"\n")
	f.Add("\xff\xfeo\x00")
	f.Fuzz(func(t *testing.T, text string) {
		if got, err := read(text, "old", "new"); err == nil && strings.Contains(got, "\n") {
			t.Errorf("an id has a line end: %q", got)
		}
	})
}
