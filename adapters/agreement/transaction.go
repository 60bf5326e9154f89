package agreement

import (
	"strconv"

	"github.com/billbox/billbox/canonical"
)

// Transactions and charge attempts are lines of the ledger, so they never change. Their guids start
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
	gatewayError
}

// ledgerLine is a movement with the guids that it is shown with.
type ledgerLine struct {
	*canonical.Movement
	payment    *canonical.Payment
	methodGUID string
	// place counts the payment's transactions before this line. The charge is the first.
	place int
}

func isTransaction(m *canonical.Movement) bool { return m.Type != canonical.MovementDecline }

func isAttempt(m *canonical.Movement) bool {
	return m.Type == canonical.MovementCharge || m.Type == canonical.MovementDecline
}

func transactionGUID(p *canonical.Payment, place int) string {
	return canonical.NewID(p.Number, p.ID, "transaction", strconv.Itoa(place))
}

func attemptGUID(p *canonical.Payment, place int) string {
	return canonical.NewID(p.Number, p.ID, "attempt", strconv.Itoa(place))
}

func (m mapper) gatewayFields(line ledgerLine) gatewayFields {
	out := gatewayFields{
		PaymentGUID: line.payment.ID, PaymentMethodGUID: line.methodGUID,
		Provider: gateway, GatewayGUID: canonical.NewID(1, m.merchant, "gateway"), PaymentReferenceID: line.Payment.String(),
	}
	if line.methodGUID != "" {
		out.SubscriptionReferenceID = line.PaymentMethod.String()
	}
	return out
}

func (m mapper) showTransaction(line ledgerLine) transactionReply {
	at := m.timestamp(line.At)
	out := transactionReply{
		TransactionGUID: transactionGUID(line.payment, line.place), stamps: stamps{MerchantID: m.merchant, CreatedTs: at},
		TransactionTs: at, Amount: number{line.Amount}, CurrencyCode: string(line.Currency),
		gatewayFields: m.gatewayFields(line),
	}
	switch line.Type {
	case canonical.MovementCharge:
		out.TransactionType = "Charge"
		out.ChargeAttemptGUID = attemptGUID(line.payment, line.Attempt-1)
	case canonical.MovementChargeback:
		out.TransactionType = "Chargeback"
	default: // a void too, which only another dialect can ask for
		out.TransactionType = "Refund"
	}
	return out
}

func (m mapper) showAttempt(line ledgerLine) attemptReply {
	at := m.timestamp(line.At)
	out := attemptReply{
		ChargeAttemptGUID: attemptGUID(line.payment, line.Attempt-1), stamps: stamps{MerchantID: m.merchant, CreatedTs: at},
		AttemptTs: at, gatewayFields: m.gatewayFields(line),
	}
	if line.Type == canonical.MovementCharge {
		out.State = stateCharged
		out.ChargedTs = at
		out.TransactionGUID = transactionGUID(line.payment, line.place)
	} else {
		out.State = stateFailed
		out.FailedTs = at
		out.gatewayError = gatewayErrorOf(line.Reason)
	}
	return out
}
