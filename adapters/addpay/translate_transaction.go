package addpay

import (
	"cmp"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

func paymentStatus(status string) (canonical.PaymentStatus, error) {
	switch strings.ToUpper(strings.TrimSpace(status)) {
	case "", statusReady, statusQueued:
		return canonical.PaymentScheduled, nil
	case statusProcessing:
		return canonical.PaymentPending, nil
	case statusComplete:
		return canonical.PaymentPaid, nil
	case statusFailed:
		return canonical.PaymentFailed, nil
	case statusCancelled:
		return canonical.PaymentCancelled, nil
	case statusRefundReady, statusReversed:
		return canonical.PaymentRefunded, nil
	default:
		return "", canonical.Invalid("status", "must be a transaction's, such as QUEUED or COMPLETE, to tell whether it is still to be charged; got %.40q", status)
	}
}

func (d *dialect) importTransaction(t *transfer.Translation, doc transfer.Document) (canonical.Bundle, error) {
	var request transactionRequest
	if err := d.bind(doc, "TransactionUpdate", &request, &t.Findings); err != nil { // that schema takes a reply too
		return canonical.Bundle{}, err
	}
	b, err := request.records(&t.Findings)
	if err != nil {
		return b, err
	}
	p := b.Payments[0]
	// With both a date and an instrument, it is charged by itself.
	isLeftToPayer := p.Due == 0 || readInstrument(wire.Member(doc, "instrument")) == nil
	t.AwaitsPayer = isLeftToPayer && strings.EqualFold(request.Status, statusReady)
	if p.Due == 0 && p.Status != canonical.PaymentScheduled {
		p.Due, err = wire.MemberDate(doc, "completed_at", &t.Findings)
	}
	return b, err
}

// records returns the payment that a request or a reply states, with the customer it has inline.
func (r *transactionRequest) records(f *adapters.Findings) (b canonical.Bundle, err error) {
	p := new(canonical.Payment)
	t := &transaction{payment: p}
	if p.Status, err = paymentStatus(r.Status); err != nil {
		return b, err
	}
	switch {
	case r.Amount == nil || r.Amount.Value == nil:
		return b, canonical.Invalid("amount.value", "is required: an amount is never guessed")
	case r.Amount.CurrencyCode == "" && r.Amount.Currency.Code == "":
		return b, canonical.Invalid("amount.currency_code", "is required")
	case p.Status == canonical.PaymentRefunded:
		r.Intent = ""
	}
	if err := cmp.Or(r.apply(t, f), setPart(&p.Ext, t.own)); err != nil {
		return b, err
	}
	if b.Payments = []*canonical.Payment{p}; !p.NotBefore.IsZero() {
		p.Due = canonical.DateOf(p.NotBefore)
	}
	if inline := r.Customer.Value; inline.Email != nil {
		b.Customer = &canonical.Customer{Status: canonical.CustomerActive}
		err = inline.apply(b.Customer, "customer.", f)
	}
	return b, err
}

// transactionBody states all of a payment but its date.
func transactionBody(t *transfer.Translation, p *canonical.Payment) (transactionRequest, error) {
	own, err := transactionOf(p)
	reference, description := asReference(p.Reference, &p.Meta), wire.Clip(strings.TrimSpace(p.Description), maxDescription)
	reference, description = t.Need("reference", setReference, reference), t.Need("description", setDescription, description)
	request := transactionRequest{
		Reference: &reference, Description: &description, Intent: own.own.Intent,
		Amount:        &amountRequest{Value: &p.Amount, CurrencyCode: string(p.Currency)},
		AccountNumber: unlessZero(own.own.AccountNumber),
		ReturnURL:     unlessZero(own.own.ReturnURL), CancelURL: unlessZero(own.own.CancelURL), NotifyURL: unlessZero(own.own.NotifyURL),
	}
	if p.Origin == name {
		request.Service = unlessZero(serviceRequest{Key: showService(p.Via).Value.Key})
	}
	return request, err
}

func exportTransaction(t *transfer.Translation, b canonical.Bundle) ([]transfer.Step, error) {
	p := b.Payments[0]
	request, err := transactionBody(t, p)
	if err != nil {
		return nil, err
	}
	if p.Origin == name {
		request.InitiatesAt = unlessZero(timestamp(p.NotBefore))
	} else if p.Due > t.Today {
		request.InitiatesAt = some(midnight(p.Due))
	}
	if id := t.Set[setCustomer]; id != "" {
		request.Customer = some(customerRequest{ID: id})
	} else if b.Customer != nil {
		request.Customer = some(customerBody(t, b.Customer))
	}
	t.Note("AddPay collects a transaction once its payer has completed the page that the reply's direct link opens.")
	step, err := create("/v2/transactions", "", request)
	step.Main = true
	return []transfer.Step{step}, err
}

func (d *dialect) replayTransaction(t *transfer.Translation, steps []transfer.Step) (canonical.Bundle, error) {
	var request transactionRequest
	if err := d.rebind(t, steps[0], "TransactionRequest", &request); err != nil {
		return canonical.Bundle{}, err
	}
	return request.records(&t.Findings)
}
