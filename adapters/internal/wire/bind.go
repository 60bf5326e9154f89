package wire

import (
	"encoding/json"
	"errors"
	"fmt"
	"sync"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/internal/quickjson"
	"github.com/billbox/billbox/schemas"
)

// maxViolations keeps the refusal of a huge bad body short.
const maxViolations = 20

// Habits are the liberties that a provider itself allows, and that therefore raise no warning.
type Habits struct {
	AnyCase    bool // names and enum values in any letter case
	LooseTypes bool // "4" for 4, "true" or 1 for true, 4 for "4", and "" for null
}

// Binder reads trees into structs. The zero value is ready; it compiles each schema once, and is
// safe for concurrent use.
type Binder struct {
	schemas schemas.Set
	shapes  sync.Map // schema name to *shape
}

// Bind checks tree against a schema and decodes it into dst, a struct with JSON tags.
//
// First it brings the tree into the schema's spelling: unknown members are dropped with a warning,
// read-only ones and nulls that the schema does not allow without one, and another letter case or
// scalar type is tolerated. tree itself is left as it is.
func (b *Binder) Bind(tree Tree, schema string, dst any, habits Habits, f *adapters.Findings) error {
	validator, err := b.schemas.Get(schema)
	if err != nil {
		return err
	}
	root, err := b.shape(schema)
	if err != nil {
		return err
	}
	if tree, err = (&tidier{habits: habits, findings: f}).value(tree, root, ""); err != nil {
		return err
	}
	violations, err := validator.Validate(tree)
	if err != nil {
		return fmt.Errorf("validate against %s: %w", schema, err)
	}
	if len(violations) > 0 {
		return refusal(violations)
	}
	data, err := quickjson.Marshal(tree)
	if err == nil {
		err = quickjson.Unmarshal(data, dst)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return refusal([]schemas.Violation{{Field: mismatch.Field, Rule: "invalid_type", Message: "is out of range or of the wrong type"}})
	}
	return err
}

// BindJSON reads a JSON body from its bytes into dst.
func (b *Binder) BindJSON(c *adapters.Call, schema string, dst any, habits Habits) error {
	text, err := Text(c.Body, c.Request.Header.Get("Content-Type"), &c.Findings)
	if err != nil {
		return err
	}
	tree, err := JSON(text, &c.Findings)
	if err != nil {
		return err
	}
	return b.Bind(tree, schema, dst, habits, &c.Findings)
}

func (b *Binder) shape(schema string) (*shape, error) {
	if known, ok := b.shapes.Load(schema); ok {
		return known.(*shape), nil
	}
	loaded, err := loadShape(schema)
	if err == nil {
		b.shapes.Store(schema, loaded)
	}
	return loaded, err
}

func refusal(violations []schemas.Violation) error {
	fields := make([]adapters.FieldError, min(len(violations), maxViolations))
	for i := range fields {
		v := violations[i]
		subject := v.Field
		if subject == "" {
			subject = "the body"
		}
		fields[i] = adapters.FieldError{Field: v.Field, Rule: v.Rule, Message: subject + " " + v.Message}
	}
	return adapters.Refusal(adapters.Invalid, fields...)
}
