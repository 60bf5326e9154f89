package translate_test

import (
	"strings"
	"testing"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/translate"
)

const hipaySample = `{"client":"/api/v1/client/1/","periodic_next_deadline":"2030-02-14T00:00:00","ref_contrat":"201112132",
	"subscriptionrows":[{"description":"Premier article","price_excl_vat":17,"qty":3},{"description":"Deuxième item","price_excl_vat":5,"qty":10}]}`

func TestEvery14DaysIsTwoWeeklyButNoHiPayPeriod(t *testing.T) {
	t.Parallel()
	// 1 February 2030 is the Friday of ISO week 5.
	source := contract(`"BillAmount":10,"StartDate":"2030-02-01","BillingPeriod":"DAY","BillingInterval":14`)
	to(t, "agreement", source).equivalent().
		has(`"scheduleType":"Custom","scheduleCalendarUnit":"Week","scheduleEveryOther":2,"scheduleFixedDay":5,"scheduleBaseTier":1`)
	to(t, "hipay", source, "currency=USD").differs("2: 2030-02-15 10.00 USD, 2030-03-01 10.00 USD").
		loses(transfer.Approximated, "BillingInterval", "1, 3 or 12 months")
	if o := to(t, "addpay", source).equivalent(); o.Compared != 51 { // 713 days to 15 January 2032, and the first
		t.Errorf("%d charges were compared; want all 51 of the next two years", o.Compared)
	}
}

func TestSyntchHasOnlyItsListedIntervals(t *testing.T) {
	t.Parallel()
	quarterly := agreement(`"scheduleType":"Quarterly","scheduleBaseTier":3,"scheduleFixedDay":10,"startDate":"2030-01-16","description":"d"`)
	to(t, "syntch", quarterly, "currency=EUR").differs("1: 2030-03-10 120.00 EUR, none").has(`"BillingInterval":3,"StartDate":"2030-03-10T00:00:00"`).
		loses(transfer.Approximated, "BillingInterval", "interval of 3, which Syntch does not list").loses(transfer.Dropped, "description", "no field")
	threeWeekly := agreement(`"scheduleType":"Custom","scheduleCalendarUnit":"Week","scheduleEveryOther":3,"scheduleFixedDay":1,"startDate":"2030-01-16"`)
	to(t, "syntch", threeWeekly, "currency=EUR").equivalent().has(`"BillingInterval":21,"BillingPeriod":"DAY","StartDate":"2030-01-21T00:00:00"`)
}

func TestASetOfMonthsHasNoSyntchFormUnlessEvenlySpaced(t *testing.T) {
	t.Parallel()
	months := func(set string) string {
		return agreement(`"scheduleType":"Custom","scheduleFixedDay":2,"startDate":"2030-01-16","scheduleSelectedSet":"` + set + `"`)
	}
	to(t, "syntch", months("1, 4, 5, 11"), "currency=EUR").differs("2: 2030-05-02 120.00 EUR, 2031-04-02 120.00 EUR").
		loses(transfer.Approximated, "scheduleSelectedSet", "no set of months")
	to(t, "syntch", months("[3,7,11]"), "currency=EUR").equivalent().has(`"BillingInterval":4,"StartDate":"2030-03-02T00:00:00"`)
	to(t, "addpay", months("1, 4, 5, 11")).equivalent()
}

func TestKronerChangeCurrencyUnlessTheAccountUsesThem(t *testing.T) {
	t.Parallel()
	kroner := merge(monthly("agreement"), `{"currencyCode":"DKK"}`)
	for target, implied := range map[string]string{"syntch": "USD", "hipay": "EUR"} {
		to(t, target, kroner).differs("1: 2030-01-31 120.00 DKK, 2030-01-31 120.00 "+implied).
			loses(transfer.Approximated, "currencyCode", implied).notes("--set currency=")
		to(t, target, kroner, "currency=dkk").equivalent()
	}
}

func TestOutputForHiPayIsShapedForItsFormula(t *testing.T) {
	t.Parallel()
	three := merge(monthly("agreement"), `{"quantity":3}`)
	to(t, "hipay", three).equivalent().has(`"tax":"20.00","subscriptionrows":[{"description":"Gym","price_excl_vat":"300.00000","qty":"1.00"}]`).
		notes("must approve on 2030-01-30")
	fractional := merge(monthly("agreement"), `{"vatPercentage":19.6,"amountVat":19.6,"amountTotal":119.6}`)
	to(t, "hipay", fractional).equivalent().has(`"tax":"0.00","subscriptionrows":[{"description":"Gym","price_excl_vat":"119.60000","qty":"1.00"}]`).
		loses(transfer.Dropped, "vatPercentage", "whole number")
}

