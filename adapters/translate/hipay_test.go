package translate_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/translate"
)

// hipayReply has one row and no tax. Its deadline, 1 February, plays no part in billing.
func hipayReply(period, price string, transactions ...string) string {
	return fmt.Sprintf(`{"resource_uri":"/api/v1/subscription/1/","client":"/api/v1/client/1/","period":%q,"periodic_next_deadline":"2030-02-01",`+
		`"tax":"0.00","subscriptionrows":[{"description":"Gym","price_excl_vat":%q,"qty":"1.00"}],"transactions":[%s]}`,
		period, price, strings.Join(transactions, ","))
}

func notice(operation, status, day, amount, transID string) string {
	return fmt.Sprintf(`{"operation":%q,"status":%q,"date":%q,"origAmount":%q,"origCurrency":"EUR","transid":%q,"subscriptionId":"A","first_status":"pending"}`,
		operation, status, day, amount, transID)
}

func attempt(firstStatus string) string {
	return `{"operation":null,"status":null,"date":null,"origAmount":null,"first_status":"` + firstStatus + `"}`
}

func approval(day, amount string) string {
	return attempt("ok") + "," + notice("authorization", "ok", day, amount, "first")
}

func firstCapture(day, amount string) string { return notice("capture", "ok", day, amount, "first") }

func instalment(day, amount string) string {
	return notice("authorization", "ok", day, amount, day) + "," + notice("capture", "ok", day, amount, day)
}

func toSyntch(t *testing.T, reply string, set ...string) outcome {
	t.Helper()
	return to(t, "syntch", reply, append(set, "currency=EUR")...)
}

func TestHiPayInstalmentsCountFromTheApprovalAndNotFromTheDeadline(t *testing.T) {
	t.Parallel()
	yearly := hipayReply("yearly", "120", firstCapture("2030-01-11", "120.00"), approval("2030-01-10", "120.00")) // in no order, as documented
	toSyntch(t, yearly).equivalent().has(`"StartDate":"2031-01-11T00:00:00","BillingPeriod":"YEAR","TotalAmount":120`).
		loses(transfer.Assumed, "period", "not to have been edited")
	toSyntch(t, yearly, "hipay_period=proven").doubts("No second instalment")
	toSyntch(t, hipayReply("monthly", "9", approval(today, "9.00"))).equivalent().has(`"StartDate":"2030-01-16T00:00:00"`)

	// Approved on 30 October, so billed on the 31st, of which 30 November is the nearest. A decline stops nothing.
	endOfMonth := hipayReply("monthly", "9", approval("2029-10-30", "9.00"), firstCapture("2029-10-31", "9.00"),
		instalment("2029-11-30", "9.00"), notice("authorization", "nok", "2029-12-31", "9.00", "third"))
	toSyntch(t, endOfMonth, "hipay_period=proven").equivalent().has(`"StartDate":"2030-01-31T00:00:00"`)
}

func TestAHiPaySubscriptionThatNobodyApprovedIsNeverBilled(t *testing.T) {
	t.Parallel()
	for _, transactions := range []string{
		"", attempt("pending"), attempt("cancel"), attempt("nook") + "," + notice("authorization", "nok", "2030-01-10", "9.00", "first"),
	} {
		for _, target := range []string{"addpay", "syntch", "agreement"} {
			o := run(t, hipayReply("monthly", "9", transactions), translate.Options{To: target, Sequence: true}).billsNothing()
			if got := billed(t, newSandbox(t), target, o.output, date(t, "2031-03-01")); len(got) > 0 {
				t.Errorf("%s collects %v after %s", target, got, transactions)
			}
		}
	}
}

func TestHiPayIsTranslatedAtWhatItCaptures(t *testing.T) {
	t.Parallel()
	three := func(reply string) string { return strings.Replace(reply, `"qty":"1.00"`, `"qty":"3.00"`, 1) }
	toSyntch(t, three(hipayReply("monthly", "20", approval("2030-01-10", "20.00"), firstCapture("2030-01-11", "20.00")))).
		equivalent().has(`"TotalAmount":20,"StartDate":"2030-02-11T00:00:00"`)

	// The merchant has since made it yearly at 500, of which the gateway never learnt.
	edited := hipayReply("yearly", "500", approval("2029-12-04", "20.00"), firstCapture("2029-12-05", "20.00"), instalment("2030-01-05", "20.00"))
	toSyntch(t, edited).equivalent().has(`"TotalAmount":20,"StartDate":"2030-02-05T00:00:00","BillingPeriod":"MONTH"`).
		loses(transfer.Dropped, "subscriptionrows", "edited after the payer approved")
}

