package agreement

import (
	"cmp"

	"github.com/billbox/billbox/canonical"
)

// The provider's error codes. It narrows the gateways' many codes down to a few.
const (
	codeMethodProblem = 100002 // on a subscription
	codeMethodExpired = 200004
	codeMethodFailed  = 200005
	codeNotCharged    = 300002 // on a payment, whatever the reason
)

const declineDescription = "The charge was declined"

// entityError is the provider's own reading of what went wrong.
type entityError struct {
	ErrorCode        int    `json:"errorCode,omitzero"`
	ErrorDescription string `json:"errorDescription,omitzero"`
}

// gatewayError is what the gateway said, which the provider passes on.
type gatewayError struct {
	GatewayErrorCode        string `json:"gatewayErrorCode,omitzero"`
	GatewayErrorDescription string `json:"gatewayErrorDescription,omitzero"`
}

// gatewayErrorOf uses the response codes of ISO 8583, since the provider publishes no gateway's.
func gatewayErrorOf(reason canonical.Reason) gatewayError {
	switch reason {
	case canonical.InsufficientFunds:
		return gatewayError{"51", "Insufficient funds"}
	case canonical.ExpiredCard:
		return gatewayError{"54", "Expired card"}
	case canonical.StolenCard:
		return gatewayError{"43", "Stolen card"}
	case canonical.AccountClosed:
		return gatewayError{"46", "Closed account"}
	case canonical.DoNotHonour:
		return gatewayError{"05", "Do not honour"}
	default:
		return gatewayError{GatewayErrorDescription: declineDescription}
	}
}

// chargebackError takes one of the reasons for a decline, any other text, or none.
func chargebackError(reason canonical.Reason) gatewayError {
	if known := gatewayErrorOf(reason); known.GatewayErrorCode != "" {
		return known
	}
	return gatewayError{GatewayErrorDescription: cmp.Or(string(reason), "The payer's bank took the money back")}
}

// blamesMethod reports whether a reason is a fault of the card or account, and not of one charge.
func blamesMethod(reason canonical.Reason) bool {
	return reason == canonical.ExpiredCard || reason == canonical.StolenCard || reason == canonical.AccountClosed
}

// methodFailure returns the state and the error of a payment method that a reason blames.
func methodFailure(reason canonical.Reason) (state string, failure entityError) {
	if reason == canonical.ExpiredCard {
		return stateExpired, entityError{codeMethodExpired, "The card has expired"}
	}
	return stateFailed, entityError{codeMethodFailed, "The payment method has failed"}
}
