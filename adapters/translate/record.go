package translate

import (
	"cmp"
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/translate/internal/spool"
	"github.com/billbox/billbox/canonical"
)

// job is one record on its way.
type job struct {
	*Translator
	transfer.Translation
	entry  *entry
	reader *reader
	keys   transfer.Keys
	kind   canonical.Kind
	// parts are the records that it was read with, and missing the links that led to none.
	parts   []joined
	missing []transfer.Link
	fields  []stated // to report on
	// startUnknown marks a subscription that is taken to start tomorrow, for want of a date.
	startUnknown bool
}

// translate returns the steps to write, if any, and fills in the result.
func (t *Translator) translate(e *entry, result *Result) ([]transfer.Step, error) {
	j := &job{Translator: t, entry: e, reader: t.readers[e.Reader], keys: t.keysOf(e)}
	j.Translation = transfer.Translation{
		Findings: adapters.Findings{Warnings: e.Warnings}, Today: t.today(nil), From: j.reader.codec.Name, To: t.target.Name,
		Format: t.options.Format, Sequence: t.options.Sequence, Set: t.settings.all, Input: j,
	}
	result.From, result.Kind = j.From, j.reader.Kind
	steps, err := j.run(result)
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(j.Losses, func(a, b transfer.Loss) int {
		return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(fold(a.Field), fold(b.Field)))
	})
	result.Losses = j.Losses
	result.Doubts = j.Doubts
	result.Notes = slices.Concat(j.Notes, j.Doubts)
	result.Equivalent = result.Equivalent && len(j.Doubts) == 0
	return steps, nil
}

func (j *job) run(result *Result) ([]transfer.Step, error) {
	var known spool.Value
	if j.keys.Own.ID != "" {
		var err error
		if known, err = j.index.Get(indexKey(j.reader, j.keys.Own)); err != nil {
			return nil, scratchFailure(err)
		}
		if known.Place != j.entry.place {
			result.Equivalent = known.Flags&keyDisputed == 0
			return nil, j.passRepeat(known)
		}
	}
	if known.Flags&keyDisputed != 0 {
		j.Doubt("The input has this record more than once, with different values, and which is the newer cannot be told.")
	}
	if known.Flags&keyOpen != 0 {
		j.Doubt("One of its payments is still to be charged or retried at the source, and the target would not collect it. " +
			"Export it again once that is over.")
	}
	isPart, err := j.isPart(known)
	if err != nil {
		return nil, err
	}
	if !isPart {
		return j.convert(result)
	}
	switch j.reader.Kind {
	case canonical.KindCustomer:
		j.Note("The customer is created by the fixture of each of its subscriptions, and has none of its own.")
		_, err := j.convert(result) // for what is lost of it
		return nil, err
	case canonical.KindSubscription, canonical.KindPayment:
		j.Note("The record is part of a subscription in the input, and has no output of its own.")
	default:
		j.Note("Card and bank details are never carried over. The record is read only for the subscriptions that name it.")
	}
	result.Equivalent = true
	return nil, nil
}

func (j *job) convert(result *Result) ([]transfer.Step, error) {
	imported, err := j.read(result)
	if err != nil {
		return nil, err
	}
	if j.target.Name == canonicalName {
		return j.toCanonical(imported, result)
	}
	return j.toProvider(imported, result)
}

// read imports a record, with its parts and what the settings add to it.
func (j *job) read(result *Result) (b canonical.Bundle, err error) {
	doc, err := j.document(j.entry)
	if err != nil {
		return b, err
	}
	j.Currency = cmp.Or(j.settings.sourceCurrency, j.reader.codec.Currency)
	if b, err = j.reader.Import(&j.Translation, doc); err != nil {
		return b, err
	}
	j.kind, j.Origin = identify(b, j.reader.codec.Name)
	result.Kind = j.kind
	j.examineFields(doc)
	j.reportWarnings()
	if j.kind == canonical.KindSubscription {
		j.supply(&b)
	}
	return b, validate(b)
}

// examineFields finds the members to report on, and those that nobody read. A plan is reported with
// its subscription; any other part has a result of its own.
func (j *job) examineFields(doc transfer.Document) {
	j.fields = j.statedFields(j.reader, doc)
	j.doubtUnknown(j.reader, j.fields)
	for _, part := range j.parts {
		fields := j.statedFields(part.reader, part.doc)
		j.doubtUnknown(part.reader, fields)
		if part.key.Kind == canonical.KindPlan {
			j.fields = append(j.fields, fields...)
		}
	}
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
		switch w.Code {
		case adapters.WarnRounded:
			j.Lose(transfer.Approximated, w.Field, "%s", w.Message)
		case adapters.WarnDuplicate:
			j.Lose(transfer.Dropped, w.Field, "%s", w.Message)
			if j.bearsAnywhere(w.Field) {
				j.Doubt("%s is given twice, and which value the source bills by cannot be told. Remove the other.", w.Field)
			}
		case warnGuessed:
			j.Note("The text is not UTF-8 and declares no other encoding, so it was read as Windows-1252.")
		}
	}
	j.Warnings = nil
}

// bearsAnywhere reports whether the last name in a path is that of a billing member of the record or a part.
func (j *job) bearsAnywhere(path string) bool {
	name := path[strings.LastIndexByte(path, '.')+1:]
	return j.reader.nearMiss(name) != "" || slices.ContainsFunc(j.parts, func(part joined) bool { return part.reader.nearMiss(name) != "" })
}
