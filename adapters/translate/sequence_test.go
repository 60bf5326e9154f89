package translate_test

import (
	"cmp"
	"fmt"
	"strings"
	"testing"

	"github.com/billbox/billbox/adapters/translate"
	"github.com/billbox/billbox/canonical"
)

func TestASequenceKeepsPeoplesTextAsText(t *testing.T) {
	t.Parallel()
	const name = `Café "$key" ${today} <b>&#10; \ # x: y`
	source := contract(fmt.Sprintf(`"BillAmount":10,"StartDate":"2030-02-01","MerchantContractName":%q`, name))
	for _, target := range providers() {
		sb := newSandbox(t)
		play(t, sb, run(t, strings.Replace(source, `"Token":"tok-demo",`, "", 1), translate.Options{To: target, Sequence: true}).output)
		var plans struct{ Items []canonical.Plan }
		sb.Control("GET", "/plans", nil, &plans)
		if plan := plans.Items[0]; cmp.Or(plan.Name, plan.Price.Lines[0].Description) != name {
			t.Errorf("%s stored %+v", target, plan)
		}
	}
}

func TestASequenceCreatesTheCustomerThatCameWithASubscription(t *testing.T) {
	t.Parallel()
	const source = `{"customer":{"first_name":"Demo","last_name":"Customer","email":"payer@example.com"},"subscription":{"start":"21 Feb 2030"},
		"plan":{"name":"Gym","price":{"currency":"EUR","net":"9","total":"9"},"schedule":{"unit":"month","every":1,"phase":1,"day":21}}}`
	for _, target := range providers() {
		sb := newSandbox(t)
		play(t, sb, run(t, source, translate.Options{To: target, Sequence: true, Set: inEuros()}).equivalent().output)
		var customers struct{ Items []canonical.Customer }
		sb.Control("GET", "/customers", nil, &customers)
		c, sub := customers.Items[0], sb.Subscriptions()[0]
		if c.DisplayName() != "Demo Customer" || c.Email != "payer@example.com" || sub.Customer != c.Number || sub.Start.String() != "2030-02-21" {
			t.Errorf("%s stored %+v and %+v", target, c, sub)
		}
	}
}

func TestASequenceWarnsAgainstASecondPlayAndMarksWhatIsNotEquivalent(t *testing.T) {
	t.Parallel()
	sequence := run(t, syntchReply("")+syntchReply(`"ContractKey":2,"NumberFailures":1`), translate.Options{To: "agreement", Sequence: true}).output
	if !strings.Contains(sequence, "bills twice") || strings.Count(sequence, "NOT EQUIVALENT") != 1 ||
		!strings.Contains(sequence, "NOT EQUIVALENT: the report says why.\n  - name: Record 2") {
		t.Error(sequence)
	}
	play(t, newSandbox(t), sequence)
}