func TestARunningSubscriptionGoesOnAtItsNextDueDate(t *testing.T) {
	t.Parallel()
	running := contract(`"BillAmount":10,"StartDate":"2028-03-20","MaxAmount":250,"AmountBillsToDate":220,"NextBillDate":"2030-01-20"`)
	to(t, "syntch", running).equivalent().has(`"StartDate":"2030-01-20T00:00:00","MaxAmount":30`)
	o := run(t, running, translate.Options{To: "agreement", Sequence: true}).equivalent()
	if want := `"startDate":"2030-01-20","expiresAfterDate":"2030-03-20"`; !strings.Contains(o.output, want) {
		t.Errorf("want %s in\n%s", want, o.output)
	}
	// A request tells of no payments, so the 22 dates from March 2028 to December 2029 count as paid.
	to(t, "syntch", contract(`"BillAmount":10,"StartDate":"2028-03-20","MaxAmount":250`)).equivalent().has(`"MaxAmount":30`).notes("not billed again")
	to(t, "syntch", contract(`"BillAmount":10,"StartDate":"2029-06-15"`)).equivalent().has(`"StartDate":"2030-02-15T00:00:00"`)
	to(t, "syntch", contract(`"BillAmount":10,"StartDate":"2029-06-01","NextBillDate":"2030-02-03"`)).
		has(`"StartDate":"2030-02-03T00:00:00"`).doubts("not on its schedule")

	// Every fifth month from January 2029 is April 2030, which is the fourth of its own year.
	fifth := agreement(`"scheduleType":"Custom","scheduleEveryOther":5,"scheduleFixedDay":15,"startDate":"2029-01-01"`)
	to(t, "agreement", fifth).equivalent().has(`"scheduleBaseTier":4`)
}

func TestThe31stCannotStartFromAShorterMonth(t *testing.T) {
	t.Parallel()
	source := contract(`"BillAmount":10,"StartDate":"2029-10-31","NextBillDate":"2030-02-28"`)
	to(t, "hipay", source, "currency=USD").differs("2: 2030-03-31 10.00 USD, 2030-03-28 10.00 USD")
	to(t, "agreement", source).equivalent().has(`"scheduleFixedDay":31`)
	to(t, "addpay", source).equivalent().has(`"action_day":31`)
}

func TestAChargeDueTodayCannotMoveToAProviderThatNeedsNotice(t *testing.T) {
	t.Parallel()
	source := agreement(`"scheduleType":"Monthly","scheduleFixedDay":15,"startDate":"` + today + `"`)
	to(t, "syntch", source, "currency=EUR").differs("1: 2030-01-15 120.00 EUR, 2030-02-15 120.00 EUR").notes("due today")
	to(t, "addpay", source).equivalent()
}

func TestWhatIsNotBilledStaysUnbilled(t *testing.T) {
	t.Parallel()
	for _, source := range []string{
		contract(`"BillAmount":10,"StartDate":"2030-02-01","ActivationStatus":"Inactive"`),
		contract(`"BillAmount":10,"StartDate":"2028-02-01","EndDate":"2029-01-01"`),
		contract(`"BillAmount":10,"StartDate":"2029-02-01","MaxAmount":20,"AmountBillsToDate":20`),
		merge(monthly("agreement"), `{"state":"OnHold"}`),
		merge(monthly("agreement"), `{"scheduleType":"Manual"}`),
	} {
		for _, target := range providers() {
			if o := to(t, target, source).equivalent(); o.Compared != 0 {
				t.Errorf("%s would charge %s", target, source)
			}
		}
	}
}

func TestWhatTheSourceLacksIsAPlaceholderUntilItIsSet(t *testing.T) {
	t.Parallel()
	startless := agreement(`"scheduleType":"Monthly","scheduleFixedDay":7`)
	to(t, "syntch", startless, "currency=EUR").differs().has(`"Token":"REPLACE-WITH-TOKEN","StartDate":"REPLACE-WITH-START"`).
		loses(transfer.Assumed, "Token", "--set token=").loses(transfer.Assumed, "StartDate", "--set start=")
	to(t, "syntch", startless, "currency=EUR", "token=abc", "customer=5", "start=2030-06-08").equivalent().
		has(`"Token":"abc","CustomerKey":5,"StartDate":"2030-07-07T00:00:00"`)
	to(t, "hipay", monthly("syntch")).has(`"client":"REPLACE-WITH-CLIENT"`).loses(transfer.Assumed, "client", "--set client=")
	to(t, "hipay", monthly("syntch"), "client=8").has(`"client":"/api/v1/client/8/"`)
}

