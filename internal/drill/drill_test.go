package drill_test

import (
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/billbox/billbox/internal/child"
	"github.com/billbox/billbox/internal/drill"
	"github.com/billbox/billbox/internal/loopback"
	"github.com/billbox/billbox/internal/probe"
	"github.com/billbox/billbox/internal/servertest"
	"github.com/billbox/billbox/sandbox"
)

const (
	lostSale     = "lost syntch POST /api/transactions"
	lostContract = "lost syntch POST /api/merchants/{merchantKey}/customers/{customerKey}/contracts"
)

// TestMain plays a client when a drill runs this binary as its command.
func TestMain(m *testing.M) {
	if os.Getenv("DRILL_RUN") == "" {
		servertest.CollectSeldom()
		m.Run()
		return
	}
	s := openShop(slices.Contains(os.Args, "careful"), "")
	clients()[os.Args[1]](s)
	s.close()
}

// thisRun counts from 1. The first two runs are the clean ones.
func thisRun() string { return os.Getenv("DRILL_RUN") }

// sellBlindly retries a sale without looking.
func sellBlindly(s *shop, amount string) {
	s.write("POST", "/api/transactions", syntchSale(amount, newReference()), func() bool { return false })
}

func sellOrFail(s *shop, amount string) {
	s.must("POST", "/api/transactions", syntchSale(amount, newReference()), nil)
}

// assertSales is a test's own check, which stops the command.
func assertSales(s *shop, want int) {
	if len(read[[]struct{}](s, "/api/reports/transactions?BeginDate=2030-01-10&EndDate=2030-01-10")) != want {
		os.Exit(1)
	}
}

