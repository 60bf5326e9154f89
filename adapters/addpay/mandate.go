package addpay

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/billbox/billbox/adapters/internal/paypage"
	"github.com/billbox/billbox/canonical"
)

// abbreviation stands for the merchant's short name on a payer's bank statement.
const abbreviation = "BILLBOX"

type mandateReply struct {
	ID           string          `json:"id"`
	Abbreviation string          `json:"abbreviation"`
	Reference    string          `json:"reference"`
	URL          orFalse[string] `json:"url"`
	BankAccount  instrumentReply `json:"bank_account"`
	CreatedAt    string          `json:"created_at"`
}

// showMandate shows a contract's bank account. Its url is the page on which the payer gave it.
func showMandate(b canonical.Bundle, links payLinks) orFalse[mandateReply] {
	m := b.PaymentMethod
	if m == nil || m.Type != canonical.Bank {
		return orFalse[mandateReply]{}
	}
	var page string
	for _, p := range b.Payments {
		if p.PaymentMethod == m.Number {
			page = cmp.Or(page, links.to(p))
		}
	}
	return some(mandateReply{
		ID: m.ID, Abbreviation: abbreviation, Reference: contractReference(b.Subscription), URL: unlessZero(page),
		BankAccount: showInstrument(m).Value, CreatedAt: timestamp(m.CreatedAt),
	})
}

// mandateDetails are what the mandate's page says of the transaction's contract. The display fields
// are the merchant's own words, and one that is unset is left out.
func (t *transaction) mandateDetails() []paypage.Detail {
	statement := abbreviation + "|" + contractReference(t.linked.Subscription)
	details := []paypage.Detail{{Label: "On your statement", Value: statement}}
	part, _ := shownPart(t.linked) // Vet has read it
	if commence, err := time.Parse(time.DateTime, part.DisplayCommence); err == nil {
		details = append(details, paypage.Detail{Label: "Commences", Value: commence.Format(pageDate)})
	}
	if part.DisplayDuration > 0 {
		duration := fmt.Sprintf("%d %ss", part.DisplayDuration, t.linked.Terms().Schedule.Unit)
		if part.DisplayDuration == 1 {
			duration = strings.TrimSuffix(duration, "s")
		}
		details = append(details, paypage.Detail{Label: "Duration", Value: duration})
	}
	if amount, err := canonical.ParseAmount("display_recurring", part.DisplayRecurring); err == nil {
		recurring := canonical.NewMoney(amount, t.payment.Currency)
		details = append(details, paypage.Detail{Label: "Recurring amount", Value: display(recurring)})
	}
	return details
}
