package addpay

import (
	"cmp"
	"encoding/json"

	"github.com/billbox/billbox/canonical"
)

// The statuses of transactions and contracts.
const (
	statusReady       = "READY"
	statusQueued      = "QUEUED"
	statusProcessing  = "PROCESSING"
	statusComplete    = "COMPLETE"
	statusFailed      = "FAILED"
	statusCancelled   = "CANCELLED"
	statusRefundReady = "REFUNDREADY"
	statusReversed    = "REVERSED"
	statusActive      = "ACTIVE"
	statusValidating  = "VALIDATING"
)

const (
	intentSale         = "SALE"
	intentSubscription = "SUBSCRIPTION"
	intentDonation     = "DONATION"
	intentRefund       = "REFUND"
)

// transaction is a payment with what only AddPay knows of it, and the records that it links to.
type transaction struct {
	payment *canonical.Payment
	own     transactionPart
	linked  canonical.Bundle // any member may be nil
	// inherited is the contract's instrument, if it will pay for a transaction that has none.
	inherited *canonical.PaymentMethod
}

// transactionPart is this dialect's part of a payment's Ext.
type transactionPart struct {
	Intent        string `json:"intent,omitzero"`
	AccountNumber string `json:"account_number,omitzero"`
	ReturnURL     string `json:"return_url,omitzero"`
	CancelURL     string `json:"cancel_url,omitzero"`
	NotifyURL     string `json:"notify_url,omitzero"`
}

func transactionOf(p *canonical.Payment) (*transaction, error) {
	t := &transaction{payment: p}
	return t, p.Ext.Get(name, &t.own)
}

// transactionRow is a transaction in a list or a contract, and the start of a single one.
type transactionRow[V string | json.Number] struct {
	ID          string                  `json:"id"`
	Status      string                  `json:"status"`
	State       state                   `json:"state"`
	Intent      string                  `json:"intent"`
	Service     orFalse[serviceSummary] `json:"service"`
	Reference   string                  `json:"reference"`
	Description string                  `json:"description"`
	Amount      amountReply[V]          `json:"amount"`
	InitiatesAt orFalse[string]         `json:"initiates_at"`
	CompletedAt orFalse[string]         `json:"completed_at"`
	CreatedAt   string                  `json:"created_at"`

	// paidAt is what a filter on completed_at reads. A refund hides CompletedAt, as in the document's
	// sample, and must not take the row out of the day on which it was paid.
	paidAt string
}

type listedTransaction = transactionRow[json.Number]

type transactionReply struct {
	transactionRow[string]
	Direct        string                   `json:"direct,omitzero"` // not in an event, which has no host to link to
	Redirect      orFalse[string]          `json:"redirect"`        // no third party ever validates here
	StatusReason  string                   `json:"status_reason"`
	Error         *failure                 `json:"error,omitzero"`
	AccountNumber orFalse[string]          `json:"account_number"`
	Customer      orFalse[customerReply]   `json:"customer"`
	Contract      orFalse[contractSummary] `json:"contract"`
	Instrument    orFalse[instrumentReply] `json:"instrument"`
	ReturnURL     orFalse[string]          `json:"return_url"`
	CancelURL     orFalse[string]          `json:"cancel_url"`
	NotifyURL     orFalse[string]          `json:"notify_url"`
}

func transactionStatus(p *canonical.Payment) string {
	switch refunds := len(p.Refunds); {
	case refunds > 0 && !p.Refunds[refunds-1].Settled:
		return statusRefundReady
	case refunds > 0, len(p.Chargebacks) > 0, p.Status == canonical.PaymentRefunded:
		return statusReversed
	case p.Status == canonical.PaymentPaid:
		return statusComplete
	case p.Status == canonical.PaymentPending:
		return statusProcessing
	case p.Status == canonical.PaymentFailed:
		return statusFailed
	case p.Status == canonical.PaymentCancelled:
		return statusCancelled
	case p.Subscription != 0:
		return statusQueued
	default:
		return statusReady
	}
}

func (t *transaction) intent() string {
	switch {
	case len(t.payment.Refunds) > 0:
		return intentRefund
	case t.payment.Subscription != 0:
		return intentSubscription
	default:
		return cmp.Or(t.own.Intent, intentSale)
	}
}

// reference makes one up for a payment from a dialect that has none.
func (t *transaction) reference() string {
	if t.payment.Reference == "" {
		return "TRANSACTION-" + t.payment.Number.String()
	}
	return t.payment.Reference
}

// money is the amount shown. As in the document's sample, what goes back takes the place of the
// charge: the refunds that are on their way, or else all that has gone back.
func (t *transaction) money() canonical.Money {
	p := t.payment
	if len(p.Refunds) == 0 && len(p.Chargebacks) == 0 {
		return p.Money
	}
	var sum canonical.Amount
	for _, refund := range p.Refunds {
		if !refund.Settled {
			sum = sum.Plus(refund.Amount)
		}
	}
	if sum.IsZero() {
		sum = p.Amount.Minus(p.Remaining())
	}
	return canonical.NewMoney(sum, p.Currency)
}

// initiatesAt keeps the due date of a payment that is billed at another zone's midnight.
func initiatesAt(p *canonical.Payment) string {
	if p.Subscription != 0 && canonical.DateOf(p.NotBefore) != p.Due {
		return midnight(p.Due)
	}
	return timestamp(p.NotBefore)
}

func showRow[V string | json.Number](t *transaction, amount amountReply[V]) transactionRow[V] {
	p := t.payment
	row := transactionRow[V]{
		ID: p.ID, Status: transactionStatus(p), State: transactionState(p), Intent: t.intent(), Service: showService(p.Via),
		Reference: t.reference(), Description: p.Description, Amount: amount,
		InitiatesAt: unlessZero(initiatesAt(p)), CreatedAt: timestamp(p.CreatedAt), paidAt: timestamp(p.PaidAt),
	}
	if row.Status == statusComplete || row.Status == statusReversed {
		row.CompletedAt = unlessZero(row.paidAt)
	}
	return row
}

func showListed(p *canonical.Payment) (listedTransaction, error) {
	t, err := transactionOf(p)
	money := t.money()
	return showRow(t, showAmount(money, json.Number(money.Amount.Decimal.String()))), err // 1, not 1.00
}

func (t *transaction) show(links payLinks) transactionReply {
	money := t.money()
	reply := transactionReply{
		transactionRow: showRow(t, showAmount(money, money.Amount.String())),
		Direct:         links.to(t.payment),
		AccountNumber:  unlessZero(t.own.AccountNumber),
		Instrument:     showInstrument(cmp.Or(t.linked.PaymentMethod, t.inherited)),
		ReturnURL:      unlessZero(t.own.ReturnURL),
		CancelURL:      unlessZero(t.own.CancelURL),
		NotifyURL:      unlessZero(t.own.NotifyURL),
	}
	if reply.State.Code != codeOK {
		reply.StatusReason, reply.Error = reply.State.Message, &failure{Group: "SANDBOX", state: reply.State}
	}
	if t.linked.Customer != nil {
		reply.Customer = some(showCustomer(t.linked.Customer))
	}
	if t.linked.Subscription != nil && hides(t.linked) == "" {
		reply.Contract = some(summarise(t.linked))
	}
	return reply
}
