package translate_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/translate"
	"github.com/billbox/billbox/sandbox/sandboxtest"
)

// syntchReply is contract 1, which has billed 10.00 on the 20th since November, with some members added or replaced.
func syntchReply(members string) string {
	return merge(`{"ContractKey":1,"CustomerKey":1,"Token":"t","BillAmount":10,"StartDate":"2029-11-20","EndDate":"3000-01-01",
		"BillingInterval":1,"BillingPeriod":"MONTH","ActivationStatus":"Active","MaxFailures":3,"NextBillDate":"2030-01-20",
		"AmountBillsToDate":20,"NumberBillsToDate":2,"NumberFailures":0}`, "{"+members+"}")
}

// billsNothing checks that a record is equivalent because neither side has a charge to come.
func (o outcome) billsNothing() outcome {
	o.t.Helper()
	if o.equivalent(); o.Compared != 0 {
		o.t.Errorf("%d charges were compared; want none\n%s", o.Compared, o.output)
	}
	return o
}

func TestADeclinedPaymentWithRetriesLeftIsNotEquivalent(t *testing.T) {
	t.Parallel()
	for _, target := range append(providers(), "canonical") {
		to(t, target, syntchReply(`"NumberFailures":1`), "currency=USD").doubts("retries left")
		to(t, target, syntchReply(`"NumberFailures":3`), "currency=USD").doubts("retries left")
		// The first attempt and all three retries have failed, and the merchant has switched it on again.
		to(t, target, syntchReply(`"NumberFailures":4`), "currency=USD").equivalent()
		to(t, target, syntchReply(`"NumberFailures":1,"ActivationStatus":"Inactive"`)).billsNothing()
	}
}

func TestAStateThatCannotBeJudgedIsNotEquivalent(t *testing.T) {
	t.Parallel()
	subscription := func(members string) string {
		return merge(monthly("agreement"), `{"subscriptionGuid":"s","state":"Active","nextDueDate":"2030-01-31"}`, "{"+members+"}")
	}
	queue := func(members, status string) string {
		const row = `{"status":%q,"initiates_at":"2030-02-01 00:00:00","amount":{"value":1,"currency_code":"USD"}}`
		return fmt.Sprintf(`{"id":"c","interval":"MONTH","action_day":1,%s,"transactions":[`+row+`,`+row+`]}`, members, status, "QUEUED")
	}
	for input, reason := range map[string]string{
		syntchReply(`"NextBillDate":null`):                                     "gives no NextBillDate",
		syntchReply(`"Token":""`):                                              "has no Token",
		syntchReply(`"BillingPeriod":null`):                                    "no BillingPeriod",
		syntchReply(`"ActivationStatus":null`):                                 "no ActivationStatus",
		syntchReply(`"MaxAmount":50,"AmountBillsToDate":null`):                 "how much is left",
		syntchReply(`"EndDate":"2030-01-19"`):                                  "past its end",
		`{"BillAmount":1,` + syntchReply("")[1:]:                               "BillAmount is given twice",
		`{"billamount":1,` + syntchReply("")[1:]:                               "given twice",
		subscription(`"nextDueDate":null`):                                     "gives no nextDueDate",
		subscription(`"state":null`):                                           "no state of its own",
		subscription(`"cancelledTs":"2030-01-01 00:00:00 +0100"`):              "has cancelledTs",
		subscription(`"errorCode":100002`):                                     "has errorCode",
		queue(`"status":"ACTIVE"`, "PROCESSING"):                               "being processed",
		queue(`"status":"FROZEN"`, "FAILED"):                                   "does not document",
		queue(`"status":"COMPLETE"`, "FAILED"):                                 "has queued transactions",
		queue(`"freeze_at":"2030-01-20"`, "FAILED"):                            "freezes on 2030-01-20",
		queue(`"freeze_at":"2030-01-01","unfreeze_at":"2030-01-20"`, "FAILED"): "unfreezes on 2030-01-20",
		queue(`"last_transaction_at":"2030-09-01"`, "FAILED"):                  "some are missing",
		`{"paymentGuid":"p","state":"AwaitingRetry","dueDate":"2030-01-10","amount":8,"currencyCode":"USD"}`:   "processed or retried",
		`{"transactionGuid":"t","paymentGuid":"p","transactionType":"Charge","amount":8,"currencyCode":"USD"}`: "no state",
	} {
		to(t, "agreement", input).doubts(reason)
	}
	to(t, "agreement", subscription("")).equivalent()
	to(t, "agreement", queue(`"status":"ACTIVE"`, "FAILED")).equivalent()
	if o := run(t, syntchReply(`"NextBillDate":null`), translate.Options{To: "syntch"}); !strings.Contains(o.output, ">Inactive<") {
		t.Errorf("a contract that foretells no bill is written to be billed:\n%s", o.output)
	}
}

