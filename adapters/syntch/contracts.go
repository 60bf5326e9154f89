package syntch

import (
	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/mapping"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

func contractFields() mapping.FieldNames {
	return mapping.FieldNames{
		"start": "StartDate", "end": "EndDate", "cap": "MaxAmount", "retries": "MaxFailures", "every_days": "FailureInterval",
		"every": "BillingInterval", "unit_price": "BillAmount", "net": "BillAmount", "tax": "TaxAmount", "tax_rate": "TaxAmount", "total": "TotalAmount",
	}
}

func createContract(r *request, in *contractRequest) (detail contractDetail, err error) {
	customer, err := customerKey(r)
	if err != nil {
		return detail, err
	}
	if in.ContractKey != 0 {
		r.Warn(adapters.WarnReadOnly, "ContractKey", "ContractKey was ignored, and a new contract was made; to replace one, PUT it")
	}
	err = r.Update(func(tx *billing.Tx) error {
		if err := checkCustomer(tx, customer); err != nil {
			return err
		}
		detail, err = saveContract(r, tx, newContract(customer), in, replacing)
		return err
	})
	return detail, err
}

func replaceContract(r *request, in *contractRequest) (contractDetail, error) {
	return changeContract(r, in, replacing)
}

func patchContract(r *request, in *contractRequest) (contractDetail, error) {
	return changeContract(r, in, patching)
}

func changeContract(r *request, in *contractRequest, mode editMode) (detail contractDetail, err error) {
	err = withContracts(r, 1, r.Update, func(tx *billing.Tx, b canonical.Bundle) error {
		before, err := foretellContract(tx, b)
		if err != nil {
			return err
		}
		r.Before = before
		detail, err = saveContract(r, tx, b, in, mode)
		if err != nil {
			return err
		}
		warnOfUnheeded(in, before, detail, &r.Findings)
		return nil
	})
	return detail, err
}

func saveContract(r *request, tx *billing.Tx, b canonical.Bundle, in *contractRequest, mode editMode) (contractDetail, error) {
	token, err := editContract(b, in, mode, tx.TodayFor(b.Subscription), &r.Findings)
	if err != nil {
		return contractDetail{}, err
	}
	if token != "" && (b.PaymentMethod == nil || b.PaymentMethod.Token != token) {
		if b.PaymentMethod, err = usableToken(tx, token, b.Subscription.Customer); err != nil {
			return contractDetail{}, err
		}
		b.Subscription.PaymentMethod = b.PaymentMethod.Number
	}
	if err := mapping.SaveSubscription(tx, b, &r.Findings); err != nil {
		return contractDetail{}, contractFields().Rename(err)
	}
	return presentContract(r, tx, b)
}

func readContracts(r *request, _ *nothing) (list []contractDetail, err error) {
	err = withContracts(r, maxKeys, r.View, func(tx *billing.Tx, b canonical.Bundle) error {
		detail, err := presentContract(r, tx, b)
		list = append(list, detail)
		return err
	})
	return list, err
}

func deleteContracts(r *request, _ *nothing) (nothing, error) {
	return nothing{}, withContracts(r, maxKeys, r.Update, func(tx *billing.Tx, b canonical.Bundle) error {
		b.Subscription.Status = subscriptionStatus(deleted)
		return tx.SaveSubscription(b)
	})
}

// withContracts calls fn, in one transaction, for each contract that the path names.
func withContracts(r *request, most int, transaction func(func(*billing.Tx) error) error, fn func(*billing.Tx, canonical.Bundle) error) error {
	customer, err := customerKey(r)
	if err != nil {
		return err
	}
	keys, err := r.Numbers("contractKey", most)
	if err != nil {
		return err
	}
	return transaction(func(tx *billing.Tx) error {
		for _, key := range keys {
			b, err := findContract(r, tx, customer, key)
			if err != nil {
				return err
			}
			if err := fn(tx, b); err != nil {
				return err
			}
		}
		return nil
	})
}

func findContract(r *request, tx *billing.Tx, customer, key canonical.Number) (b canonical.Bundle, err error) {
	sub, err := tx.Subscriptions().Lookup(key)
	switch {
	case err != nil:
		return b, err
	case sub == nil:
		return b, canonical.NotFound("there is no contract %d", key)
	case sub.Customer != customer:
		return b, canonical.NotFound("customer %d has no contract %d; its CustomerKey is %d", customer, key, sub.Customer)
	}
	if b, err = loadContract(tx, sub); err != nil {
		return b, err
	}
	if reason := hides(b); reason != "" {
		return b, r.Hidden(sub, reason)
	}
	return b, nil
}

func loadContract(tx *billing.Tx, sub *canonical.Subscription) (canonical.Bundle, error) {
	b, err := tx.Bundle(sub)
	if err == nil {
		b.PaymentMethod, err = tx.PaymentMethods().Lookup(sub.PaymentMethod)
	}
	return b, err
}

func listCustomerContracts(r *request, _ *nothing) ([]contractDetail, error) {
	customer, err := customerKey(r)
	if err != nil {
		return nil, err
	}
	return listContracts(r, func(tx *billing.Tx) ([]*canonical.Subscription, error) {
		if err := checkCustomer(tx, customer); err != nil {
			return nil, err
		}
		return tx.Subscriptions().Page(store.Query{Index: store.OfCustomer(customer)}, 0, -1)
	})
}

func listMerchantContracts(r *request, in *contractQuery) ([]contractDetail, error) {
	if err := checkMerchant(r); err != nil {
		return nil, err
	}
	return listContracts(r, func(tx *billing.Tx) ([]*canonical.Subscription, error) {
		return listing[canonical.Subscription]{
			index: store.InList(name), size: in.PageSize, number: in.PageNumber, direction: in.SortDirection,
		}.page(tx.Subscriptions())
	})
}

func listContracts(r *request, find func(*billing.Tx) ([]*canonical.Subscription, error)) ([]contractDetail, error) {
	list := []contractDetail{}
	err := r.View(func(tx *billing.Tx) error {
		subs, err := find(tx)
		for _, sub := range subs {
			b, err := loadContract(tx, sub)
			if err != nil {
				return err
			}
			if hides(b) != "" {
				continue
			}
			detail, err := presentContract(r, tx, b)
			if err != nil {
				return err
			}
			list = append(list, detail)
		}
		return err
	})
	return list, err
}
