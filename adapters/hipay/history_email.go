package hipay

import (
	"cmp"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

// formerEmailSeries has a note for each address that a customer with payments has given up. With
// them a history names its payer as they were, at no cost to a charge.
const formerEmailSeries = "hipay.former_email"

// formerEmail was a customer's address up to and including a movement.
type formerEmail struct {
	Email   string           `json:"email,omitzero"`
	Through canonical.Number `json:"through"`
}

func customerKey(n canonical.Number) string { return "customer/" + n.String() }

func trackEmail(tx *billing.Tx, change billing.Change, customer *canonical.Customer) error {
	former := customer
	if change.Action != canonical.Deleted {
		previous, edited := change.Previous.(*canonical.Customer)
		if !edited || previous.Email == customer.Email {
			return nil
		}
		former = previous
	}
	payment, err := tx.Payments().First(store.OfCustomer(customer.Number))
	if payment == nil {
		return err
	}
	note := &canonical.Note{Meta: canonical.Meta{Keys: []string{customerKey(customer.Number)}}, Series: formerEmailSeries}
	last := canonical.Number(tx.Ledger().Count(""))
	if err := note.Ext.Set(dialectName, formerEmail{Email: former.Email, Through: last}); err != nil {
		return err
	}
	return tx.SaveNote(note)
}

// payerEmails finds payers' addresses, and reads each customer once.
type payerEmails struct {
	tx    *billing.Tx
	known map[canonical.Number][]formerEmail // oldest first, ending with the present one
}

func newPayerEmails(tx *billing.Tx) payerEmails {
	return payerEmails{tx: tx, known: map[canonical.Number][]formerEmail{}}
}

// at returns the address that a movement's customer had when it was made.
func (p payerEmails) at(m *canonical.Movement) (string, error) {
	if p.known[m.Customer] == nil {
		emails, err := p.load(m.Customer)
		if err != nil {
			return "", err
		}
		p.known[m.Customer] = emails
	}
	for _, email := range p.known[m.Customer] {
		if m.Number <= email.Through {
			return cmp.Or(email.Email, defaultPayer), nil
		}
	}
	return defaultPayer, nil
}

func (p payerEmails) load(n canonical.Number) ([]formerEmail, error) {
	emails := []formerEmail{}
	for note, err := range p.tx.Notes(formerEmailSeries).All(store.Query{Index: store.WithKey(customerKey(n))}) {
		if err != nil {
			return nil, err
		}
		email, err := partOf(note.Ext, formerEmail{})
		if err != nil {
			return nil, err
		}
		emails = append(emails, email)
	}
	customer, err := p.tx.Customers().Lookup(n)
	if customer != nil {
		emails = append(emails, formerEmail{Email: customer.Email, Through: canonical.MaxNumber})
	}
	return emails, err
}
