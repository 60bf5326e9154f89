package translate

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
)

// facts holds what a record states, as text that is the same whenever the meaning is.
type facts map[adapters.Fact]string

func (j *job) facts(b canonical.Bundle) facts {
	f := facts{}
	if b.Customer != nil {
		f.addCustomer(b.Customer)
	}
	if b.Plan != nil {
		f.addSubscription(b)
		f.addDates(b, j.today(b.Subscription))
	} else if len(b.Payments) > 0 {
		p := b.Payments[0]
		f[adapters.FactReference], f[adapters.FactDescription], f[adapters.FactStatus] = p.Reference, p.Description, string(p.Status)
		f[adapters.FactTotal], f[adapters.FactCurrency] = figure(p.Amount), string(p.Currency)
		if f[adapters.FactStart] = p.Due.String(); p.Status == canonical.PaymentScheduled {
			f[adapters.FactStart] = max(p.Due, j.Today).String()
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
	f[adapters.FactCustomerName] = c.DisplayName()
	f[adapters.FactPersonName] = cmp.Or(joinStated(" ", c.FirstName, c.LastName), c.Name)
	f[adapters.FactCustomerReference], f[adapters.FactCustomerStatus] = c.Reference, string(c.Status)
	f[adapters.FactEmail], f[adapters.FactPhone] = c.Email, c.Phone
	a := c.Address
	f[adapters.FactStreet] = joinStated(", ", a.Line1, a.Line2, a.Line3)
	f[adapters.FactCity], f[adapters.FactRegion], f[adapters.FactPostalCode], f[adapters.FactCountry] = a.City, a.Region, a.PostalCode, a.Country
}

func (f facts) addSubscription(b canonical.Bundle) {
	sub, price := b.Subscription, b.Price()
	var lines, texts []string
	for _, line := range price.Lines {
		lines = append(lines, line.Quantity.Decimal.String()+" × "+cmp.Or(figure(line.UnitPrice), "0"))
		texts = append(texts, line.Description)
	}
	// Some providers have a name and no lines, and one has lines and no name: each serves as the other.
	f[adapters.FactName], f[adapters.FactLineText] = adapters.Label(b), cmp.Or(joinStated(", ", texts...), b.Plan.Name)
	f[adapters.FactReference], f[adapters.FactDescription] = sub.Reference, b.Plan.Description
	f[adapters.FactLines], f[adapters.FactTax] = strings.Join(lines, " + "), figure(price.Tax)
	f[adapters.FactTotal], f[adapters.FactCurrency] = figure(b.Terms().Amount), string(price.Currency)
	if f[adapters.FactStatus] = string(sub.Status); adapters.Bills(sub) {
		f[adapters.FactStatus] = string(canonical.SubscriptionActive)
	}
	if retry := sub.Retry; retry.Retries > 0 {
		f[adapters.FactRetry] = fmt.Sprintf("%d retries, %d days apart", retry.Retries, retry.EveryDays)
	} else if retry.Suspend {
		f[adapters.FactRetry] = "suspended at the first failure"
	}
}

func (f facts) addDates(b canonical.Bundle, today canonical.Date) {
	sub, terms := b.Subscription, b.Terms()
	f[adapters.FactSchedule], f[adapters.FactStart] = evenly(terms.Schedule, terms).String(), terms.First().String()
	if sub.Start == 0 {
		f[adapters.FactStart] = ""
	}
	if sub.Queued {
		if charges := b.Charges(today, math.MaxInt); len(charges) > 0 {
			f[adapters.FactSchedule] = scheduleOf(charges, terms.Schedule).String()
			f[adapters.FactStart], f[adapters.FactEnd] = charges[0].Due.String(), charges[len(charges)-1].Due.String()
		}
		return
	}
	if !sub.Cap.IsZero() {
		f[adapters.FactCap] = figure(sub.Cap)
	}
	f[adapters.FactEnd] = sub.End.String()
}
