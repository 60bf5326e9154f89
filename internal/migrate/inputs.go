package migrate

import (
	"fmt"
	"io"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/billbox/billbox/internal/spreadsheet"
)

// The columns of the input files. The map has them too, so it can be filled in and given back.
const (
	sourceMethodColumn       = "source_method"
	targetMethodColumn       = "target_method"
	targetCustomerColumn     = "target_customer"
	sourceSubscriptionColumn = "source_subscription"
)

// Methods is the processors' mapping of payment methods. Nil maps none.
type Methods struct {
	file string
	rows map[string]methodRow
	// shared has the target methods that several rows name.
	shared map[string]bool
}

type methodRow struct {
	line                     int
	source, method, customer string
}

// foldID lets a guid be written in any letter case. Any other id must be as it is.
func foldID(id string) string {
	if uuid.Validate(id) == nil {
		return strings.ToLower(id)
	}
	return id
}

// ReadMethods reads a mapping as a spreadsheet may have saved it. file is its name, for messages.
func ReadMethods(file string, in io.Reader) (*Methods, error) {
	columns := []string{sourceMethodColumn, targetMethodColumn, targetCustomerColumn}
	table, err := spreadsheet.Read(in, columns)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	if !table.Has(sourceMethodColumn) || (!table.Has(targetMethodColumn) && !table.Has(targetCustomerColumn)) {
		return nil, fmt.Errorf("%s: it needs a header with the columns %s and %s", file, sourceMethodColumn, targetMethodColumn)
	}
	m := &Methods{file: file, rows: map[string]methodRow{}}
	for _, read := range table.Rows {
		row := methodRow{line: read.Line, source: read.Cells[0], method: read.Cells[1], customer: read.Cells[2]}
		if err := m.add(row); err != nil {
			return nil, fmt.Errorf("%s:%d: %w", file, row.line, err)
		}
	}
	m.findShared()
	return m, nil
}

func (m *Methods) findShared() {
	m.shared = map[string]bool{}
	named := map[string]bool{}
	for _, row := range m.rows {
		method := foldID(row.method)
		if named[method] {
			m.shared[method] = true
		}
		named[method] = method != ""
	}
}

func (m *Methods) add(row methodRow) error {
	earlier, isRepeat := m.rows[foldID(row.source)]
	switch {
	case row.method == "" && row.customer == "": // it has not been filled in
	case row.source == "":
		return fmt.Errorf("the row has no %s; fill it in, or remove the row", sourceMethodColumn)
	case isRepeat && (earlier.method != row.method || earlier.customer != row.customer):
		return fmt.Errorf("line %d maps the same %s to something else; remove one", earlier.line, sourceMethodColumn)
	case !isRepeat:
		m.rows[foldID(row.source)] = row
	}
	return nil
}

func (m *Methods) row(source string) (methodRow, bool) {
	if m == nil {
		return methodRow{}, false
	}
	row, found := m.rows[foldID(source)]
	return row, found
}

// unknown tells of the rows that are not among those used.
func (m *Methods) unknown(used map[string]bool) (messages []string) {
	if m == nil {
		return nil
	}
	for _, row := range slices.SortedFunc(maps.Values(m.rows), func(a, b methodRow) int { return a.line - b.line }) {
		if !used[foldID(row.source)] {
			message := fmt.Sprintf("%s:%d: no subscription of the source has the method %.60q", m.file, row.line, row.source)
			messages = append(messages, message)
		}
	}
	return messages
}

// Stopped lists the subscriptions that a merchant has stopped by hand. Nil lists none.
type Stopped struct {
	file  string
	lines map[string]int
}

// ReadStopped reads a column source_subscription, or a file that has only one column.
func ReadStopped(file string, in io.Reader) (*Stopped, error) {
	table, err := spreadsheet.Read(in, []string{sourceSubscriptionColumn})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	s := &Stopped{file: file, lines: map[string]int{}}
	for _, row := range table.Rows {
		if id := row.Cells[0]; id != "" {
			s.lines[path.Base(id)] = row.Line // a resource_uri will do
		}
	}
	return s, nil
}

func (s *Stopped) has(id string) bool { return s != nil && s.lines[id] != 0 }

// strangers returns the listed ids that are not among those known, in the order of their lines.
func (s *Stopped) strangers(known map[string]bool) []string {
	if s == nil {
		return nil
	}
	ids := slices.SortedFunc(maps.Keys(s.lines), func(a, b string) int { return s.lines[a] - s.lines[b] })
	return slices.DeleteFunc(ids, func(id string) bool { return known[id] })
}

// describeStranger is told whether any move has brought the subscription to the target.
func (s *Stopped) describeStranger(id string, hasTwin bool) string {
	advice := "correct the row, or move it by hand and remove the row"
	if hasTwin {
		advice = "the target has it from another move, so go on with that move's state file"
	}
	return fmt.Sprintf("%s:%d: no plan has seen a subscription %.60q; %s", s.file, s.lines[id], id, advice)
}
