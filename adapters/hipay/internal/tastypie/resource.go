// Package tastypie serves resources as the Django library of that name did in 2011: the same
// routes, paging, bulk writes, statuses and messages for each. A resource brings only its Store.
package tastypie

import (
	"iter"
	"net/http"
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
)

// Scope is a call inside its transaction.
type Scope struct {
	*adapters.Call
	Tx *billing.Tx
}

// Request is the body that creates or edits one object.
type Request interface {
	// URI returns the resource_uri that the body names, if any.
	URI() string
}

// Store holds a resource's objects. An id that names none is a canonical.NotFound error.
type Store[In Request, Out any] interface {
	// List returns the ids in order, and how many there are.
	List(s Scope) (ids iter.Seq[canonical.Number], total int, err error)
	Get(s Scope, id canonical.Number) (Out, error)
	// Save merges in into an object, or creates it under that id: the next one, if id is zero.
	Save(s Scope, id canonical.Number, in In) (Saved, error)
	Delete(s Scope, id canonical.Number) error
}

// Clearer is a Store that cannot be emptied one id at a time.
type Clearer interface {
	Clear(s Scope) error
}

// Flusher is a Store that holds a request's writes back until the last has been made.
type Flusher interface {
	Flush(s Scope) error
}

// Saved says what Store.Save did.
type Saved struct {
	ID      canonical.Number
	Created bool
}

// Description is what a resource says of itself.
type Description struct {
	Name string
	// Schema is the JSON Schema of one object. Those of requests and lists add Request, Batch,
	// List and Set to its name.
	Schema  string
	Methods []string // of the list and the detail alike, in the order of Allow
	Fields  map[string]Field
	// Parent is the resource, if any, that a field of the same name points to. Only its URI is read.
	Parent string
}

// AllMethods returns the methods of a resource that restricts none.
func AllMethods() []string {
	return []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodDelete, http.MethodPatch}
}

// API is a set of resources under Root.
type API struct {
	binder    wire.Binder
	resources map[string]Description
	readers   map[string]func(Scope, canonical.Number) (any, error)
	routes    []adapters.Route
}

// NewAPI returns an API with no resources yet.
func NewAPI() *API {
	api := &API{resources: map[string]Description{}, readers: map[string]func(Scope, canonical.Number) (any, error){}}
	api.routes = []adapters.Route{{
		Method: http.MethodGet, Path: Root, Summary: "List the resources", Handle: api.index,
		Public: true, Query: []string{"format"}, ReplySchema: "hipay/Index",
	}, {
		// Tastypie's index does not look at the method.
		Method: http.MethodOptions, Path: Root, Summary: "List the resources", Handle: api.index,
		Public: true, Query: []string{"format"}, ReplySchema: "hipay/Index",
	}}
	return api
}

// Routes returns the routes of all the resources.
func (api *API) Routes() []adapters.Route { return slices.Clone(api.routes) }

type resource[In Request, Out any] struct {
	Description
	open func() Store[In, Out]
	api  *API
}

// Register adds a resource to an API.
func Register[In Request, Out any](api *API, d Description, store Store[In, Out]) {
	RegisterPerRequest(api, d, func() Store[In, Out] { return store })
}

// RegisterPerRequest adds a resource that has a new store for each request.
func RegisterPerRequest[In Request, Out any](api *API, d Description, open func() Store[In, Out]) {
	d.Fields["resource_uri"] = Field{Type: String, ReadOnly: true}
	api.resources[d.Name] = d
	r := &resource[In, Out]{Description: d, open: open, api: api}
	api.readers[d.Name] = func(s Scope, id canonical.Number) (any, error) { return open().Get(s, id) }
	for _, route := range r.routes() {
		if slices.Contains(d.Methods, route.Method) {
			api.routes = append(api.routes, route)
		}
	}
	for _, path := range []string{"/", "/{id}/", "/set/{ids}/"} {
		api.routes = append(api.routes, adapters.Route{
			Method: http.MethodOptions, Path: Root + d.Name + path, Summary: "List the allowed methods", Handle: api.options, Public: true,
		})
	}
}

