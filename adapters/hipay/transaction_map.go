package hipay

import (
	"time"

	"github.com/billbox/billbox/adapters/hipay/internal/tastypie"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/weburl"
)

// merchantID is the site's id at the gateway, as in the provider's document.
const merchantID = "142545"

type payRequest struct {
	tastypie.Identity
	billLink
	URLAck string `json:"url_ack,omitzero"`
}

// transaction is the content of a note: an attempt, which the merchant posts, or a notification,
// which is the gateway's message as it was sent.
type transaction struct {
	Bill     canonical.Number   `json:"bill"`
	URLAck   string             `json:"url_ack,omitzero"`
	Checkout canonical.Number   `json:"checkout,omitzero"` // only on an attempt
	Attempt  canonical.Number   `json:"attempt,omitzero"`  // only on a notification, like the rest
	Email    string             `json:"email,omitzero"`
	Mandate  string             `json:"subscription_id,omitzero"`
	TransID  string             `json:"transid,omitzero"`
	Step     operation          `json:"operation,omitzero"`
	Status   status             `json:"status,omitzero"`
	Amount   string             `json:"amount,omitzero"`
	Currency canonical.Currency `json:"currency,omitzero"`
}

// operation is what a notification tells of.
type operation string

const (
	authorization operation = "authorization"
	capture       operation = "capture"
	cancellation  operation = "cancellation"
	refund        operation = "refund"
	reject        operation = "reject" // a chargeback
)

// status is how an operation ended. A refusal is nok here, but nook in first_status.
type status string

const (
	succeeded status = "ok"
	refused   status = "nok"
)

// transactionFields names its bill by a Link: a URI in a reply, and a number in a url_ack post.
type transactionFields[Link any] struct {
	Date           *string            `json:"date"`
	EmailClient    *string            `json:"emailClient"`
	FirstStatus    string             `json:"first_status"`
	IDForMerchant  *string            `json:"idForMerchant"`
	Invoice        Link               `json:"invoice,omitzero"`
	MerchantDatas  *string            `json:"merchantDatas"`
	NotTampered    bool               `json:"not_tempered_with"` // sic; false even on good payments
	Operation      *string            `json:"operation"`
	OrigAmount     *string            `json:"origAmount"`
	OrigCurrency   canonical.Currency `json:"origCurrency"`
	RedirectURL    *string            `json:"redirect_url"`
	RefProduct     *string            `json:"refProduct"`
	ResourceURI    string             `json:"resource_uri,omitzero"`
	Status         *string            `json:"status"`
	Subscription   Link               `json:"subscription,omitzero"`
	SubscriptionID *string            `json:"subscriptionId"`
	Time           *string            `json:"time"`
	TransID        *string            `json:"transid"`
	URLAck         *string            `json:"url_ack"`
}

type transactionReply = transactionFields[string]

// showTransaction leaves out resource_uri, and what an attempt takes from its checkout.
func showTransaction[Link any](kind billKind, link Link, t transaction, at time.Time) transactionFields[Link] {
	shown := transactionFields[Link]{FirstStatus: firstStatus(""), URLAck: orNull(t.URLAck)}
	*either(kind, &shown.Subscription, &shown.Invoice) = link
	if t.Checkout != 0 {
		return shown
	}
	shown.Date, shown.Time = new(at.Format(time.DateOnly)), new(at.Format(time.TimeOnly))
	shown.Operation, shown.Status = new(string(t.Step)), new(string(t.Status))
	shown.OrigAmount, shown.OrigCurrency = &t.Amount, t.Currency
	shown.TransID, shown.SubscriptionID = &t.TransID, orNull(t.Mandate)
	shown.EmailClient, shown.IDForMerchant = &t.Email, new(merchantID)
	if t.Attempt != 0 {
		shown.MerchantDatas = new("{'internal_transid': '" + t.Attempt.String() + "'}") // a Python dict, not JSON
	}
	return shown
}

// firstStatus is the word with which the gateway sends the payer back.
func firstStatus(outcome canonical.Outcome) string {
	switch outcome {
	case canonical.Approve:
		return "ok"
	case canonical.Decline:
		return "nook"
	case canonical.Cancel:
		return "cancel"
	default:
		return "pending"
	}
}

func (in payRequest) check() error {
	if in.URLAck != "" && !weburl.Valid(in.URLAck) {
		return canonical.Invalid("url_ack", "must be an absolute http or https URL; got %.100q", in.URLAck)
	}
	return nil
}
