package agreement

import (
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

const (
	stateCharged = "Charged"
	stateFailed  = "Failed"

	// codeNotCharged is the provider's code on a payment that failed.
	codeNotCharged     = 300002
	declineDescription = "The charge was declined"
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
	CurrencyCode          string         `json:"currencyCode"`
	PurposeAccountingCode string         `json:"purposeAccountingCode"`
	ChargedTs             string         `json:"chargedTs,omitzero"`
	ErrorCode             int            `json:"errorCode,omitzero"`
	ErrorDescription      string         `json:"errorDescription,omitzero"`
}

// showPayment takes the records that the payment links to, any of which may be missing.
func (m mapper) showPayment(p *canonical.Payment, linked canonical.Bundle) paymentReply {
	links := guidsOf(linked)
	out := paymentReply{
		PaymentGUID: p.ID, stamps: m.stamps(&p.Meta),
		AgreementGUID: links.agreement, SubscriptionGUID: links.subscription, ContactGUID: links.contact, PaymentMethodGUID: links.method,
		State: paymentState(p), DueDate: p.Due, Amount: number{p.Amount}, AmountRefunded: number{p.Refunded()},
		CurrencyCode: string(p.Currency), ChargedTs: m.timestamp(p.PaidAt),
	}
	if linked.Plan != nil {
		out.PurposeAccountingCode = agreement{linked}.part().PurposeAccountingCode
	}
	if p.Status == canonical.PaymentFailed {
		out.ErrorCode, out.ErrorDescription = codeNotCharged, declineDescription
	}
	return out
}

// paymentState has no word for a refund: the provider shows one as a second transaction.
func paymentState(p *canonical.Payment) string {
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
