package addpay

import (
	"cmp"
	"net/http"
	"strings"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/lazyregexp"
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

var notInReference = lazyregexp.New(`[^A-Za-z0-9-]+`)

func (d *dialect) Codec() transfer.Codec {
	return transfer.Codec{
		Name: name, Title: title, Formats: []string{"json"}, Envelopes: []string{"data"},
		Settings:         []string{setCustomer, setCount, setName, setEmail, setReference, setDescription},
		CustomerSettings: []string{setCustomer},
		AsksPayer:        true,
		Queues:           true, FalseIsUnset: true,
		Lacks: map[transfer.Fact]string{
			transfer.FactTax:       "AddPay has one amount, which includes the tax",
			transfer.FactLines:     "AddPay has one amount, which includes the tax",
			transfer.FactCap:       "AddPay has no cap; only the transactions within it are queued",
			transfer.FactEnd:       "a contract ends with its last transaction",
			transfer.FactReference: "AddPay takes up to 24 letters, digits and dashes",
			transfer.FactRetry:     "AddPay has no setting for retries",
		},
		Shapes: []transfer.Shape{
			{
				Kind: canonical.KindSubscription, Fields: contractMembers(), Replies: []string{"Contract"}, Keys: contractKeys,
				Import: d.importContract, Export: exportContract, Replay: d.replayContract,
			},
			{
				Kind: canonical.KindPayment, Fields: transactionMembers(), Replies: []string{"Transaction", "TransactionRow"}, Keys: keysOf(canonical.KindPayment),
				Import: d.importTransaction, Export: exportTransaction, Replay: d.replayTransaction,
			},
			{
				Kind: canonical.KindCustomer, Fields: customerMembers(), Replies: []string{"Customer"}, Keys: keysOf(canonical.KindCustomer),
				Import: d.importCustomer, Export: exportCustomer, Replay: d.replayCustomer,
			},
		},
		Unread: []string{"meta", "Event", "ServiceList", "CurrencyList", "CountryList"},
	}
}

// rebind reads a step's body as the server would.
func (d *dialect) rebind(t *transfer.Translation, step transfer.Step, definition string, dst any) error {
	tree, err := wire.JSON(step.Body, &t.Findings)
	if err != nil {
		return err
	}
	return d.bind(tree, definition, dst, &t.Findings)
}

func create(path, capture string, body any) (transfer.Step, error) {
	return wire.JSONStep(transfer.Step{Method: http.MethodPost, Path: path, Status: http.StatusOK, Capture: capture, From: "$.data.id"}, body)
}

// asReference fits another provider's reference to AddPay's rule. AddPay's own pass as they are.
func asReference(text string, record *canonical.Meta) string {
	if record.Origin == name {
		return text
	}
	return wire.Clip(notInReference.ReplaceAllString(text, "-"), maxReference)
}

func (d *dialect) importCustomer(t *transfer.Translation, doc transfer.Document) (canonical.Bundle, error) {
	var request customerRequest
	c := &canonical.Customer{Status: canonical.CustomerActive}
	if err := d.bind(doc, "CustomerRequest", &request, &t.Findings); err != nil {
		return canonical.Bundle{}, err
	}
	return canonical.Bundle{Customer: c}, request.apply(c, "", &t.Findings)
}

func customerBody(t *transfer.Translation, c *canonical.Customer) customerRequest {
	shown := showCustomer(c)
	first, last := strings.TrimSpace(shown.Firstname), strings.TrimSpace(shown.Lastname)
	if first == "" || last == "" {
		given, family, _ := strings.Cut(t.Set[setName], " ")
		first, last = cmp.Or(first, given), cmp.Or(last, strings.TrimSpace(family))
	}
	if first == "" || last == "" {
		t.Lose(transfer.Assumed, "lastname", `AddPay requires two names, so the output holds a placeholder; give them with --set %s="FIRST LAST"`, setName)
		t.Placeholders = append(t.Placeholders, setName)
		first, last = cmp.Or(first, transfer.Placeholder(setName)), cmp.Or(last, transfer.Placeholder(setName))
	}
	email := t.Need("email", setEmail, shown.Email)
	if email == transfer.Placeholder(setEmail) {
		email += "@example.com"
	}
	return customerRequest{Firstname: &first, Lastname: &last, Email: &email, Mobile: shown.Mobile}
}

func exportCustomer(t *transfer.Translation, b canonical.Bundle) ([]transfer.Step, error) {
	step, err := create("/v2/customers", "", customerBody(t, b.Customer))
	step.Main = true
	return []transfer.Step{step}, err
}

func (d *dialect) replayCustomer(t *transfer.Translation, steps []transfer.Step) (canonical.Bundle, error) {
	tree, err := wire.JSON(steps[0].Body, &t.Findings)
	if err != nil {
		return canonical.Bundle{}, err
	}
	return d.importCustomer(t, tree.(wire.Object))
}
