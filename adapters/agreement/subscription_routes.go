package agreement

import (
	"cmp"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/mapping"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

func listSubscriptions(r *request) (any, error) {
	state, err := r.choice("state", statePending, stateActive, stateOnHold, stateInactive)
	if err != nil {
		return nil, err
	}
	var keep func(*canonical.Subscription, period) bool
	if state != "" || r.query.Has("startDate") || r.query.Has("endDate") {
		keep = func(sub *canonical.Subscription, p period) bool {
			return (state == "" || subscriptionState(sub) == state) && p.holds(sub.CreatedAt, r.zone)
		}
	}
	return r.view(func(tx *billing.Tx) (any, error) { return r.pageOfSubscriptions(tx, store.InList(dialectName), keep) })
}

func createSubscription(r *request) (any, error) {
	in := defaultSubscriptionRequest()
	if err := r.bind(&in); err != nil {
		return nil, err
	}
	return r.update(func(tx *billing.Tx) (any, error) {
		plan, err := follow(tx.Plans(), "agreementGuid", in.AgreementGUID)
		if err != nil {
			return nil, err
		}
		b := canonical.Bundle{Plan: plan, Subscription: &canonical.Subscription{Zone: zoneName}}
		return r.saveSubscription(tx, in, b)
	})
}

func getSubscription(r *request) (any, error) {
	return r.view(r.withSubscription(func(tx *billing.Tx, b canonical.Bundle) (any, error) { return r.replySubscription(tx, b) }))
}

func replaceSubscription(r *request) (any, error) {
	in := defaultSubscriptionRequest()
	if err := r.bind(&in); err != nil {
		return nil, err
	}
	return r.update(r.withSubscription(func(tx *billing.Tx, b canonical.Bundle) (any, error) {
		if archivedTs(b.Subscription) != "" {
			return nil, canonical.Conflict("the subscription is archived and cannot be changed; create a new one")
		}
		if !strings.EqualFold(in.AgreementGUID, b.Plan.ID) {
			return nil, canonical.Invalid("agreementGuid", "cannot be changed; cancel this subscription and create one for the other agreement")
		}
		if sub := b.Subscription; sub.Approved != nil && in.Quantity != max(sub.Quantity, 1) {
			r.warnOfApproved(sub)
		}
		before, err := r.describeSubscription(tx, b)
		if err != nil {
			return nil, err
		}
		r.before = before
		reply, err := r.saveSubscription(tx, in, b)
		if err == nil && before.State == stateInactive && subscriptionState(b.Subscription) != stateInactive {
			return nil, canonical.Conflict("the subscription is Inactive, and only one on hold can be restarted; create a new one")
		}
		return reply, err
	}))
}

func (r *request) saveSubscription(tx *billing.Tx, in subscriptionRequest, b canonical.Bundle) (any, error) {
	if err := r.link(tx, in, &b); err != nil {
		return nil, err
	}
	if err := r.applySubscription(in, b, &r.Findings); err != nil {
		return nil, err
	}
	start := b.Subscription.Start
	if err := mapping.SaveSubscription(tx, b, &r.Findings); err != nil {
		return nil, err
	}
	if kept := b.Subscription.Start; kept != start {
		r.Warn(warnSchedule, "startDate", "startDate is %s, not %s, since this subscription bills the payments linked to it "+
			"and starts with the first; move them in the dialect that made it", kept, start)
	}
	return r.replySubscription(tx, b)
}

// link follows the contact and the payment method that a request names. A link that is sent back
// as it was shown stays, even an empty one on a subscription from another dialect.
func (r *request) link(tx *billing.Tx, in subscriptionRequest, b *canonical.Bundle) (err error) {
	sub, shown := b.Subscription, guidsOf(*b)
	newContact := sub.ID == "" || !strings.EqualFold(in.ContactGUID, shown.contact)
	newMethod := sub.ID == "" || !strings.EqualFold(in.PaymentMethodGUID, shown.method)
	sentBack := sub.ID != "" && in.PaymentMethodType == methodType(b.PaymentMethod)
	if newContact {
		if b.Customer, err = followContact(tx, in.ContactGUID); err != nil {
			return err
		}
		sub.Customer = b.Customer.Number
	}
	if newMethod {
		if b.PaymentMethod, err = follow(tx.PaymentMethods(), "paymentMethodGuid", in.PaymentMethodGUID); err != nil {
			return err
		}
		sub.PaymentMethod = b.PaymentMethod.Number
	}
	switch method := b.PaymentMethod; {
	case method == nil && in.PaymentMethodType != "":
		r.Warn(adapters.WarnType, "paymentMethodType", "paymentMethodType was ignored, since there is no payment method; name one in paymentMethodGuid")
	case method == nil:
	case newMethod && method.Status == canonical.MethodCancelled:
		return canonical.Invalid("paymentMethodGuid", "names a cancelled payment method; create a new one")
	case (newContact || newMethod) && method.Customer != 0 && method.Customer != sub.Customer:
		return canonical.Invalid("paymentMethodGuid", "names a payment method of another contact than contactGuid")
	case !sentBack && in.PaymentMethodType != "" && in.PaymentMethodType != methodType(method):
		r.Warn(adapters.WarnType, "paymentMethodType", "paymentMethodType %.40q was ignored, since the payment method is of the type %s; leave it out",
			in.PaymentMethodType, methodType(method))
	}
	return nil
}

func cancelSubscription(r *request) (any, error) {
	var in cancelRequest
	if err := r.bindOptional(&in); err != nil {
		return nil, err
	}
	return r.changeState(func(tx *billing.Tx, b canonical.Bundle) error {
		return cancel(tx, b, codeCancelledByMerchant, in.CancelDescription)
	})
}

func cancel(tx *billing.Tx, b canonical.Bundle, code int, description string) error {
	part := partOf[subscriptionPart](&b.Subscription.Meta)
	part.CancelCode, part.CancelDescription = code, description
	if err := keepPart(&b.Subscription.Meta, part); err != nil {
		return err
	}
	return tx.CancelSubscription(b)
}

func archiveSubscription(r *request) (any, error) {
	return r.changeState(func(tx *billing.Tx, b canonical.Bundle) error {
		if state := subscriptionState(b.Subscription); state != stateInactive {
			return canonical.Conflict("only an Inactive subscription can be archived, and this one is %s; cancel it first", state)
		}
		part := partOf[subscriptionPart](&b.Subscription.Meta)
		part.ArchivedTs = cmp.Or(part.ArchivedTs, r.timestamp(tx.Now()))
		if err := keepPart(&b.Subscription.Meta, part); err != nil {
			return err
		}
		return tx.SaveSubscription(b)
	})
}

func holdSubscription(r *request) (any, error) {
	var in holdRequest
	if err := r.bindOptional(&in); err != nil {
		return nil, err
	}
	return r.changeHold(in.HoldDescription, (*billing.Tx).PauseSubscription)
}

func restartSubscription(r *request) (any, error) {
	return r.changeHold("", (*billing.Tx).ResumeSubscription)
}

func (r *request) changeHold(description string, change func(*billing.Tx, canonical.Bundle) error) (any, error) {
	return r.changeState(func(tx *billing.Tx, b canonical.Bundle) error {
		part := partOf[subscriptionPart](&b.Subscription.Meta)
		part.HoldDescription = description
		if err := keepPart(&b.Subscription.Meta, part); err != nil {
			return err
		}
		return change(tx, b)
	})
}

func (r *request) changeState(change func(*billing.Tx, canonical.Bundle) error) (any, error) {
	return r.update(r.withSubscription(func(tx *billing.Tx, b canonical.Bundle) (any, error) {
		if err := change(tx, b); err != nil {
			return nil, err
		}
		return r.replySubscription(tx, b)
	}))
}

func listSubscriptionPayments(r *request) (any, error) {
	return r.view(r.withSubscription(func(tx *billing.Tx, b canonical.Bundle) (any, error) {
		return r.pageOfPayments(tx, store.OfSubscription(b.Subscription.Number))
	}))
}

func listSubscriptionChanges(r *request) (any, error) {
	return r.view(r.withSubscription(func(tx *billing.Tx, b canonical.Bundle) (any, error) { return r.changeLog(tx, b.Subscription.ID) }))
}

func isShown(sub *canonical.Subscription, _ period) bool { return hiddenBecause(sub) == "" }

func (r *request) pageOfSubscriptions(tx *billing.Tx, index store.Index, keep func(*canonical.Subscription, period) bool) (any, error) {
	return listing[canonical.Subscription, subscriptionReply]{
		table: tx.Subscriptions(), index: index, keep: keep,
		show: func(sub *canonical.Subscription) (subscriptionReply, error) {
			b, err := loadSubscription(tx, sub)
			if err != nil {
				return subscriptionReply{}, err
			}
			return r.replySubscription(tx, b)
		},
	}.page(r)
}

func (r *request) replySubscription(tx *billing.Tx, b canonical.Bundle) (subscriptionReply, error) {
	r.warnOfOtherAmount(b)
	if sub := b.Subscription; sub.Approved != nil {
		// An agreement shows the approved dates only while it is this subscription's alone.
		a, err := loadAgreement(tx, b.Plan)
		if err != nil {
			return subscriptionReply{}, err
		}
		if !sameSchedule(sub.Approved.Schedule, a.schedule()) {
			r.warnOfApproved(sub)
		}
	}
	return r.describeSubscription(tx, b)
}

// describeSubscription adds what a subscription's own records do not say: its next date, and
// whether its payment method has failed.
func (m mapper) describeSubscription(tx *billing.Tx, b canonical.Bundle) (subscriptionReply, error) {
	nextDue, err := tx.NextBill(b)
	if err != nil {
		return subscriptionReply{}, err
	}
	out := m.showSubscription(b, nextDue)
	reason, err := faultOf(tx, b.PaymentMethod)
	if reason != "" && out.State != stateInactive {
		out.entityError = entityError{ErrorCode: codeMethodProblem, ErrorDescription: "The payment method has expired or failed"}
	}
	return out, err
}

// warnOfOtherAmount adds this dialect's own subscriptions to those that Showing warns of, since their
// payer too may have approved another amount on another dialect's page.
func (r *request) warnOfOtherAmount(b canonical.Bundle) {
	r.Showing(b, "")
	if b.Subscription.Origin == dialectName && !b.Price().Money().Same(b.Terms().Money) {
		r.warnOfApproved(b.Subscription)
	}
}

func (r *request) warnOfApproved(sub *canonical.Subscription) {
	r.Warn(warnApproved, "", "subscription %d is billed what its payer approved on a payment page, %s %s, whatever its agreement and quantity say; cancel it and create another to change that",
		sub.Number, sub.Approved.Display(), sub.Approved.Schedule)
}

func (r *request) refuseHidden(sub *canonical.Subscription) error {
	if reason := hiddenBecause(sub); reason != "" {
		return r.Hidden(sub, reason)
	}
	return nil
}

func (r *request) withSubscription(fn func(*billing.Tx, canonical.Bundle) (any, error)) work {
	return func(tx *billing.Tx) (any, error) {
		sub, err := find(tx.Subscriptions(), "subscription", r.guid())
		if err != nil {
			return nil, err
		}
		if err := r.refuseHidden(sub); err != nil {
			return nil, err
		}
		b, err := loadSubscription(tx, sub)
		if err != nil {
			return nil, err
		}
		return fn(tx, b)
	}
}

// loadSubscription returns a subscription with the records whose guids it shows.
func loadSubscription(tx *billing.Tx, sub *canonical.Subscription) (b canonical.Bundle, err error) {
	if b, err = tx.Bundle(sub); err != nil {
		return b, err
	}
	if b.Customer, err = tx.Customers().Lookup(sub.Customer); err != nil {
		return b, err
	}
	b.PaymentMethod, err = tx.PaymentMethods().Lookup(sub.PaymentMethod)
	return b, err
}