func TestAnAmountIsNeverGuessed(t *testing.T) {
	t.Parallel()
	const empty = `{"interval":"MONTH","action_day":"4","display_recurring":"35.00"}`
	o := run(t, empty, translate.Options{To: "agreement"})
	if len(o.Errors) != 1 || !strings.Contains(o.Errors[0].Message, "--set amount=") || o.output != "" {
		t.Errorf("errors %v, output %q", o.Errors, o.output)
	}
	to(t, "agreement", strings.Replace(hipaySample, ":17,", ":null,", 1)).has(`"amount":50`).loses(transfer.Assumed, "subscriptionrows.price_excl_vat", "counts as 0")
	to(t, "agreement", empty, "amount=35").equivalent().has(`"amountTotal":35,"currencyCode":"ZAR","scheduleFixedDay":4`)
	to(t, "syntch", empty, "amount=35", "currency=USD").equivalent().has(`"TotalAmount":35,"StartDate":"2030-02-04T00:00:00"`)
}

func TestAQueueBecomesAScheduleWithAnEnd(t *testing.T) {
	t.Parallel()
	queue := func(rows ...string) string {
		for i, row := range rows {
			parts := strings.Fields(row)
			rows[i] = `{"status":"` + parts[0] + `","initiates_at":"` + parts[1] + ` 00:00:00","amount":{"value":` + parts[2] + `,"currency":{"code":"USD"}}}`
		}
		return `{"meta":{"code":200},"data":{"status":"ACTIVE","interval":"MONTH","action_day":31,"freeze_at":false,"transactions":[` + strings.Join(rows, ",") + `]}}`
	}
	plain := queue("COMPLETE 2029-12-31 5", "QUEUED 2030-01-31 1", "QUEUED 2030-02-28 1")
	to(t, "syntch", plain).equivalent().has(`"TotalAmount":1,"StartDate":"2030-01-31T00:00:00","EndDate":"2030-02-28T00:00:00"`)
	to(t, "hipay", plain, "currency=USD").differs("3: none, 2030-03-31 1.00 USD")
	to(t, "syntch", queue("QUEUED 2030-01-31 1")).equivalent()
	to(t, "agreement", queue("QUEUED 2030-01-31 1", "QUEUED 2030-04-30 1", "QUEUED 2030-07-31 1")).equivalent().has(`"scheduleType":"Quarterly"`)
	to(t, "agreement", queue("QUEUED 2030-01-31 1", "QUEUED 2030-02-28 2")).differs("2: 2030-02-28 2.00 USD, 2030-02-28 1.00 USD")
	to(t, "addpay", monthly("syntch"), "count=3").differs("4: 2030-04-30 120.00 USD, none").notes("link more")
}

func TestEveryFieldThatDoesNotPassIsReported(t *testing.T) {
	t.Parallel()
	source := contract(`"BillAmount":10.005,"StartDate":"2030-02-01","EndDate":"2040-01-01","MerchantContractId":"a/b","EmailCustomer":true,` +
		`"CustomFields":[{"CustomKey":1,"CustomValue":"x"}],"Colour":{"Shade":"blue"},"MerchantContractName":"Gym"`)
	o := to(t, "addpay", source).has(`"reference":"a-b"`).
		loses(transfer.Approximated, "BillAmount", "rounded from 10.005 to 10.01").
		loses(transfer.Approximated, "MerchantContractId", `"a/b" became "a-b"`).
		loses(transfer.Dropped, "Token", "source account").
		loses(transfer.Dropped, "EmailCustomer", "no field").
		loses(transfer.Dropped, "CustomFields", "no field").
		loses(transfer.Dropped, "Colour", "Syntch has no such field")
	if len(o.Losses) != 6 {
		t.Errorf("what passed is reported too: %+v", o.Losses)
	}
	to(t, "hipay", source).loses(transfer.Dropped, "EndDate", "no end date")
}

func TestASaleByCardNumberLeavesTheCardBehind(t *testing.T) {
	t.Parallel()
	sale := `{"TransactionType":"Sale","InvoiceData":{"TotalAmount":1},"CardData":{"CardNumber":"4111111111111111","ExpirationDate":"0130"}}`
	for _, target := range []string{"addpay", "syntch", "canonical"} {
		if o := to(t, target, sale).loses(transfer.Dropped, "CardData.CardNumber", "never carried"); strings.Contains(o.output, "1111") {
			t.Errorf("%s: %s", target, o.output)
		}
	}
}