func clients() map[string]func(*shop) {
	return map[string]func(*shop){
		"addpay": sellWithAddPay, "syntch": sellWithSyntch, "agreement": sellWithAgreement, "hipay": sellWithHiPay,

		"resets": func(s *shop) {
			sellBlindly(s, "7")
			s.control("POST", "/reset", "")
		},
		"restores": func(s *shop) {
			var snapshot rawJSON
			s.must("GET", "/_billbox/sandboxes/"+s.name+"/snapshot", "", &snapshot)
			sellBlindly(s, "7")
			s.control("PUT", "/snapshot", string(snapshot))
		},
		"forks": func(s *shop) {
			sellBlindly(s, "7")
			s.must("POST", "/_billbox/sandboxes", `{"from": "`+s.name+`"}`, nil)
		},
		"expires": func(*shop) {
			brief := openShop(false, "")
			sellBlindly(brief, "7")
			brief.control("PATCH", "", `{"ttl": "1s"}`)
			for brief.call("GET", "/_billbox/sandboxes/"+brief.name, "", nil) == nil {
				time.Sleep(20 * time.Millisecond)
			}
		},
		"in parallel": func(s *shop) {
			var tests sync.WaitGroup
			for range 4 {
				tests.Go(func() { sellBlindly(openShop(s.careful, ""), "7") })
			}
			tests.Wait()
		},

		"gives up": func(s *shop) {
			var sale struct{ PnRef int }
			s.must("POST", "/api/transactions", syntchSale("7", newReference()), &sale)
			s.must("POST", "/api/transactions", syntchVoid(sale.PnRef), nil)
			s.must("POST", syntchContracts, syntchContract(newReference()), nil)
			s.must("DELETE", syntchContracts+"/2", "", nil)
		},
		"ignores a failed cancellation": func(s *shop) { _ = s.call("DELETE", syntchContracts+"/1", "", nil) },
		"schedules": func(s *shop) {
			s.write("POST", "/v2/transactions", `{"reference": "a", "description": "Later", "initiates_at": "2030-06-01",
				"amount": {"value": "9.00", "currency_code": "ZAR"},
				"instrument": {"type": "CARD", "number": "4242424242424242", "cvv": "123",
					"expiry_month": "01", "expiry_year": "2050"}}`, nil)
		},
		"stops before a larger sale": func(s *shop) {
			sellBlindly(s, "7")
			assertSales(s, 1)
			sellOrFail(s, "100")
		},
		"stops before an equal sale": func(s *shop) {
			sellBlindly(s, "7")
			assertSales(s, 1)
			sellOrFail(s, "7")
		},
		"is careless only in the middle": func(s *shop) {
			sellOrFail(s, "1")
			sellBlindly(s, "2")
			sellOrFail(s, "3")
		},

		"voids all its sales": func(s *shop) {
			sellBlindly(s, "7")
			for _, sale := range read[[]struct{ PnRef int }](s, "/api/reports/transactions?BeginDate=2030-01-10") {
				s.must("POST", "/api/transactions", syntchVoid(sale.PnRef), nil)
			}
		},
		"deletes its customer": func(s *shop) {
			s.write("POST", syntchContracts, syntchContract("a"), nil)
			s.must("DELETE", "/api/customers/1", "", nil)
		},
		"retries into a decline": func(s *shop) {
			s.control("POST", "/outcomes", approveThenDecline)
			sellBlindly(s, "7")
		},
		"repeats one sale and skips another": func(s *shop) {
			invoices := []string{"a", "b"}
			for range 2 {
				if s.call("POST", "/api/transactions", syntchSale("7", invoices[0]), nil) == nil {
					invoices = invoices[1:]
				}
			}
		},
		"leaves an approval to the next sale": func(s *shop) {
			s.control("POST", "/outcomes", approveThenDecline)
			_ = s.call("POST", "/api/transactions", syntchSale("5", "a"), nil)
			_ = s.call("POST", "/api/transactions", syntchSale("100", "b"), nil)
		},
		"fails to cancel, and moves the clock": func(s *shop) {
			s.must("POST", syntchContracts, syntchContract("a"), nil)
			err := s.call("DELETE", syntchContracts+"/2", "", nil)
			s.wait("60d")
			if err != nil {
				os.Exit(1)
			}
		},

		"sells only in clean runs": func(s *shop) {
			if thisRun() <= "2" {
				sellOrFail(s, "7")
			}
		},
		"hangs": func(s *shop) {
			if s.call("POST", "/api/transactions", syntchSale("7", "a"), nil) != nil {
				time.Sleep(time.Hour)
			}
		},
		"stops listening": func(s *shop) {
			heard := false
			s.onWebhook(func([]byte) {
				if heard {
					panic(http.ErrAbortHandler)
				}
				heard = true
			})
			s.must("POST", "/v2/transactions", notifiedOrder(s), nil)
			s.wait("1m")
		},
		"awaits each webhook": func(s *shop) {
			heard := make(chan []byte, 2)
			s.onWebhook(func(body []byte) { heard <- body })
			for range 2 {
				s.must("POST", "/v2/transactions", notifiedOrder(s), nil)
				<-heard
			}
			s.wait("1m")
		},

		"differs":      func(s *shop) { sellOrFail(s, thisRun()) },
		"fails":        func(*shop) { panic("the database is down") },
		"only reads":   func(s *shop) { assertSales(s, 0) },
		"does nothing": func(*shop) {},
	}
}

const approveThenDecline = `{"next": ["approve", "decline:insufficient_funds"]}`

func syntchVoid(sale int) string {
	return fmt.Sprintf(`{"TransactionType": "Void", "OriginalTransaction": {"PnRef": %d}}`, sale)
}

type rawJSON string

func (r *rawJSON) UnmarshalJSON(data []byte) error {
	*r = rawJSON(data)
	return nil
}

func notifiedOrder(s *shop) string {
	return `{"reference": "a", "description": "Order", "amount": {"value": 1, "currency_code": "ZAR"}, "notify_url": "` + s.receiver + `"}`
}

func runDrill(ctx context.Context, config drill.Config, args ...string) (*drill.Report, error) {
	runs := 0
	config.Planned = func(drill.Summary) {}
	if config.Tried == nil {
		config.Tried = func(drill.Trial) {}
	}
	config.Start = func(p probe.Probe) (drill.Stage, error) {
		server := sure(sandbox.New(sandbox.Config{Probe: p}))
		listener := sure(loopback.Serve(server))
		runs++
		env := append(os.Environ(), "BILLBOX_URL="+listener.URL, fmt.Sprint("DRILL_RUN=", runs), "GORACE=atexit_sleep_ms=0")
		return drill.Stage{
			Command: child.Command{Args: append([]string{sure(filepath.Abs(os.Args[0]))}, args...), Env: env},
			Close:   func() error { return errors.Join(listener.Close(), server.Close()) },
		}, nil
	}
	return drill.Run(ctx, config)
}

