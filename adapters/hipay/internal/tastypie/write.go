package tastypie

import (
	"net/http"
	"slices"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/hipay/internal/format"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
)

// batch is the body of a PUT or a PATCH on a list.
type batch[In Request] struct {
	Objects []In     `json:"objects"`
	Deleted []string `json:"deleted_objects"`
	sent    wire.Tree
}

func (b batch[In]) object(i int) object[In] {
	o := object[In]{in: b.Objects[i]}
	if sent, _ := wire.Member(b.sent, "objects").([]wire.Tree); i < len(sent) {
		o.sent = sent[i]
	}
	return o
}

func (r *resource[In, Out]) bind(c *adapters.Call, schemaSuffix string, dst any) (wire.Tree, error) {
	tree, err := format.Decode(c.Body, c.Request.Header.Get("Content-Type"), &c.Findings)
	if err != nil {
		return nil, err
	}
	return tree, r.api.binder.Bind(tree, r.Schema+schemaSuffix, dst, wire.Habits{LooseTypes: true}, &c.Findings)
}

func (r *resource[In, Out]) bindObject(c *adapters.Call) (o object[In], err error) {
	o.sent, err = r.bind(c, "Request", &o.in)
	return o, err
}

// update makes a change and answers with no body, as every write does.
func (r *resource[In, Out]) update(c *adapters.Call, status int, change func(Scope, Store[In, Out]) error) (adapters.Reply, error) {
	return Text(status, ""), c.Update(func(tx *billing.Tx) error {
		s := Scope{c, tx}
		store := r.open()
		if err := change(s, store); err != nil {
			return err
		}
		if flusher, ok := store.(Flusher); ok {
			return flusher.Flush(s)
		}
		return nil
	})
}

func (r *resource[In, Out]) create(c *adapters.Call) (adapters.Reply, error) { return r.save(c, 0) }

func (r *resource[In, Out]) put(c *adapters.Call) (adapters.Reply, error) {
	id, err := pathID(c)
	if err != nil {
		return adapters.Reply{}, err
	}
	return r.save(c, id)
}

func (r *resource[In, Out]) save(c *adapters.Call, id canonical.Number) (adapters.Reply, error) {
	o, err := r.bindObject(c)
	if err != nil {
		return adapters.Reply{}, err
	}
	var saved Saved
	reply, err := r.update(c, http.StatusNoContent, func(s Scope, store Store[In, Out]) (err error) {
		saved, err = r.saveObject(s, store, id, o)
		return err
	})
	if saved.Created {
		reply.Status = http.StatusCreated
		reply.Header.Set("Location", c.BaseURL+URI(r.Name, saved.ID))
	}
	return reply, err
}

func (r *resource[In, Out]) patch(c *adapters.Call) (adapters.Reply, error) {
	var o object[In]
	id, err := pathID(c)
	if err == nil {
		o, err = r.bindObject(c)
	}
	if err != nil {
		return adapters.Reply{}, err
	}
	return r.update(c, http.StatusAccepted, func(s Scope, store Store[In, Out]) (err error) {
		if _, err = store.Get(s, id); err == nil {
			_, err = r.saveObject(s, store, id, o)
		}
		return err
	})
}

func (r *resource[In, Out]) delete(c *adapters.Call) (adapters.Reply, error) {
	id, err := pathID(c)
	if err != nil {
		return adapters.Reply{}, err
	}
	return r.update(c, http.StatusNoContent, func(s Scope, store Store[In, Out]) error { return store.Delete(s, id) })
}

func notImplemented(c *adapters.Call) (adapters.Reply, error) {
	if _, err := pathID(c); err != nil {
		return adapters.Reply{}, err
	}
	c.Warn("not_implemented", "", "the provider allows POST on one object but does nothing with it; edit with PUT or PATCH, or create with POST on the list")
	return Text(http.StatusNotImplemented, ""), nil
}

func (r *resource[In, Out]) bindBatch(c *adapters.Call) (in batch[In], err error) {
	if err = r.checkQuery(c.Request.URL.Query(), &c.Findings); err == nil {
		in.sent, err = r.bind(c, "Batch", &in)
	}
	if err == nil && in.Objects == nil {
		err = refuse("objects", "Invalid data sent. The body needs the list 'objects', even if it is empty.")
	}
	return in, err
}

func (r *resource[In, Out]) replaceAll(c *adapters.Call) (adapters.Reply, error) {
	in, err := r.bindBatch(c)
	if err != nil {
		return adapters.Reply{}, err
	}
	if len(in.Deleted) > 0 {
		c.Warn(adapters.WarnUnknownField, "deleted_objects", "deleted_objects was ignored: a PUT on a list deletes every object. To delete only some, send a PATCH")
	}
	return r.update(c, http.StatusNoContent, func(s Scope, store Store[In, Out]) error {
		if err := r.warnOfMeta(s, store, in, true); err != nil {
			return err
		}
		if err := r.clear(s, store); err != nil {
			return err
		}
		for i := range in.Objects {
			if _, err := r.saveObject(s, store, 0, in.object(i)); err != nil {
				return err
			}
		}
		return nil
	})
}

func (r *resource[In, Out]) patchAll(c *adapters.Call) (adapters.Reply, error) {
	in, err := r.bindBatch(c)
	if err != nil {
		return adapters.Reply{}, err
	}
	return r.update(c, http.StatusAccepted, func(s Scope, store Store[In, Out]) error {
		if err := r.warnOfMeta(s, store, in, false); err != nil {
			return err
		}
		for i, sent := range in.Objects {
			id, err := ParseURI(r.Name, "resource_uri", sent.URI(), &c.Findings)
			if err == nil {
				_, err = r.saveObject(s, store, id, in.object(i))
			}
			if err != nil {
				return err
			}
		}
		for _, uri := range in.Deleted {
			id, err := ParseURI(r.Name, "deleted_objects", uri, &c.Findings)
			if err == nil {
				err = store.Delete(s, id)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

func (r *resource[In, Out]) deleteAll(c *adapters.Call) (adapters.Reply, error) {
	// Tastypie 0.9.11 ignored a filter here and deleted everything; later releases refuse it.
	if err := r.checkQuery(c.Request.URL.Query(), &c.Findings); err != nil {
		return adapters.Reply{}, err
	}
	return r.update(c, http.StatusNoContent, r.clear)
}

func (r *resource[In, Out]) clear(s Scope, store Store[In, Out]) error {
	if clearer, ok := store.(Clearer); ok {
		return clearer.Clear(s)
	}
	ids, _, err := store.List(s)
	if err != nil {
		return err
	}
	for _, id := range slices.Collect(ids) {
		if err := store.Delete(s, id); err != nil {
			return err
		}
	}
	return nil
}
