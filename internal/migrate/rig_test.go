package migrate_test

import (
	"bytes"
	"encoding/json"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/dialguard"
	"github.com/billbox/billbox/internal/faultproxy"
	"github.com/billbox/billbox/internal/live"
	"github.com/billbox/billbox/internal/migrate"
	"github.com/billbox/billbox/internal/pasts"
	"github.com/billbox/billbox/sandbox"
	"github.com/billbox/billbox/sandbox/sandboxtest"
)

// providers are shared, since each compiles its schemas when it is first used.
var providers = sync.OnceValue(func() []live.Provider { return live.Providers(sandbox.Dialects()) }) //nolint:gochecknoglobals // see above

func dialects() []string { return []string{"addpay", "syntch", "agreement", "hipay"} }

func eachPair(t *testing.T, test func(t *testing.T, from, to string)) {
	for _, from := range dialects() {
		for _, to := range dialects() {
			if from != to {
				t.Run(from+" to "+to, func(t *testing.T) {
					t.Parallel()
					test(t, from, to)
				})
			}
		}
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// quiet drops the warnings that a merchant's own requests draw.
type quiet struct{ *testing.T }

func (quiet) Logf(string, ...any) {}

// newSandbox returns an empty one, on 14 January 2030.
func newSandbox(t *testing.T) *sandboxtest.Sandbox {
	return fork(t, blank)
}

// fork returns a copy that is deleted when the test ends.
func fork(t *testing.T, from *sandboxtest.Sandbox, options ...sandboxtest.Option) *sandboxtest.Sandbox {
	sb := from.Fork(quiet{t}, options...)
	t.Cleanup(func() { sb.Control(http.MethodDelete, "", nil, nil) })
	return sb
}

// currencyOf returns one that both providers' sandboxes can bill in.
func currencyOf(from, to string) string {
	if from == "hipay" || to == "hipay" {
		return "EUR"
	}
	return "USD"
}

// rig is a strict source and a strict, empty target behind one proxy, and a copy of the source that is left alone.
type rig struct {
	t                     *testing.T
	from, to              string
	source, target, alone *sandboxtest.Sandbox
	proxy                 *faultproxy.Proxy
	config                migrate.Config
	// stopped are the HiPay subscriptions that the merchant has stopped.
	stopped []string
	// rows are the records as the last command left them.
	rows []migrate.Row
	// summary is the last command's.
	summary migrate.Summary
	// respell, if set, writes an account's URL in another way.
	respell func(string) string
	// transport, if set, replaces the network.
	transport http.RoundTripper
	// warned says that the merchant's own requests may have drawn warnings.
	warned bool
}

func newRig(t *testing.T, from, to string, book, empty *sandboxtest.Sandbox) *rig {
	r := &rig{t: t, from: from, to: to, proxy: faultproxy.New(t, book.URL)}
	r.source = fork(t, book, sandboxtest.Strict())
	r.alone = fork(t, book)
	r.target = fork(t, empty, sandboxtest.Strict())
	r.target.AdvanceTo(book.Now().Format(time.RFC3339))
	r.config = migrate.Config{State: filepath.Join(t.TempDir(), "state.db"), Window: 72 * time.Hour, Workers: 1, TestMethods: true}
	return r
}

// plainRig has one subscription of 10.50 that has been billed once and can move today.
func plainRig(t *testing.T, from, to string) *rig {
	empty := newSandbox(t)
	return newRig(t, from, to, plainBook(t, empty, from, to), empty)
}

func plainBook(t *testing.T, empty *sandboxtest.Sandbox, from, to string) *sandboxtest.Sandbox {
	book := bookOf(t, empty, from, currencyOf(from, to), to == "addpay") // yearly keeps its queue short
	if to == "hipay" {
		book.AdvanceTo("2030-02-14") // the eve
	}
	return book
}

// bookOf has one subscription of 10.50, on 1 February 2030. It was first billed on 15 January.
func bookOf(t *testing.T, empty *sandboxtest.Sandbox, dialect, currency string, yearly bool) *sandboxtest.Sandbox {
	book := fork(t, empty)
	merchant := pasts.NewPlain(t, book, dialect, currency)
	merchant.Subscribe(merchant.AddPayer("Customer"), "10.50", yearly)
	book.AdvanceTo("2030-02-01")
	return book
}

func (r *rig) connect(dialect string, sb *sandboxtest.Sandbox) live.Connection {
	text := dialect + "+" + strings.Replace(r.proxy.URL, "://", "://"+sb.Name+":"+sb.Key+"@", 1)
	if dialect == "syntch" {
		text += "?currency=" + currencyOf(r.from, r.to)
	}
	if r.respell != nil {
		text = r.respell(text)
	}
	account, err := live.ParseAccount("account", text, providers(), nil)
	must(r.t, err)
	options := live.Options{Guard: dialguard.Guard{Loopback: true}, Patience: 5 * time.Millisecond, Transport: r.transport}
	return live.Connect(account, options)
}

// run is one command, as a new process would run it.
func (r *rig) run(command func(*migrate.Migration) error) error {
	config := r.config
	config.From = r.connect(r.from, r.source)
	defer config.From.Sender.Close()
	config.To = r.connect(r.to, r.target)
	defer config.To.Sender.Close()
	if len(r.stopped) > 0 {
		var err error
		config.Stopped, err = migrate.ReadStopped("stopped.csv", strings.NewReader(strings.Join(r.stopped, "\n")))
		must(r.t, err)
	}
	m, err := migrate.Open(r.t.Context(), config, true)
	if err != nil {
		return err
	}
	err = command(m)
	var report bytes.Buffer
	must(r.t, m.WriteJSON(&report, migrate.Report{}))
	var written struct{ Records []migrate.Row }
	must(r.t, json.Unmarshal(report.Bytes(), &written))
	r.rows = written.Records
	summary, summaryErr := m.Summary()
	must(r.t, summaryErr)
	r.summary = summary
	must(r.t, m.Close())
	return err
}

func (r *rig) plan() {
	r.t.Helper()
	must(r.t, r.run(func(m *migrate.Migration) error { return m.Plan(r.t.Context()) }))
}

func (r *rig) tryApply() error {
	return r.run(func(m *migrate.Migration) error { return m.Apply(r.t.Context()) })
}

func (r *rig) apply() {
	r.t.Helper()
	must(r.t, r.tryApply())
}

func (r *rig) undo() (kept []migrate.Finding) {
	r.t.Helper()
	must(r.t, r.run(func(m *migrate.Migration) (err error) {
		kept, err = m.Undo(r.t.Context())
		return err
	}))
	return kept
}

// faults returns the findings that fail a check.
func (r *rig) faults() (found []migrate.Finding) {
	r.t.Helper()
	must(r.t, r.run(func(m *migrate.Migration) error {
		checked, err := m.Check(r.t.Context())
		found = slices.DeleteFunc(checked.Findings, func(f migrate.Finding) bool { return !f.Kind.Fails() })
		return err
	}))
	return found
}

// stopByHand plays the merchant who stops at HiPay's gateway what migrate asks for.
func (r *rig) stopByHand() {
	for _, row := range r.rows {
		if row.State == migrate.NeedsSourceStopped {
			r.merchant().Send(http.MethodDelete, "/api/v1/subscription/"+row.SourceSubscription+"/", "")
			r.stopped = append(r.stopped, row.SourceSubscription)
			r.warned = true
		}
	}
}

func (r *rig) merchant() *pasts.Plain {
	return pasts.NewPlain(r.t, r.source, r.from, currencyOf(r.from, r.to))
}

// edit makes one request of the merchant's to the source and to its copy.
func (r *rig) edit(method, path, body string) {
	r.t.Helper()
	for _, sb := range []*sandboxtest.Sandbox{r.source, r.alone} {
		sb.Control(http.MethodPatch, "", map[string]bool{"strict": false}, nil)
		pasts.NewPlain(r.t, sb, r.from, "").Send(method, path, "%s", body)
	}
	r.warned = true
}

func (r *rig) advanceTo(to string) {
	for _, sb := range []*sandboxtest.Sandbox{r.source, r.target, r.alone} {
		sb.AdvanceTo(to)
	}
}

func (r *rig) wantState(want migrate.State) {
	r.t.Helper()
	if len(r.rows) != 1 || r.rows[0].State != want {
		r.t.Fatalf("the records are %+v; want one that is %s", r.rows, want)
	}
}

// collected lists the charges in a sandbox's ledger by date and amount. Each provider's sandbox has its own currency.
func collected(sandboxes ...*sandboxtest.Sandbox) (charges []string) {
	for _, sb := range sandboxes {
		for _, p := range sb.Payments() {
			if !p.PaidAt.IsZero() {
				charges = append(charges, p.Due.String()+" "+p.Amount.String())
			}
		}
	}
	slices.Sort(charges)
	return charges
}

// wantTheSameMoney moves all three clocks, and holds the two accounts to what the source alone collects.
func (r *rig) wantTheSameMoney(months int) {
	r.t.Helper()
	r.advanceTo(canonical.DateOf(r.alone.Now()).AddMonths(months).String() + "T12:00:00Z")
	if got, want := collected(r.source, r.target), collected(r.alone); !slices.Equal(got, want) {
		r.t.Errorf("the two accounts collect\n%v\nand the source alone\n%v\n%+v", got, want, r.rows)
	}
	r.wantNoWarnings()
}

func (r *rig) wantNoWarnings() {
	r.t.Helper()
	warnings := r.target.Warnings()
	if !r.warned {
		warnings = append(warnings, r.source.Warnings()...)
	}
	for _, warning := range warnings {
		r.t.Errorf("a client drew a warning: %v", warning)
	}
}
