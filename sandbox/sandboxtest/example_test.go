package sandboxtest_test

import (
	"fmt"
	"log"
	"net/http"
	"strings"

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