func TestAPendingAgreementSubscriptionIsNotBilled(t *testing.T) {
	t.Parallel()
	pending := merge(monthly("agreement"), `{"subscriptionGuid":"s","state":"Pending","nextDueDate":"2030-01-31"}`)
	for _, target := range providers() {
		o := run(t, pending, translate.Options{To: target, Sequence: true}).billsNothing()
		if got := billed(t, newSandbox(t), target, o.output, date(t, "2031-03-01")); len(got) > 0 {
			t.Errorf("%s collects %v", target, got)
		}
	}
}

func TestAnUnknownMemberThatResemblesABillingOneIsNotEquivalent(t *testing.T) {
	t.Parallel()
	with := func(member string) outcome {
		return to(t, "agreement", contract(`"BillAmount":120,"StartDate":"2030-03-01",`+member))
	}
	for _, name := range []string{"Billing Period", "billing_period", "BillingPeriode", "BilingPeriod"} {
		with(`"` + name + `":"YEAR"`).doubts("resembles BillingPeriod")
	}
	for _, member := range []string{
		`"period":"yearly"`, `"TrialDays":30`, `"discount_percent":10`, `"IsActive":false`, `"ends":"2030-06-01"`,
		`"BillingPeriodName":"YEAR"`, `"StatusDescription":"Cancelled"`, `"onhold":1`, `"Freq":"y"`, `"enddt":"2030-06-01"`, `"Duration":3`, `"":"YEAR"`,
		`"PausedUntil":"2030-06-01"`, `"Extra":{"Items":[{"Frequency":"weekly"}]}`,
	} {
		with(member).doubts("may bear on what is billed")
	}
	for _, member := range []string{`"Colour":"blue"`, `"Gender":"x"`, `"BillingEmail":"payer@example.com"`, `"TrialDays":null`, `"Notes":"ends soon"`} {
		with(member).equivalent()
	}
}

func TestAnAgreementsReportHasTheDatesThatItsOutputCannot(t *testing.T) {
	t.Parallel()
	to(t, "agreement", contract(`"BillAmount":10,"StartDate":"2030-02-01","EndDate":"2030-04-15"`)).equivalent().
		notes("startDate 2030-02-01 and the expiresAfterDate 2030-04-15")
	to(t, "agreement", merge(monthly("agreement"), `{"quantity":3}`)).equivalent().notes("startDate 2030-01-16 and the quantity 3")
	to(t, "addpay", contract(`"BillAmount":10,"StartDate":"2030-02-01","EndDate":"2030-04-15"`)).equivalent().
		notes("link 3 transactions to it, dated from 2030-02-01 to 2030-04-01")
}

// Copenhagen's day begins an hour or two before UTC's. Day 16 puts a charge on the first day past the horizon.
func TestTheVerdictIsTheSameAtEveryHour(t *testing.T) {
	t.Parallel()
	for _, day := range []string{"2030-01-15", "2030-07-15"} {
		month := day[:len("2030-01-")]
		fromSyntch := contract(`"BillAmount":10,"StartDate":"` + month + `16"`)
		fromAgreement := agreement(`"scheduleType":"Monthly","scheduleFixedDay":16,"startDate":"` + month + `16"`)
		for _, minutes := range []int{0, 12 * 60, 22*60 - 1, 22 * 60, 23*60 - 1, 23 * 60, 23*60 + 30} {
			now := date(t, day).Time().Add(time.Duration(minutes) * time.Minute)
			run(t, fromSyntch, translate.Options{To: "agreement", Now: now}).equivalent()
			for _, target := range providers() {
				run(t, fromAgreement, translate.Options{To: target, Now: now, Set: inEuros()}).equivalent()
			}
		}
	}
}

