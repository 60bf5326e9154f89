package verdict

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/canonical"
)

// facts holds what a record states, as text that is the same whenever the meaning is.
type facts map[transfer.Fact]string

func (k *Case) facts(b canonical.Bundle) facts {
	f := facts{}
	if b.Customer != nil {
		f.addCustomer(b.Customer)
	}
	if b.Plan != nil {
		f.addSubscription(b)
		f.addDates(b, k.today(b.Subscription))
	} else if len(b.Payments) > 0 {
		p := b.Payments[0]
		f[transfer.FactReference], f[transfer.FactDescription], f[transfer.FactStatus] = p.Reference, p.Description, string(p.Status)
		f[transfer.FactTotal], f[transfer.FactCurrency] = figure(p.Amount), string(p.Currency)
		if f[transfer.FactStart] = p.Due.String(); p.Status == canonical.PaymentScheduled {
			f[transfer.FactStart] = max(p.Due, k.Today).String()
		}
	}
	return f
}

// figure writes an amount with two decimals or as many more as it needs, and zero as nothing.
func figure(a canonical.Amount) string {
	switch {
	case a.IsZero():
		return ""
	case a.Round(2).Equal(a.Decimal):
		return a.StringFixed(2)
	default:
		return a.Decimal.String()
	}
}

func joinStated(separator string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), separator)
}

func (f facts) addCustomer(c *canonical.Customer) {
	f[transfer.FactCustomerName] = c.DisplayName()
	f[transfer.FactPersonName] = cmp.Or(joinStated(" ", c.FirstName, c.LastName), c.Name)
	f[transfer.FactCustomerReference], f[transfer.FactCustomerStatus] = c.Reference, string(c.Status)
	f[transfer.FactEmail], f[transfer.FactPhone] = c.Email, c.Phone
	a := c.Address
	f[transfer.FactStreet] = joinStated(", ", a.Line1, a.Line2, a.Line3)
	f[transfer.FactCity], f[transfer.FactRegion], f[transfer.FactPostalCode], f[transfer.FactCountry] = a.City, a.Region, a.PostalCode, a.Country
}

func (f facts) addSubscription(b canonical.Bundle) {
	sub, price := b.Subscription, b.Price()
	var lines, texts []string
	for _, line := range price.Lines {
		lines = append(lines, line.Quantity.Decimal.String()+" × "+cmp.Or(figure(line.UnitPrice), "0"))
		texts = append(texts, line.Description)
	}
	// Some providers have a name and no lines, and one has lines and no name: each serves as the other.
	f[transfer.FactName], f[transfer.FactLineText] = transfer.Label(b), cmp.Or(joinStated(", ", texts...), b.Plan.Name)
	f[transfer.FactReference], f[transfer.FactDescription] = sub.Reference, b.Plan.Description
	f[transfer.FactLines], f[transfer.FactTax] = strings.Join(lines, " + "), figure(price.Tax)
	f[transfer.FactTotal], f[transfer.FactCurrency] = figure(b.Terms().Amount), string(price.Currency)
	if f[transfer.FactStatus] = string(sub.Status); sub.Bills() {
		f[transfer.FactStatus] = string(canonical.SubscriptionActive)
	}
	if retry := sub.Retry; retry.Retries > 0 {
		f[transfer.FactRetry] = fmt.Sprintf("%d retries, %d days apart", retry.Retries, retry.EveryDays)
	} else if retry.Suspend {
		f[transfer.FactRetry] = "suspended at the first failure"
	}
}

func (f facts) addDates(b canonical.Bundle, today canonical.Date) {
	sub, terms := b.Subscription, b.Terms()
	f[transfer.FactSchedule], f[transfer.FactStart] = evenly(terms.Schedule, terms).String(), terms.First().String()
	if sub.Start == 0 {
		f[transfer.FactStart] = ""
	}
	if sub.Queued {
		if charges := b.Charges(today, math.MaxInt); len(charges) > 0 {
			f[transfer.FactSchedule] = scheduleOf(charges, terms.Schedule).String()
			f[transfer.FactStart], f[transfer.FactEnd] = charges[0].Due.String(), charges[len(charges)-1].Due.String()
		}
		return
	}
	if !sub.Cap.IsZero() {
		f[transfer.FactCap] = figure(sub.Cap)
	}
	f[transfer.FactEnd] = sub.End.String()
}
