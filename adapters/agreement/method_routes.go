package agreement

import (
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

func listMethods(r *request) (any, error) {
	return r.view(func(tx *billing.Tx) (any, error) {
		return listing[canonical.PaymentMethod, methodReply]{
			table: tx.PaymentMethods(),
			show:  func(method *canonical.PaymentMethod) (methodReply, error) { return r.replyMethod(tx, method) },
		}.page(r)
	})
}

func createMethod(r *request) (any, error) {
	var in methodRequest
	if err := r.bind(&in); err != nil {
		return nil, err
	}
	method, err := in.method()
	if err != nil {
		return nil, err
	}
	return r.update(func(tx *billing.Tx) (any, error) {
		contact, err := followContact(tx, in.ContactGUID)
		if err != nil {
			return nil, err
		}
		method.Customer = contact.Number
		return r.saveMethod(tx, method)
	})
}

func getMethod(r *request) (any, error) {
	return r.view(r.withMethod(func(tx *billing.Tx, method *canonical.PaymentMethod) (any, error) { return r.replyMethod(tx, method) }))
}

func activateMethod(r *request) (any, error) {
	return r.update(r.withMethod(func(tx *billing.Tx, method *canonical.PaymentMethod) (any, error) {
		if method.Status == canonical.MethodCancelled {
			return nil, canonical.Conflict("the payment method is cancelled and cannot be activated; create a new one")
		}
		reason, err := faultOf(tx, method)
		if err != nil {
			return nil, err
		}
		if reason != "" {
			return nil, canonical.Conflict("the payment method was declined as %s and cannot be activated; create a new one", reason)
		}
		method.Status = canonical.MethodActive
		return r.saveMethod(tx, method)
	}))
}

func cancelMethod(r *request) (any, error) {
	return r.update(r.withMethod(func(tx *billing.Tx, method *canonical.PaymentMethod) (any, error) {
		// First, or a subscription that waits for the method would be activated on its way out.
		if err := endVoluntarySubscriptions(tx, method); err != nil {
			return nil, err
		}
		method.Status = canonical.MethodCancelled
		return r.saveMethod(tx, method)
	}))
}

// endVoluntarySubscriptions cancels a method's subscriptions, but for those whose agreement has
// paymentRequired: the provider keeps them active, and their payments fail.
func endVoluntarySubscriptions(tx *billing.Tx, method *canonical.PaymentMethod) error {
	for sub, err := range tx.Subscriptions().All(store.Query{Index: store.OfPaymentMethod(method.Number)}) {
		if err != nil {
			return err
		}
		b, err := tx.Bundle(sub)
		if err != nil {
			return err
		}
		if (agreement{b}).part().PaymentRequired || subscriptionState(sub) == stateInactive || hiddenBecause(sub) != "" {
			continue
		}
		if err := cancel(tx, b, codeMethodCancelled, "The payment method was cancelled"); err != nil {
			return err
		}
	}
	return nil
}

func (r *request) saveMethod(tx *billing.Tx, method *canonical.PaymentMethod) (any, error) {
	if err := tx.SavePaymentMethod(method); err != nil {
		return nil, err
	}
	return r.replyMethod(tx, method)
}

func (r *request) replyMethod(tx *billing.Tx, method *canonical.PaymentMethod) (methodReply, error) {
	contact, err := tx.Customers().Lookup(method.Customer)
	if err != nil {
		return methodReply{}, err
	}
	out := r.showMethod(canonical.Bundle{PaymentMethod: method, Customer: contact})
	reason, err := faultOf(tx, method)
	if reason != "" {
		out.State, out.entityError = methodFailure(reason)
		out.gatewayError = gatewayErrorOf(reason)
	}
	return out, err
}

func (r *request) withMethod(fn func(*billing.Tx, *canonical.PaymentMethod) (any, error)) work {
	return func(tx *billing.Tx) (any, error) {
		method, err := find(tx.PaymentMethods(), "payment method", r.guid())
		if err != nil {
			return nil, err
		}
		return fn(tx, method)
	}
}
