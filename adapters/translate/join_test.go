package translate_test

import (
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/translate"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/sandbox/sandboxtest"
)

func syntchCustomer(key int, status string) string {
	return fmt.Sprintf(`{"CustomerKey":%d,"CustomerName":"Demo Customer","ActivationStatus":%q,"BillingAddress":{"StreetAddress1":"1 Demo Road"}}`, key, status)
}

// inEveryOrder translates records as one file and as several, forwards and backwards.
func inEveryOrder(t *testing.T, target string, records []string, check func(outcome)) {
	t.Helper()
	for range 2 {
		options := translate.Options{To: target, Sequence: true, Set: inEuros()}
		check(runAll(t, records, options).subscription())
		check(run(t, strings.Join(records, "\n"), options).subscription())
		slices.Reverse(records)
	}
}

func TestAContractOfACustomerWhoIsNotActiveIsNotBilled(t *testing.T) {
	t.Parallel()
	for _, target := range providers() {
		for _, status := range []string{"Inactive", "Pending", "Deleted"} {
			inEveryOrder(t, target, []string{syntchCustomer(4, "Active"), syntchCustomer(5, status), syntchReply(`"CustomerKey":5`)}, func(o outcome) {
				o.billsNothing().notes("customer is")
			})
		}
		o := run(t, syntchReply(`"CustomerKey":5`)+syntchCustomer(5, "Inactive"), translate.Options{To: target, Sequence: true})
		if got := billed(t, newSandbox(t), target, o.output, date(t, "2031-03-01")); len(got) > 0 {
			t.Errorf("%s collects %v", target, got)
		}
	}
}

func TestWhatIsAssumedOfAMissingPartIsReported(t *testing.T) {
	t.Parallel()
	inEveryOrder(t, "agreement", []string{syntchCustomer(4, "Inactive"), syntchReply(`"CustomerKey":5`)}, func(o outcome) {
		o.equivalent().loses(transfer.Assumed, "CustomerKey", "taken to be Active").loses(transfer.Assumed, "Token", "taken to be one that is approved")
	})
	inEveryOrder(t, "agreement", []string{syntchCustomer(1, "Active"), syntchCard("1111", "1240"), syntchReply("")}, func(o outcome) {
		if slices.ContainsFunc(o.equivalent().Losses, func(l transfer.Loss) bool { return strings.Contains(l.Reason, "not in the input") }) {
			t.Errorf("nothing is missing, but: %+v", o.Losses)
		}
	})
}

func syntchCard(last4, expiry string) string {
	return `{"CardTokens":[{"Token":"t","CardNumber":"XXXXXXXXXXXX` + last4 + `","ExpirationDate":"` + expiry + `"}],"CheckTokens":[]}`
}

func TestACardThatMayFailIsNotEquivalent(t *testing.T) {
	t.Parallel()
	inEveryOrder(t, "addpay", []string{syntchCard("1111", "1229"), syntchReply("")}, func(o outcome) { o.doubts("has expired") })
	inEveryOrder(t, "addpay", []string{syntchCard("1111", "0130"), syntchReply("")}, func(o outcome) {
		o.equivalent().loses(transfer.Assumed, "card", "taken to be renewed")
	})
	inEveryOrder(t, "addpay", []string{syntchCard("0002", "1240"), syntchReply("")}, func(o outcome) { o.doubts("ends in 0002") })
	if o := run(t, syntchCard("7777", "1240")+syntchReply(""), translate.Options{To: "canonical"}); strings.Contains(o.output, "7777") {
		t.Errorf("the card was carried over:\n%s", o.output)
	}
}

func TestAnAgreementSubscriptionIsJoinedToItsThreeParts(t *testing.T) {
	t.Parallel()
	plan := agreement(`"agreementGuid":"A1","scheduleType":"Monthly","scheduleFixedDay":7`)
	const subscription = `{"subscriptionGuid":"s","agreementGuid":"a1","contactGuid":"c","paymentMethodGuid":"m","state":"Active",
		"startDate":"2029-01-01","nextDueDate":"2030-02-07","quantity":2}`
	contact := func(members string) string {
		return `{"contactGuid":"c","firstName":"Demo","lastName":"Customer"` + members + `}`
	}
	method := func(state string) string {
		return `{"paymentMethodGuid":"m","last4":"1111","cardBrand":"Visa","state":"` + state + `"}`
	}
	inEveryOrder(t, "syntch", []string{plan, subscription, contact(""), method("Active")}, func(o outcome) {
		got := billed(t, newSandbox(t), "syntch", o.equivalent().output, date(t, "2030-03-31"))
		if listed(got) != "2030-02-07 240.00 USD, 2030-03-07 240.00 USD" || strings.Count(o.output, "- name:") != 1 {
			t.Errorf("the target collects %v\n%s", got, o.output)
		}
	})
	inEveryOrder(t, "syntch", []string{plan, subscription, contact(`,"archivedTs":"2030-01-01 00:00:00 +0100"`)}, func(o outcome) { o.billsNothing() })
	inEveryOrder(t, "syntch", []string{plan, subscription, method("Cancelled")}, func(o outcome) { o.billsNothing() })
	inEveryOrder(t, "syntch", []string{plan, subscription, method("Expired")}, func(o outcome) { o.doubts(`state is "Expired"`) })
	inEveryOrder(t, "syntch", []string{plan, subscription, contact(`,"isBlocked":true`)}, func(o outcome) { o.doubts("isBlocked") })

	unused := strings.Replace(plan, "A1", "A2", 1)
	run(t, plan+subscription+unused, translate.Options{To: "addpay"}).billsNothing().notes("bills nobody")
}

