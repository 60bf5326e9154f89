package syntch

import (
	"cmp"
	"context"
	"encoding/json"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/remote"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/adapters/syntch/internal/codec"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

// reportRow is a line of the report. The gateway's own has a card's amount and result only in CardDetail.
type reportRow struct {
	PnRef, OriginalTransactionPnRef json.Number
	CustomerKey, ContractKey        json.Number
	TransactionType                 transactionType
	TransactionTimestamp            string
	InvoiceNumber                   string
	Token, HostCode                 string
	Result                          json.Number
	TotalAmount                     *canonical.Amount
	CardDetail                      struct {
		Token, ResultCode string
		TotalAmount       *canonical.Amount
	}
}

func (row reportRow) pnRef() string { return string(row.PnRef) }

// movementOf returns false for a line that moves no money of a kind that billbox knows.
func (c *client) movementOf(row reportRow) (m live.Movement, isMovement bool, err error) {
	amount := cmp.Or(row.TotalAmount, row.CardDetail.TotalAmount)
	result := cmp.Or(string(row.Result), row.CardDetail.ResultCode)
	at, err := wire.ParseTime("TransactionTimestamp", codec.PlainDate(row.TransactionTimestamp), time.UTC, new(adapters.Findings))
	if err != nil || amount == nil || result == "" {
		return m, false, c.Sender.Unusable("line %s of the report has no time, amount or result that can be read", row.PnRef)
	}
	m = live.Movement{
		ID: row.pnRef(), Payment: row.pnRef(), At: at, Due: canonical.DateOf(at), Money: canonical.NewMoney(*amount, c.Sender.Account.Currency),
		Subscription: string(row.ContractKey), Customer: string(row.CustomerKey), Method: cmp.Or(row.Token, row.CardDetail.Token),
		Reference: row.InvoiceNumber, Reason: reasonOf(row.HostCode),
	}
	approved := result == strconv.Itoa(resultApproved)
	switch row.TransactionType.meaning() {
	case sale, "RepeatSale":
		m.Type = canonical.MovementCharge
		if !approved {
			m.Type = canonical.MovementDecline
		}
		return m, true, nil
	case refund:
		m.Type = canonical.MovementRefund
	case void:
		m.Type = canonical.MovementVoid
	case chargeback:
		m.Type = canonical.MovementChargeback
	}
	m.Payment = string(row.OriginalTransactionPnRef)
	return m, approved && m.Type != "", nil
}

func reasonOf(hostCode string) canonical.Reason {
	return remote.ReasonFor(func(reason canonical.Reason) bool {
		return hostCode == hostAnswerFor(reason, canonical.Card).code || hostCode == hostAnswerFor(reason, canonical.Bank).code
	})
}

func (c *client) lines(from canonical.Date, filter url.Values) remote.List[reportRow] {
	query := url.Values{"BeginDate": {max(from, canonical.NewDate(1970, time.January, 1)).String()}}
	maps.Copy(query, filter)
	return listOf(c, "/api/reports/transactions", query, reportRow.pnRef)
}

func (c *client) collect(into *[]live.Movement) func(reportRow) error {
	return func(row reportRow) error {
		m, isMovement, err := c.movementOf(row)
		if isMovement {
			*into = append(*into, m)
		}
		return err
	}
}

// newLines reads from the day before the cursor's, since the gateway's time zone is not known. Within
// one such window it goes on from the page that it reached.
func (c *client) newLines(ctx context.Context, since live.Cursor, next *live.Cursor) (movements []live.Movement, err error) {
	err = c.lines(since.Day-1, nil).SinceDay(ctx, since, next, c.collect(&movements))
	return movements, err
}

// report is the account's lines from a date on. It is read once, since it cannot be asked for one contract's.
type report struct {
	sync.Mutex
	from       canonical.Date
	byContract map[string][]live.Movement
	byToken    map[string][]live.Movement // those that name no contract
}

func (c *client) History(ctx context.Context, s *live.Subscription, since canonical.Date) ([]live.Movement, error) {
	r := &c.report
	r.Lock()
	defer r.Unlock()
	if r.byContract == nil || since < r.from {
		var movements []live.Movement
		if err := c.lines(since, nil).Each(ctx, c.collect(&movements)); err != nil {
			return nil, err
		}
		r.index(since, movements)
	}
	if len(r.byContract) > 0 || c.Sender.Sandbox() != "" {
		return r.byContract[s.ID], nil
	}
	// No ContractKey has been seen in the gateway's own report. The token and the amount are the next best sign.
	isOther := func(m live.Movement) bool { return !m.Same(s.Stated.Terms().Money) }
	return slices.DeleteFunc(slices.Clone(r.byToken[s.Method]), isOther), nil
}

func (r *report) index(from canonical.Date, movements []live.Movement) {
	r.from = from
	r.byContract = map[string][]live.Movement{}
	r.byToken = map[string][]live.Movement{}
	for _, m := range movements {
		if m.Subscription != "" {
			r.byContract[m.Subscription] = append(r.byContract[m.Subscription], m)
		} else if m.Method != "" {
			r.byToken[m.Method] = append(r.byToken[m.Method], m)
		}
	}
}
