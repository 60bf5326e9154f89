package tastypie

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
)

const defaultLimit = 20

type page[Out any] struct {
	Meta    pageMeta `json:"meta"`
	Objects []Out    `json:"objects"`
}

type pageMeta struct {
	Limit      int64                 `json:"limit"` // zero is no limit, and has no links
	Next       wire.Optional[string] `json:"next,omitzero"`
	Offset     int64                 `json:"offset"`
	Previous   wire.Optional[string] `json:"previous,omitzero"`
	TotalCount int                   `json:"total_count"`
}

type selection[Out any] struct {
	NotFound []string `json:"not_found,omitzero"`
	Objects  []Out    `json:"objects"`
}

// view answers with what read finds.
func view[T any](c *adapters.Call, read func(Scope) (T, error)) (adapters.Reply, error) {
	var found T
	if err := c.View(func(tx *billing.Tx) (err error) {
		found, err = read(Scope{c, tx})
		return err
	}); err != nil {
		return adapters.Reply{}, err
	}
	return respond(c, http.StatusOK, found)
}

func (r *resource[In, Out]) get(c *adapters.Call) (adapters.Reply, error) {
	id, err := pathID(c)
	if err != nil {
		return adapters.Reply{}, err
	}
	return view(c, func(s Scope) (Out, error) { return r.open().Get(s, id) })
}

func (r *resource[In, Out]) set(c *adapters.Call) (adapters.Reply, error) {
	const most = 1000 // ids may repeat, so without a limit a short URL could ask for gigabytes
	ids := strings.Split(c.Params["ids"], ";")
	if len(ids) > most {
		return adapters.Reply{}, adapters.Problemf(adapters.Invalid, "The set has %d ids; the limit is %d.", len(ids), most)
	}
	return view(c, func(s Scope) (selection[Out], error) {
		store := r.open()
		set := selection[Out]{Objects: []Out{}}
		for _, text := range ids {
			id, ok := canonical.ParseNumber(text)
			if !ok {
				id = 0
			}
			switch object, err := store.Get(s, id); {
			case canonical.IsNotFound(err):
				set.NotFound = append(set.NotFound, text)
			case err != nil:
				return set, err
			default:
				set.Objects = append(set.Objects, object)
			}
		}
		return set, nil
	})
}

func (r *resource[In, Out]) list(c *adapters.Call) (adapters.Reply, error) {
	query := c.Request.URL.Query()
	meta, err := paging(query)
	if err == nil {
		err = r.checkQuery(query, &c.Findings)
	}
	if err != nil {
		return adapters.Reply{}, err
	}
	return view(c, func(s Scope) (page[Out], error) {
		store := r.open()
		ids, total, err := store.List(s)
		p, skip := page[Out]{Meta: meta.linked(r.Name, query, total), Objects: []Out{}}, meta.Offset
		if err != nil {
			return p, err
		}
		for id := range ids {
			if skip--; skip >= 0 {
				continue
			}
			object, err := store.Get(s, id)
			if p.Objects = append(p.Objects, object); err != nil || int64(len(p.Objects)) == meta.Limit {
				return p, err
			}
		}
		return p, nil
	})
}

func paging(query url.Values) (meta pageMeta, err error) {
	if meta.Limit, err = count(query, "limit", defaultLimit); err == nil {
		meta.Offset, err = count(query, "offset", 0)
	}
	return meta, err
}

func count(query url.Values, name string, fallback int64) (int64, error) {
	if !query.Has(name) {
		return fallback, nil
	}
	n, err := strconv.ParseInt(query.Get(name), 10, 62) // so that offset + limit cannot overflow
	switch {
	case err != nil:
		return 0, refuse(name, "Invalid %s '%.40s' provided. Please provide a positive integer.", name, query.Get(name))
	case n < 0:
		return 0, refuse(name, "Invalid %s '%d' provided. Please provide an integer >= 0.", name, n)
	}
	return n, nil
}

// linked completes the meta. Its links repeat the rest of the query, credentials included.
func (m pageMeta) linked(resource string, query url.Values, total int) pageMeta {
	link := func(offset int64, exists bool) wire.Optional[string] {
		if !exists {
			return wire.Optional[string]{Present: true, Null: true}
		}
		query.Set("limit", strconv.FormatInt(m.Limit, 10))
		query.Set("offset", strconv.FormatInt(offset, 10))
		return wire.Some(Root + resource + "/?" + query.Encode())
	}
	if m.TotalCount = total; m.Limit > 0 {
		m.Next = link(m.Offset+m.Limit, m.Offset+m.Limit < int64(total))
		m.Previous = link(m.Offset-m.Limit, m.Offset >= m.Limit) // null inside the first page, as in tastypie
	}
	return m
}

// checkQuery refuses filters and ordering, which no resource allows.
func (d Description) checkQuery(query url.Values, f *adapters.Findings) error {
	for _, name := range slices.Sorted(maps.Keys(query)) {
		switch name {
		case "limit", "offset", "format", "username", "api_key":
			continue
		case "callback":
			f.Warn(adapters.WarnUnknownField, "", "the provider would wrap this reply in the callback, but billbox has no JSONP; read the JSON as it is")
			continue
		case "order_by":
			field := strings.TrimPrefix(query.Get(name), "-")
			if _, ok := d.Fields[field]; ok {
				return refuse(name, "The '%s' field does not allow ordering.", field)
			}
			return refuse(name, "No matching '%.60s' field for ordering on.", field)
		}
		field, _, _ := strings.Cut(name, "__")
		if _, ok := d.Fields[field]; ok {
			return refuse(field, "The '%s' field does not allow filtering.", field)
		}
		f.Warn(adapters.WarnUnknownField, "", "the query parameter %.60q was ignored, as the provider would: a list takes only limit, offset and format", name)
	}
	return nil
}
