package agreement

import (
	"cmp"
	"slices"
	"strings"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

// listTransactions walks the ledger, which only grows at its end, so no page of it ever shifts.
func listTransactions(r *request) (any, error) {
	out, err := newPage[transactionReply](r)
	if err != nil {
		return nil, err
	}
	return r.view(func(tx *billing.Tx) (any, error) {
		before, err := tx.LedgerBefore(out.start(r.zone))
		if err != nil {
			return nil, err
		}
		for m, err := range tx.Ledger().All(store.Query{After: before}) {
			if err != nil {
				return nil, err
			}
			if out.full() || !out.holds(m.At, r.zone) {
				break
			}
			if !isTransaction(m) || !out.takes() {
				continue
			}
			line, err := lineOf(tx, m)
			if err != nil {
				return nil, err
			}
			out.List = append(out.List, r.showTransaction(line))
		}
		return out, nil
	})
}

func getTransaction(r *request) (any, error) {
	return r.view(func(tx *billing.Tx) (any, error) {
		p, err := tx.Payments().Lookup(canonical.NumberOf(r.guid()))
		if p == nil {
			return nil, cmp.Or(err, notFound("transaction", r.guid()))
		}
		lines, err := linesOf(tx, p)
		if err != nil {
			return nil, err
		}
		for _, line := range lines {
			if isTransaction(line.Movement) && strings.EqualFold(transactionGUID(p, line.place), r.guid()) {
				return r.showTransaction(line), nil
			}
		}
		return nil, notFound("transaction", r.guid())
	})
}

func listPaymentTransactions(r *request) (any, error) {
	return listLines(r, isTransaction, r.showTransaction)
}

func listChargeAttempts(r *request) (any, error) { return listLines(r, isAttempt, r.showAttempt) }

// listLines answers with some of the lines of the payment in the path.
func listLines[T any](r *request, keep func(*canonical.Movement) bool, show func(ledgerLine) T) (any, error) {
	out, err := newPage[T](r)
	if err != nil {
		return nil, err
	}
	return r.view(r.withPayment(func(tx *billing.Tx, p *canonical.Payment) (any, error) {
		lines, err := linesOf(tx, p)
		for _, line := range lines {
			if keep(line.Movement) && out.takes() {
				out.List = append(out.List, show(line))
			}
		}
		return out, err
	}))
}

// linesOf returns a payment's part of the ledger.
func linesOf(tx *billing.Tx, p *canonical.Payment) ([]ledgerLine, error) {
	var lines []ledgerLine
	place := 0
	for m, err := range tx.Ledger().All(store.Query{Index: store.OfPayment(p.Number)}) {
		if err != nil {
			return nil, err
		}
		methodGUID, err := guidOf(tx, tx.PaymentMethods(), m.PaymentMethod)
		if err != nil {
			return nil, err
		}
		lines = append(lines, ledgerLine{Movement: m, payment: p, methodGUID: methodGUID, place: place})
		if isTransaction(m) {
			place++
		}
	}
	return lines, nil
}

func lineOf(tx *billing.Tx, m *canonical.Movement) (ledgerLine, error) {
	p, err := tx.Payments().Get(m.Payment)
	if err != nil {
		return ledgerLine{}, err
	}
	lines, err := linesOf(tx, p)
	if err != nil {
		return ledgerLine{}, err
	}
	own := slices.IndexFunc(lines, func(line ledgerLine) bool { return line.Number == m.Number })
	return lines[own], nil
}
