package syntch

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

// importContract reads a contract with its progress, its customer and its token.
func (x *translator) importContract(t *transfer.Translation, doc transfer.Document) (canonical.Bundle, error) {
	var in contractRequest
	if err := x.bind(t, doc, "ContractPatch", &in); err != nil {
		return canonical.Bundle{}, err
	}
	if in.Token == nil || *in.Token == "" {
		in.Token = new(transfer.Placeholder(setToken))
	}
	b, err := contractOf(t, in, 0) // it may have begun, so no start is too early
	if err != nil {
		return b, err
	}
	b.Subscription.Number = in.ContractKey
	if in.MerchantKey != 0 {
		err = b.Subscription.Ext.Set(merchantPart, in.MerchantKey)
	}
	invalid := contractFields().Rename(cmp.Or(b.Plan.Validate(), b.Subscription.Validate()))
	if err := cmp.Or(err, readProgress(t, doc, b), invalid); err != nil {
		return b, err
	}
	if err := cmp.Or(x.joinCustomer(t, doc, &b), joinToken(t, doc, &b)); err != nil {
		return b, err
	}
	doubtBlanks(t, doc)
	if isReply(doc) {
		judgeReply(t, doc, b)
	}
	return b, nil
}

// isReply tells a contract as the gateway shows it from a request, which has no counters.
func isReply(doc transfer.Document) bool { return wire.Member(doc, "NumberBillsToDate") != nil }

func readProgress(t *transfer.Translation, doc transfer.Document, b canonical.Bundle) error {
	sub, v := b.Subscription, review{Findings: &t.Findings}
	if next := v.date("NextBillDate", new(wire.MemberText(doc, "NextBillDate")), 0); next > 1 { // .NET's unset date is day 1
		sub.NextDue = next
	}
	var countErr, failuresErr, paidErr error
	sub.PaidCount, countErr = readCount(doc, "NumberBillsToDate")
	sub.Failures, failuresErr = readCount(doc, "NumberFailures")
	paid := wire.MemberText(doc, "AmountBillsToDate")
	sub.PaidTotal, paidErr = canonical.ParseAmount("AmountBillsToDate", cmp.Or(paid, "0"))
	if paid == "" && sub.NextDue > sub.Start && !sub.Cap.IsZero() {
		t.Doubt("The contract has begun and has a MaxAmount, but no AmountBillsToDate, so how much is left to bill cannot be told.")
	}
	return cmp.Or(v.err(), countErr, failuresErr, paidErr)
}

func readCount(doc transfer.Document, member string) (int, error) {
	text := cmp.Or(wire.MemberText(doc, member), "0")
	count, err := canonical.ParseAmount(member, text)
	if err != nil || !count.IsInteger() || count.IsNegative() || count.Exceeds(canonical.Whole(int64(canonical.MaxNumber))) {
		return 0, canonical.Invalid(member, "must be a whole number; got %.40q", text)
	}
	return int(count.IntPart()), nil
}

// doubtBlanks names the members that the gateway always fills, and that an export has emptied or left out.
func doubtBlanks(t *transfer.Translation, doc transfer.Document) {
	for _, member := range []string{"ActivationStatus", "BillingPeriod"} {
		_, hasColumn := doc[member]
		isExport := isReply(doc) || (hasColumn && wire.MemberText(doc, "ContractKey") != "")
		if isExport && wire.MemberText(doc, member) == "" {
			t.Doubt("The contract has no %s, so what it bills cannot be told. Export it with all its fields.", member)
		}
	}
}

// judgeReply says what a reply leaves open by having no value where the gateway always gives one.
func judgeReply(t *transfer.Translation, doc transfer.Document, b canonical.Bundle) {
	for _, member := range []string{"BillingInterval", "EndDate", "NumberFailures"} {
		if wire.MemberText(doc, member) == "" {
			t.Lose(transfer.Assumed, member, "the source has none, so Syntch's default applies")
		}
	}
	if b.Subscription.NextDue == 0 {
		t.Unforetold = "NextBillDate"
		return
	}
	if wire.MemberText(doc, "Token") == "" && (b.Customer == nil || b.Customer.Status == canonical.CustomerActive) {
		t.Doubt("The contract has no Token, as when its card has been deleted, so whether it collects anything cannot be told.")
	}
}

func (x *translator) joinCustomer(t *transfer.Translation, doc transfer.Document, b *canonical.Bundle) error {
	link := linkOf(canonical.KindCustomer, doc, "CustomerKey")
	link.Assumed = "the customer is taken to be Active; GET /customers lists deleted ones only with IncludeDeleted=true"
	customer, err := t.Input.Join(link)
	if customer == nil {
		return err
	}
	if wire.MemberText(customer, "ActivationStatus") == "" {
		t.Lose(transfer.Assumed, link.Field, "the customer that it names has no ActivationStatus, and is taken to be Active")
	}
	payer, err := x.importCustomer(t, customer)
	b.Customer = payer.Customer
	return transfer.InPart(link, err)
}

// joinToken adds to the contract's token as much of its card or account as says whether it can be charged.
func joinToken(t *transfer.Translation, doc transfer.Document, b *canonical.Bundle) error {
	link := linkOf(canonical.KindPaymentMethod, doc, "Token")
	if isReply(doc) {
		link.Assumed = "its card or account is taken to be one that is approved"
	}
	token, err := t.Input.Join(link)
	if token == nil {
		return err
	}
	readToken(token, b.PaymentMethod)
	return nil
}

func readToken(token transfer.Document, m *canonical.PaymentMethod) {
	number := wire.MemberText(token, "CardNumber")
	if account := wire.MemberText(token, "AccountNumber"); account != "" {
		m.Type, number = canonical.Bank, account
	}
	m.Last4 = strings.ToValidUTF8(number[max(0, len(number)-4):], "")
	if parts := expiryText.FindStringSubmatch(wire.MemberText(token, "ExpirationDate")); parts != nil {
		m.ExpiryMonth, _ = strconv.Atoi(parts[1]) // the pattern has let only digits through
		m.ExpiryYear, _ = strconv.Atoi("20" + parts[4])
	}
}
