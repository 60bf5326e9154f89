package addpay_test

import (
	"encoding/json"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/billbox/billbox/adapters/internal/dialecttest"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/schemas"
)

// memberSchema is as much of a JSON Schema as names a request's members.
type memberSchema struct {
	Ref        string                  `json:"$ref"`
	Properties map[string]memberSchema `json:"properties"`
	Ignored    []string                `json:"x-ignored"`
}

// members returns the dotted path of each member of a definition, read-only ones and objects too.
func members(definitions map[string]memberSchema, s memberSchema) []string {
	if s.Ref != "" {
		s = definitions[strings.TrimPrefix(s.Ref, "#/definitions/")]
	}
	paths := slices.Clone(s.Ignored)
	for _, name := range slices.Sorted(maps.Keys(s.Properties)) {
		paths = append(paths, name)
		for _, inner := range members(definitions, s.Properties[name]) {
			paths = append(paths, name+"."+inner)
		}
	}
	return paths
}

// otherValue returns a value for a member that is valid, and that no record of the test has.
func otherValue(path string) wire.Tree {
	switch member := path[strings.LastIndexByte(path, '.')+1:]; {
	case strings.HasSuffix(member, "_at"), member == "display_commence":
		return "2031-03-04 00:00:00"
	case strings.HasSuffix(member, "_url"):
		return "http://127.0.0.1:1/other"
	case slices.Contains([]string{
		"value", "action_day", "expiry_month", "expiry_year", "display_duration", "display_recurring", "recovery_fee",
	}, member):
		return json.Number("7")
	case slices.Contains([]string{"service", "customer", "contract", "instrument", "provided", "verified"}, member):
		return false
	case member == "amount", member == "currency":
		return nil
	case member == "currency_code", member == "code":
		return "USD"
	case member == "email":
		return "other@example.com"
	case member == "interval":
		return "WEEK"
	case member == "intent":
		return "DONATION"
	case member == "number":
		return "5555555555554444"
	default:
		return "other"
	}
}

func withMember(t *testing.T, body, path string) string {
	t.Helper()
	var root wire.Object
	if err := json.Unmarshal([]byte(body), &root); err != nil {
		t.Fatal(err)
	}
	parent := root
	steps := strings.Split(path, ".")
	for _, step := range steps[:len(steps)-1] {
		parent = parent[step].(wire.Object)
	}
	parent[steps[len(steps)-1]] = otherValue(path)
	text, err := json.Marshal(root)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestEachMemberTakesEffectIsRefusedOrWarns(t *testing.T) {
	t.Parallel()
	var file struct{ Definitions map[string]memberSchema }
	text, err := schemas.File("addpay")
	if err == nil {
		err = json.Unmarshal(text, &file)
	}
	if err != nil {
		t.Fatal(err)
	}
	ids := regexp.MustCompile(`[0-9a-f-]{36}`) // those of new records differ from fork to fork
	origin := start(t)
	transaction := origin.Do("POST", "/v2/transactions", full).Want(200)
	paths := map[string]string{
		"TransactionUpdate": "/v2/transactions/" + transaction.Field("data.id"),
		"ContractUpdate":    "/v2/contracts/" + transaction.Field("data.contract.id"),
		"CustomerUpdate":    "/v2/customers/" + transaction.Field("data.customer.id"),
	}
	// send plays a request in a fork, and returns the reply and all that AddPay then shows.
	send := func(method, path string, body func(*dialecttest.Client) string) (dialecttest.Reply, string) {
		c := origin.For(t)
		c.Sandbox = origin.Fork(t)
		reply := c.Do(method, path, body(c))
		shown := reply.Body + c.Do("GET", "/v2/contracts", "").Body
		return reply, ids.ReplaceAllString(strings.ReplaceAll(shown, c.Name, ""), "")
	}
	check := func(definition, method, path string, body func(*dialecttest.Client) string, exempt ...string) {
		usual, usuallyShown := send(method, path, body)
		if usual.Status != 200 || len(usual.Warnings()) > 0 {
			t.Fatalf("%s as it is: %d %q %s", definition, usual.Status, usual.Warnings(), usual.Body)
		}
		for _, member := range members(file.Definitions, file.Definitions[definition]) {
			reply, shown := send(method, path, func(c *dialecttest.Client) string { return withMember(t, body(c), member) })
			silent := reply.Status == 200 && len(reply.Warnings()) == 0 && shown == usuallyShown
			if silent != slices.Contains(exempt, member) {
				t.Errorf("%s: %s was dropped in silence: %t", definition, member, silent)
			}
		}
	}
	for definition, path := range paths {
		// A null currency says nothing: only its code is read.
		check(definition, "PUT", path, func(c *dialecttest.Client) string { return c.Do("GET", path, "").Field("data") }, "amount.currency")
	}
	literal := func(body string) func(*dialecttest.Client) string {
		return func(*dialecttest.Client) string { return body }
	}
	// No CVV is kept, and beside a number, provided has nothing to mark.
	check("TransactionRequest", "POST", "/v2/transactions", literal(full), "instrument.cvv", "instrument.provided")
	check("ContractRequest", "POST", "/v2/contracts", literal(`{"interval": "MONTH", "action_day": 1}`))
	check("CustomerRequest", "POST", "/v2/customers", literal(`{"firstname": "A", "lastname": "B", "email": "a@example.com", "mobile": "0"}`))
}
