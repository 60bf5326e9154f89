package addpay

import (
	"cmp"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
)

// transactionRequest creates, updates or refunds a transaction. What it leaves out stays as it is.
type transactionRequest struct {
	Reference     *string                    `json:"reference,omitzero"`
	Description   *string                    `json:"description,omitzero"`
	Amount        *amountRequest             `json:"amount,omitzero"`
	Intent        string                     `json:"intent,omitzero"`
	AccountNumber orFalse[string]            `json:"account_number,omitzero"`
	ReturnURL     orFalse[string]            `json:"return_url,omitzero"`
	CancelURL     orFalse[string]            `json:"cancel_url,omitzero"`
	NotifyURL     orFalse[string]            `json:"notify_url,omitzero"`
	InitiatesAt   orFalse[string]            `json:"initiates_at,omitzero"`
	Service       orFalse[serviceRequest]    `json:"service,omitzero"`
	Customer      orFalse[customerRequest]   `json:"customer,omitzero"`
	Contract      orFalse[contractRequest]   `json:"contract,omitzero"`
	Instrument    orFalse[instrumentRequest] `json:"instrument,omitzero"`
	Status        string                     `json:"status,omitzero"` // marks a reply that is sent back
}

// intent is at the top in the document, and inside service in AddPay's own clients.
func (r *transactionRequest) intent() string { return cmp.Or(r.Intent, r.Service.Value.Intent) }

// apply edits a transaction, or fills a new one, but for the records that it links to.
func (r *transactionRequest) apply(t *transaction, f *adapters.Findings) error {
	return cmp.Or(r.applyLabels(t, f), r.applyIntent(t, f), r.applyAmount(t, f), r.applyDate(t.payment, f), r.applyService(t.payment))
}

// applyLabels sets what has no bearing on the charge, and so may come with a refund as well.
func (r *transactionRequest) applyLabels(t *transaction, f *adapters.Findings) error {
	p, shownReference := t.payment, t.reference()
	if p.ID == "" {
		shownReference = ""
	}
	if r.AccountNumber.Present {
		t.own.AccountNumber = r.AccountNumber.Value
	}
	return cmp.Or(
		setText(&p.Reference, r.Reference, shownReference, checkReference(f)),
		setText(&p.Description, r.Description, p.Description, checkDescription),
		checkCharacters("account_number", r.AccountNumber.Value, f),
		setURL(&t.own.ReturnURL, "return_url", r.ReturnURL),
		setURL(&t.own.CancelURL, "cancel_url", r.CancelURL),
		setURL(&t.own.NotifyURL, "notify_url", r.NotifyURL))
}

func (r *transactionRequest) warnOfSecondIntent(f *adapters.Findings) {
	if inner := r.Service.Value.Intent; inner != "" && inner != r.intent() {
		f.Warn(warnIgnored, "service.intent", "service.intent is %s and was ignored, as intent is %s; send only one of them", inner, r.Intent)
	}
}

func (r *transactionRequest) applyIntent(t *transaction, f *adapters.Findings) error {
	r.warnOfSecondIntent(f)
	if intent := r.intent(); r.Contract.Set && intent != "" && intent != intentSubscription && intent != intentRefund {
		f.Warn(warnIgnored, "intent",
			"intent is %s, but a transaction on a contract is a %s; send that, or no contract", intent, intentSubscription)
	}
	switch intent := r.intent(); {
	case intent == "" || intent == t.intent():
	case intent == intentRefund:
		return canonical.Invalid("intent", "can be REFUND only in a PUT to a transaction that is COMPLETE")
	case t.payment.Subscription != 0:
		return canonical.Invalid("intent", "is %s while the transaction belongs to a contract; got %s", t.intent(), intent)
	default:
		t.own.Intent = intent
	}
	return nil
}

func (r *transactionRequest) applyAmount(t *transaction, f *adapters.Findings) error {
	shown := t.money()
	money, err := r.Amount.over(shown, f)
	switch {
	case err != nil || money.Same(shown):
		return err
	case money.Amount.IsNegative(), money.Amount.IsZero() && t.intent() != intentDonation:
		return canonical.Invalid("amount.value", "must be above zero; got %s", money.Amount)
	}
	t.payment.Money = money
	return nil
}

func (r *transactionRequest) applyDate(p *canonical.Payment, f *adapters.Findings) (err error) {
	if changes(r.InitiatesAt, unlessZero(initiatesAt(p))) {
		p.NotBefore, err = parseTimestamp("initiates_at", r.InitiatesAt.Value, f)
	}
	return err
}

func (r *transactionRequest) applyService(p *canonical.Payment) (err error) {
	switch {
	case r.Service.Value.Key != "":
		p.Via, err = parseService(r.Service.Value.Key)
	case r.Service.unsets():
		p.Via = ""
	}
	return err
}

// checkInstrument refuses a card on a debit order, and a bank account on a card service.
func (t *transaction) checkInstrument() error {
	if m, via := t.linked.PaymentMethod, t.payment.Via; m != nil && via != "" && m.Type != via {
		return canonical.Invalid("instrument.type", "is %s, but the service %s takes %s", instrumentType(m.Type), showService(via).Value.Key, instrumentType(via))
	}
	return nil
}

// setPart stores a dialect's part unless it is the one there, so that a record which never had a
// part gets no empty one.
func setPart[T comparable](ext *canonical.Ext, part T) error {
	var stored T
	if err := ext.Get(name, &stored); err != nil || stored == part {
		return err
	}
	return ext.Set(name, part)
}