func TestHiPayRowsWithNoTransactionsNeedToBeToldWhichTotalIsMeant(t *testing.T) {
	t.Parallel()
	const arithmetic = `"BillAmount":101,"TaxAmount":19.8,"TotalAmount":120.8,"StartDate":"2030-02-14T00:00:00"`
	toSyntch(t, hipaySample).has(arithmetic).doubts("HiPay itself charges 26.18").notes("101.00 plus 19.80 tax, 120.80", "stands for the next due date")
	toSyntch(t, hipaySample, "hipay_totals=arithmetic").equivalent().has(arithmetic)
	toSyntch(t, hipaySample, "hipay_totals=hipay").equivalent().has(`"BillAmount":22,"TaxAmount":4.18,"TotalAmount":26.18`)
	to(t, "canonical", hipaySample).doubts("hipay_totals")
	to(t, "hipay", hipaySample).equivalent()
}

func TestAHiPayHistoryThatCannotBeJudgedIsNotEquivalent(t *testing.T) {
	t.Parallel()
	begun := approval("2029-12-19", "9.00") + "," + firstCapture("2029-12-20", "9.00")
	other := func(notices string) string { return strings.ReplaceAll(notices, `"A"`, `"B"`) }
	for transactions, reason := range map[string]string{
		attempt("ok"):    "notification of it is missing",
		attempt("maybe"): "first_status",
		begun + "," + notice("cancellation", "ok", "2029-12-22", "9.00", "first"):                                           "cancellation",
		begun + "," + notice("capture", "waiting", "2030-01-14", "9.00", "next"):                                            "where the instalments stand",
		begun + "," + notice("authorization", "ok", "2030-01-14", "9.00", "next"):                                           "not yet captured",
		begun + "," + instalment("2030-01-02", "9.00"):                                                                      "follow no period",
		begun + "," + other(approval("2029-12-19", "9.00")+","+firstCapture("2029-12-20", "9.00")):                          "still being charged",
		approval("2029-11-09", "9.00") + "," + firstCapture("2029-11-10", "9.00"):                                           "due on 2029-12-10 and has no transaction",
		approval("2030-01-09", "7.00") + "," + firstCapture("2030-01-10", "7.00"):                                           "may have been edited",
		instalment("2029-12-10", "9.00") + "," + instalment("2030-01-10", "8.00"):                                           "differ in amount",
		strings.Replace(instalment("2030-01-10", "9.00"), "{", `{"resource_uri":"/api/v1/paysubscription/1000000011/",`, 1): "another dialect",
	} {
		toSyntch(t, hipayReply("monthly", "9", transactions)).doubts(reason)
	}
	toSyntch(t, hipayReply("monthly", "9", approval("2029-10-09", "9.00"), firstCapture("2029-10-10", "9.00"), instalment("2030-01-10", "9.00"))).
		doubts("between them were deleted").loses(transfer.Approximated, "period", "quarterly")
	toSyntch(t, hipayReply("monthly", "9")).loses(transfer.Assumed, "transactions", "if they were deleted")
	toSyntch(t, hipayReply("quarterly", "9", instalment("2029-11-30", "9.00"))).doubts("billing day cannot be told")
	toSyntch(t, hipayReply("monthly", "9", begun, notice("refund", "ok", "2029-12-22", "4.00", "first"))).equivalent().has(`"TotalAmount":9`)
}

func TestAnInvoiceForHalfAUnitNeedsToBeToldWhichTotalIsMeant(t *testing.T) {
	t.Parallel()
	const invoice = `{"client":"/api/v1/client/1/","tax":0,"invoicerows":[{"description":"Work","df_price":100,"qty":1.5}]}`
	to(t, "agreement", invoice).has(`"amountTotal":150`).doubts("HiPay itself charges 100.00")
	to(t, "agreement", invoice, "hipay_totals=hipay").equivalent().has(`"amountTotal":100`)
	to(t, "agreement", invoice, "hipay_totals=arithmetic").equivalent().has(`"amountTotal":150`)
}
