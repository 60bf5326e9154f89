package sandboxtest_test

import (
	"fmt"
	"log"
	"net/http"
	"strings"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/sandbox/sandboxtest"
)

// exampleT stands in for the *testing.T that a real test has.
type exampleT struct{ cleanups []func() }

func (*exampleT) Helper()                           {}
func (*exampleT) Fatalf(format string, args ...any) { log.Fatalf(format, args...) }
func (t *exampleT) Cleanup(f func())                { t.cleanups = append(t.cleanups, f) }

func (t *exampleT) end() {
	for _, cleanup := range t.cleanups {
		cleanup()
	}
}

func Example() {
	t := new(exampleT)
	defer t.end()
	sb := sandboxtest.New(t, sandboxtest.At("2030-01-01"), sandboxtest.Demo())

	// The integration under test would do this.
	request, err := http.NewRequest(http.MethodPut, sb.URL+"/api/merchants/1/customers/1/contracts/1",
		strings.NewReader(`{"Token": "tok-demo", "BillAmount": 8.20, "StartDate": "2030-01-31"}`))
	if err != nil {
		t.Fatalf("%v", err)
	}
	request.Header = sb.Header("syntch")
	request.Header.Set("Content-Type", "application/json")
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatalf("%v", err)
	}
	defer response.Body.Close()

	sb.DeclineNext() // Syntch tries again the next day
	sb.Advance("3mo")
	for _, p := range sb.Payments() {
		fmt.Println(p.Due, p.Display(), p.Status, len(p.Attempts))
	}
	// Output:
	// 2030-01-31 8.20 USD paid 2
	// 2030-02-28 8.20 USD paid 1
	// 2030-03-31 8.20 USD paid 1
}

func ExampleSandbox_Fork() {
	t := new(exampleT)
	defer t.end()
	prepared := sandboxtest.New(t, sandboxtest.At("2030-01-01"), sandboxtest.Demo())

	fork := prepared.Fork(t)
	fork.Advance("1y")
	fmt.Println(len(fork.Payments()), len(prepared.Payments()))
	// Output: 12 0
}

func ExampleSandbox_Ledger() {
	t := new(exampleT)
	defer t.end()
	sb := sandboxtest.New(t, sandboxtest.At("2030-01-15"), sandboxtest.Demo())

	sb.DeclineNextFor(canonical.InsufficientFunds)
	sb.Advance("2mo")
	sb.Chargeback(sb.Payments()[1].Number, "4", "fraudulent")
	for _, m := range sb.Ledger() {
		fmt.Printf("%s %s %s (%s)\n", canonical.DateOf(m.At), m.Type, m.Display(), m.Reason)
	}
	// Output:
	// 2030-02-01 decline 10.00 USD (insufficient_funds)
	// 2030-03-01 charge 10.00 USD ()
	// 2030-03-15 chargeback 4.00 USD (fraudulent)
}

func ExampleDeclineExpiredCards() {
	t := new(exampleT)
	defer t.end()
	// The demo card expires with December 2099.
	sb := sandboxtest.New(t, sandboxtest.At("2099-11-15"), sandboxtest.Demo(), sandboxtest.DeclineExpiredCards())

	fmt.Println("charges to come:", len(sb.Charges(1, 12)))
	sb.Advance("2mo")
	fmt.Println(sb.Payments()[1].Attempts[0].Reason)
	// Output:
	// charges to come: 1
	// expired_card
}
