package remote

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/verdict"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

// Judge gives a client translate's reading of its provider's records, and its verdict on another's.
type Judge struct {
	Sender *live.Sender

	codec   transfer.Codec
	readers map[canonical.Kind]*verdict.Reader
	zones   verdict.Zones
}

// NewJudge returns the judge of a codec. Where that has several shapes of one kind, the first is used.
func NewJudge(sender *live.Sender, codec transfer.Codec) *Judge {
	j := &Judge{Sender: sender, codec: codec, readers: map[canonical.Kind]*verdict.Reader{}}
	for _, shape := range slices.Backward(codec.Shapes) {
		j.readers[shape.Kind] = verdict.NewReader(&j.codec, shape)
	}
	j.readers[canonical.KindPlan] = j.readers[canonical.KindSubscription]
	return j
}

// Translation returns one for the codec's own functions, between this account and another.
func (j *Judge) Translation(setting live.Setting) *transfer.Translation {
	return &transfer.Translation{
		Today: canonical.DateOf(setting.Now.UTC()), From: j.codec.Name, To: verdict.Canonical, Format: "json",
		Currency: j.Sender.Account.Currency, Set: setting.Set, Input: new(input), OtherAccount: true,
	}
}

func (j *Judge) newCase(setting live.Setting) *verdict.Case {
	currency := j.Sender.Account.Currency
	return &verdict.Case{
		Translation: *j.Translation(setting), Now: setting.Now, Zones: &j.zones, Keyed: true,
		Supplied: verdict.Supplied{Currency: currency, SourceCurrency: currency},
	}
}

// Record is a subscription's reply, with the replies of the records that it names.
type Record struct {
	Doc   transfer.Document
	Parts map[transfer.Key]transfer.Document
	// HasOpenPayment says that the provider may yet collect a payment that the reply does not show.
	HasOpenPayment bool
	// Doubts are the client's own.
	Doubts []string

	missing []string // the members whose records do not exist
}

// Fetch adds the part that a link names, if it names any.
func (r *Record) Fetch(ctx context.Context, link transfer.Link, get func(context.Context, string) (transfer.Document, error)) error {
	if link.ID == "" {
		return nil
	}
	part, err := get(ctx, link.ID)
	if live.IsGone(err) {
		r.missing = append(r.missing, link.Field)
		return nil
	}
	if r.Parts == nil {
		r.Parts = map[transfer.Key]transfer.Document{}
	}
	r.Parts[link.Key] = part
	return err
}

// Import reads a record as translate does.
func (j *Judge) Import(ref live.Ref, record Record, setting live.Setting) (*live.Subscription, error) {
	k := j.newCase(setting)
	k.Reader = j.readers[canonical.KindSubscription]
	k.Input = &input{parts: record.Parts, readers: j.readers, read: k}
	if record.HasOpenPayment {
		k.DoubtOpenPayment()
	}
	stated, err := k.Read(record.Doc)
	if err != nil {
		return nil, live.Mismatch("it cannot be read: %s", j.Sender.Scrub(err.Error()))
	}
	s := &live.Subscription{Ref: ref, From: j.codec.Name, Stated: stated, Settled: k.Settle(stated)}
	s.Charges = k.Charges(s.Settled)
	if next := stated.Subscription.NextDue; next != 0 && next < j.zones.Today(setting.Now, stated.Subscription) && len(s.Charges) > 0 {
		k.DoubtForNow("Its due date %s has passed and has not been billed. Wait until it is, or check --now.", next)
	}
	for _, doubt := range record.Doubts {
		k.Doubt("%s", doubt)
	}
	for _, field := range record.missing {
		if stated.Subscription.Bills() {
			k.Doubt("The record that its %s names does not exist, so whether it is billed cannot be told.", field)
		}
	}
	for _, field := range k.Fields {
		if isWorthTelling(field.Fact) && !field.IsOff {
			s.Fields = append(s.Fields, live.Field{Path: field.Path, Fact: string(field.Fact)})
		}
	}
	s.Remarks = remarksOf(&k.Translation)
	return s, nil
}

// isWorthTelling leaves out what every move changes: ids, progress, the card, and where billing starts.
func isWorthTelling(fact transfer.Fact) bool {
	switch fact {
	case transfer.FactRecord, transfer.FactIdentity, transfer.FactLink, transfer.FactJoin, transfer.FactProgress, transfer.FactReference,
		transfer.FactAccount, transfer.FactAccountState, transfer.FactStart, transfer.FactCap, transfer.FactStatus:
		return false
	default:
		return true
	}
}

func remarksOf(t *transfer.Translation) live.Remarks {
	remarks := live.Remarks{Doubts: t.Doubts, Lasting: t.Lasting}
	// Fields that share a fate share a warning.
	var fates []string
	fields := map[string][]string{}
	for _, loss := range t.Losses {
		fate := fmt.Sprintf("%s: %s", loss.Kind, loss.Reason)
		if fields[fate] == nil {
			fates = append(fates, fate)
		}
		fields[fate] = append(fields[fate], loss.Field)
	}
	for _, fate := range fates {
		remarks.Warnings = append(remarks.Warnings, strings.Join(fields[fate], ", ")+" "+fate)
	}
	return remarks
}

