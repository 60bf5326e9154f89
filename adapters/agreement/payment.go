package agreement

import (
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

const (
	stateCharged  = "Charged"
	stateFailed   = "Failed"
	stateRejected = "Rejected"
)

type paymentRequest struct {
	SubscriptionGUID string `json:"subscriptionGuid"`
}

type refundRequest struct {
	Amount wire.Optional[canonical.Amount] `json:"amount,omitzero"`
}

type paymentReply struct {
	PaymentGUID string `json:"paymentGuid"`
	stamps
	AgreementGUID         string         `json:"agreementGuid"`
	SubscriptionGUID      string         `json:"subscriptionGuid"`
	ContactGUID           string         `json:"contactGuid"`
	PaymentMethodGUID     string         `json:"paymentMethodGuid"`
	State                 string         `json:"state"`
	DueDate               canonical.Date `json:"dueDate"`
	Amount                number         `json:"amount"`
	AmountRefunded        number         `json:"amountRefunded"`
	AmountChargedBack     number         `json:"amountChargedBack,omitzero"`
	CurrencyCode          string         `json:"currencyCode"`
	PurposeAccountingCode string         `json:"purposeAccountingCode"`
	ChargedTs             string         `json:"chargedTs,omitzero"`
	RejectedTs            string         `json:"rejectedTs,omitzero"`
	entityError
	gatewayError
}

// showPayment takes the records that the payment links to, any of which may be missing.
func (m mapper) showPayment(p *canonical.Payment, linked canonical.Bundle) paymentReply {
	out := paymentReply{
		PaymentGUID: p.ID, stamps: m.stamps(&p.Meta),
		State: paymentState(p), DueDate: p.Due, Amount: number{p.Amount}, AmountRefunded: number{p.Refunded()},
		AmountChargedBack: number{p.ChargedBack()}, CurrencyCode: string(p.Currency), ChargedTs: m.timestamp(p.PaidAt),
	}
	out.link(guidsOf(linked))
	if p.Status == canonical.PaymentFailed {
		out.entityError = entityError{ErrorCode: codeNotCharged, ErrorDescription: declineDescription}
		if len(p.Attempts) > 0 {
			out.gatewayError = gatewayErrorOf(p.Attempts[len(p.Attempts)-1].Reason)
		}
	}
	if len(p.Chargebacks) > 0 {
		latest := p.Chargebacks[len(p.Chargebacks)-1]
		out.gatewayError = chargebackError(latest.Reason)
		if out.State == stateRejected {
			out.RejectedTs = m.timestamp(latest.At)
		}
	}
	return out
}

func (out *paymentReply) link(to guids) {
	out.AgreementGUID = to.agreement
	out.SubscriptionGUID = to.subscription
	out.ContactGUID = to.contact
	out.PaymentMethodGUID = to.method
}

// paymentState has no word for a refund: the provider shows one as a second transaction.
func paymentState(p *canonical.Payment) string {
	if len(p.Chargebacks) > 0 && p.ChargedBack().Equal(p.Amount) {
		return stateRejected
	}
	switch p.Status {
	case canonical.PaymentScheduled:
		return "Ready"
	case canonical.PaymentPending:
		if len(p.Attempts) > 0 {
			return "AwaitingRetry"
		}
		return statePending
	case canonical.PaymentFailed:
		return stateFailed
	case canonical.PaymentCancelled:
		return stateCancelled
	default:
		return stateCharged
	}
}
