package tastypie

import (
	"net/http"
	"strings"

	"github.com/billbox/billbox/adapters"
)

// Type is the kind of a field.
type Type string

// The types. A date is a DateTime too, as in tastypie 0.9.11.
const (
	String   Type = "string"
	Integer  Type = "integer"
	Boolean  Type = "boolean"
	Decimal  Type = "decimal"
	DateTime Type = "datetime"
	Time     Type = "time"
	ToOne    Type = "related"
	ToMany   Type = "related list"
)

// Field is one field as schema/ describes it.
type Field struct {
	Type     Type
	Default  any // a string, a number or a boolean; nil if there is none
	Nullable bool
	ReadOnly bool
	Unique   bool
}

type fieldSchema struct {
	Blank    bool   `json:"blank"`
	Default  any    `json:"default"`
	HelpText string `json:"help_text"`
	Nullable bool   `json:"nullable"`
	ReadOnly bool   `json:"readonly"`
	Type     Type   `json:"type"`
	Unique   bool   `json:"unique"`
}

type resourceSchema struct {
	DetailMethods []string               `json:"allowed_detail_http_methods"`
	ListMethods   []string               `json:"allowed_list_http_methods"`
	DefaultFormat string                 `json:"default_format"`
	DefaultLimit  int                    `json:"default_limit"`
	Fields        map[string]fieldSchema `json:"fields"`
}

func (d Description) describe(c *adapters.Call) (adapters.Reply, error) {
	methods := strings.Fields(strings.ToLower(strings.Join(d.Methods, " ")))
	schema := resourceSchema{
		DetailMethods: methods, ListMethods: methods, DefaultFormat: "application/json", DefaultLimit: defaultLimit,
		Fields: map[string]fieldSchema{},
	}
	for name, f := range d.Fields {
		field := fieldSchema{Default: f.Default, HelpText: f.Type.help(), Nullable: f.Nullable, ReadOnly: f.ReadOnly, Type: f.Type, Unique: f.Unique}
		if f.Default == nil {
			field.Default = "No default provided."
		}
		if f.Type == ToMany {
			field.Type = ToOne
		}
		schema.Fields[name] = field
	}
	return respond(c, http.StatusOK, schema)
}

func (t Type) help() string {
	switch t {
	case Integer:
		return "Integer data. Ex: 2673"
	case Boolean:
		return "Boolean data. Ex: True"
	case Decimal:
		return "Fixed precision numeric data. Ex: 26.73"
	case DateTime:
		return `A date & time as a string. Ex: "2010-11-10T03:07:43"`
	case Time:
		return `A time as string. Ex: "20:05:23"`
	case ToOne:
		return "A single related resource. Can be either a URI or set of nested resource data."
	case ToMany:
		return "Many related resources. Can be either a list of URIs or list of individually nested resource data."
	default:
		return `Unicode string data. Ex: "Hello World"`
	}
}
