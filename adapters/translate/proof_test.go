package translate_test

import (
	"cmp"
	"fmt"
	"hash/fnv"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/billbox/billbox/adapters/translate"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/sandbox/sandboxtest"
)

// proofCases is the number of subscriptions for each pair.
const proofCases = 12

// TestWhatIsCalledEquivalentIsBilledTheSame creates a random subscription in one sandbox, lets it
// run for a while, translates what the provider then shows of it, and plays that in another.
func TestWhatIsCalledEquivalentIsBilledTheSame(t *testing.T) {
	t.Parallel()
	implied := map[string]string{"syntch": "USD", "hipay": "EUR"}
	eachPair(t, func(t *testing.T, source, target string) {
		seed := fnv.New64()
		fmt.Fprint(seed, source, target)
		g := generator{Rand: rand.New(rand.NewPCG(seed.Sum64(), 1)), currency: cmp.Or(implied[source], implied[target], "DKK")}
		g.today, _ = canonical.ParseDate("", today)
		// Between two providers that name no currency, each sandbox bills the same figures in its own.
		oneCurrency := implied[source] == "" || implied[target] == ""
		empty, proven := newSandbox(t), 0
		for i := range proofCases {
			g.plain = i%3 == 0
			created, moveDay := g.subscription(source), g.today.AddDays(g.IntN(2)*g.IntN(120))
			before := empty.Fork(t, sandboxtest.Set("hipay_totals", "arithmetic"))
			play(t, before, created)
			advance(t, before, source, moveDay)
			document := show(t, before, source)
			o := run(t, document, translate.Options{To: target, Now: before.Now(), Sequence: true, Set: []string{"currency=" + g.currency}})
			if len(o.Errors) > 0 {
				t.Fatalf("%v\n%s", o.Errors, document)
			}
			if !o.Equivalent && slices.ContainsFunc(o.Notes, func(n string) bool { return strings.Contains(n, "would refuse") }) {
				continue
			}
			after := empty.Fork(t)
			after.AdvanceTo(moveDay.String() + "T10:00:00Z")
			play(t, after, o.output)
			end := moveDay.AddMonths(24)
			advance(t, before, source, end)
			advance(t, after, target, end)
			want, got := paid(before, moveDay, oneCurrency), paid(after, 0, oneCurrency)
			differsInTime := slices.ContainsFunc(o.Differences, func(d translate.Difference) bool {
				return (d.Source != nil && d.Source.Due <= end) || (d.Target != nil && d.Target.Due <= end)
			})
			if slices.Equal(want, got) == differsInTime {
				t.Errorf("case %d, moved on %s, equivalent: %t %q\nsource paid %q\ntarget paid %q\n%s", i, moveDay, o.Equivalent, o.differences(), want, got, document)
			}
			if o.Equivalent && len(want) > 0 {
				proven++
			}
		}
		if proven < proofCases/4 {
			t.Errorf("only %d of %d cases were equivalent and had payments, which proves too little", proven, proofCases)
		}
	})
}

// show returns a sandbox's one subscription as its provider's API does.
func show(t *testing.T, sb *sandboxtest.Sandbox, dialect string) string {
	t.Helper()
	switch dialect {
	case "addpay":
		return get(t, sb, dialect, "/v2/contracts")
	case "syntch":
		return get(t, sb, dialect, "/api/merchants/1/contracts?format=xml")
	case "hipay":
		return get(t, sb, dialect, "/api/v1/subscription/?format=xml")
	}
	subscription := get(t, sb, dialect, "/subscription/"+sb.Subscriptions()[0].ID)
	plan := get(t, sb, dialect, fmt.Sprint("/agreement/", decode(t, subscription)["agreementGuid"]))
	return `{"agreement":` + plan + `,"subscription":` + subscription + `}`
}

// generator writes each provider's requests by itself, with none of the code under test.
type generator struct {
	*rand.Rand
	today    canonical.Date
	currency string
	plain    bool // monthly and with no end in sight, which every provider can state
}

func pick[T any](g generator, plain T, others ...T) T {
	if n := g.IntN(len(others) + 1); !g.plain && n > 0 {
		return others[n-1]
	}
	return plain
}

func (g generator) amount() string { return fmt.Sprintf("%d.%02d", 1+g.IntN(300), g.IntN(100)) }

func (g generator) start() canonical.Date {
	return pick(g, g.today.AddMonths(1).AddDays(g.IntN(13)), g.today.AddDays(1+g.IntN(400)), g.today.AddDays(16), g.today.AddDays(14))
}

func step(request, body string, status int, capture string) string {
	text := fmt.Sprintf("  - request: %s\n    expect: %d\n", request, status)
	if body != "" {
		text += "    json: " + body + "\n"
	}
	if capture != "" {
		text += "    capture: {" + capture + "}\n"
	}
	return text
}

