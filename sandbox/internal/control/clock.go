package control

import (
	"net/http"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/sandbox/internal/exchange"
	"github.com/billbox/billbox/sandbox/internal/registry"
)

type clockDocument struct {
	Now      time.Time  `json:"now"`
	RealTime bool       `json:"real_time"`
	NextWork *time.Time `json:"next_work_at"` // when a move would next do something
}

func readClock(tx *billing.Tx) clockDocument {
	d := clockDocument{Now: tx.Now(), RealTime: tx.FollowsRealTime()}
	if next, ok := tx.NextWake(); ok {
		d.NextWork = &next
	}
	return d
}

func getClock(c *adapters.Call, _ *registry.World) (adapters.Reply, error) {
	return viewJSON(c, func(tx *billing.Tx) (clockDocument, error) { return readClock(tx), nil })
}

type clockRequest struct {
	To string `json:"to"`
	By string `json:"by"`
}

func (a *API) moveClock(c *adapters.Call, w *registry.World) (adapters.Reply, error) {
	var request clockRequest
	if err := a.bind(c, "control/ClockRequest", &request); err != nil {
		return adapters.Reply{}, err
	}
	if (request.To == "") == (request.By == "") {
		return adapters.Reply{}, canonical.Invalid("", `a clock move needs either to or by, as in {"to": "2030-01-31"} or {"by": "3mo"}`)
	}
	if w.Gateway != nil {
		w.Gateway.TakeAnswers(c.Request.Context())
	}
	result, err := w.Driver.Move(c.Request.Context(), request.target)
	if err != nil {
		return adapters.Reply{}, err
	}
	c.At = result.From
	return exchange.JSONReply(http.StatusOK, result)
}

// target is read when the move's turn comes, so concurrent moves by an interval add up.
func (r clockRequest) target(tx *billing.Tx) (to time.Time, err error) {
	field := "to"
	if r.By != "" {
		field = "by"
		to, err = addInterval(tx.Now(), field, r.By)
	} else {
		to, err = ParseTime(field, r.To)
	}
	if err != nil {
		return to, err
	}
	return to, tx.CheckMove(field, to)
}
