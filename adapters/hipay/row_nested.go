package hipay

import (
	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/hipay/internal/tastypie"
	"github.com/billbox/billbox/canonical"
)

const warnRowAdded adapters.WarningCode = "row_added"

// gatherRows returns a bill's sheet with the rows that its body moves there from other bills: those
// that it names by their URI alone. A row that comes with values is left to mergeRows, which makes a
// new one of it, so that posting a copy of a bill does not strip the original.
func gatherRows(s tastypie.Scope, b bill, sent []tastypie.Related[rowRequest]) (sheet, error) {
	gathered := b.sheet()
	places := gathered.places()
	others := newRows(b.kind)
	field := b.kind.rowsField()
	for _, row := range sent {
		n, err := tastypie.ParseURI(b.kind.rowResource(), field, row.URI(), &s.Findings)
		if err != nil {
			return sheet{}, err
		}
		if _, here := places[n]; here || n == 0 {
			warnOfOtherOwner(b, row.Nested, &s.Findings)
			continue
		}
		if row.Nested != nil && !row.Nested.isLink() {
			warnOfCopy(b.kind, row.URI(), &s.Findings)
			continue
		}
		line, err := others.release(s, n)
		switch {
		case err == nil:
			places[n] = len(gathered.lines)
			gathered.lines = append(gathered.lines, line)
		case !canonical.IsNotFound(err):
			return sheet{}, err
		case row.Nested == nil:
			return sheet{}, tastypie.Unresolved(field, row.Link)
		default:
			warnOfCopy(b.kind, row.URI(), &s.Findings)
		}
	}
	return gathered, others.Flush(s)
}

// isLink reports whether the request names a row and gives it no value.
func (in rowRequest) isLink() bool {
	return in == rowRequest{Identity: in.Identity, billLink: in.billLink}
}

func warnOfCopy(kind billKind, uri string, f *adapters.Findings) {
	f.Warn(warnRowAdded, kind.rowsField(), "%.100s is no row of this %s, so a new row was added with only the values that were sent. "+
		"To move a row here send its URI alone, and to add one leave resource_uri out", uri, kind)
}

func warnOfOtherOwner(b bill, row *rowRequest, f *adapters.Findings) {
	if row == nil {
		return
	}
	owner, err := row.number(b.kind, new(adapters.Findings))
	if err != nil || (owner != 0 && owner != b.number) {
		f.Warn("row_owner", b.kind.rowsField(), "a nested row names another %s, which was ignored: "+
			"it belongs to the one that it is sent in. To move a row, send %[1]s in a PUT on the row itself", b.kind)
	}
}