func TestTheLastFewChargesAreRestatedInTermsThatTheTargetHas(t *testing.T) {
	t.Parallel()
	quarterly := func(members string) string {
		return agreement(`"scheduleType":"Quarterly","scheduleBaseTier":3,"scheduleFixedDay":10,"startDate":"2030-01-16",` + members)
	}
	to(t, "syntch", quarterly(`"expiresAfterDate":"2030-05-01"`), inEuros()...).equivalent().
		has(`"StartDate":"2030-03-10T00:00:00","EndDate":"2030-03-11T00:00:00","MaxAmount":120`)
	to(t, "syntch", quarterly(`"state":"OnHold"`)).billsNothing().has(`"BillingPeriod":"YEAR","ActivationStatus":"Inactive"`).
		loses(transfer.Approximated, "scheduleType", "every 12 months")
}

func TestAPaymentThatWaitsForItsPayerIsNotChargedWithoutAsking(t *testing.T) {
	t.Parallel()
	for _, unpaid := range []string{
		`{"id":"t","status":"READY","reference":"r","description":"d","instrument":false,"initiates_at":false,"amount":{"value":5,"currency":{"code":"EUR"}}}`,
		`{"resource_uri":"/api/v1/invoice/1/","client":"/api/v1/client/1/","paid":false,"tax":0,"invoicerows":[{"description":"d","df_price":5,"qty":1}]}`,
	} {
		for _, target := range []string{"syntch", "agreement", "canonical"} {
			to(t, target, unpaid, inEuros()...).doubts("without asking")
		}
		for _, target := range []string{"addpay", "hipay"} {
			to(t, target, unpaid).equivalent()
		}
	}
	to(t, "agreement", `{"PnRef":7,"TransactionType":"Sale","TotalAmount":10}`).doubts("charge it again")
}

func TestAnAmountThatIsSetDoesNotMakeAnEmptyReplyEquivalent(t *testing.T) {
	t.Parallel()
	to(t, "agreement", `{"id":"c","status":"READY","interval":"MONTH","action_day":4,"transactions":[]}`, "amount=35").doubts("lists nothing to charge")
}

func TestAReducedCapIsNotPutOnTheContractThatHasPaidTheRest(t *testing.T) {
	t.Parallel()
	to(t, "syntch", syntchReply(`"MaxAmount":50`)).equivalent().has(`"MaxAmount":30,"ContractKey":null`)
	to(t, "syntch", syntchReply("")).equivalent().has(`"ContractKey":1`)
}

func TestSyntchsOwnReportsAreReadWithNoDoubt(t *testing.T) {
	t.Parallel()
	sb := sandboxtest.New(t, sandboxtest.At(today), sandboxtest.Demo())
	header := sb.Header("syntch")
	header.Set("Content-Type", "application/json")
	const sale = `{"TransactionType":"Sale","Token":"tok-demo","Register":"1","InvoiceData":{"TotalAmount":8.2,"TaxAmount":0.2,"OrderNumber":"7"}}`
	to(t, "agreement", sale).equivalent().has(`"amountTotal":8.2`)
	records := []string{send(t, "POST", sb.URL+"/api/v2/transactions/bcp", sale, header)}
	for _, format := range []string{"json", "xml", "csv"} {
		records = append(records, get(t, sb, "syntch", "/api/reports/transactions?BeginDate="+today+"&format="+format))
	}
	for _, record := range records {
		to(t, "agreement", record).billsNothing().has(`"state":"Charged","amount":8.2`)
	}
}
