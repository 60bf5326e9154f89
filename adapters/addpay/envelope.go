package addpay

import (
	"net/http"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/paypage"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical/billing"
)

const jsonType = "application/json"

type meta struct {
	Status     string      `json:"status"`
	Message    string      `json:"message"`
	Code       int         `json:"code"`
	Pagination *pagination `json:"pagination,omitzero"`
}

type envelope[T any] struct {
	Meta meta `json:"meta"`
	Data T    `json:"data"`
}

type bareEnvelope struct {
	Meta meta `json:"meta"`
}

// success is the same for every verb: AddPay's SDK needs a JSON body even after a DELETE.
func success() meta { return meta{Status: "success", Message: "OK", Code: http.StatusOK} }

func encode[T any](status int, body T) (adapters.Reply, error) {
	data, err := wire.Marshal(body)
	return wire.Reply(status, jsonType, data), err
}

// runner is a call's View or its Update.
type runner = func(func(*billing.Tx) error) error

// answer runs fn in a transaction, and afterwards puts its result in the envelope.
func answer[T any](run runner, fn func(*billing.Tx) (T, error)) (adapters.Reply, error) {
	reply := envelope[T]{Meta: success()}
	err := run(func(tx *billing.Tx) (err error) {
		reply.Data, err = fn(tx)
		return err
	})
	if err != nil {
		return adapters.Reply{}, reword(err)
	}
	return encode(http.StatusOK, &reply)
}

func (*dialect) Refuse(c *adapters.Call, p *adapters.Problem) adapters.Reply {
	if strings.HasPrefix(c.Request.URL.Path, payPath) {
		return paypage.Refuse(title, p)
	}
	status, message := p.HTTPStatus(), p.Message
	switch p.Kind {
	case adapters.Malformed, adapters.Invalid, adapters.Conflict:
		status = http.StatusUnprocessableEntity // AddPay lists neither 400 nor 409
	case adapters.Unauthorized:
		message = "Unauthorized" // the one error text that AddPay shows
	default:
	}
	reply, _ := encode(status, bareEnvelope{meta{Status: "error", Message: message, Code: status}}) // text and a number always encode
	return reply
}