func TestTheSameRecordTwiceIsWrittenOnce(t *testing.T) {
	t.Parallel()
	const asRow = "ContractKey,CustomerKey,Token,BillAmount,StartDate,EndDate,BillingInterval,BillingPeriod,ActivationStatus,MaxFailures," +
		"NextBillDate,AmountBillsToDate,NumberBillsToDate,NumberFailures\n1,1,t,10.00,20.11.2029,01.01.3000,1,MONTH,Active,3,20.01.2030,20.00,2,0\n"
	pages := []string{"[" + syntchReply("") + "," + syntchReply(`"ContractKey":2`) + "]", "[" + syntchReply("") + "]", asRow}
	o := runAll(t, pages, translate.Options{To: "agreement"}).notes("more than once")
	if !o.summary.Equivalent() || strings.Count(o.output, "\n") != 2 {
		t.Errorf("%+v\n%s", o.results, o.output)
	}

	o = run(t, syntchReply("")+syntchReply(`"ActivationStatus":"Inactive"`), translate.Options{To: "agreement"})
	if len(o.Errors) != 1 || !strings.Contains(o.Errors[0].Message, "record 1 has the same key") || strings.Count(o.output, `"name"`) != 1 {
		t.Errorf("%+v\n%s", o.Errors, o.output)
	}
	o.subscription().doubts("with different values")
	inEveryOrder(t, "agreement", []string{syntchCustomer(1, "Active"), syntchCustomer(1, "Inactive"), syntchReply("")}, func(o outcome) {
		o.doubts("that CustomerKey names more than once")
	})
}

func TestATransactionInAContractIsNotBilledAgainByItself(t *testing.T) {
	t.Parallel()
	const row = `{"id":"t1","status":"QUEUED","reference":"r","description":"d","initiates_at":"2030-02-01 00:00:00","amount":{"value":5,"currency":{"code":"EUR"}}}`
	whole := merge(row, `{"customer":{"firstname":"Demo","lastname":"Customer","email":"payer@example.com"},"instrument":{"type":"CARD","last4":"1111"}}`)
	const queue = `{"id":"c1","status":"ACTIVE","interval":"MONTH","action_day":1,"transactions":[` + row + `]}`
	inEveryOrder(t, "agreement", []string{queue, row, whole}, func(o outcome) {
		got := billed(t, newSandbox(t), "agreement", o.output, date(t, "2030-12-31"))
		if !o.summary.Equivalent() || listed(got) != "2030-02-01 5.00 EUR" || !strings.Contains(o.output, "payer@example.com") {
			t.Errorf("the target collects %v\n%s", got, o.output)
		}
	})
}

func TestOnePayersCardIsNotGivenToAnotherInSilence(t *testing.T) {
	t.Parallel()
	options := translate.Options{To: "syntch", Set: []string{"token=abc"}}
	run(t, syntchReply("")+syntchReply(`"ContractKey":2,"CustomerKey":2`), options).doubts("--set token= names one payer's")
	run(t, syntchReply("")+syntchReply(`"ContractKey":2`), options).equivalent().notes("billed to one payer")
	run(t, monthly("agreement")+monthly("agreement"), options).notes("--set token= goes into every record")
}

func TestAStrictHiPayTakesEveryClientOfASequence(t *testing.T) {
	t.Parallel()
	book := syntchCustomer(1, "Active") + syntchCustomer(2, "Active") + syntchCustomer(9, "Active")
	for key, customer := range []int{1, 1, 2, 3, 4} {
		book += syntchReply(fmt.Sprintf(`"ContractKey":%d,"CustomerKey":%d`, key+1, customer))
	}
	sb := sandboxtest.New(t, sandboxtest.At(today), sandboxtest.Strict())
	play(t, sb, run(t, book, translate.Options{To: "hipay", Sequence: true, Set: inEuros()}).output)
	if made := sb.Subscriptions(); len(made) != 5 {
		t.Errorf("%d of 5 subscriptions were made", len(made))
	}
}

