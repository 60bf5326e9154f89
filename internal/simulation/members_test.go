package simulation

import (
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/billbox/billbox/sandbox"
	"github.com/billbox/billbox/schemas"
)

// route is a provider's route that takes a body. The list of them is all that the simulation asks
// the server's code for.
type route struct {
	api          api
	method, path string
	schema       string
	definitions  map[string]*shape
}

func (r route) String() string { return r.method + " " + r.path }

type routes []route

// shape is as much of a JSON Schema as names its members.
type shape struct {
	Ref        string `json:"$ref"`
	Type       tree
	Enum       []tree
	Properties map[string]*shape
	Ignored    []string `json:"x-ignored"`
	Items      *shape
	AnyOf      []*shape
}

func readRoutes(t failer) (all routes) {
	for _, dialect := range sandbox.Dialects() {
		var file struct{ Definitions map[string]*shape }
		data, err := schemas.File(dialect.Name())
		if err == nil {
			err = json.Unmarshal(data, &file)
		}
		if err != nil {
			t.Fatalf("%v", err)
		}
		for _, r := range dialect.Routes() {
			if r.RequestSchema != "" {
				all = append(all, route{api(dialect.Name()), r.Method, r.Path, r.RequestSchema, file.Definitions})
			}
		}
	}
	return all
}

func (all routes) match(t failer, sample request) route {
	segments := func(path string) []string { return strings.Split(strings.TrimPrefix(path, "/api"), "/") }
	fits := func(pattern, segment string) bool { return pattern == segment || strings.HasPrefix(pattern, "{") }
	for _, r := range all {
		if r.api == sample.api && r.method == sample.method && slices.EqualFunc(segments(r.path), segments(sample.path), fits) {
			return r
		}
	}
	t.Fatalf("%s %s is no route with a body", sample.method, sample.path)
	return route{}
}

// member is a place in a request, with other values to try there.
type member struct {
	path   []string
	values []tree
}

func (p probe) members() (members []member) {
	body := parseTree(p.sample.body)
	var walk func(s *shape, path []string)
	walk = func(s *shape, path []string) {
		sent := at(body, path)
		s = p.route.resolve(s, sent)
		switch {
		case s.Items != nil:
			walk(s.Items, with(path, "0"))
		case s.Properties != nil || s.Ignored != nil:
			for _, name := range slices.Sorted(maps.Keys(s.Properties)) {
				walk(s.Properties[name], with(path, name))
			}
			for _, name := range s.Ignored {
				walk(new(shape), with(path, name))
			}
		default:
			members = append(members, member{path, p.otherValues(s, path, sent)})
		}
	}
	walk(&shape{Ref: p.route.schema}, nil)
	return members
}

// resolve follows a reference, and takes the choice of an anyOf that suits what was sent.
func (r route) resolve(s *shape, sent tree) *shape {
	_, isObject := sent.(object)
	switch {
	case s.Ref != "":
		return r.resolve(r.definitions[s.Ref[strings.LastIndex(s.Ref, "/")+1:]], sent)
	case s.AnyOf != nil && isObject:
		return r.resolve(s.AnyOf[len(s.AnyOf)-1], sent)
	case s.AnyOf != nil:
		return r.resolve(s.AnyOf[0], sent)
	default:
		return s
	}
}

// otherValues returns values that differ from what the sample sends and from what its reply shows.
func (p probe) otherValues(s *shape, path []string, sent tree) []tree {
	shown := at(p.usual.shown, path)
	isOther := func(value tree) bool { return !alike(value, sent) && !alike(value, shown) }
	if s.Enum != nil {
		return where(s.Enum, isOther)
	}
	value := sent
	if isBlank(value) {
		value = shown
	}
	kind := fmt.Sprint(s.Type)
	switch {
	case kind == "boolean":
		return where([]tree{true, false}, isOther)
	case value == nil && matchesAny(kind, "integer|number"):
		return []tree{json.Number("1"), json.Number("2")}
	case isBlank(value):
		value = p.firstValue(path[len(path)-1], kind)
	}
	for range 3 {
		if value = p.nextValue(value); isOther(value) {
			return []tree{value}
		}
	}
	return nil
}

func isBlank(value tree) bool { return value == nil || value == "" || value == false }

// firstValue guesses from a member's name and type what it would accept.
func (p probe) firstValue(name, kind string) tree {
	switch {
	case matchesAny(kind, "integer|number"):
		return json.Number("0")
	case matchesAny(kind, `^\[boolean`):
		return false
	case matchesAny(name, "(?i)url|link$"):
		return p.machine.receiver + "/"
	case matchesAny(name, "Ts$"):
		return (p.machine.seen.today() - 9).String() + " 12:00:00 +0100"
	case matchesAny(name, "Date|(^|_)date|deadline|commence|_at$"):
		return (p.machine.seen.today() + 200).String()
	default:
		return "other"
	}
}

// nextValue returns another value of the same form, so that it has a chance to be accepted.
func (p probe) nextValue(value tree) tree {
	switch v := value.(type) {
	case bool:
		return !v
	case json.Number:
		return json.Number(decimal.RequireFromString(string(v)).Add(decimal.NewFromInt(1)).String())
	case string:
		return p.nextText(v)
	case []tree:
		return with[tree](v, "other")
	case object:
		changed := maps.Clone(v)
		for name, member := range v {
			changed[name] = p.nextValue(member)
		}
		return changed
	default:
		return "other"
	}
}

func (p probe) nextText(text string) string {
	s := p.machine.seen
	for _, ids := range [][]string{idsOf(s.Customers), idsOf(s.Methods), idsOf(s.Plans), idsOf(s.Subscriptions), idsOf(s.Payments)} {
		if i := slices.Index(ids, text); i >= 0 {
			return ids[(i+1)%len(ids)]
		}
	}
	if date, isDate := dateIn(text); isDate {
		return (date + 9).String() + text[len(date.String()):]
	}
	digits := regexp.MustCompile(`(\d)(/?)$`).FindStringSubmatch(text)
	if digits == nil || strings.HasPrefix(text, "http") { // a URL keeps its host and port
		return text + "x"
	}
	last, _ := strconv.Atoi(digits[1])
	return fmt.Sprint(strings.TrimSuffix(text, digits[0]), (last+1)%10, digits[2])
}

func idsOf[T interface{ id() string }](records []T) (ids []string) {
	for _, r := range records {
		ids = append(ids, r.id())
	}
	return ids
}

func matchesAny(text string, patterns ...string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool { return regexp.MustCompile(pattern).MatchString(text) })
}
