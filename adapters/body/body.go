// Package body lends the dialects' way of reading JSON to code outside the adapters.
//
// Programs are not meant to import this package. It is exported because it was released so, and stays compatible.
package body

import (
	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
)

// Reader reads JSON bodies. The zero value is ready, and safe for concurrent use.
type Reader struct {
	binder wire.Binder
}

// JSON checks a call's body against a schema and decodes it into dst. Other encodings, letter
// cases and unknown fields end up in the call's warnings.
func (r *Reader) JSON(c *adapters.Call, schema string, dst any) error {
	return r.binder.BindJSON(c, schema, dst, wire.Habits{})
}

// Text returns a document as UTF-8 without a byte-order mark, whatever it was saved as.
func Text(document []byte) ([]byte, error) { return wire.Text(document, "", new(adapters.Findings)) }
