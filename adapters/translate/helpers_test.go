package translate_test

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/translate"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/sandbox"
)

// today is a Tuesday.
const today = "2030-01-15"

func providers() []string { return []string{"addpay", "syntch", "agreement", "hipay"} }

// monthly returns one subscription in each format: 120.00 EUR on the 31st, from January 2030.
func monthly(format string) string {
	switch format {
	case "addpay":
		rows := make([]string, 30)
		for i := range rows {
			rows[i] = `{"reference":"gym-7","description":"Gym","amount":{"value":120,"currency_code":"EUR"}}`
		}
		return `{"reference":"gym-7","description":"Gym","interval":"MONTH","action_day":31,"transactions":[` + strings.Join(rows, ",") + `]}`
	case "syntch":
		return contract(`"BillAmount":100,"TaxAmount":20,"StartDate":"2030-01-31","MerchantContractName":"Gym","MerchantContractId":"gym-7"`)
	case "agreement":
		return agreement(`"scheduleType":"Monthly","scheduleFixedDay":31,"startDate":"2030-01-16","externalId":"gym-7"`)
	default:
		return `{"client":"/api/v1/client/1/","ref_contrat":"gym-7","periodic_next_deadline":"2030-01-31","tax":20,` +
			`"subscriptionrows":[{"description":"Gym","price_excl_vat":100,"qty":1}]}`
	}
}

func contract(members string) string { return `{"Token":"tok-demo",` + members + `}` }

// agreement returns one for 100.00 EUR plus 20.00 VAT, with some members added or replaced.
func agreement(members string) string {
	return merge(`{"name":"Gym","agreementType":"Personal","unit":"pcs","unitPrice":100,"amount":100,"amountVat":20,"amountTotal":120,`+
		`"vatPercentage":20,"currencyCode":"EUR","scheduleBaseTier":1,"scheduleEveryOther":1}`, `{`+members+`}`)
}

func merge(objects ...string) string {
	all := map[string]json.RawMessage{}
	for _, object := range objects {
		if err := json.Unmarshal([]byte(object), &all); err != nil {
			panic(err)
		}
	}
	text, _ := json.Marshal(all)
	return string(text)
}

func date(t testing.TB, text string) canonical.Date {
	t.Helper()
	day, err := canonical.ParseDate("", text)
	if err != nil {
		t.Fatal(err)
	}
	return day
}

func inEuros() []string { return []string{"currency=EUR", "source_currency=EUR"} }

// outcome is a whole run, with the result of its last record.
type outcome struct {
	translate.Result
	t       testing.TB
	output  string
	results []translate.Result
	summary translate.Summary
}

func run(t testing.TB, input string, options translate.Options) outcome {
	t.Helper()
	return runAll(t, []string{input}, options)
}

// runAll translates several files together.
func runAll(t testing.TB, files []string, options translate.Options) outcome {
	t.Helper()
	if options.Now.IsZero() {
		options.Now, _ = time.Parse(time.RFC3339, today+"T10:00:00Z")
	}
	var output strings.Builder
	translator, err := translate.New(dialects(), options, &output)
	if err != nil {
		t.Fatal(err)
	}
	var inputs []translate.Input
	for _, file := range files {
		inputs = append(inputs, translate.Input{Open: func() (io.ReadCloser, error) { return io.NopCloser(strings.NewReader(file)), nil }})
	}
	o := outcome{t: t}
	err = translator.TranslateAll(t.Context(), inputs, func(r translate.Result) error {
		o.Result, o.results = r, append(o.results, r)
		return nil
	})
	summary, closeErr := translator.Close()
	if err != nil || closeErr != nil {
		t.Fatal(err, closeErr)
	}
	o.output, o.summary = output.String(), summary
	return o
}

// dialects are shared, since each compiles its schemas once.
var dialects = sync.OnceValue(sandbox.Dialects) //nolint:gochecknoglobals // it is never changed

// subscription returns the outcome with the result of the first subscription that has an output, or an error.
func (o outcome) subscription() outcome {
	o.t.Helper()
	for _, r := range o.results {
		if r.Kind == canonical.KindSubscription && (len(r.Losses)+len(r.Errors)+r.Compared > 0 || !r.Equivalent) {
			o.Result = r
			return o
		}
	}
	o.t.Fatalf("there is no subscription among %+v", o.results)
	return o
}

// to translates one good record, to JSON.
func to(t testing.TB, target, input string, set ...string) outcome {
	t.Helper()
	o := run(t, input, translate.Options{To: target, Set: set, Format: "json"})
	if len(o.results) != 1 || len(o.Errors) > 0 {
		t.Fatalf("want one translated record; got %+v", o.results)
	}
	return o
}

func decode(t testing.TB, text string) map[string]any {
	t.Helper()
	var object map[string]any
	if err := json.Unmarshal([]byte(text), &object); err != nil {
		t.Fatalf("%v: %s", err, text)
	}
	return object
}

// has checks members of the output.
func (o outcome) has(members string) outcome {
	o.t.Helper()
	got := decode(o.t, o.output)
	for name, want := range decode(o.t, "{"+members+"}") {
		if diff := cmp.Diff(want, got[name]); diff != "" {
			o.t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
	return o
}

func (o outcome) equivalent() outcome {
	o.t.Helper()
	if !o.Equivalent {
		o.t.Errorf("not equivalent: %v\n%v\n%v\n%s", o.differences(), o.Notes, o.Errors, o.output)
	}
	return o
}

// differs checks the first difference, if one is given.
func (o outcome) differs(first ...string) outcome {
	o.t.Helper()
	if got := o.differences(); o.Equivalent || len(got) < len(first) || !slices.Equal(got[:len(first)], first) {
		o.t.Errorf("equivalent: %t, with the differences %q; want %q", o.Equivalent, got, first)
	}
	return o
}

func (o outcome) differences() (lines []string) {
	for _, d := range o.Differences {
		source, target := "none", "none"
		if d.Source != nil {
			source = fmt.Sprint(d.Source.Due, " ", d.Source.Display())
		}
		if d.Target != nil {
			target = fmt.Sprint(d.Target.Due, " ", d.Target.Display())
		}
		lines = append(lines, fmt.Sprintf("%d: %s, %s", d.Index, source, target))
	}
	return lines
}

func (o outcome) loses(kind transfer.LossKind, field, reason string) outcome {
	o.t.Helper()
	if !slices.ContainsFunc(o.Losses, func(l transfer.Loss) bool {
		return l.Kind == kind && l.Field == field && strings.Contains(l.Reason, reason)
	}) {
		o.t.Errorf("%s is not %s with %q: %+v", field, kind, reason, o.Losses)
	}
	return o
}

func (o outcome) notes(parts ...string) outcome {
	o.t.Helper()
	for _, part := range parts {
		if !strings.Contains(strings.Join(o.Notes, "\n"), part) {
			o.t.Errorf("no note says %q: %q", part, o.Notes)
		}
	}
	return o
}

// doubts checks that the record is not equivalent, for a reason.
func (o outcome) doubts(reason string) outcome {
	o.t.Helper()
	if o.Equivalent || !strings.Contains(strings.Join(o.Doubts, "\n"), reason) {
		o.t.Errorf("equivalent: %t, and no doubt says %q: %q %v", o.Equivalent, reason, o.Doubts, o.Errors)
	}
	return o
}
