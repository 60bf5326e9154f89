package syntch

import (
	"cmp"
	"fmt"
	"strconv"
	"time"

	"github.com/billbox/billbox/adapters/syntch/internal/codec"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

// A line of a report is a movement of the ledger, so it stays as it is whatever happens later.

// laterPnRefs is where the numbers of retries, refunds, voids and chargebacks begin. A payment's
// first attempt has the payment's own number, by which the other dialects know it too.
const laterPnRefs canonical.Number = 1_000_000_000

const (
	// lineSeries holds what a request said of its transaction, under the movement's number.
	lineSeries = "syntch.line"
	// deletedTokenSeries holds the tokens that old lines still name, under the method's number.
	deletedTokenSeries = "syntch.deleted_token"
)

// lineExt is what only this dialect knows of a movement.
type lineExt struct {
	CustomerID    string             `json:"customer_id,omitzero"`
	InvoiceNumber string             `json:"invoice_number,omitzero"` // if it is not the payment's
	OrderNumber   string             `json:"order_number,omitzero"`
	Register      string             `json:"register,omitzero"`
	SECCode       string             `json:"sec_code,omitzero"`
	Tax           *canonical.Amount  `json:"tax,omitzero"` // a remark: it is part of the total
	Tags          []string           `json:"tags,omitzero"`
	CustomFields  []transactionField `json:"custom_fields,omitzero"`
}

type deletedToken struct {
	Token string `json:"token"`
}

// keepForReports saves what a line shows of records that can be edited or deleted.
func keepForReports(tx *billing.Tx, change billing.Change) error {
	method, isMethod := change.Record.(*canonical.PaymentMethod)
	if isMethod && change.Action == canonical.Deleted && isToken(method) {
		return saveNote(tx, deletedTokenSeries, method.Number, deletedToken{Token: method.Token})
	}
	if change.Movement == nil {
		return nil
	}
	customer, err := tx.Customers().Lookup(change.Movement.Customer)
	if customer == nil || customer.Reference == "" {
		return err
	}
	return change.Movement.Ext.Set(name, lineExt{CustomerID: customer.Reference})
}

func saveNote[T any](tx *billing.Tx, series string, n canonical.Number, part T) error {
	note, err := tx.Notes(series).Lookup(n)
	if err != nil {
		return err
	}
	if note == nil {
		note = &canonical.Note{Meta: canonical.Meta{Number: n}, Series: series}
	}
	if err := note.Ext.Set(name, part); err != nil {
		return err
	}
	return tx.SaveNote(note)
}

// readNote lays a note over part, if there is one.
func readNote[T any](tx *billing.Tx, series string, n canonical.Number, part *T) error {
	note, err := tx.Notes(series).Lookup(n)
	if note == nil {
		return err
	}
	return note.Ext.Get(name, part)
}

func pnRefOf(m *canonical.Movement) canonical.Number {
	if typeOf(m) == sale && m.Attempt <= 1 {
		return m.Payment
	}
	return laterPnRefs + m.Number
}

func findLine(tx *billing.Tx, pnRef canonical.Number) (*canonical.Movement, error) {
	m, err := tx.Ledger().First(store.OfPayment(pnRef))
	if m == nil && err == nil {
		m, err = tx.Ledger().Lookup(pnRef - laterPnRefs)
	}
	if err == nil && (m == nil || pnRefOf(m) != pnRef) {
		return nil, canonical.NotFound("there is no transaction with the PnRef %d", pnRef)
	}
	return m, err
}

func typeOf(m *canonical.Movement) transactionType {
	switch m.Type {
	case canonical.MovementRefund:
		return refund
	case canonical.MovementVoid:
		return void
	case canonical.MovementChargeback:
		return chargeback
	default:
		return sale
	}
}

// showLine shows a movement as it stood at the end of a day.
func showLine(tx *billing.Tx, m *canonical.Movement, asOf canonical.Date) (transactionDetail, error) {
	d := bareLine(m)
	if err := cmp.Or(d.addRemarks(tx, m), d.addToken(tx, m), d.addHistory(tx, m, asOf)); err != nil {
		return d, err
	}
	day := canonical.DateOf(m.At)
	settles := m.Type == canonical.MovementRefund || (m.Type == canonical.MovementCharge && d.VoidFlag == no)
	if settles && day < tx.Today() {
		d.SettleFlag = yes
		d.SettlementTimestamp = codec.Day(day.AddDays(1))
		d.BatchID = batchID(day)
	}
	if m.Via != canonical.Bank {
		d.CardDetail = &cardLine{
			Token: d.Token, MaskedPAN: d.AccountNumber, TotalAmount: d.TotalAmount,
			ResultCode: strconv.Itoa(d.Result), ResultText: d.ResultText, ApprovalCode: d.AuthCode,
		}
	}
	return d, nil
}

// bareLine has what the movement itself says.
func bareLine(m *canonical.Movement) transactionDetail {
	at := codec.DateTime{Time: m.At}
	host := hostAnswerFor(m.Reason, m.Via)
	d := transactionDetail{
		PnRef: pnRefOf(m), MerchantKey: merchantKey, CustomerKey: m.Customer, ContractKey: m.Subscription,
		TransactionType: typeOf(m), TransactionTimestamp: at, TransactionDate: at, Attempts: max(m.Attempt, 1),
		Status: "Approved", Result: resultApproved, ResultText: "Approved", HostCode: host.code, ProcessorError: host.text,
		TotalAmount: decimal(m.Amount, m.Currency), RefundedAmount: decimal(canonical.Amount{}, m.Currency),
		InvoiceNumber: m.Reference, PaymentType: "Card", VoidFlag: no, SettleFlag: no,
	}
	if m.Type == canonical.MovementDecline {
		d.Status, d.Result, d.ResultText = "Declined", resultDeclined, "Declined"
	} else if m.Type != canonical.MovementChargeback {
		d.AuthCode = fmt.Sprintf("%06d", m.Payment%1e6)
	}
	if m.Via == canonical.Bank {
		d.PaymentType = "Check"
	}
	if m.Last4 != "" {
		d.AccountNumber = mask + m.Last4
	}
	return d
}

func (d *transactionDetail) addRemarks(tx *billing.Tx, m *canonical.Movement) error {
	ext, err := extOf[lineExt](&m.Meta)
	if err := cmp.Or(err, readNote(tx, lineSeries, m.Number, &ext)); err != nil {
		return err
	}
	d.CustomerID = ext.CustomerID
	d.InvoiceNumber = cmp.Or(ext.InvoiceNumber, d.InvoiceNumber)
	d.OrderNumber = ext.OrderNumber
	d.RegisterNumber = ext.Register
	d.SECCode = ext.SECCode
	d.Tags = ext.Tags
	d.CustomFields = ext.CustomFields
	if ext.Tax != nil {
		d.TaxAmount = new(decimal(*ext.Tax, m.Currency))
	}
	return nil
}

func (d *transactionDetail) addToken(tx *billing.Tx, m *canonical.Movement) error {
	method, err := tx.PaymentMethods().Lookup(m.PaymentMethod)
	if method != nil && isToken(method) {
		d.Token = method.Token
	}
	if method != nil || err != nil {
		return err
	}
	var gone deletedToken
	err = readNote(tx, deletedTokenSeries, m.PaymentMethod, &gone)
	d.Token = gone.Token
	return err
}

// addHistory gives a charge what had gone back of it by the end of a day, and gives what undoes a
// charge that charge's PnRef.
func (d *transactionDetail) addHistory(tx *billing.Tx, m *canonical.Movement, asOf canonical.Date) error {
	if m.Type == canonical.MovementDecline {
		return nil
	}
	if m.Type != canonical.MovementCharge {
		charge, err := chargeOf(tx, m.Payment)
		if charge != nil {
			d.OriginalTransactionPnRef = pnRefOf(charge)
		}
		return err
	}
	for later, err := range tx.Ledger().All(store.Query{Index: store.OfPayment(m.Payment), After: m.Number}) {
		if err != nil || canonical.DateOf(later.At) > asOf {
			return err
		}
		switch typeOf(later) {
		case void:
			d.Status = "Voided"
			d.VoidFlag = yes
		case chargeback:
			d.Status = "ChargedBack"
		default:
			d.RefundedAmount.Amount = d.RefundedAmount.Plus(later.Amount)
			if d.RefundedAmount.Equal(m.Amount) {
				d.Status = "Refunded"
			}
		}
	}
	return nil
}

// chargeOf returns the attempt that collected a payment, or nil if none did.
func chargeOf(tx *billing.Tx, payment canonical.Number) (*canonical.Movement, error) {
	for m, err := range tx.Ledger().All(store.Query{Index: store.OfPayment(payment)}) {
		if err != nil || m.Type == canonical.MovementCharge {
			return m, err
		}
	}
	return nil, nil
}

const batchLayout = "20060102"

func batchID(day canonical.Date) string { return day.Time().Format(batchLayout) }

// dayOfBatch returns zero for what is no BatchId.
func dayOfBatch(id string) canonical.Date {
	t, err := time.Parse(batchLayout, id)
	if err != nil {
		return 0
	}
	return canonical.DateOf(t)
}
