package control

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/sandbox/internal/registry"
)

// match is a record that a search has found.
type match struct {
	Kind   canonical.Kind   `json:"kind"`
	Number canonical.Number `json:"number"`
	ID     string           `json:"id"`
	Field  string           `json:"field"` // that has the text
	Label  string           `json:"label"`
}

// search collects the records that a text names, until it has enough.
type search struct {
	text    string
	enough  int
	matches []match
}

func searchRecords(c *adapters.Call, _ *registry.World) (adapters.Reply, error) {
	q := readQuery(c)
	limit := q.limit()
	skipped := q.cursor() // matches are of many kinds, so the cursor counts them
	text := strings.TrimSpace(q.text("q"))
	if text == "" {
		q.refuse("q", "is required: a record's number, id, reference or token, or a customer's name or e-mail address")
	}
	if q.err != nil {
		return adapters.Reply{}, q.err
	}
	s := &search{text: text, enough: skipped + limit + 1}
	if err := c.View(s.run); err != nil {
		return adapters.Reply{}, err
	}
	list := page[match]{Items: s.matches[min(skipped, len(s.matches)):]}
	if len(list.Items) > limit {
		list.Items = list.Items[:limit]
		list.Next = new(strconv.Itoa(skipped + limit))
	}
	return list.reply()
}

// run looks up numbers and ids first. The other names have no index, so their tables are read through.
func (s *search) run(tx *billing.Tx) error {
	return cmp.Or(
		lookUp(s, tx.Customers()), lookUp(s, tx.Subscriptions()), lookUp(s, tx.Payments()),
		lookUp(s, tx.PaymentMethods()), lookUp(s, tx.Plans()), lookUp(s, tx.Invoices()),
		lookUp(s, tx.Ledger()), lookUp(s, tx.Deliveries()), lookUp(s, tx.Events()),

		scan(s, tx.Customers()), scan(s, tx.Subscriptions()), scan(s, tx.Payments()),
		scan(s, tx.PaymentMethods()), scan(s, tx.Invoices()),
	)
}

func lookUp[T any](s *search, table store.Table[T]) error {
	field := "id"
	reference := strings.TrimPrefix(s.text, "#") // as the console writes a number
	if _, isNumber := canonical.ParseNumber(reference); isNumber {
		field = "number"
	}
	record, err := find(table, reference)
	if canonical.IsNotFound(err) {
		return nil
	}
	if err == nil {
		s.add(any(record).(canonical.Record), field)
	}
	return err
}

func scan[T any](s *search, table store.Table[T]) error {
	for stored, err := range table.All(store.Query{Backward: true}) {
		if err != nil || len(s.matches) >= s.enough {
			return err
		}
		record := any(stored).(canonical.Record)
		names := namesOf(record)
		i := slices.IndexFunc(names, func(n recordName) bool { return strings.EqualFold(n.text, s.text) })
		if i >= 0 && !s.isKeyOf(record) {
			s.add(record, names[i].field)
		}
	}
	return nil
}

// isKeyOf reports whether lookUp has found a record already. A token is often its method's id.
func (s *search) isKeyOf(record canonical.Record) bool {
	reference := strings.TrimPrefix(s.text, "#")
	number, _ := canonical.ParseNumber(reference) // zero is no record's
	return number == record.Header().Number || strings.EqualFold(reference, record.Header().ID)
}

func (s *search) add(record canonical.Record, field string) {
	meta := record.Header()
	s.matches = append(s.matches, match{Kind: record.Kind(), Number: meta.Number, ID: meta.ID, Field: field, Label: labelOf(record)})
}

// recordName is a text by which a merchant knows a record.
type recordName struct{ field, text string }

func namesOf(record canonical.Record) []recordName {
	switch r := record.(type) {
	case *canonical.Customer:
		return []recordName{{"reference", r.Reference}, {"email", r.Email}, {"name", r.DisplayName()}}
	case *canonical.Subscription:
		return []recordName{{"reference", r.Reference}}
	case *canonical.Payment:
		return []recordName{{"reference", r.Reference}}
	case *canonical.PaymentMethod:
		return []recordName{{"token", r.Token}}
	case *canonical.Invoice:
		return []recordName{{"reference", r.Reference}}
	default:
		return nil
	}
}

// labelOf returns a few words that tell a record from the others of its kind.
func labelOf(record canonical.Record) string {
	var parts []string
	switch r := record.(type) {
	case *canonical.Customer:
		parts = []string{r.DisplayName(), r.Email}
	case *canonical.Subscription:
		parts = []string{r.Reference, string(r.Status)}
	case *canonical.Payment:
		parts = []string{r.Reference, moneyText(r.Money), "due " + r.Due.String()}
	case *canonical.PaymentMethod:
		parts = []string{cmp.Or(r.Brand, string(r.Type)), r.Last4}
	case *canonical.Plan:
		parts = []string{r.Name, r.Schedule.String()}
	case *canonical.Invoice:
		parts = []string{r.Reference}
	case *canonical.Movement:
		parts = []string{string(r.Type), moneyText(r.Money)}
	case *canonical.Delivery:
		parts = []string{r.Event, string(r.Status)}
	case *canonical.Event:
		parts = []string{r.Type}
	}
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), ", ")
}

func moneyText(m canonical.Money) string { return m.Amount.String() + " " + string(m.Currency) }