func (r *resource[In, Out]) routes() []adapters.Route {
	list := Root + r.Name + "/"
	detail, one, batch, format := list+"{id}/", r.Schema+"Request", r.Schema+"Batch", []string{"format"}
	return []adapters.Route{
		{Method: http.MethodGet, Path: list, Summary: "List " + r.Name + " objects", Handle: r.list, Query: []string{"limit", "offset", "format"}, ReplySchema: r.Schema + "List"},
		{Method: http.MethodPost, Path: list, Summary: "Create one " + r.Name, Handle: r.create, RequestSchema: one, Status: http.StatusCreated},
		{Method: http.MethodPut, Path: list, Summary: "Replace all " + r.Name + " objects", Handle: r.replaceAll, RequestSchema: batch, Status: http.StatusNoContent},
		{Method: http.MethodPatch, Path: list, Summary: "Create, edit and delete several " + r.Name + " objects", Handle: r.patchAll, RequestSchema: batch, Status: http.StatusAccepted},
		{Method: http.MethodDelete, Path: list, Summary: "Delete all " + r.Name + " objects", Handle: r.deleteAll, Status: http.StatusNoContent},
		{Method: http.MethodGet, Path: list + "schema/", Summary: "Describe the fields of " + r.Name, Handle: r.describe, Query: format, ReplySchema: "hipay/Schema"},
		{Method: http.MethodGet, Path: list + "set/{ids}/", Summary: "Read several " + r.Name + " objects, with semicolons between their ids", Handle: r.set, Query: format, ReplySchema: r.Schema + "Set"},
		{Method: http.MethodGet, Path: detail, Summary: "Read one " + r.Name, Handle: r.get, Query: format, ReplySchema: r.Schema},
		{Method: http.MethodPost, Path: detail, Summary: "Allowed, but not implemented by the provider", Handle: notImplemented, Status: http.StatusNotImplemented},
		{Method: http.MethodPut, Path: detail, Summary: "Edit one " + r.Name + ", or create it under an unused id (201)", Handle: r.put, RequestSchema: one, Status: http.StatusNoContent},
		{Method: http.MethodPatch, Path: detail, Summary: "Edit one " + r.Name, Handle: r.patch, RequestSchema: one, Status: http.StatusAccepted},
		{Method: http.MethodDelete, Path: detail, Summary: "Delete one " + r.Name, Handle: r.delete, Status: http.StatusNoContent},
	}
}

// allowed returns the methods of a path with its final slash, or none if it is no resource's.
func (api *API) allowed(path string) []string {
	rest, ok := strings.CutPrefix(path, Root)
	segments := strings.Split(rest, "/")
	d, known := api.resources[segments[0]]
	switch {
	case path == Root:
	case !ok || !known || slices.Index(segments, "") != len(segments)-1:
		return nil
	case len(segments) == 2, len(segments) == 3 && segments[1] != "schema":
		return d.Methods
	case len(segments) > 4, len(segments) == 4 && segments[1] != "set":
		return nil
	}
	return []string{http.MethodGet}
}

func (api *API) options(c *adapters.Call) (adapters.Reply, error) {
	allow := strings.Join(api.allowed(c.Request.URL.Path), ",")
	reply := Text(http.StatusOK, allow)
	reply.Header.Set("Allow", allow)
	return reply, nil
}

func (api *API) index(c *adapters.Call) (adapters.Reply, error) {
	type endpoints struct {
		List   string `json:"list_endpoint"`
		Schema string `json:"schema"`
	}
	index := map[string]endpoints{}
	for name := range api.resources {
		index[name] = endpoints{List: Root + name + "/", Schema: Root + name + "/schema/"}
	}
	return respond(c, http.StatusOK, index)
}