func mustDrill(t *testing.T, config drill.Config, args ...string) *drill.Report {
	t.Helper()
	report, err := runDrill(t.Context(), config, args...)
	if err != nil {
		t.Fatal(err)
	}
	return report
}

func trialOf(t *testing.T, report *drill.Report, fault string) drill.Trial {
	t.Helper()
	i := slices.IndexFunc(report.Trials, func(trial drill.Trial) bool { return trial.Fault == fault })
	if i < 0 {
		t.Fatalf("%s is not among %v", fault, report.Trials)
	}
	return report.Trials[i]
}

// wantFindings takes the start of each finding's first excess. All other faults must be safe or impossible.
func wantFindings(t *testing.T, report *drill.Report, want map[string]string) {
	t.Helper()
	for fault, excess := range want {
		trial := trialOf(t, report, fault)
		if trial.Verdict != drill.Finding || !strings.HasPrefix(trial.Excesses[0], excess) {
			t.Errorf("want %q; got %s", excess, trial)
		}
	}
	for _, trial := range report.Trials {
		if want[trial.Fault] == "" && trial.Verdict != drill.Safe && trial.Verdict != drill.Impossible {
			t.Errorf("want it safe: %s", trial)
		}
	}
}

func TestMoneyCountsOnceWhateverBecomesOfItsSandbox(t *testing.T) {
	t.Parallel()
	for _, client := range []string{"resets", "restores", "forks", "expires"} {
		t.Run(client, func(t *testing.T) {
			t.Parallel()
			report := mustDrill(t, drill.Config{Only: lostSale}, client)
			wantFindings(t, report, map[string]string{lostSale: "7.00 USD more was collected: 14.00 USD, against 7.00 USD"})
		})
	}
}

func TestAFindingAmongParallelTestsShowsTheRequestsOfItsOwnSandbox(t *testing.T) {
	t.Parallel()
	report := mustDrill(t, drill.Config{Only: lostSale}, "in parallel")
	wantFindings(t, report, map[string]string{lostSale: "7.00 USD more was collected: 35.00 USD, against 28.00 USD"})
	requests := report.Trials[0].Requests
	place, _, _ := strings.Cut(requests[0], ":")
	want := []string{place + ": carried out, and its reply lost", place + ": carried out again with the same body, and answered 200"}
	if !strings.HasPrefix(place, "POST /api/transactions in sandbox ") || !slices.Equal(requests, want) {
		t.Errorf("got %q", requests)
	}
}

func TestWhatIsAFinding(t *testing.T) {
	t.Parallel()
	for client, want := range map[string]map[string]string{
		"leaves an approval to the next sale":  nil,
		"fails to cancel, and moves the clock": nil,

		"gives up": nil, // though it never comes to its void and its cancellation
		"ignores a failed cancellation": {
			"503 syntch DELETE /api/merchants/{merchantKey}/customers/{customerKey}/contracts/{contractKey}": "1 more subscription",
		},
		"schedules":                  {"lost addpay POST /v2/transactions": "9.00 ZAR more is scheduled to be collected"},
		"stops before a larger sale": {lostSale: "7.00 USD more was collected in sums of 7.00: 14.00 USD, against 7.00 USD"},
	} {
		t.Run(client, func(t *testing.T) {
			t.Parallel()
			wantFindings(t, mustDrill(t, drill.Config{}, client), want)
		})
	}
}

