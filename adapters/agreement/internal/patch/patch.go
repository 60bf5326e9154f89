// Package patch applies a JSON Patch (RFC 6902) to any document.
//
// The library github.com/evanphx/json-patch does the writing. It accepts some pointers and
// operations that the RFC forbids, compares numbers as text, and panics on some tests, so each
// operation is checked here first and reaches it only as an add, a remove or a replace.
package patch

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	jsonpatch "github.com/evanphx/json-patch/v5"

	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

const (
	maxOperations = 1000
	// maxWritten bounds the document's size summed over the operations. A few copies of a document
	// into itself would otherwise fill the memory.
	maxWritten = 8 << 20
)

// Operation is one step of a patch.
type Operation struct {
	Op    string                         `json:"op"`
	Path  wire.Optional[string]          `json:"path,omitzero"`
	From  wire.Optional[string]          `json:"from,omitzero"`
	Value wire.Optional[json.RawMessage] `json:"value,omitzero"`
}

// ReadsFrom reports whether the operation uses From, which the others ignore.
func (op Operation) ReadsFrom() bool { return op.Op == "move" || op.Op == "copy" }

// Apply returns the document after all the operations, or an Invalid error that names the first to
// fail, counted from 0. The document that it is given is left as it is.
func Apply(document wire.Tree, operations []Operation) (wire.Tree, error) {
	if len(operations) > maxOperations {
		return nil, canonical.Invalid("the patch", "has %d operations; the limit is %d", len(operations), maxOperations)
	}
	e := editor{document: document}
	for i, op := range operations {
		if err := e.apply(op); err != nil {
			return nil, canonical.Invalid(fmt.Sprintf("operation %d", i), "failed, so nothing was changed: %v", err)
		}
	}
	return e.document, nil
}

type editor struct {
	document wire.Tree
	written  int
}

func (e *editor) apply(op Operation) error {
	path, err := parsePointer("path", op.Path)
	if err != nil {
		return err
	}
	value, err := e.operand(op)
	if err != nil {
		return err
	}
	switch op.Op {
	case "add", "copy":
		return e.add(path, value)
	case "move":
		return e.move(op, path, value)
	}
	current, err := path.find(e.document)
	switch {
	case err != nil:
		return err
	case op.Op != "test":
		return e.write(op.Op, path, value)
	case !equal(current, value):
		return fmt.Errorf("the test of %.60q found another value", path)
	}
	return nil
}

// operand returns the value that an operation writes or tests for.
func (e *editor) operand(op Operation) (wire.Tree, error) {
	switch op.Op {
	case "remove":
		return nil, nil
	case "move", "copy":
		from, err := parsePointer("from", op.From)
		if err != nil {
			return nil, err
		}
		return from.find(e.document)
	case "add", "replace", "test":
		if !op.Value.Present {
			return nil, fmt.Errorf("%s needs a value", op.Op)
		}
		return decode(op.Value.Value)
	default:
		return nil, fmt.Errorf("op must be add, remove, replace, move, copy or test; got %.40q", op.Op)
	}
}

func (e *editor) add(path pointer, value wire.Tree) error {
	if err := path.checkRoom(e.document); err != nil {
		return err
	}
	return e.write("add", path, value)
}

func (e *editor) move(op Operation, path pointer, value wire.Tree) error {
	from := pointer(op.From.Value)
	switch {
	case from == path:
		return nil
	case strings.HasPrefix(string(path), string(from)+"/"):
		return fmt.Errorf("%.60q cannot be moved into itself", from)
	}
	if err := e.write("remove", from, nil); err != nil {
		return err
	}
	return e.add(path, value)
}

// write has the library carry out a checked operation.
func (e *editor) write(op string, path pointer, value wire.Tree) error {
	tokens := path.tokens()
	switch {
	case len(tokens) == 0 && op == "remove":
		return errors.New("the whole document cannot be removed")
	case len(tokens) == 0: // the library takes no scalar for a document
		e.document = value
		return nil
	case slices.Contains(tokens[:len(tokens)-1], ""): // the library would write to the parent instead
		return errors.New("writing below a member whose name is empty is not supported")
	}
	step, err := wire.Marshal([]wire.Object{{"op": op, "path": string(path), "value": value}})
	if err != nil {
		return err
	}
	text, err := wire.Marshal(e.document)
	if err != nil {
		return err
	}
	if e.written += len(text) + len(step); e.written > maxWritten {
		return fmt.Errorf("the patch rewrites more than the limit of %d MiB in all", maxWritten>>20)
	}
	parsed, err := jsonpatch.DecodePatch(step)
	if err != nil {
		return err
	}
	if text, err = parsed.ApplyWithOptions(text, &jsonpatch.ApplyOptions{}); err != nil {
		return err
	}
	e.document, err = decode(text)
	return err
}

func decode(text []byte) (tree wire.Tree, err error) {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	err = decoder.Decode(&tree)
	return tree, err
}
