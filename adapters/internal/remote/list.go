package remote

import (
	"context"

	"github.com/billbox/billbox/internal/live"
)

// A list that goes past either limit is taken never to end.
const (
	mostRows  = 2_000_000
	mostPages = 20_000
)

// List is one of a provider's lists.
type List[T any] struct {
	Sender *live.Sender
	// Name is its path, for errors and for a cursor.
	Name string
	// Page reads a page, counted from 1, and says whether another may follow.
	Page func(ctx context.Context, n int) (rows []T, more bool, err error)
	ID   func(T) string
}

// Each calls visit once for each row.
func (l List[T]) Each(ctx context.Context, visit func(T) error) error {
	_, err := l.from(ctx, 1, visit)
	return err
}

// Since is Each for the rows that may be new since a cursor, and notes in next where to go on. It goes on at the
// last page, unless that begins with another row than it did: earlier ones have then come or gone, and all is read.
func (l List[T]) Since(ctx context.Context, since live.Cursor, next *live.Cursor, visit func(T) error) error {
	first := max(since.Pages[l.Name], 1)
	var anchor string
	read := l.Page
	l.Page = func(ctx context.Context, n int) ([]T, bool, error) {
		rows, more, err := read(ctx, n)
		if len(rows) > 0 {
			anchor = l.ID(rows[0])
		}
		if err == nil && n == first && first > 1 && anchor != since.Anchors[l.Name] {
			return nil, false, nil
		}
		return rows, more, err
	}
	last, err := l.from(ctx, first, visit)
	if err == nil && last == 0 && first > 1 {
		first = 1
		last, err = l.from(ctx, first, visit)
	}
	if next.Pages == nil {
		next.Pages = map[string]int{}
		next.Anchors = map[string]string{}
	}
	next.Pages[l.Name] = last
	next.Anchors[l.Name] = anchor
	return err
}

// SinceDay is Since for a list that is asked for from the cursor's day on, and that grows only at its end. While the list is
// long it keeps that day for some weeks, since a new one would have its last days read again.
func (l List[T]) SinceDay(ctx context.Context, since live.Cursor, next *live.Cursor, visit func(T) error) error {
	const longest = 45 // days
	l.Name += "?from=" + since.Day.String()
	err := l.Since(ctx, since, next, visit)
	if next.Pages[l.Name] > 1 && next.Day-since.Day <= longest {
		next.Day = since.Day
	}
	return err
}

// from returns the number of the last page that has rows.
func (l List[T]) from(ctx context.Context, first int, visit func(T) error) (last int, err error) {
	seen := map[string]bool{}
	for n := first; ; n++ {
		rows, more, err := l.Page(ctx, n)
		if err != nil {
			return last, err
		}
		known := len(seen)
		for _, row := range rows {
			id := l.ID(row)
			if id == "" {
				return last, Misshapen(l.Sender, l.Name)
			}
			if seen[id] {
				continue
			}
			seen[id] = true
			if err := visit(row); err != nil {
				return last, err
			}
		}
		if len(rows) > 0 {
			last = n
		}
		switch {
		case len(rows) == 0 || !more:
			return last, nil
		case len(seen) == known:
			return last, l.Sender.Unusable("the list %s never ends: page %d repeats earlier ones", l.Name, n)
		case len(seen) > mostRows || n-first >= mostPages:
			return last, l.Sender.Unusable("the list %s never ends: it is past the limit of %d pages or %d rows", l.Name, mostPages, mostRows)
		}
	}
}

// Find returns the id of the one row that is ours. More than one is a MismatchError, for a person to resolve.
func (l List[T]) Find(ctx context.Context, isOurs func(T) (bool, error)) (id string, found bool, err error) {
	err = l.Each(ctx, func(row T) error {
		ours, err := isOurs(row)
		switch {
		case err != nil || !ours:
			return err
		case found:
			return live.Mismatch("both %s and %s in %s have our reference; remove one at the provider", id, l.ID(row), l.Name)
		}
		id = l.ID(row)
		found = true
		return nil
	})
	return id, found, err
}

// IsOurs judges a row for Find. One that has our reference and not our amount is for a person to look at.
func IsOurs(id string, hasReference, hasAmount bool) (bool, error) {
	if hasReference && !hasAmount {
		return false, live.Mismatch("%s has our reference, but another amount than was sent; correct or remove it at the provider", id)
	}
	return hasReference, nil
}
