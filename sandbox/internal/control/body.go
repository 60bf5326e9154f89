package control

import (
	"bytes"
	"net/http"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/sandbox/internal/exchange"
)

// bind reads a control call's body, for which none is the same as {}. Here an unknown field is
// refused: there is no provider to imitate, and a test would not look for the warning.
func (a *API) bind(c *adapters.Call, schema string, dst any) error {
	if len(bytes.TrimSpace(c.Body)) == 0 {
		c.Body = []byte("{}")
	}
	c.RefuseUnknown = true
	return a.bodies.JSON(c, schema, dst)
}

// viewJSON answers with what read finds in the call's sandbox.
func viewJSON[T any](c *adapters.Call, read func(*billing.Tx) (T, error)) (adapters.Reply, error) {
	var value T
	err := c.View(func(tx *billing.Tx) (err error) {
		value, err = read(tx)
		return err
	})
	if err != nil {
		return adapters.Reply{}, err
	}
	return exchange.JSONReply(http.StatusOK, value)
}

func noContent(err error) (adapters.Reply, error) {
	return adapters.Reply{Status: http.StatusNoContent}, err
}
