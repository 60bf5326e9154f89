package tastypie

import (
	"strconv"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

// linkSchema lists the members of an object that stands for its URI, which are all read-only.
const linkSchema = "hipay/Link"

// object is one object of a request, as it was bound and as it was sent.
type object[In Request] struct {
	in   In
	sent wire.Tree
}

// saveObject saves an object, and warns of each member that had no effect and is not as a GET shows it.
func (r *resource[In, Out]) saveObject(s Scope, store Store[In, Out], id canonical.Number, o object[In]) (Saved, error) {
	if err := r.warnOfLinkedValues(s, o.sent); err != nil {
		return Saved{}, err
	}
	saved, err := store.Save(s, id, o.in)
	if err != nil {
		return saved, err
	}
	if sent := o.in.URI(); sent != "" {
		named, _ := ParseURI(r.Name, "resource_uri", sent, new(adapters.Findings)) // what is no URI names nothing
		if named != saved.ID {
			s.Warn(adapters.WarnReadOnly, "resource_uri",
				"resource_uri is read-only, so the %.100q that was sent was ignored and it is %s; leave it out",
				sent, URI(r.Name, saved.ID))
		}
	}
	shown := lazyReply(func() (any, error) { return store.Get(s.quiet(), saved.ID) })
	return saved, r.api.binder.WarnOfReadOnly(o.sent, r.Schema+"Request", &s.Findings, shown)
}

// warnOfLinkedValues checks an object that is nested where only its URI is read.
func (r *resource[In, Out]) warnOfLinkedValues(s Scope, sent wire.Tree) error {
	nested, _ := wire.Member(sent, r.Parent).(wire.Object)
	if r.Parent == "" || len(nested) < 2 {
		return nil
	}
	id, _ := ParseURI(r.Parent, r.Parent, wire.MemberText(nested, "resource_uri"), new(adapters.Findings))
	shown, err := r.api.readers[r.Parent](s.quiet(), id)
	if canonical.IsNotFound(err) { // that is for Save to refuse
		return nil
	}
	if err != nil {
		return err
	}
	return r.api.binder.WarnOfReadOnly(nested, linkSchema, &s.Findings, shown)
}

// warnOfMeta checks the meta of a list that is sent back. replacing says that the request deletes
// whatever it leaves out.
func (r *resource[In, Out]) warnOfMeta(s Scope, store Store[In, Out], in batch[In], replacing bool) error {
	sent := wire.MemberText(wire.Member(in.sent, "meta"), "total_count")
	if sent == "" {
		return nil
	}
	_, total, err := store.List(s.quiet())
	switch {
	case err != nil:
	case sent != strconv.Itoa(total):
		s.Warn(adapters.WarnReadOnly, "meta",
			"meta is read-only, so the total_count of %.20s was ignored: the list had %d; leave it out", sent, total)
	case replacing && len(in.Objects) < total:
		s.Warn(adapters.WarnReadOnly, "meta",
			"meta was ignored: the body held %d of the list's %d objects, and a PUT deletes all the rest. "+
				"To edit one page, send a PATCH", len(in.Objects), total)
	}
	return err
}

// quiet returns the scope for a read whose warnings are not the request's.
func (s Scope) quiet() Scope {
	call := *s.Call
	call.Findings = adapters.Findings{}
	return Scope{&call, s.Tx}
}

// lazyReply is read only if it is encoded, which spares the many requests with no read-only member.
type lazyReply func() (any, error)

// MarshalJSON implements json.Marshaler.
func (read lazyReply) MarshalJSON() ([]byte, error) {
	reply, err := read()
	if err != nil {
		return nil, err
	}
	return wire.Marshal(reply)
}
