package syntch

import (
	"github.com/billbox/billbox/canonical"
)

// The values of Result. The gateway publishes none, so every decline has the same one, and HostCode
// gives the bank's own answer.
const (
	resultApproved = 0
	resultDeclined = 12
)

// hostAnswer is why a bank refused money or took it back.
type hostAnswer struct {
	code string // of ISO 8583 for a card, and a Nacha return code for a check
	text string
}

// hostAnswerFor has no code for a chargeback's reason that is free text, or for none.
func hostAnswerFor(reason canonical.Reason, via canonical.MethodType) hostAnswer {
	answer := func(card, check, text string) hostAnswer {
		if via == canonical.Bank {
			return hostAnswer{code: check, text: text}
		}
		return hostAnswer{code: card, text: text}
	}
	switch reason {
	case canonical.InsufficientFunds:
		return answer("51", "R01", "Insufficient funds")
	case canonical.ExpiredCard:
		return answer("54", "R04", "Expired card")
	case canonical.StolenCard:
		return answer("43", "R10", "Stolen card")
	case canonical.AccountClosed:
		return answer("46", "R02", "Account closed")
	case canonical.DoNotHonour:
		return answer("05", "R08", "Do not honor")
	default:
		return hostAnswer{text: string(reason)}
	}
}
