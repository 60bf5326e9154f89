package agreement

import (
	"cmp"
	"maps"
	"strings"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

// linksPart is where a translated subscription keeps the guids of records that did not come with it.
const linksPart = dialectName + ".links"

type links struct {
	Contact string `json:"contact,omitzero"`
	Method  string `json:"payment_method,omitzero"`
}

// importFlat reads an agreement, with any members of its subscription alongside.
func (x translator) importFlat(t *transfer.Translation, doc transfer.Document) (canonical.Bundle, error) {
	if wire.Member(doc, "scheduleType") == nil && wire.Member(doc, "startDate") != nil && wire.Member(doc, "amountTotal") == nil {
		return canonical.Bundle{}, canonical.Invalid("agreement", `is missing, and has the amount and the schedule; give {"agreement": …, "subscription": …}`)
	}
	return x.importJoined(t, transfer.Document{"agreement": doc, "subscription": doc})
}

func (x translator) importJoined(t *transfer.Translation, doc transfer.Document) (canonical.Bundle, error) {
	in, a := defaultAgreementRequest(), newAgreement()
	if wire.Member(doc, "agreement") == nil {
		return a.Bundle, canonical.Invalid("agreement", "is required: it has the amount and the schedule")
	}
	if err := x.bind(t, wire.Member(doc, "agreement"), "AgreementRequest", &in); err != nil {
		return a.Bundle, err
	}
	if err := x.applyAgreement(in, a, &t.Findings); err != nil {
		return a.Bundle, err
	}
	b := a.Bundle
	if contact, ok := wire.Member(doc, "contact").(wire.Object); ok {
		payer, err := x.importContact(t, contact)
		if b.Customer = payer.Customer; err != nil {
			return b, err
		}
	}
	b.Subscription = &canonical.Subscription{Zone: zoneName, Status: canonical.SubscriptionActive}
	if sent := wire.Member(doc, "subscription"); sent != nil {
		return b, x.readSubscription(t, sent, b)
	}
	return b, nil
}

// readSubscription requires nothing: a start can be set, and no other provider has use for the guids.
func (x translator) readSubscription(t *transfer.Translation, sent wire.Tree, b canonical.Bundle) (err error) {
	fields, ok := sent.(wire.Object)
	if !ok {
		return canonical.Invalid("subscription", "must be an object")
	}
	const blank = " "
	in, sub := defaultSubscriptionRequest(), b.Subscription
	fields = maps.Clone(fields)
	for _, required := range []string{"contactGuid", "agreementGuid", "paymentMethodGuid", "startDate"} {
		if wire.MemberText(fields, required) == "" {
			fields[required] = blank
		}
	}
	if err := x.bind(t, fields, "SubscriptionRequest", &in); err != nil {
		return err
	}
	if err := x.applySubscription(in, b, &t.Findings); err != nil {
		return err
	}
	switch state := wire.MemberText(fields, "state"); strings.ToLower(state) {
	case "", "active", "available", "archived": // the last two are an agreement's, whose subscriptions go on
	case "pending":
		sub.Status = canonical.SubscriptionValidating
	case "onhold":
		sub.Status = canonical.SubscriptionPaused
	case "inactive":
		sub.Status = canonical.SubscriptionCancelled
	default:
		return canonical.Invalid("state", "must be Pending, Active, OnHold or Inactive, to tell whether it is billed; got %.40q", state)
	}
	if known := (links{Contact: strings.TrimSpace(in.ContactGUID), Method: strings.TrimSpace(in.PaymentMethodGUID)}); known != (links{}) {
		err = sub.Ext.Set(linksPart, known)
	}
	next, nextErr := x.parseDate("nextDueDate", wire.MemberText(fields, "nextDueDate"), &t.Findings)
	sub.NextDue = next
	return cmp.Or(err, nextErr)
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
	if main.Main = true; err != nil || !sub.Bills() {
		return []transfer.Step{main}, err
	}
	in := subscriptionRequestOf(b)
	steps, err := linkSteps(t, b, &in)
	if !sub.Cap.IsZero() {
		const farOff = 10_000 // charges; a cap beyond them is as good as none
		if charges := b.Charges(sub.Start, farOff); len(charges) > 0 && len(charges) < farOff {
			in.ExpiresAfterDate = charges[len(charges)-1].Due.String()
		}
	}
	if !t.Sequence && sub.Origin != dialectName {
		t.Note("An agreement has no dates of its own, and its periods count from the year in which a subscription starts: give that the startDate %s.", in.StartDate)
	}
	last, lastErr := create("subscription", in)
	last.StartField = "startDate"
	return append(append([]transfer.Step{main}, steps...), last), cmp.Or(err, lastErr)
}

// linkSteps gives a subscription its guids, and returns the steps that create what it has none for.
func linkSteps(t *transfer.Translation, b canonical.Bundle, in *subscriptionRequest) (steps []transfer.Step, err error) {
	var known links
	if transfer.Knows(dialectName, &b.Subscription.Meta) {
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
	b, err := x.importJoined(t, bodies)
	if err == nil && bodies["subscription"] == nil {
		b.Subscription.Status, b.Subscription.Reference = canonical.SubscriptionPending, agreement{b}.part().ExternalID
	}
	return b, err
}
