package agreement

import (
	"cmp"
	"maps"
	"strconv"
	"strings"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

// source is the entities that make up a subscription. Any may be nil.
type source struct {
	agreement, subscription, contact, method wire.Tree
}

// importFlat reads a subscription, an agreement, or the members of both in one object.
func (x translator) importFlat(t *transfer.Translation, doc transfer.Document) (canonical.Bundle, error) {
	switch {
	case hasSubscription(doc) && hasAgreement(doc):
		return x.importSource(t, source{agreement: doc, subscription: doc})
	case hasSubscription(doc):
		return x.importSource(t, source{subscription: doc})
	}
	b, err := x.readTerms(t, source{agreement: doc, subscription: doc})
	if err == nil {
		err = x.readState(t, doc, b.Subscription)
	}
	if err == nil && wire.MemberText(doc, "agreementGuid") != "" && t.Input.Has(canonical.KindSubscription) {
		t.Note("No subscription in the input has this agreement, so it bills nobody.")
		b.Subscription.Status = canonical.SubscriptionPending
		b.Subscription.Start = t.Today + 1
	}
	return b, err
}

func sourceOf(doc transfer.Document) source {
	return source{
		agreement: wire.Member(doc, "agreement"), subscription: wire.Member(doc, "subscription"),
		contact: wire.Member(doc, "contact"), method: wire.Member(doc, "paymentMethod"),
	}
}

func (x translator) importNested(t *transfer.Translation, doc transfer.Document) (canonical.Bundle, error) {
	return x.importSource(t, sourceOf(doc))
}

// readBodies reads a sequence's requests, which have no state.
func (x translator) readBodies(t *transfer.Translation, bodies transfer.Document) (canonical.Bundle, error) {
	return x.readTerms(t, sourceOf(bodies))
}

func (x translator) importSource(t *transfer.Translation, s source) (canonical.Bundle, error) {
	if err := s.complete(t); err != nil {
		return canonical.Bundle{}, err
	}
	b, err := x.readTerms(t, s)
	if err != nil {
		return b, err
	}
	if s.method != nil {
		b.PaymentMethod = readMethod(t, s.method)
	}
	return b, x.readState(t, s.subscription, b.Subscription)
}

// complete takes from the input the entities that the subscription names and did not bring.
func (s *source) complete(t *transfer.Translation) error {
	toAgreement := linkOf(canonical.KindPlan, s.subscription, "agreementGuid")
	toContact := linkOf(canonical.KindCustomer, s.subscription, "contactGuid")
	toContact.Assumed = "the contact is taken not to be archived; GET /contacts lists those only with archived=true"
	toMethod := linkOf(canonical.KindPaymentMethod, s.subscription, "paymentMethodGuid")
	toMethod.Assumed = "the payment method is taken to be active"
	return cmp.Or(joinPart(t, &s.agreement, toAgreement), joinPart(t, &s.contact, toContact), joinPart(t, &s.method, toMethod))
}

func joinPart(t *transfer.Translation, part *wire.Tree, link transfer.Link) error {
	if *part != nil {
		if own := linkOf(link.Kind, *part, link.Field); own.ID != "" && link.ID != "" && own.ID != link.ID {
			return canonical.Invalid(link.Field, "of the subscription names another record than the one beside it")
		}
		return nil
	}
	doc, err := t.Input.Join(link)
	if doc != nil {
		*part = doc
	}
	return err
}

// readTerms reads what a request can state.
func (x translator) readTerms(t *transfer.Translation, s source) (canonical.Bundle, error) {
	in, a := defaultAgreementRequest(), newAgreement()
	if s.agreement == nil {
		return a.Bundle, canonical.Invalid("agreement", `is missing, and has the amount and the schedule; add the reply of GET /agreement/GUID `+
			`to the input, or give {"agreement": …, "subscription": …}`)
	}
	if err := x.bind(t, s.agreement, "AgreementRequest", &in); err != nil {
		return a.Bundle, err
	}
	if err := x.applyAgreement(in, a, &t.Findings); err != nil {
		return a.Bundle, err
	}
	b := a.Bundle
	if s.contact != nil {
		contact, isObject := s.contact.(wire.Object)
		if !isObject {
			return b, canonical.Invalid("contact", "must be an object")
		}
		payer, err := x.importContact(t, contact)
		if err != nil {
			return b, err
		}
		b.Customer = payer.Customer
	}
	b.Subscription = &canonical.Subscription{Zone: zoneName, Status: canonical.SubscriptionActive}
	if s.subscription == nil {
		return b, nil
	}
	return b, x.readSubscription(t, s.subscription, b)
}

// readSubscription requires nothing: a start can be set, and no other provider has use for the guids.
func (x translator) readSubscription(t *transfer.Translation, sent wire.Tree, b canonical.Bundle) error {
	fields, ok := sent.(wire.Object)
	if !ok {
		return canonical.Invalid("subscription", "must be an object")
	}
	const blank = " "
	in := defaultSubscriptionRequest()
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
	if known := (links{Contact: strings.TrimSpace(in.ContactGUID), Method: strings.TrimSpace(in.PaymentMethodGUID)}); known != (links{}) {
		return b.Subscription.Ext.Set(linksPart, known)
	}
	return nil
}

// readState takes in what only a subscription's reply says.
func (x translator) readState(t *transfer.Translation, reply wire.Tree, sub *canonical.Subscription) (err error) {
	state, isReply := wire.MemberText(reply, "state"), wire.MemberText(reply, "subscriptionGuid") != ""
	switch strings.ToLower(state) {
	case "active":
	case "", "available", "archived": // the last two are an agreement's, whose subscriptions go on
		if isReply {
			t.Doubt("The subscription has no state of its own, so whether it is billed cannot be told.")
		}
	case "pending":
		sub.Status = canonical.SubscriptionPending
	case "onhold":
		sub.Status = canonical.SubscriptionPaused
	case "inactive":
		sub.Status = canonical.SubscriptionCancelled
	default:
		return canonical.Invalid("state", "must be Pending, Active, OnHold or Inactive, to tell whether it is billed; got %.40q", state)
	}
	sub.NextDue, err = x.parseDate("nextDueDate", wire.MemberText(reply, "nextDueDate"), &t.Findings)
	if err != nil || !sub.Bills() {
		return err
	}
	if isReply && sub.NextDue == 0 {
		t.Unforetold = "nextDueDate"
	}
	if isReply && sub.NextDue != 0 && !t.Input.Has(canonical.KindPayment) {
		t.Lose(transfer.Assumed, "subscriptionGuid", "the input has no payments, so none is taken to be waiting for a retry")
	}
	for _, sign := range endSigns() {
		if value := wire.MemberText(reply, sign); value != "" && value != "0" {
			t.Doubt("The subscription has %s but has not ended, so whether it is billed cannot be told.", sign)
		}
	}
	return nil
}

// readMethod returns as much of a payment method as says whether it can be charged.
func readMethod(t *transfer.Translation, reply wire.Tree) *canonical.PaymentMethod {
	m := &canonical.PaymentMethod{
		Type: canonicalType(wire.MemberText(reply, "paymentMethodType")), Status: canonical.MethodActive, Last4: wire.MemberText(reply, "last4"),
	}
	m.ExpiryMonth, _ = strconv.Atoi(wire.MemberText(reply, "expiryMonth")) // one that cannot be read is none
	m.ExpiryYear, _ = strconv.Atoi(wire.MemberText(reply, "expiryYear"))
	switch state := wire.MemberText(reply, "state"); {
	case state == "" || strings.EqualFold(state, stateActive):
		if code := wire.MemberText(reply, "errorCode"); code != "" && code != "0" {
			t.Doubt("The payment method has the errorCode %.20q, so whether it can be charged cannot be told.", code)
		}
	case strings.EqualFold(state, statePending):
		m.Status = canonical.MethodPending
	case strings.EqualFold(state, stateCancelled):
		m.Status = canonical.MethodCancelled
	default:
		t.Doubt("The payment method's state is %.40q, so whether it can be charged cannot be told.", state)
	}
	return m
}
