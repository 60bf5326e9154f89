package addpay

import (
	"fmt"
	"strconv"

	"github.com/billbox/billbox/canonical"
)

const (
	cardInstrument = "CARD"
	bankInstrument = "BANK"
)

type instrumentRequest struct {
	Type        string `json:"type"`
	Number      string `json:"number,omitzero"`
	CVV         string `json:"cvv,omitzero"` // nothing keeps it
	Holder      string `json:"holder,omitzero"`
	ExpiryMonth int    `json:"expiry_month,omitzero"`
	ExpiryYear  int    `json:"expiry_year,omitzero"`
	Provided    bool   `json:"provided,omitzero"` // marks a reply's instrument that is sent back
}

type instrumentReply struct {
	Type        string `json:"type"`
	Provided    bool   `json:"provided"`
	Verified    bool   `json:"verified"`
	Holder      string `json:"holder,omitzero"`
	Brand       string `json:"brand,omitzero"`
	Last4       string `json:"last4,omitzero"`
	ExpiryMonth string `json:"expiry_month,omitzero"`
	ExpiryYear  string `json:"expiry_year,omitzero"`
}

// method returns a new payment method, or nil if the request only repeats a reply.
func (r instrumentRequest) method() (*canonical.PaymentMethod, error) {
	switch {
	case r.Number == "" && r.Provided:
		return nil, nil
	case r.Number == "":
		return nil, canonical.Invalid("instrument.number", "is required")
	}
	m := r.details()
	return m, m.SetNumber("instrument.number", r.Number)
}

// details returns all that the request says of a payment method, but for its number.
func (r instrumentRequest) details() *canonical.PaymentMethod {
	m := &canonical.PaymentMethod{Type: canonical.Card, Holder: r.Holder, ExpiryMonth: r.ExpiryMonth, ExpiryYear: r.ExpiryYear}
	if r.Type == bankInstrument {
		m.Type = canonical.Bank
	}
	return m
}

func instrumentType(t canonical.MethodType) string {
	if t == canonical.Bank {
		return bankInstrument
	}
	return cardInstrument
}

func showInstrument(m *canonical.PaymentMethod) orFalse[instrumentReply] {
	if m == nil {
		return orFalse[instrumentReply]{}
	}
	reply := instrumentReply{
		Type: instrumentType(m.Type), Provided: true, Verified: m.Status == canonical.MethodActive,
		Holder: m.Holder, Brand: m.Brand, Last4: m.Last4,
	}
	if m.ExpiryMonth != 0 {
		reply.ExpiryMonth = fmt.Sprintf("%02d", m.ExpiryMonth)
	}
	if m.ExpiryYear != 0 {
		reply.ExpiryYear = strconv.Itoa(m.ExpiryYear)
	}
	return some(reply)
}
