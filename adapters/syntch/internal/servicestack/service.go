// Package servicestack behaves as the ServiceStack framework does around a service's operations:
// it routes, binds requests, negotiates the reply's format and shapes errors.
package servicestack

import (
	"net/http"
	"reflect"
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/adapters/syntch/internal/codec"
)

// namespace is that of the framework's own types.
const namespace = "http://schemas.servicestack.net/types"

// Operation is a request type with its declared route.
type Operation struct {
	Name    string // of the request type, by which the pre-defined routes and XML know it
	Route   string // "PUT /customers/{customerKey}", below the base path
	Summary string
	// Request and Reply name schemas. An operation without a Reply answers 204.
	Request, Reply string
	Handler
	// SignIn, if set, finds the sandbox from the request's own fields.
	SignIn Handler
}

// Handler is the code of an operation: see Handle.
type Handler struct {
	input reflect.Type
	run   func(r *Request) (any, error)
}

// Handle makes a Handler of a function, which is given the request's fields once they are valid.
// Its result is a codec.Type or a slice of them.
func Handle[In codec.Type, Out any](fn func(*Request, *In) (Out, error)) Handler {
	return Handler{input: reflect.TypeFor[In](), run: func(r *Request) (any, error) {
		in := new(In)
		if err := r.bind(in); err != nil {
			return nil, err
		}
		return fn(r, in)
	}}
}

// Nothing is the input of an operation that takes only keys, and the result of one that gives none.
type Nothing struct{}

// DataContract implements codec.Type.
func (Nothing) DataContract() codec.Contract { return codec.Contract{} }

// Service serves a set of operations below the base path /api. It is safe for concurrent use.
type Service struct {
	endpoints []*endpoint
	byName    map[string]*endpoint // "PUT putcontract"
	literals  map[string]bool      // the fixed segments of the declared routes
	codec     codec.Codec
	binder    wire.Binder
}

// endpoint is an operation with what follows from it.
type endpoint struct {
	Operation
	method, path string
	keys         []string // the path's parameters
	layout       *codec.Layout
}

// New returns a service.
func New(operations []Operation) *Service {
	s := &Service{byName: map[string]*endpoint{}, literals: map[string]bool{}}
	for _, op := range operations {
		method, path, _ := strings.Cut(op.Route, " ")
		e := &endpoint{Operation: op, method: method, path: basePath + path, layout: s.codec.Layout(op.input)}
		for _, segment := range segments(path) {
			if key, isKey := strings.CutPrefix(segment, "{"); isKey {
				e.keys = append(e.keys, strings.TrimSuffix(key, "}"))
			} else {
				s.literals[segment] = true
			}
		}
		s.endpoints, s.byName[method+" "+strings.ToLower(op.Name)] = append(s.endpoints, e), e
	}
	return s
}

// Routes returns the declared routes. The pre-defined ones resolve to these.
func (s *Service) Routes() []adapters.Route {
	routes := make([]adapters.Route, len(s.endpoints))
	for i, e := range s.endpoints {
		route := adapters.Route{
			Method: e.method, Path: e.path, Summary: e.Name + ": " + e.Summary, ReplySchema: e.Reply, Query: []string{"format"},
			Handle: func(c *adapters.Call) (adapters.Reply, error) { return s.serve(c, e) },
		}
		if e.takesBody() {
			route.RequestSchema = e.Request
		} else {
			route.Query = slices.Concat(e.layout.Names(), route.Query)
		}
		if e.Reply == "" {
			route.Status = http.StatusNoContent
		}
		if e.SignIn.run != nil {
			route.Public, route.Authenticate = true, func(c *adapters.Call) error { return s.signIn(c, e) }
		}
		routes[i] = route
	}
	return routes
}

func (e *endpoint) takesBody() bool {
	return e.method != http.MethodGet && e.method != http.MethodDelete
}

func (s *Service) signIn(c *adapters.Call, e *endpoint) error {
	r, err := s.read(c, e)
	if err == nil {
		_, err = e.SignIn.run(r)
	}
	return err
}

func (s *Service) serve(c *adapters.Call, e *endpoint) (adapters.Reply, error) {
	r, err := s.read(c, e)
	if err != nil {
		return adapters.Reply{}, err
	}
	result, err := e.run(r)
	if err != nil {
		return adapters.Reply{}, err
	}
	if err := r.warnOfReadOnly(result); err != nil {
		return adapters.Reply{}, err
	}
	if e.Reply == "" || r.target.oneWay {
		return adapters.Reply{Status: http.StatusNoContent}, nil
	}
	return s.write(c.Request, r.target, e.Name, result)
}
