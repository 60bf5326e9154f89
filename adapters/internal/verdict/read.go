package verdict

import (
	"cmp"
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/canonical"
)

// WarnGuessed marks a record whose encoding is a guess. It is a warning so that it stays with the record.
const WarnGuessed adapters.WarningCode = "guessed_encoding"

// Read imports a record, with its parts and what the settings add to it.
func (k *Case) Read(doc transfer.Document) (b canonical.Bundle, err error) {
	k.SourceTitle = k.Reader.Codec.Title
	k.Currency = cmp.Or(k.Supplied.SourceCurrency, k.Reader.Codec.Currency)
	if b, err = k.Reader.Import(&k.Translation, doc); err != nil {
		return b, err
	}
	k.Kind, k.Origin = identify(b, k.Reader.Codec.Name)
	k.examineFields(doc)
	k.reportWarnings()
	if k.Kind == canonical.KindSubscription {
		k.supply(&b)
	}
	return b, validate(b)
}

// examineFields finds the members to report on, and those that nobody read. A plan is reported with
// its subscription; any other part has a result of its own.
func (k *Case) examineFields(doc transfer.Document) {
	k.examine(k.Reader, doc, true)
	for _, part := range k.Parts {
		k.examine(part.Reader, part.Doc, part.Key.Kind == canonical.KindPlan)
	}
}

func (k *Case) examine(r *Reader, doc transfer.Document, reported bool) {
	fields := k.statedFields(r, doc)
	k.doubtUnknown(r, fields)
	if !reported {
		return
	}
	for _, field := range fields {
		k.Fields = append(k.Fields, Field{Path: field.path, Fact: field.fact, IsOff: field.value == false})
	}
}

// identify returns what a bundle is about and where it comes from. It marks a provider's records as
// that provider's, so that their ids are used again only there.
func identify(b canonical.Bundle, from string) (kind canonical.Kind, origin string) {
	for _, record := range recordsOf(b) {
		if from != Canonical {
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
func (k *Case) reportWarnings() {
	for _, w := range k.Warnings {
		switch w.Code {
		case adapters.WarnRounded:
			k.Lose(transfer.Approximated, w.Field, "%s", w.Message)
		case adapters.WarnDuplicate:
			k.Lose(transfer.Dropped, w.Field, "%s", w.Message)
			if k.bearsAnywhere(w.Field) {
				k.Doubt("%s is given twice, and which value the source bills by cannot be told. Remove the other.", w.Field)
			}
		case WarnGuessed:
			k.Note("The text is not UTF-8 and declares no other encoding, so it was read as Windows-1252.")
		}
	}
	k.Warnings = nil
}

// bearsAnywhere reports whether the last name in a path is that of a billing member of the record or a part.
func (k *Case) bearsAnywhere(path string) bool {
	name := path[strings.LastIndexByte(path, '.')+1:]
	return k.Reader.nearMiss(name) != "" || slices.ContainsFunc(k.Parts, func(part Part) bool { return part.Reader.nearMiss(name) != "" })
}

// ReportMissing says what was taken for granted of the parts that the input lacks.
func (k *Case) ReportMissing() {
	for _, link := range k.Missing {
		if link.Assumed != "" {
			k.Lose(transfer.Assumed, link.Field, "the record that it names is not in the input, so %s", link.Assumed)
		}
	}
}
