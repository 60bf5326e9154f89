package addpay

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

// importContract reads a contract with its queue, its state, and the payer that its whole transactions show.
func (d *dialect) importContract(t *transfer.Translation, doc transfer.Document) (canonical.Bundle, error) {
	var request contractRequest
	b := newContract(t.Today + 1) // a linked transaction gets the first action day after today
	if err := d.bind(doc, "ContractRequest", &request, &t.Findings); err != nil {
		return b, err
	}
	if err := request.apply(b, &t.Findings); err != nil {
		return b, err
	}
	rows, isList := wire.Member(doc, "transactions").([]wire.Tree)
	if sent := wire.Member(doc, "transactions"); !isList && sent != nil && sent != false {
		return b, canonical.Invalid("transactions", "must be a list")
	}
	type dated struct{ id, initiatesAt string } // the document's own sample gives two transactions one id
	seen := map[dated]bool{}
	for i, row := range rows {
		key := dated{wire.MemberText(row, "id"), wire.MemberText(row, "initiates_at")}
		if key.id != "" && seen[key] {
			t.Doubt("The contract lists one transaction twice, and it is taken once. Export the contract again.")
			continue
		}
		seen[key] = true
		if err := d.importRow(t, row, &b); err != nil {
			return b, inRow(i, err)
		}
	}
	followQueue(b)
	b.PaymentMethod = cmp.Or(readInstrument(wire.Member(wire.Member(doc, "mandate"), "bank_account")), b.PaymentMethod)
	return b, readContractState(t, doc, &b)
}

func inRow(i int, err error) error {
	problem, field := adapters.ProblemOf(err), fmt.Sprintf("transactions.%d", i)
	if len(problem.Fields) == 0 {
		return fmt.Errorf("%s cannot be read: %w", field, err)
	}
	return adapters.Refusal(adapters.Invalid, adapters.FieldError{Field: field + "." + problem.Fields[0].Field, Message: field + ": " + problem.Message})
}

// importRow adds a transaction to the queue, and takes the payer from it.
func (d *dialect) importRow(t *transfer.Translation, row wire.Tree, b *canonical.Bundle) error {
	fields, _ := row.(wire.Object)
	listed, err := d.importTransaction(t, fields)
	if err != nil {
		return err
	}
	p := listed.Payments[0]
	toWhole := transfer.Link{Key: keyOf(canonical.KindPayment, row), Field: "transactions.id"}
	if p.Status == canonical.PaymentScheduled {
		toWhole.Assumed = "its card, which only the whole transaction shows, is taken to be one that is approved"
	}
	whole, err := t.Input.Join(toWhole)
	if err != nil {
		return err
	}
	if whole != nil {
		joined, err := d.importTransaction(t, whole)
		if err != nil {
			return transfer.InPart(toWhole, err)
		}
		if other := joined.Payments[0]; other.Status != p.Status || other.Due != p.Due || !other.Same(p.Money) {
			t.Doubt("The input has one of the contract's transactions with another status, date or amount. Export both again.")
		}
		listed, fields = joined, whole
	}
	b.Customer = cmp.Or(b.Customer, listed.Customer)
	// A later card replaces an earlier one, unless that would fail a charge which is still to come.
	if method := readInstrument(wire.Member(fields, "instrument")); method != nil && !failsComingCharge(*b) {
		b.PaymentMethod = method
	}
	link(b, p, t.Today)
	return nil
}

func failsComingCharge(b canonical.Bundle) bool {
	return b.PaymentMethod != nil && b.PaymentMethod.Declines() && len(b.Charges(0, 1)) > 0
}

// readInstrument returns as much of a card or an account as says whether it can be charged, or nil.
func readInstrument(instrument wire.Tree) *canonical.PaymentMethod {
	last4 := wire.MemberText(instrument, "last4")
	if last4 == "" {
		return nil
	}
	m := &canonical.PaymentMethod{Type: canonical.Card, Status: canonical.MethodActive, Last4: last4}
	if strings.EqualFold(wire.MemberText(instrument, "type"), bankInstrument) {
		m.Type = canonical.Bank
	}
	m.ExpiryMonth, _ = strconv.Atoi(wire.MemberText(instrument, "expiry_month")) // one that cannot be read is none
	m.ExpiryYear, _ = strconv.Atoi(wire.MemberText(instrument, "expiry_year"))
	return m
}

// readContractState takes in what only a reply says.
func readContractState(t *transfer.Translation, doc transfer.Document, b *canonical.Bundle) error {
	current, currentErr := wire.MemberDate(doc, "current_transaction_at", &t.Findings)
	last, lastErr := wire.MemberDate(doc, "last_transaction_at", &t.Findings)
	if err := cmp.Or(currentErr, lastErr); err != nil {
		return err
	}
	sub, status := b.Subscription, strings.ToUpper(wire.MemberText(doc, "status"))
	queued := sub.Status == canonical.SubscriptionActive
	switch {
	case !slices.Contains([]string{"", statusReady, statusActive, statusValidating, statusComplete}, status):
		t.Doubt("The contract's status is %.40q, which AddPay does not document, so whether it is billed cannot be told.", status)
	case queued && status == statusComplete:
		t.Doubt("The contract is %s but has queued transactions, so whether they are collected cannot be told.", status)
	case queued && status == statusReady && wire.MemberText(doc, "id") != "":
		sub.Status = canonical.SubscriptionPending // its payer refused, and has given no other card or account
	case queued && (last > sub.End || (current != 0 && current != sub.Start)):
		t.Doubt("The contract's current_transaction_at or last_transaction_at is the date of none of its transactions, so some are missing.")
	case status == statusValidating:
		t.Lose(transfer.Assumed, "status", "the payer's mandate is still being checked, and is taken to be approved")
	}
	switch {
	case queued:
	case status == statusComplete:
		sub.Status, sub.Unpriced = canonical.SubscriptionCompleted, len(b.Payments) == 0
	case status == statusReady && current == 0 && len(b.Payments) > 0:
		sub.Unpriced = false // all were cancelled, so it waits for more
	default: // it goes on, but the document shows nothing of what it will charge
		if len(b.Payments) > 0 {
			t.Lose(transfer.Dropped, "transactions", "none of them is still to be charged")
		}
		sub.Start, b.Payments = cmp.Or(current, sub.Start), nil
	}
	return readFreeze(t, doc, sub)
}

// readFreeze takes the two members that AddPay's samples show and its document does not explain.
func readFreeze(t *transfer.Translation, doc transfer.Document, sub *canonical.Subscription) error {
	frozen, frozenErr := wire.MemberDate(doc, "freeze_at", &t.Findings)
	thawed, thawedErr := wire.MemberDate(doc, "unfreeze_at", &t.Findings)
	switch {
	case frozen > t.Today:
		t.Doubt("The contract freezes on %s, and no format holds a subscription from a later date. Stop the target then yourself.", frozen)
	case frozen != 0 && (thawed < frozen || thawed > t.Today):
		sub.Status = canonical.SubscriptionPaused
	}
	if thawed > t.Today {
		t.Doubt("The contract unfreezes on %s, and no format resumes a subscription on a later date. Translate it again then.", thawed)
	}
	return cmp.Or(frozenErr, thawedErr)
}
