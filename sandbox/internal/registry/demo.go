package registry

import (
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
)

// The seeds that have a name.
const (
	SeedDemo = "demo"
	SeedNone = "none"
)

// plantDemo makes customer 1, its card tok-demo, and monthly subscription 1. It is code rather
// than a snapshot because its dates follow the sandbox's clock.
func plantDemo(tx *billing.Tx) error {
	customer := &canonical.Customer{
		Name: "Demo Customer", FirstName: "Demo", LastName: "Customer", Reference: "demo",
		Email: "payer@example.com", Phone: "0000000000",
		Address: canonical.Address{Line1: "1 Example Street", City: "Exampleton", PostalCode: "00000", Country: "USA"},
	}
	if err := tx.SaveCustomer(customer); err != nil {
		return err
	}
	card := &canonical.PaymentMethod{
		Customer: customer.Number, Type: canonical.Card, Token: "tok-demo", Holder: customer.Name,
		Brand: "Visa", Last4: "4242", ExpiryMonth: 12, ExpiryYear: 2099,
	}
	if err := tx.SavePaymentMethod(card); err != nil {
		return err
	}
	first := tx.Today().AddDays(1 - tx.Today().Day()).AddMonths(1) // of next month
	line := canonical.Line{Description: "Demo membership", UnitPrice: canonical.Currency("USD").Round(canonical.Whole(10)), Quantity: canonical.Whole(1)}
	plan := &canonical.Plan{
		Name: "Demo membership", Shared: true,
		Price:    canonical.NewPrice("USD", []canonical.Line{line}, canonical.Amount{}),
		Schedule: canonical.Recurring(1, canonical.Month, first),
	}
	if err := tx.SavePlan(plan); err != nil {
		return err
	}
	return tx.SaveSubscription(canonical.Bundle{Plan: plan, Subscription: &canonical.Subscription{
		Customer: customer.Number, PaymentMethod: card.Number, Reference: "demo", Start: first,
	}})
}
