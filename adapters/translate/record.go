package translate

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/translate/internal/split"
	"github.com/billbox/billbox/canonical"
)

// job is one record on its way.
type job struct {
	*Translator
	transfer.Translation
	reader *reader
	doc    transfer.Document
	kind   canonical.Kind
	// startUnknown marks a subscription that is taken to start tomorrow, for want of a date.
	startUnknown bool
}

// translate returns the steps to write, and fills in the result.
func (t *Translator) translate(record split.Record, result *Result) (steps []transfer.Step, err error) {
	j := &job{Translator: t}
	j.Today, j.Format, j.Sequence, j.Set = t.today(nil), t.options.Format, t.options.Sequence, t.settings.all
	imported, err := j.read(record, result)
	if err != nil {
		return nil, err
	}
	if t.target.Name == canonicalName {
		steps, err = j.toCanonical(imported, result)
	} else {
		steps, err = j.toProvider(imported, result)
	}
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(j.Losses, func(a, b transfer.Loss) int {
		return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(fold(a.Field), fold(b.Field)))
	})
	result.Losses, result.Notes = j.Losses, j.Notes
	return steps, nil
}

// read imports a record, with what the settings add to it.
func (j *job) read(record split.Record, result *Result) (b canonical.Bundle, err error) {
	if record.Err != nil {
		return b, record.Err
	}
	if j.doc, err = parse(record, &j.Findings); err != nil {
		return b, err
	}
	if j.reader, err = detect(j.readers, j.doc, j.options.From); err != nil {
		return b, err
	}
	result.From, result.Kind = j.reader.codec.Name, j.reader.Kind
	j.Currency = cmp.Or(j.settings.sourceCurrency, j.reader.codec.Currency)
	if b, err = j.reader.Import(&j.Translation, j.doc); err != nil {
		return b, err
	}
	j.kind, j.Origin = identify(b, j.reader.codec.Name)
	result.Kind = j.kind
	j.reportWarnings()
	if j.kind == canonical.KindSubscription {
		j.supply(&b)
	}
	return b, validate(b)
}

// identify returns what a bundle is about and where it comes from. It marks a provider's records as
// that provider's, so that their ids are used again only there.
func identify(b canonical.Bundle, from string) (kind canonical.Kind, origin string) {
	for _, record := range recordsOf(b) {
		if from != canonicalName {
			record.Header().Origin = from
		}
		origin = cmp.Or(origin, record.Header().Origin)
	}
	switch {
	case b.Plan != nil:
		return canonical.KindSubscription, origin
	case len(b.Payments) > 0:
		return canonical.KindPayment, origin
	default:
		return canonical.KindCustomer, origin
	}
}

func recordsOf(b canonical.Bundle) (records []canonical.Record) {
	add := func(present bool, record canonical.Record) {
		if present {
			records = append(records, record)
		}
	}
	add(b.Subscription != nil, b.Subscription)
	add(b.Plan != nil, b.Plan)
	for _, p := range b.Payments {
		add(true, p)
	}
	add(b.Customer != nil, b.Customer)
	add(b.PaymentMethod != nil, b.PaymentMethod)
	return records
}

func validate(b canonical.Bundle) error {
	if b.Subscription != nil && b.Subscription.Start == 0 { // which the user may yet supply
		b.Subscription = new(*b.Subscription)
		b.Subscription.Start = 1
	}
	for _, record := range recordsOf(b) {
		if err := record.Validate(); err != nil {
			return err
		}
	}
	return nil
}

// reportWarnings keeps those that bear on a value. The rest tell how to please the source's provider.
func (j *job) reportWarnings() {
	for _, w := range j.Warnings {
		switch {
		case w.Code == adapters.WarnRounded:
			j.Lose(transfer.Approximated, w.Field, "%s", w.Message)
		case w.Code == adapters.WarnDuplicate:
			j.Lose(transfer.Dropped, w.Field, "%s", w.Message)
		case w.Code == adapters.WarnEncoding && strings.Contains(w.Message, "a guess"):
			j.Note("The text is not UTF-8 and declares no other encoding, so it was read as Windows-1252.")
		}
	}
	j.Warnings = nil
}

func (j *job) toProvider(imported canonical.Bundle, result *Result) ([]transfer.Step, error) {
	i := slices.IndexFunc(j.target.Shapes, func(s transfer.Shape) bool { return s.Kind == j.kind && s.Export != nil })
	if i < 0 {
		return nil, fmt.Errorf("%s has no request that creates a %s", j.target.Title, j.kind)
	}
	if err := j.checkPriced(imported); err != nil {
		return nil, err
	}
	shape, source := j.target.Shapes[i], j.settle(imported)
	j.Currency = cmp.Or(j.settings.currency, j.target.Currency)
	resumed := j.inCurrency(j.resume(source, j.target.NeedsNotice, j.target.Queues))
	steps, err := shape.Export(&j.Translation, resumed)
	if err != nil {
		return nil, err
	}
	if j.Sequence && steps[0].Method == "" {
		return nil, fmt.Errorf("%s has no request that creates a %s, so there is no sequence to write", j.target.Title, j.kind)
	}
	target, refusal := shape.Replay(&j.Translation, steps)
	invalid := validate(target)
	if refusal = cmp.Or(refusal, invalid); refusal != nil {
		j.Note("The target would refuse the output: %v.", strings.TrimSuffix(refusal.Error(), "."))
	}
	j.compare(source, target, refusal == nil, result)
	if refusal != nil && (invalid != nil || len(recordsOf(target)) == 0) {
		target = resumed // with nothing read back, only what no target keeps is known to be lost
	}
	j.reportFields(source, target)
	if !j.Sequence {
		steps = j.mainStep(steps)
	}
	if j.startUnknown && j.withholdStart(steps) {
		result.Equivalent = false
	}
	return steps, nil
}

// mainStep leaves the one step whose body is written, and says what else the target needs.
func (j *job) mainStep(steps []transfer.Step) []transfer.Step {
	main := steps[slices.IndexFunc(steps, func(s transfer.Step) bool { return s.Main })]
	if len(steps) > 1 {
		j.Note("The output is the body of %s %s, which bills nothing by itself. The comparison is of all the requests that %s needs; --sequence writes them.",
			main.Method, main.Path, j.target.Title)
	}
	return []transfer.Step{main}
}

// withholdStart puts a placeholder wherever the steps state the start date, and reports whether any does.
func (j *job) withholdStart(steps []transfer.Step) (found bool) {
	for i, step := range steps {
		if name := regexp.QuoteMeta(step.StartField); name != "" {
			// Quotes and angle brackets in people's text are escaped, so only the member itself matches.
			value := regexp.MustCompile(`("` + name + `":"|<` + name + `>)[^"<]*`)
			steps[i].Body, found = value.ReplaceAll(step.Body, []byte("${1}"+transfer.Placeholder(setStart))), true
			j.Lose(transfer.Assumed, step.StartField, "the source has no start date, so the output holds a placeholder and cannot be equivalent; give it with --set %s=", setStart)
		}
	}
	if !found && j.Origin != j.target.Name {
		j.Lose(transfer.Assumed, setStart, "the source has no start date, so billing starts on the first due date after today; give another with --set %s=", setStart)
	}
	return found
}
