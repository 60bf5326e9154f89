// Package journal remembers the latest requests to a sandbox, and what was
// wrong with all of them.
//
// Entries are stored as they came and masked when read, which keeps Add cheap.
// Nothing that this package returns holds a credential or card data.
package journal

import (
	"slices"
	"strconv"
	"strings"
	"sync"
)

const (
	maxEntries = 5000
	maxBytes   = 8 << 20
	maxBody    = 64 << 10
)

// Journal is safe for concurrent use.
type Journal struct {
	mu      sync.Mutex
	entries []stored // oldest first; an entry never changes once added
	bytes   int
	lastID  int64
	tally   tally
}

type stored struct {
	*Entry                       // without its headers
	requestHeaders, replyHeaders packedHeader
	size                         int
}

func (s stored) unpacked() *Entry {
	e := *s.Entry
	e.Request.Headers = s.requestHeaders.unpack()
	e.Reply.Headers = s.replyHeaders.unpack()
	return &e
}

// New returns an empty journal.
func New() *Journal { return new(Journal) }

// Add records e, dropping the oldest entries to stay within bounds. It copies
// the headers but keeps the bodies and warnings, which must not change later.
// It returns the entry's id.
func (j *Journal) Add(e Entry) int64 {
	e.Request.trim()
	e.Reply.trim()
	added := stored{Entry: &e, requestHeaders: pack(e.Request.Headers), replyHeaders: pack(e.Reply.Headers), size: e.size()}

	j.mu.Lock()
	defer j.mu.Unlock()
	j.lastID++
	e.ID = j.lastID
	j.tally.count(&e)
	e.Request.Headers, e.Reply.Headers = nil, nil
	j.entries = append(j.entries, added)
	j.bytes += added.size
	for len(j.entries) > maxEntries || j.bytes > maxBytes {
		j.bytes -= j.entries[0].size
		j.entries[0] = stored{}
		j.entries = j.entries[1:]
		j.tally.dropped++
	}
	return e.ID
}

// Clear forgets all entries and findings. Ids go on, so old cursors stay valid.
func (j *Journal) Clear() {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.entries, j.bytes, j.tally = nil, 0, tally{}
}

// Filter selects entries. Its zero value selects all.
type Filter struct {
	After    int64 // only entries with a greater id
	Limit    int
	Newest   bool // the last Limit matches instead of the first
	Dialect  string
	Method   string
	Path     string // a prefix
	Status   int
	Warnings bool // only entries with a warning
}

func (f Filter) selects(e *Entry) bool {
	return e.ID > f.After &&
		(f.Dialect == "" || f.Dialect == e.Dialect) &&
		(f.Method == "" || strings.EqualFold(f.Method, e.Method)) &&
		strings.HasPrefix(e.Path, f.Path) &&
		(f.Status == 0 || f.Status == e.Reply.Status) &&
		(!f.Warnings || len(e.Warnings) > 0)
}

// Page is a list in the control API's form.
type Page struct {
	Items []Entry `json:"items"`
	Next  *string `json:"next"` // the After of the next page; nil on the last
}

// List returns the selected entries, masked, oldest first.
func (j *Journal) List(f Filter) Page {
	j.mu.Lock()
	all := slices.Clone(j.entries)
	j.mu.Unlock()

	found := slices.DeleteFunc(all, func(s stored) bool { return !f.selects(s.Entry) })
	var page Page
	switch {
	case f.Limit <= 0 || len(found) <= f.Limit:
	case f.Newest:
		found = found[len(found)-f.Limit:]
	default:
		found = found[:f.Limit]
		page.Next = new(strconv.FormatInt(found[f.Limit-1].ID, 10))
	}
	page.Items = make([]Entry, len(found))
	for i, s := range found {
		page.Items[i] = s.unpacked().masked()
	}
	return page
}
