package addpay

import (
	"strings"

	"github.com/billbox/billbox/canonical"
)

// AddPay's list of state codes is not public. 2000 is the one in its samples, and the rest are our
// own. A decline's last two digits are the card networks' response code for its reason.
const (
	codeOK                = 2000
	codeDeclined          = 4000
	codeDoNotHonour       = 4005
	codeStolenCard        = 4043
	codeAccountClosed     = 4046
	codeInsufficientFunds = 4051
	codeExpiredCard       = 4054
	codeChargedBack       = 4100
	codeDebitReturned     = 4101
)

type state struct {
	Code    int    `json:"code"`
	Message string `json:"message"`
}

type failure struct {
	Group string `json:"group"`
	state
}

func transactionState(p *canonical.Payment) state {
	switch {
	case len(p.Chargebacks) > 0:
		return chargebackState(p)
	case p.Status != canonical.PaymentFailed:
		return state{Code: codeOK}
	case len(p.Attempts) == 0:
		return declineState("")
	default:
		return declineState(p.Attempts[len(p.Attempts)-1].Reason)
	}
}

func declineState(reason canonical.Reason) state {
	switch reason {
	case canonical.InsufficientFunds:
		return state{Code: codeInsufficientFunds, Message: "Insufficient funds"}
	case canonical.ExpiredCard:
		return state{Code: codeExpiredCard, Message: "Expired card"}
	case canonical.StolenCard:
		return state{Code: codeStolenCard, Message: "Stolen card"}
	case canonical.AccountClosed:
		return state{Code: codeAccountClosed, Message: "Account closed"}
	case canonical.DoNotHonour:
		return state{Code: codeDoNotHonour, Message: "Do not honour"}
	default:
		return state{Code: codeDeclined, Message: "Declined"}
	}
}

// chargebackState tells of the latest chargeback. A debit is returned for the reasons of a decline,
// so those are worded as there; any other reason is given as it was written.
func chargebackState(p *canonical.Payment) state {
	s := state{Code: codeChargedBack, Message: "Charged back"}
	if p.Via == canonical.Bank {
		s = state{Code: codeDebitReturned, Message: "Debit order returned"}
	}
	reason := p.Chargebacks[len(p.Chargebacks)-1].Reason
	if known := declineState(reason); known.Code != codeDeclined {
		s.Message += ": " + strings.ToLower(known.Message)
	} else if reason != "" {
		s.Message += ": " + string(reason)
	}
	return s
}
