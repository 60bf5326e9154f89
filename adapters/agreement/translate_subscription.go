package agreement

import (
	"cmp"
	"fmt"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/canonical"
)

// linksPart is where a translated subscription keeps the guids of records that did not come with it.
const linksPart = dialectName + ".links"

type links struct {
	Contact string `json:"contact,omitzero"`
	Method  string `json:"payment_method,omitzero"`
}

func (x translator) exportSubscription(t *transfer.Translation, b canonical.Bundle) ([]transfer.Step, error) {
	sub := b.Subscription
	stated := agreement{canonical.Bundle{Plan: new(*b.Plan)}}
	stated.Plan.Name = t.Need("name", setName, transfer.Label(b))
	body := stated.request()
	if body.ContactGUID = cmp.Or(t.Set[setContact], body.ContactGUID); sub.Origin != dialectName {
		body.ExternalID = sub.Reference
		for _, field := range []string{"agreementType", "unit", "taxDeductable"} {
			t.Lose(transfer.Assumed, field, "the source has no such field, so the agreement is %s, is counted in %s, and is tax deductible", body.AgreementType, body.Unit)
		}
	}
	main, err := create("agreement", body)
	main.Main = true
	if err != nil {
		return nil, err
	}
	if !sub.Bills() {
		return withContact(t, b, main)
	}
	in := subscriptionRequestOf(b)
	steps, err := linkSteps(t, b, &in)
	endAtCap(b, &in)
	if !t.Sequence {
		noteSubscription(t, in)
	}
	last, lastErr := create("subscription", in)
	last.StartField = "startDate"
	return append(append([]transfer.Step{main}, steps...), last), cmp.Or(err, lastErr)
}

// endAtCap states a cap as the date of the last charge within it.
func endAtCap(b canonical.Bundle, in *subscriptionRequest) {
	const farOff = 10_000 // charges; a cap beyond them is as good as none
	if b.Subscription.Cap.IsZero() {
		return
	}
	if charges := b.Charges(b.Subscription.Start, farOff); len(charges) > 0 && len(charges) < farOff {
		in.ExpiresAfterDate = charges[len(charges)-1].Due.String()
	}
}

// withContact keeps the customer of a subscription that is not billed, and so is not created.
func withContact(t *transfer.Translation, b canonical.Bundle, main transfer.Step) ([]transfer.Step, error) {
	if !t.Sequence || b.Customer == nil || t.Set[setContact] != "" || (t.From == dialectName && !t.OtherAccount) {
		return []transfer.Step{main}, nil
	}
	contact, err := create("contact", contactRequestOf(b.Customer))
	return []transfer.Step{main, contact}, err
}

// noteSubscription gives the members that decide the charges and are not in the output, which is the agreement.
func noteSubscription(t *transfer.Translation, in subscriptionRequest) {
	members := "the startDate " + in.StartDate
	if in.ExpiresAfterDate != "" {
		members += " and the expiresAfterDate " + in.ExpiresAfterDate
	}
	if in.Quantity > 1 {
		members += fmt.Sprintf(" and the quantity %d", in.Quantity)
	}
	t.Note("An agreement has no dates of its own, and its periods count from the year in which a subscription starts: give that %s.", members)
}

// linkSteps gives a subscription its guids, and returns the steps that create what it has none for.
func linkSteps(t *transfer.Translation, b canonical.Bundle, in *subscriptionRequest) (steps []transfer.Step, err error) {
	var known links
	if t.Knows(&b.Subscription.Meta) {
		known = links{Contact: in.ContactGUID, Method: in.PaymentMethodGUID}
		err = b.Subscription.Ext.Get(linksPart, &known)
	}
	in.AgreementGUID, in.PaymentMethodType = transfer.Captured("agreement"), ""
	in.ContactGUID, in.PaymentMethodGUID = cmp.Or(t.Set[setContact], known.Contact), cmp.Or(t.Set[setMethod], known.Method)
	if !t.Sequence {
		return nil, err // the subscription is only compared, not written
	}
	add := func(entity string, body any) string {
		step, failure := create(entity, body)
		steps, err = append(steps, step), cmp.Or(err, failure)
		return transfer.Captured(entity)
	}
	if in.ContactGUID == "" {
		if b.Customer == nil {
			t.Lose(transfer.Assumed, "contactGuid", "the source has no customer to give, so the sequence creates a placeholder; name one that exists with --set %s=", setContact)
		}
		in.ContactGUID = add("contact", contactRequestOf(cmp.Or(b.Customer, &canonical.Customer{Name: transfer.Placeholder(setContact)})))
	}
	if in.PaymentMethodGUID == "" {
		t.Lose(transfer.Assumed, "paymentMethodGuid", "the source has none to give, so the sequence creates a placeholder; name the payer's with --set %s=", setMethod)
		in.PaymentMethodGUID = add("paymentMethod", methodRequest{ContactGUID: in.ContactGUID, PaymentMethodType: typeCard, ExternalID: transfer.Placeholder(setMethod)})
	}
	return steps, err
}

func (x translator) replaySubscription(t *transfer.Translation, steps []transfer.Step) (canonical.Bundle, error) {
	bodies, err := bodiesOf(t, steps)
	if err != nil {
		return canonical.Bundle{}, err
	}
	b, err := x.readBodies(t, bodies)
	if err == nil && bodies["subscription"] == nil {
		b.Subscription.Status, b.Subscription.Reference = canonical.SubscriptionPending, agreement{b}.part().ExternalID
	}
	return b, err
}
