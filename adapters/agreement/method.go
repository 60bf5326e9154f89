package agreement

import (
	"github.com/billbox/billbox/canonical"
)

const (
	typeCard = "Card"
	// typeDirectDebit is the Danish direct debit. The other types, wallets too, draw on a card.
	typeDirectDebit = "Betalingsservice"
	gateway         = "Test"

	statePending   = "Pending"
	stateActive    = "Active"
	stateCancelled = "Cancelled"
	stateExpired   = "Expired"
)

// methodPart is what only this provider knows of a payment method.
type methodPart struct {
	Type       string `json:"type,omitzero"`
	ExternalID string `json:"external_id,omitzero"`
}

type methodRequest struct {
	ContactGUID       string `json:"contactGuid"`
	PaymentMethodType string `json:"paymentMethodType"`
	State             string `json:"state,omitzero"`
	CardNumber        string `json:"cardNumber,omitzero"`
	ExpiryMonth       int    `json:"expiryMonth,omitzero"`
	ExpiryYear        int    `json:"expiryYear,omitzero"`
	ExternalID        string `json:"externalId,omitzero"`
}

type methodReply struct {
	PaymentMethodGUID string `json:"paymentMethodGuid"`
	stamps
	ContactGUID            string `json:"contactGuid"`
	PaymentMethodType      string `json:"paymentMethodType"`
	PaymentGatewayProvider string `json:"paymentGatewayProvider"`
	State                  string `json:"state"`
	CardBrand              string `json:"cardBrand,omitzero"`
	Last4                  string `json:"last4,omitzero"`
	ExpiryMonth            int    `json:"expiryMonth,omitzero"`
	ExpiryYear             int    `json:"expiryYear,omitzero"`
	ExternalID             string `json:"externalId,omitzero"`
	entityError
	gatewayError
}

func (in methodRequest) method() (*canonical.PaymentMethod, error) {
	method := &canonical.PaymentMethod{Type: canonicalType(in.PaymentMethodType), ExpiryMonth: in.ExpiryMonth, ExpiryYear: in.ExpiryYear}
	if in.State == statePending {
		method.Status = canonical.MethodPending
	}
	if in.CardNumber != "" {
		if err := method.SetNumber("cardNumber", in.CardNumber); err != nil {
			return nil, err
		}
	}
	return method, keepPart(&method.Meta, methodPart{Type: in.PaymentMethodType, ExternalID: in.ExternalID})
}

func canonicalType(paymentMethodType string) canonical.MethodType {
	if paymentMethodType == typeDirectDebit {
		return canonical.Bank
	}
	return canonical.Card
}

// methodType returns the provider's word for a method, or nothing if there is no method.
func methodType(method *canonical.PaymentMethod) string {
	if method == nil {
		return ""
	}
	switch spelled := partOf[methodPart](&method.Meta).Type; {
	case spelled != "" && canonicalType(spelled) == method.Type:
		return spelled
	case method.Type == canonical.Bank:
		return typeDirectDebit
	default:
		return typeCard
	}
}

func (m mapper) showMethod(b canonical.Bundle) methodReply {
	method, state := b.PaymentMethod, stateActive
	switch method.Status {
	case canonical.MethodPending:
		state = statePending
	case canonical.MethodCancelled:
		state = stateCancelled
	case canonical.MethodActive:
	}
	return methodReply{
		PaymentMethodGUID: method.ID, stamps: m.stamps(&method.Meta), ContactGUID: guidsOf(b).contact,
		PaymentMethodType: methodType(method), PaymentGatewayProvider: gateway, State: state,
		CardBrand: method.Brand, Last4: method.Last4, ExpiryMonth: method.ExpiryMonth, ExpiryYear: method.ExpiryYear,
		ExternalID: partOf[methodPart](&method.Meta).ExternalID,
	}
}