// book is a stream of contracts, each with a customer of its own that comes after them all.
func book(contracts int) io.Reader {
	reader, writer := io.Pipe()
	go func() {
		contract := strings.NewReplacer(`Key":1,`, `Key":%[1]d,`).Replace(syntchReply(""))
		for key := range contracts {
			fmt.Fprintf(writer, contract+"\n", key+1)
		}
		for key := range contracts {
			fmt.Fprintln(writer, syntchCustomer(key+1, []string{"Active", "Inactive"}[key%2]))
		}
		_ = writer.Close()
	}()
	return reader
}

// It is not parallel, since it measures the heap.
func TestABookThatOutgrowsMemoryIsJoinedOnDisk(t *testing.T) {
	const contracts = 8000
	translator, err := translate.New(dialects(), translate.Options{To: "canonical", Now: date(t, today).Time()}, io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	liveHeap := func() int {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int(stats.HeapAlloc)
	}
	before, billedCount, grown := liveHeap(), 0, 0
	err = translator.Translate(t.Context(), book(contracts), func(r translate.Result) error {
		if r.Kind == canonical.KindSubscription && r.Compared > 0 {
			billedCount++
		}
		if r.Record == contracts {
			grown = liveHeap() - before
		}
		return nil
	})
	summary, closeErr := translator.Close()
	if err != nil || closeErr != nil || !summary.Equivalent() || billedCount != contracts/2 {
		t.Errorf("%v, %v: %+v, of which %d are billed", err, closeErr, summary, billedCount)
	}
	// The input is over 3 MB as text and several times that parsed. The spool and the index keep about 1 MB each.
	if grown > 4<<20 {
		t.Errorf("the heap has grown by %d bytes", grown)
	}
}

func TestASequenceForTheSameProviderCreatesTheCustomerThatIsInTheInput(t *testing.T) {
	t.Parallel()
	const subscription = `{"subscriptionGuid":"s","agreementGuid":"a","contactGuid":"c","paymentMethodGuid":"m","state":"Active",
		"startDate":"2029-01-01","nextDueDate":"2030-02-07"}`
	plan := agreement(`"agreementGuid":"a","scheduleType":"Monthly","scheduleFixedDay":7`)
	for dialect, records := range map[string][2]string{
		"syntch":    {syntchReply(""), syntchCustomer(1, "Active")},
		"agreement": {plan + subscription, `{"contactGuid":"c","firstName":"Demo","lastName":"Customer"}`},
		"hipay":     {hipayReply("monthly", "9", approval(today, "9.00")), `{"resource_uri":"/api/v1/client/1/","name":"Demo Customer","siren":""}`},
	} {
		options := translate.Options{To: dialect, Sequence: true}
		run(t, records[0], options).subscription().loses(transfer.Assumed, "customer", "for the same account")
		sb := sandboxtest.New(t, sandboxtest.At(today), sandboxtest.Demo()) // which has a customer 1 of its own
		play(t, sb, run(t, records[0]+records[1], options).subscription().equivalent().output)
		var customers struct{ Items []canonical.Customer }
		sb.Control("GET", "/customers", nil, &customers)
		if made := sb.Subscriptions()[1]; made.Customer != 2 || len(customers.Items) != 2 {
			t.Errorf("%s: the subscription is customer %d's, of %d", dialect, made.Customer, len(customers.Items))
		}
	}
}

func TestASubscriptionsPaymentsAreItsHistory(t *testing.T) {
	t.Parallel()
	subscription := merge(monthly("agreement"), `{"subscriptionGuid":"s","state":"Active","nextDueDate":"2030-01-31"}`)
	payment := func(state string) string {
		return `{"paymentGuid":"p","subscriptionGuid":"s","dueDate":"2029-12-31","amount":120,"currencyCode":"EUR","state":"` + state + `"}`
	}
	to(t, "addpay", subscription).equivalent().loses(transfer.Assumed, "subscriptionGuid", "waiting for a retry")
	inEveryOrder(t, "addpay", []string{subscription, payment("AwaitingRetry")}, func(o outcome) { o.doubts("still to be charged or retried") })
	const line = `{"PnRef":7,"ContractKey":1,"TransactionType":"Sale","Status":"Approved","TotalAmount":10}`
	for _, records := range [][]string{{subscription, payment("Charged")}, {syntchReply(""), line}} {
		inEveryOrder(t, "addpay", records, func(o outcome) {
			if !o.summary.Equivalent() || strings.Count(o.output, "- name:") != 1 {
				t.Errorf("%+v", o.results)
			}
		})
	}
}

func TestOneKeyOfTwoMerchantsIsNoRepeat(t *testing.T) {
	t.Parallel()
	if o := run(t, syntchReply(`"MerchantKey":1`)+syntchReply(`"MerchantKey":2`), translate.Options{To: "agreement"}); o.summary.Failed != 1 {
		t.Errorf("%+v", o.results)
	}
}
