package hipay

import (
	"slices"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

// importSubscription reads a reply by its transactions, and a request by its terms.
func (x *translator) importSubscription(t *transfer.Translation, doc transfer.Document) (canonical.Bundle, error) {
	b, err := x.readSubscription(t, doc)
	if err != nil {
		return b, err
	}
	if err := x.joinClient(t, doc, &b); err != nil {
		return b, err
	}
	if wire.Member(doc, "transactions") == nil {
		judgeRequest(t, doc, b)
		return b, nil
	}
	history, err := readHistory(t, wire.Member(doc, "transactions"))
	if err != nil {
		return b, err
	}
	followHistory(t, history, b)
	return b, nil
}

func (x *translator) joinClient(t *transfer.Translation, doc transfer.Document, b *canonical.Bundle) error {
	if b.Customer != nil {
		return nil
	}
	link := transfer.Link{Key: keyOf(canonical.KindCustomer, wire.Member(doc, "client")), Field: "client"}
	client, err := t.Input.Join(link)
	if client == nil {
		return err
	}
	payer, err := x.importClient(t, client)
	b.Customer = payer.Customer
	return transfer.InPart(link, err)
}

// keepsRows reports whether rows go from HiPay to HiPay as they are. Both accounts then charge the same,
// by whichever rule, and both sides are judged by the rows' sum.
func keepsRows(t *transfer.Translation) bool {
	return t.From == dialectName && t.To == dialectName && t.Set[totalsOption] == ""
}

// judgeRequest takes a subscription with no transactions as one whose payer approves the day before its deadline.
func judgeRequest(t *transfer.Translation, doc transfer.Document, b canonical.Bundle) {
	t.Note("HiPay's %s stands for the next due date. HiPay itself counts instalments from the day after the payer approved.", deadlineField)
	if wire.MemberText(doc, "resource_uri") != "" {
		t.Lose(transfer.Assumed, "transactions", "the reply has none, so the payer is taken to have approved; export it whole")
	}
	price := b.Price()
	if wire.MemberText(doc, "tax") == "" && !b.Subscription.Unpriced {
		t.Lose(transfer.Assumed, "tax", "the source has none, so HiPay's default of %s%% applies", defaultTax)
	}
	for _, line := range price.Lines {
		if part, _ := partOf(line.Ext, rowPart{}); part.NullPrice { // it was written just now
			t.Lose(transfer.Assumed, "subscriptionrows.price_excl_vat", "a row has no price, and counts as 0")
		}
	}
	charged := sheetOf(price).providerTotal(price.Currency)
	switch {
	case charged.Same(price.Money()) || keepsRows(t) || t.Set[totalsOption] == arithmeticTotals:
	case t.Set[totalsOption] == providerTotals:
		b.Plan.Price, _ = priceCharged(t, price, charged)
	default:
		t.Doubt("The rows come to %s plus %s tax, %s, and are translated and compared at that figure. HiPay itself charges %s: it ignores qty "+
			"and cuts the tax rate to a whole number. Say which is meant with --set %s=%s or %s.",
			price.Net, price.Tax, price.Total, charged.Amount, totalsOption, arithmeticTotals, providerTotals)
	}
}

// priceCharged returns a price whose total is what the payer is charged, and whether the rows give that.
func priceCharged(t *transfer.Translation, stated canonical.Price, charged canonical.Money) (_ canonical.Price, explained bool) {
	rows := sheetOf(stated)
	once := sheet{lines: slices.Clone(rows.lines), tax: canonical.Amount{Decimal: rows.tax.Truncate(0)}}
	for i := range once.lines {
		once.lines[i].Quantity = canonical.Whole(1)
	}
	switch {
	case once.price(charged.Currency).Money().Same(charged):
		if !once.sameAmounts(rows) {
			t.Lose(transfer.Approximated, "subscriptionrows", "HiPay ignores qty and cuts the tax rate to a whole number, so the rows are read as it charges them")
		}
		return once.price(charged.Currency), true
	case rows.price(charged.Currency).Money().Same(charged):
		return forFormula(rows.price(charged.Currency), ""), true
	}
	t.Lose(transfer.Dropped, "subscriptionrows", "they were edited after the payer approved, and are not what is charged")
	label := transfer.Label(canonical.Bundle{Plan: &canonical.Plan{Price: stated}})
	return forFormula(canonical.FlatPrice(charged.Currency, charged.Amount, canonical.Amount{}, charged.Amount), label), false
}

// followHistory gives a subscription the state, the dates and the amount that its transactions show.
func followHistory(t *transfer.Translation, h history, b canonical.Bundle) {
	sub, running := b.Subscription, h.running(t)
	if len(running) == 0 {
		sub.Status = canonical.SubscriptionPending
		t.Note("Its transactions show no payer's approval, and HiPay bills nothing without one.")
		if h.isEmpty {
			t.Lose(transfer.Assumed, "transactions", "there are none, so it is taken never to have been offered to its payer; "+
				"it would look the same if they were deleted, or if another dialect of a sandbox billed it")
		}
		return
	}
	var explained bool
	b.Plan.Price, explained = priceCharged(t, b.Plan.Price, running.amount(t))
	sub.Unpriced = false
	if running.isCancelled() {
		sub.Status = canonical.SubscriptionCancelled
		t.Doubt("The gateway's last word is a cancellation, which may be of one instalment or of all. It is written so as not to be billed.")
	}
	terms := running.terms(t)
	sub.Start = terms.first()
	b.Plan.Schedule = terms.schedule(t, b.Plan.Schedule.Every, explained)
	sub.NextDue = b.Plan.Schedule.Next(sub.Start, terms.last()+1)
	if sub.NextDue < t.Today && sub.Bills() {
		t.Doubt("An instalment was due on %s and has no transaction. The export is old, the gateway has stopped, or the period was edited "+
			"after the payer approved. Export it again.", sub.NextDue)
	}
}
