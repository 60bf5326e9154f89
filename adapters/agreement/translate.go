package agreement

import (
	"cmp"
	"net/http"
	"strings"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

// The names that --set has for this dialect.
const (
	setContact = "contact"
	setMethod  = "payment_method"
	setName    = "name"
)

// translator reads and writes documents with the schemas and the mapping of the server's own routes.
type translator struct {
	mapper
	binder *wire.Binder
}

func (d *dialect) Codec() transfer.Codec {
	x := translator{mapper: mapper{zone: d.zone}, binder: &d.binder}
	return transfer.Codec{
		Name: dialectName, Title: "the Agreement API", Formats: []string{"json"}, Envelopes: []string{"list"},
		Settings:         []string{setContact, setMethod, setName},
		CustomerSettings: []string{setContact},
		MethodSettings:   []string{setMethod},
		Lacks: map[transfer.Fact]string{
			transfer.FactLines:  "an agreement has one unit price and a whole quantity",
			transfer.FactCap:    "the Agreement API has no cap; expiresAfterDate is the last charge within it",
			transfer.FactRetry:  "the Agreement API has no setting for retries",
			transfer.FactStatus: "a new subscription is billed, so only the agreement is created",
		},
		Shapes: []transfer.Shape{
			{
				Kind: canonical.KindSubscription, Fields: flatMembers(), Replies: []string{"Agreement", "Subscription"}, Keys: flatKeys,
				Import: x.importFlat, Export: x.exportSubscription, Replay: x.replaySubscription,
			},
			{Kind: canonical.KindSubscription, Fields: nestedMembers(), Keys: nestedKeys, Import: x.importNested},
			{
				Kind: canonical.KindCustomer, Fields: contactMembers(), Replies: []string{"Contact"}, Keys: keysOf(canonical.KindCustomer, "contactGuid"),
				Import: x.importContact, Export: exportContact, Replay: x.replayContact,
			},
			{
				Kind: canonical.KindPayment, Fields: paymentMembers(), Replies: []string{"Payment"}, Keys: paymentKeys,
				Import: x.importPayment, Export: x.exportPayment, Replay: x.replayPayment,
			},
			{
				Kind: canonical.KindPaymentMethod, Fields: methodMembers(), Replies: []string{"PaymentMethod"},
				Keys: keysOf(canonical.KindPaymentMethod, "paymentMethodGuid"),
			},
		},
		// Logs, attempts and transactions tell of the past. A subscription's own reply says where it goes on.
		Unread: []string{"pageNumber", "pageSize", "startDate", "endDate", "ChangeLog", "ChargeAttempt", "Transaction", "DataSet"},
	}
}

func (x translator) bind(t *transfer.Translation, tree wire.Tree, definition string, dst any) error {
	if err := spellSelectedSet(tree, &t.Findings); err != nil {
		return err
	}
	return x.binder.Bind(tree, schemaName(definition), dst, wire.Habits{}, &t.Findings)
}

// bodiesOf parses the steps' bodies, by the name of what each creates.
func bodiesOf(t *transfer.Translation, steps []transfer.Step) (transfer.Document, error) {
	bodies := transfer.Document{}
	for _, step := range steps {
		tree, err := wire.JSON(step.Body, &t.Findings)
		if err != nil {
			return nil, err
		}
		bodies[strings.TrimPrefix(step.Path, "/")] = tree
	}
	return bodies, nil
}

// create posts an entity, and captures its guid under the entity's name.
func create(entity string, body any) (transfer.Step, error) {
	return wire.JSONStep(transfer.Step{Method: http.MethodPost, Path: "/" + entity, Status: http.StatusCreated, Capture: entity, From: "$." + entity + "Guid"}, body)
}

func (x translator) importContact(t *transfer.Translation, doc transfer.Document) (b canonical.Bundle, err error) {
	var in contactRequest
	if err := x.bind(t, doc, "ContactRequest", &in); err != nil {
		return b, err
	}
	b.Customer = &canonical.Customer{Status: canonical.CustomerActive}
	if wire.MemberText(doc, "archivedTs") != "" {
		b.Customer.Status = canonical.CustomerArchived
	}
	return b, in.applyTo(b.Customer)
}

func exportContact(_ *transfer.Translation, b canonical.Bundle) ([]transfer.Step, error) {
	step, err := create("contact", contactRequestOf(b.Customer))
	step.Main = true
	return []transfer.Step{step}, err
}

func (x translator) replayContact(t *transfer.Translation, steps []transfer.Step) (canonical.Bundle, error) {
	bodies, err := bodiesOf(t, steps)
	contact, _ := bodies["contact"].(wire.Object)
	b, importErr := x.importContact(t, contact)
	return b, cmp.Or(err, importErr)
}