// Draft implements live.Client.
func (j *Judge) Draft(source *live.Subscription, setting live.Setting) live.Draft {
	k := j.newCase(setting)
	k.Target = &j.codec
	k.Kind = canonical.KindSubscription
	k.From = source.From
	k.Origin = source.From
	k.To = j.codec.Name
	k.SourceTitle = "the source's documented API"
	k.Set = j.withPayer(setting.Set)
	for _, field := range source.Fields {
		k.Fields = append(k.Fields, verdict.Field{Path: field.Path, Fact: transfer.Fact(field.Fact)})
	}
	settled := verdict.Detached(source.Settled)
	settled.Customer = nil // who is made apart from it
	settled.Subscription.Reference = cmp.Or(settled.Subscription.Reference, unnamed)
	settled.Plan.Name = cmp.Or(transfer.Label(settled), unnamed)
	written, err := k.Write(settled)
	if err != nil {
		k.Doubt("%s cannot be given it: %v.", j.codec.Title, err)
		return live.Draft{Remarks: remarksOf(&k.Translation)}
	}
	k.ReportFields(settled, written.Target)
	j.doubtDifferences(k, settled, written)
	written.Stated.PaymentMethod = nil
	return live.Draft{Terms: written.Stated, Charges: written.TargetCharges, Remarks: remarksOf(&k.Translation)}
}

// unnamed is what a subscription with no name is called where the target requires one.
const unnamed = "Subscription"

// withPayer names a customer and a method, whose ids have no bearing on the charges.
func (j *Judge) withPayer(set map[string]string) map[string]string {
	all := map[string]string{}
	maps.Copy(all, set)
	for _, name := range slices.Concat(j.codec.CustomerSettings, j.codec.MethodSettings) {
		all[name] = "1"
	}
	return all
}

// doubtDifferences gives the first charge that differs as a doubt, with its likely cause.
func (j *Judge) doubtDifferences(k *verdict.Case, source canonical.Bundle, written verdict.Draft) {
	differences := written.Differences()
	switch {
	case len(k.Doubts) > 0:
	case len(differences) > 0:
		first := differences[0]
		k.Doubt("%s. It would bill %s where the source bills %s.", j.causeOf(source, first), describe(first.Target), describe(first.Source))
	case !j.codec.Queues && outlasts(written.Target, source, k.Today):
		k.Doubt("%s. It would go on after the source's last charge.", j.lack(transfer.FactEnd, "end"))
	}
}

func (j *Judge) causeOf(source canonical.Bundle, d verdict.Difference) string {
	switch {
	case d.Source == nil:
		return j.lack(transfer.FactEnd, "end")
	case d.Target != nil && d.Target.Currency != d.Source.Currency:
		return "The target account bills in another currency, which ?currency= in its URL states"
	case d.Target != nil && d.Target.Due == d.Source.Due && source.Subscription.Queued:
		return upperFirst(j.codec.Title) + " has one amount for all charges"
	case d.Target != nil && d.Target.Due == d.Source.Due:
		return j.lack(transfer.FactTotal, "amount")
	default:
		return j.lack(transfer.FactSchedule, "schedule")
	}
}

func (j *Judge) lack(fact transfer.Fact, name string) string {
	return upperFirst(cmp.Or(j.codec.Lacks[fact], j.codec.Title+" cannot state its "+name))
}

func upperFirst(text string) string { return strings.ToUpper(text[:1]) + text[1:] }

func describe(c *canonical.Charge) string {
	if c == nil {
		return "nothing"
	}
	return c.Display() + " on " + c.Due.String()
}

// outlasts looks beyond the charges that are compared, for an end or a cap that the target does not keep.
func outlasts(target, source canonical.Bundle, today canonical.Date) bool {
	const far = 10_000 // charges
	if sub := source.Subscription; sub.End == 0 && sub.Cap.IsZero() {
		return false
	}
	return !live.SameCharges(source.Charges(today, far), target.Charges(today, far))
}

// Lacks implements live.Client.
func (j *Judge) Lacks(c *canonical.Customer, setting live.Setting) []string {
	t := j.Translation(setting)
	_, _ = j.readers[canonical.KindCustomer].Export(t, canonical.Bundle{Customer: c}) // an error shows when the customer is sent
	return slices.Compact(t.Placeholders)
}

// ImportCustomer reads a customer's reply.
func (j *Judge) ImportCustomer(id string, doc transfer.Document) (live.Customer, error) {
	b, err := j.readers[canonical.KindCustomer].Import(j.Translation(live.Setting{}), doc)
	if err != nil {
		return live.Customer{}, live.Mismatch("customer %s cannot be read: %s", id, j.Sender.Scrub(err.Error()))
	}
	return live.Customer{ID: id, Record: b.Customer}, nil
}

// input is the parts of one record.
type input struct {
	parts   map[transfer.Key]transfer.Document
	readers map[canonical.Kind]*verdict.Reader
	read    *verdict.Case
}

func (in *input) Join(link transfer.Link) (transfer.Document, error) {
	doc := in.parts[link.Key]
	if doc != nil {
		in.read.Parts = append(in.read.Parts, verdict.Part{Key: link.Key, Reader: in.readers[link.Kind], Doc: doc})
	}
	return doc, nil
}

// Has is true, since a client fetches all that a record names.
func (*input) Has(canonical.Kind) bool { return true }

// Unique leaves a name alone, since a client adds its reference to it.
func (*input) Unique(name string) (string, error) { return name, nil }

// WithReference returns an order's terms under our reference.
func WithReference(order live.Order, reference string) canonical.Bundle {
	b := verdict.Detached(order.Terms)
	b.Subscription.Reference = reference
	return b
}

// Flatten states a price as its total alone, for a provider that would refuse parts which do not add up to it.
func Flatten(b canonical.Bundle) {
	price := b.Plan.Price
	b.Plan.Price = canonical.FlatPrice(price.Currency, price.Total, canonical.Amount{}, price.Total)
}

// LastCharge returns the due date of the latest charge among some movements, or zero.
func LastCharge(movements []live.Movement) (last canonical.Date) {
	for _, m := range movements {
		if m.Type == canonical.MovementCharge {
			last = max(last, m.Due)
		}
	}
	return last
}
