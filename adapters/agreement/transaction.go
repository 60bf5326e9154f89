package agreement

import (
	"strconv"
	"time"

	"github.com/billbox/billbox/canonical"
)

// Transactions and charge attempts are not stored: they are read off a payment. Their guids start
// with the payment's number, which is how one is found again.

// gatewayFields say where a charge went.
type gatewayFields struct {
	PaymentGUID             string `json:"paymentGuid"`
	PaymentMethodGUID       string `json:"paymentMethodGuid"`
	Provider                string `json:"paymentGatewayProvider"`
	GatewayGUID             string `json:"paymentGatewayGuid"`
	SubscriptionReferenceID string `json:"paymentGatewaySubscriptionReferenceId"`
	PaymentReferenceID      string `json:"paymentGatewayPaymentReferenceId"`
}

type transactionReply struct {
	TransactionGUID string `json:"transactionGuid"`
	stamps
	TransactionTs     string `json:"transactionTs"`
	TransactionType   string `json:"transactionType"`
	Amount            number `json:"amount"`
	CurrencyCode      string `json:"currencyCode"`
	ChargeAttemptGUID string `json:"chargeAttemptGuid"`
	AccountingCode    string `json:"paymentMethodAccountingCode"`
	gatewayFields
}

type attemptReply struct {
	ChargeAttemptGUID string `json:"chargeAttemptGuid"`
	stamps
	State           string `json:"state"`
	AttemptTs       string `json:"attemptTs"`
	ChargedTs       string `json:"chargedTs,omitzero"`
	FailedTs        string `json:"failedTs,omitzero"`
	TransactionGUID string `json:"transactionGuid"`
	gatewayFields
	GatewayErrorDescription string `json:"gatewayErrorDescription,omitzero"`
}

// transaction is one movement of a payment's money. The first is the charge; the rest are refunds.
type transaction struct {
	place  int
	at     time.Time
	amount canonical.Amount
}

func transactionsOf(p *canonical.Payment) []transaction {
	if p.PaidAt.IsZero() {
		return nil
	}
	moves := []transaction{{at: p.PaidAt, amount: p.Amount}}
	for _, refund := range p.Refunds {
		if refund.Settled {
			moves = append(moves, transaction{place: len(moves), at: refund.At, amount: refund.Amount})
		}
	}
	if p.Status == canonical.PaymentCancelled { // voided in another dialect
		moves = append(moves, transaction{place: len(moves), at: p.UpdatedAt, amount: p.Amount})
	}
	return moves
}

func transactionGUID(p *canonical.Payment, place int) string {
	return canonical.NewID(p.Number, p.ID, "transaction", strconv.Itoa(place))
}

func attemptGUID(p *canonical.Payment, place int) string {
	return canonical.NewID(p.Number, p.ID, "attempt", strconv.Itoa(place))
}

// gatewayFields takes the payment's method, or nil.
func (m mapper) gatewayFields(p *canonical.Payment, method *canonical.PaymentMethod) gatewayFields {
	out := gatewayFields{
		PaymentGUID: p.ID, Provider: gateway, GatewayGUID: canonical.NewID(1, m.merchant, "gateway"), PaymentReferenceID: p.Number.String(),
	}
	if method != nil {
		out.PaymentMethodGUID, out.SubscriptionReferenceID = method.ID, method.Number.String()
	}
	return out
}

func (m mapper) showTransaction(p *canonical.Payment, t transaction, method *canonical.PaymentMethod) transactionReply {
	at := m.timestamp(t.at)
	out := transactionReply{
		TransactionGUID: transactionGUID(p, t.place), stamps: stamps{MerchantID: m.merchant, CreatedTs: at},
		TransactionTs: at, TransactionType: "Refund", Amount: number{t.amount}, CurrencyCode: string(p.Currency),
		gatewayFields: m.gatewayFields(p, method),
	}
	if t.place == 0 {
		out.TransactionType, out.ChargeAttemptGUID = "Charge", attemptGUID(p, len(p.Attempts)-1)
	}
	return out
}

func (m mapper) showAttempt(p *canonical.Payment, place int, method *canonical.PaymentMethod) attemptReply {
	attempt := p.Attempts[place]
	at := m.timestamp(attempt.At)
	out := attemptReply{
		ChargeAttemptGUID: attemptGUID(p, place), stamps: stamps{MerchantID: m.merchant, CreatedTs: at},
		AttemptTs: at, gatewayFields: m.gatewayFields(p, method),
	}
	if attempt.Outcome == canonical.Approve {
		out.State, out.ChargedTs, out.TransactionGUID = stateCharged, at, transactionGUID(p, 0)
	} else {
		out.State, out.FailedTs, out.GatewayErrorDescription = stateFailed, at, declineDescription
	}
	return out
}
