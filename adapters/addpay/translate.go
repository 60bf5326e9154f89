package addpay

import (
	"cmp"
	"net/http"
	"regexp"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

// The names that --set has for this dialect.
const (
	setCustomer    = "customer"
	setCount       = "count"
	setName        = "name"
	setEmail       = "email"
	setReference   = "reference"
	setDescription = "description"
)

var notInReference = regexp.MustCompile(`[^A-Za-z0-9-]+`)

func (d *dialect) Codec() adapters.Codec {
	customer := adapters.Fields{"email": adapters.FactEmail, "mobile": adapters.FactPhone}.
		With(adapters.FactPersonName, "firstname", "lastname").With(adapters.FactRecord, "id", "created_at")
	row := adapters.Fields{"amount.value": adapters.FactTotal, "instrument": adapters.FactAccount}.
		With(adapters.FactCurrency, "amount.currency_code", "amount.currency").
		With(adapters.FactOwn, "intent", "service", "account_number", "return_url", "cancel_url", "notify_url").
		With(adapters.FactRecord, "id", "state", "error", "status_reason", "direct", "redirect", "amount.display", "contract", "completed_at", "created_at")
	transaction := row.Nest("customer", customer).
		With(adapters.FactReference, "reference").With(adapters.FactDescription, "description").
		With(adapters.FactStatus, "status").With(adapters.FactStart, "initiates_at")
	contract := adapters.Fields{"reference": adapters.FactReference, "description": adapters.FactName, "mandate": adapters.FactAccount}.
		With(adapters.FactSchedule, "interval", "action_day").With(adapters.FactStatus, "status", "freeze_at").
		With(adapters.FactOwn, "recovery_fee", "display_commence", "display_duration", "display_recurring").
		With(adapters.FactProgress, "current_transaction_at").
		With(adapters.FactRecord, "id", "state", "error", "first_transaction_at", "last_transaction_at", "unfreeze_at", "created_at").
		Nest("transactions", row.With(adapters.FactOwn, "reference", "description").With(adapters.FactSchedule, "initiates_at").
			With(adapters.FactProgress, "status").With(adapters.FactRecord, "customer"))
	return adapters.Codec{
		Name: name, Title: title, Formats: []string{"json"}, Envelopes: []string{"data"},
		Settings: []string{setCustomer, setCount, setName, setEmail, setReference, setDescription}, Queues: true, FalseIsUnset: true,
		Lacks: map[adapters.Fact]string{
			adapters.FactTax:       "AddPay has one amount, which includes the tax",
			adapters.FactLines:     "AddPay has one amount, which includes the tax",
			adapters.FactCap:       "AddPay has no cap; only the transactions within it are queued",
			adapters.FactEnd:       "a contract ends with its last transaction",
			adapters.FactReference: "AddPay takes up to 24 letters, digits and dashes",
			adapters.FactRetry:     "AddPay has no setting for retries",
		},
		Shapes: []adapters.Shape{
			{Kind: canonical.KindSubscription, Fields: contract, Import: d.importContract, Export: exportContract, Replay: d.replayContract},
			{Kind: canonical.KindPayment, Fields: transaction, Import: d.importTransaction, Export: exportTransaction, Replay: d.replayTransaction},
			{Kind: canonical.KindCustomer, Fields: customer, Import: d.importCustomer, Export: exportCustomer, Replay: d.replayCustomer},
		},
	}
}

// rebind reads a step's body as the server would.
func (d *dialect) rebind(t *adapters.Translation, step adapters.Step, definition string, dst any) error {
	tree, err := wire.JSON(step.Body, &t.Findings)
	if err != nil {
		return err
	}
	return d.bind(tree, definition, dst, &t.Findings)
}

func create(path, capture string, body any) (adapters.Step, error) {
	return wire.JSONStep(adapters.Step{Method: http.MethodPost, Path: path, Status: http.StatusOK, Capture: capture, From: "$.data.id"}, body)
}

// asReference fits another provider's reference to AddPay's rule. AddPay's own pass as they are.
func asReference(text string, record *canonical.Meta) string {
	if record.Origin == name {
		return text
	}
	return wire.Clip(notInReference.ReplaceAllString(text, "-"), maxReference)
}

func (d *dialect) importCustomer(t *adapters.Translation, doc adapters.Document) (canonical.Bundle, error) {
	var request customerRequest
	c := &canonical.Customer{Status: canonical.CustomerActive}
	if err := d.bind(doc, "CustomerRequest", &request, &t.Findings); err != nil {
		return canonical.Bundle{}, err
	}
	return canonical.Bundle{Customer: c}, request.apply(c, "", &t.Findings)
}

func customerBody(t *adapters.Translation, c *canonical.Customer) customerRequest {
	shown := showCustomer(c)
	first, last := strings.TrimSpace(shown.Firstname), strings.TrimSpace(shown.Lastname)
	if first == "" || last == "" {
		given, family, _ := strings.Cut(t.Set[setName], " ")
		first, last = cmp.Or(first, given), cmp.Or(last, strings.TrimSpace(family))
	}
	if first == "" || last == "" {
		t.Lose(adapters.Assumed, "lastname", `AddPay requires two names, so the output holds a placeholder; give them with --set %s="FIRST LAST"`, setName)
		first, last = cmp.Or(first, adapters.Placeholder(setName)), cmp.Or(last, adapters.Placeholder(setName))
	}
	email := t.Need("email", setEmail, shown.Email)
	if email == adapters.Placeholder(setEmail) {
		email += "@example.com"
	}
	return customerRequest{Firstname: &first, Lastname: &last, Email: &email, Mobile: shown.Mobile}
}

func exportCustomer(t *adapters.Translation, b canonical.Bundle) ([]adapters.Step, error) {
	step, err := create("/v2/customers", "", customerBody(t, b.Customer))
	step.Main = true
	return []adapters.Step{step}, err
}

func (d *dialect) replayCustomer(t *adapters.Translation, steps []adapters.Step) (canonical.Bundle, error) {
	tree, err := wire.JSON(steps[0].Body, &t.Findings)
	if err != nil {
		return canonical.Bundle{}, err
	}
	return d.importCustomer(t, tree.(wire.Object))
}