func (g generator) subscription(dialect string) string {
	steps := map[string]func() string{"addpay": g.addpay, "syntch": g.syntch, "agreement": g.agreement, "hipay": g.hipay}[dialect]()
	return "dialect: " + dialect + "\nsteps:\n" + steps
}

func (g generator) addpay() string {
	schedule := pick(g, fmt.Sprint(`"MONTH","action_day":`, 1+g.IntN(28)), `"MONTH","action_day":31`, fmt.Sprint(`"WEEK","action_day":`, 1+g.IntN(7)))
	steps := step("POST /v2/contracts", `{"description":"Gym","interval":`+schedule+`}`, 200, "contract: $.data.id")
	amount := g.amount()
	for i := range pick(g, 30, 1+g.IntN(30)) {
		if i == 5 {
			amount = pick(g, amount, amount, g.amount())
		}
		steps += step("POST /v2/transactions", `{"reference":"r","description":"d","amount":{"value":`+amount+`,"currency_code":"`+g.currency+`"}}`, 200, "t: $.data.id") +
			step("PUT /v2/contracts/$contract/transactions/$t", "", 200, "")
	}
	return steps
}

func (g generator) syntch() string {
	start := g.start()
	body := fmt.Sprintf(`{"Token":"$token","BillAmount":%s,"TaxAmount":%s,"StartDate":"%s",%s%s}`, g.amount(), pick(g, "0", g.amount()), start,
		pick(g, `"BillingPeriod":"MONTH"`, `"BillingPeriod":"YEAR"`, `"BillingInterval":4`, `"BillingPeriod":"DAY","BillingInterval":14`, `"BillingPeriod":"WEEK"`, `"BillingPeriod":"DAY","BillingInterval":4`),
		pick(g, "", "", `,"MaxAmount":2500`, `,"EndDate":"`+start.AddDays(1+g.IntN(500)).String()+`"`))
	return step("POST /api/customers", `{"CustomerName":"Demo Customer","ActivationStatus":"Active","DefaultContact":{},"BillingAddress":{"StreetAddress1":"1 Demo Road"}}`, 200, "") +
		step("POST /api/merchants/1/tokens/cards", `{"CardNumber":"4111111111111111","ExpirationDate":"1240"}`, 200, "token: $.Token") +
		step("POST /api/merchants/1/customers/1/contracts", body, 200, "")
}

func (g generator) agreement() string {
	start := g.start()
	schedule := pick(g, `"scheduleType":"Monthly"`, `"scheduleType":"Quarterly"`, `"scheduleType":"YearlyFirst"`, `"scheduleType":"Custom","scheduleEveryOther":5`,
		`"scheduleType":"Custom","scheduleSelectedSet":"[1,4,5,11]"`, `"scheduleType":"Custom","scheduleCalendarUnit":"Day","scheduleEveryOther":10`,
		fmt.Sprint(`"scheduleType":"Custom","scheduleCalendarUnit":"Week","scheduleEveryOther":2,"scheduleFixedDay":`, 1+g.IntN(7)))
	plan := merge(agreement(fmt.Sprintf(`"currencyCode":%q,"amountTotal":%s,"scheduleBaseTier":%d,"scheduleFixedDay":%d`, g.currency, pick(g, "120", g.amount()), 1+g.IntN(12), pick(g, 1+g.IntN(28), 31))), "{"+schedule+"}")
	subscription := fmt.Sprintf(`{"contactGuid":"$contact","agreementGuid":"$plan","paymentMethodGuid":"$method","startDate":"%s","quantity":%d%s}`,
		start, 1+g.IntN(3), pick(g, "", "", `,"expiresAfterDate":"`+start.AddDays(g.IntN(500)).String()+`"`))
	return step("POST /agreement", plan, 201, "plan: $.agreementGuid") +
		step("POST /contact", `{"name":"Demo Customer"}`, 201, "contact: $.contactGuid") +
		step("POST /paymentMethod", `{"contactGuid":"$contact"}`, 201, "method: $.paymentMethodGuid") +
		step("POST /subscription", subscription, 201, "")
}

func (g generator) hipay() string {
	body := fmt.Sprintf(`{"client":{"name":"Demo Customer"},"periodic_next_deadline":"%s","period":"%s","tax":%s,`+
		`"subscriptionrows":[{"description":"A","price_excl_vat":%s,"qty":%d},{"description":"B","price_excl_vat":%s,"qty":1.5}]}`,
		g.start(), pick(g, "monthly", "quarterly", "yearly"), pick(g, "19.6", "20", "0"), g.amount(), 1+g.IntN(9), g.amount())
	return step("POST /api/v1/subscription/", body, 201, "") + step("POST /api/v1/paysubscription/", `{"subscription":"/api/v1/subscription/1/"}`, 201, "")
}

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