func TestEveryStepIsStruckOrCountedAsNotTried(t *testing.T) {
	t.Parallel()
	const client = "is careless only in the middle"
	wantFindings(t, mustDrill(t, drill.Config{}, client), map[string]string{lostSale + " #2": "2.00 USD more was collected"})

	report := mustDrill(t, drill.Config{MaxRuns: 1}, client)
	var tried []string
	for _, trial := range report.Trials {
		tried = append(tried, fmt.Sprint(trial.Fault, ": ", trial.Verdict))
	}
	const unavailable = "503 syntch POST /api/transactions"
	want := []string{
		lostSale + ": safe", unavailable + ": not tried",
		lostSale + " #3: not tried", unavailable + " #3: not tried",
		lostSale + " #2: not tried", unavailable + " #2: not tried",
	}
	if !slices.Equal(tried, want) || !strings.Contains(report.String(), "Not tried: 5 beyond --max-runs. --max-runs 6") {
		t.Errorf("got %q and %s", tried, report)
	}
}

func TestARunThatProvesNothingIsNotCalledSafe(t *testing.T) {
	t.Parallel()
	for client, c := range map[string]struct {
		config  drill.Config
		verdict drill.Verdict
		note    string
	}{
		"sells only in clean runs":   {drill.Config{Only: lostSale}, drill.Unknown, "never struck"},
		"hangs":                      {drill.Config{Only: lostSale, Timeout: time.Second}, drill.Unknown, "ran out of time"},
		"stops before an equal sale": {drill.Config{Only: lostSale}, drill.Unknown, "could hide a double"},
		"stops listening":            {drill.Config{Only: "doubled addpay transaction.created"}, drill.Unknown, "did not answer"},
		"awaits each webhook":        {drill.Config{Only: "reordered addpay transaction.created"}, drill.Impossible, "no other webhook"},

		"voids all its sales":                {drill.Config{Only: lostSale + " sale"}, drill.Unknown, "then undone"},
		"deletes its customer":               {drill.Config{Only: lostContract}, drill.Unknown, "then undone"},
		"retries into a decline":             {drill.Config{Only: lostSale}, drill.Unknown, "more charges were attempted"},
		"repeats one sale and skips another": {drill.Config{Only: lostSale}, drill.Unknown, "could hide a double"},
	} {
		t.Run(client, func(t *testing.T) {
			t.Parallel()
			trial := mustDrill(t, c.config, client).Trials[0]
			if trial.Verdict != c.verdict || !strings.Contains(trial.Note, c.note) {
				t.Errorf("got %s", trial)
			}
		})
	}
}

func TestACommandThatCannotBeDrilledIsRefusedWithTheReason(t *testing.T) {
	t.Parallel()
	for client, reason := range map[string]string{
		"differs":      "collected: 1.00 USD, then 2.00 USD",
		"fails":        "the database is down",
		"only reads":   "nothing to drill",
		"does nothing": "REAL provider",
		"resets":       "It has these, with #2 and so on for later steps:\n  " + lostSale,
	} {
		t.Run(client, func(t *testing.T) {
			t.Parallel()
			report, err := runDrill(t.Context(), drill.Config{Only: "lost keys"}, client)
			if err == nil || !strings.Contains(err.Error(), reason) || len(report.Trials) > 0 {
				t.Errorf("got %v and %v", err, report.Trials)
			}
		})
	}
}

func TestAnInterruptedDrillKeepsWhatItHasFound(t *testing.T) {
	t.Parallel()
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	report, err := runDrill(ctx, drill.Config{Tried: func(drill.Trial) { interrupt() }}, "resets")
	if !errors.Is(err, drill.ErrInterrupted) {
		t.Fatal(err)
	}
	type counts struct {
		Tests    int `xml:"tests,attr"`
		Failures int `xml:"failures,attr"`
		Errors   int `xml:"errors,attr"`
		Skipped  int `xml:"skipped,attr"`
	}
	var junit struct {
		Suite struct {
			counts
			Failure string `xml:"testcase>failure"`
		} `xml:"testsuite"`
	}
	if err := xml.Unmarshal(report.JUnit(), &junit); err != nil {
		t.Fatal(err)
	}
	if junit.Suite.counts != (counts{3, 1, 1, 1}) || !strings.Contains(junit.Suite.Failure, `--only "`+lostSale+`"`) {
		t.Errorf("got %s", report.JUnit())
	}
}
