package syntch

import (
	"cmp"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

// readTransactions shows lines as they stand today, so a sale has its later refunds.
func readTransactions(r *request, _ *nothing) (lines []transactionDetail, err error) {
	pnRefs, err := r.Numbers("pnRef", maxKeys)
	if err != nil {
		return nil, err
	}
	err = r.View(func(tx *billing.Tx) error {
		lines, err = showAll(pnRefs, func(pnRef canonical.Number) (transactionDetail, error) {
			m, err := findLine(tx, pnRef)
			if err != nil {
				return transactionDetail{}, err
			}
			warnOfCurrency(r, m.Currency)
			return showLine(tx, m, tx.Today())
		})
		return err
	})
	return lines, err
}

// listTransactions shows each line as it stood at the end of its own day, so a closed day stays closed.
func listTransactions(r *request, in *transactionQuery) ([]transactionDetail, error) {
	v := review{Findings: &r.Findings}
	span := ledgerSpan{
		first: v.date("BeginDate", in.BeginDate, 0), last: v.date("EndDate", in.EndDate, 0),
		contract: in.ContractKey, backward: in.SortDirection == descending,
	}
	v.ownMerchant(in.MerchantKey)
	if err := v.err(); err != nil {
		return nil, err
	}
	size := cmp.Or(in.PageSize, defaultPageSize)
	skip := (max(in.PageNumber, 1) - 1) * size
	lines := []transactionDetail{}
	err := r.View(func(tx *billing.Tx) error {
		for m, err := range span.movements(tx) {
			if err != nil || len(lines) == size {
				return err
			}
			if in.CustomerKey != 0 && m.Customer != in.CustomerKey {
				continue
			}
			if skip > 0 && !in.filtersLines() {
				skip--
				continue
			}
			line, err := showLine(tx, m, canonical.DateOf(m.At))
			switch {
			case err != nil:
				return err
			case !in.matches(&line):
			case skip > 0:
				skip--
			default:
				warnOfCurrency(r, m.Currency)
				lines = append(lines, line)
			}
		}
		return nil
	})
	return lines, err
}

// filtersLines reports whether matches has anything to do.
func (q *transactionQuery) filtersLines() bool {
	return len(q.TransactionType)+len(q.ResultCode) > 0 || q.SettlementFlag+q.InvoiceNumber+q.Register+q.ApprovalCode != ""
}

func (q *transactionQuery) matches(line *transactionDetail) bool {
	has := func(value, wanted string) bool { return wanted == "" || strings.EqualFold(value, wanted) }
	isType := func(t transactionType) bool { return t.meaning() == line.TransactionType }
	switch {
	case len(q.TransactionType) > 0 && !slices.ContainsFunc(q.TransactionType, isType):
		return false
	case len(q.ResultCode) > 0 && !slices.Contains(q.ResultCode, strconv.Itoa(line.Result)):
		return false
	case q.SettlementFlag == "Settled" && line.SettleFlag == no, q.SettlementFlag == "Unsettled" && line.SettleFlag == yes:
		return false
	default:
		return has(line.InvoiceNumber, q.InvoiceNumber) && has(line.RegisterNumber, q.Register) && has(line.AuthCode, q.ApprovalCode)
	}
}

// ledgerSpan is a part of the ledger.
type ledgerSpan struct {
	first, last canonical.Date   // both included; last may be unset
	contract    canonical.Number // zero for all
	backward    bool
}

// movements reads nothing outside the span.
func (s ledgerSpan) movements(tx *billing.Tx) iter.Seq2[*canonical.Movement, error] {
	return func(yield func(*canonical.Movement, error) bool) {
		query, through, err := s.bounds(tx)
		if err != nil {
			yield(nil, err)
			return
		}
		after := query.After
		if s.backward {
			query.Backward = true
			query.After = through + 1
		}
		for n := range tx.Ledger().Numbers(query) {
			if n <= after || n > through || !yield(tx.Ledger().Get(n)) {
				return
			}
		}
	}
}

// bounds returns the query that starts the span, and the number of the span's last movement.
func (s ledgerSpan) bounds(tx *billing.Tx) (query store.Query, through canonical.Number, err error) {
	if s.contract != 0 { // by its key, so that a closed day stays as it was when the key is used again
		query.Index = store.OfSubscription(s.contract)
	}
	query.After, err = tx.LedgerBefore(s.first.Time())
	if s.last == 0 || err != nil {
		return query, canonical.Number(tx.Ledger().Count("")), err
	}
	through, err = tx.LedgerBefore(s.last.Time().AddDate(0, 0, 1))
	return query, through, err
}

func warnOfCurrency(r *request, c canonical.Currency) {
	if c != currency {
		const message = "a transaction is in %s, but this provider's amounts always mean %s; it is shown unconverted"
		r.Warn(adapters.WarnCurrency, "", message, c, currency)
	}
}
