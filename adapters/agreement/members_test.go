package agreement_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/billbox/billbox/adapters/internal/dialecttest"
	"github.com/billbox/billbox/sandbox/sandboxtest"
	"github.com/billbox/billbox/schemas"
)

type property struct {
	Type    string
	Enum    []string
	Default any
}

// otherValue returns a plausible value that differs from the one sent.
func (p property) otherValue(name string, sent any) any {
	switch {
	case len(p.Enum) > 0 && sent == p.Enum[1]:
		return p.Enum[0]
	case len(p.Enum) > 0:
		return p.Enum[1] // never the default
	case p.Type == "boolean":
		return cmp.Or(sent, p.Default) != true
	case p.Type == "integer" || p.Type == "number":
		return 3
	case p.Type == "array":
		return []string{"other"}
	case strings.HasSuffix(name, "Date") || strings.HasSuffix(name, "Ts"):
		return "2025-06-03"
	default:
		return "other"
	}
}

// queueOfTwo makes an AddPay contract with two transactions of one amount.
func queueOfTwo(c *dialecttest.Client) {
	addpay := c.In("addpay")
	id := addpay.Do(http.MethodPost, "/v2/contracts", `{"reference":"x-1","interval":"MONTH","action_day":20}`).Field("data.id")
	for range 2 {
		const body = `{"reference":"x-1","description":"A","amount":{"value":120,"currency_code":"ZAR"}}`
		payment := addpay.Do(http.MethodPost, "/v2/transactions", body).Field("data.id")
		addpay.Do(http.MethodPut, "/v2/contracts/"+id+"/transactions/"+payment, "").Want(http.StatusOK)
	}
}

type write struct{ method, path, definition, body string }

// writesTo returns a sound request of each kind on the sandbox's first subscription and its records.
func writesTo(c *dialecttest.Client, own bool) []write {
	first := get(c, "/subscriptions")
	subscription := "/subscription/" + first.Field("list.0.subscriptionGuid")
	agreement := "/agreement/" + first.Field("list.0.agreementGuid")
	writes := []write{
		{http.MethodPut, subscription, "SubscriptionRequest", get(c, subscription).Body},
		{http.MethodPut, agreement, "AgreementRequest", get(c, agreement).Body},
		{http.MethodPost, agreement + "/ChangeAmount", "ChangeAmountRequest", fifty},
		{http.MethodPost, agreement + "/ChangeFrequency", "ChangeFrequencyRequest", on20th},
		{http.MethodPost, subscription + "/Cancel", "CancelRequest", "{}"},
		{http.MethodPost, subscription + "/Hold", "HoldRequest", "{}"},
	}
	if !own {
		return writes
	}
	contact := first.Field("list.0.contactGuid")
	links := fmt.Sprintf(`{"contactGuid":%q,"agreementGuid":%q,"paymentMethodGuid":%q,"startDate":"2025-02-01"}`,
		contact, first.Field("list.0.agreementGuid"), first.Field("list.0.paymentMethodGuid"))
	return append(writes,
		write{http.MethodPost, "/agreement", "AgreementRequest", monthly},
		write{http.MethodPost, "/contact", "ContactRequest", "{}"},
		write{http.MethodPut, "/contact/" + contact, "ContactRequest", get(c, "/contact/"+contact).Body},
		write{http.MethodPost, "/paymentMethod", "PaymentMethodRequest", `{"contactGuid":"` + contact + `"}`},
		write{http.MethodPost, "/subscription", "SubscriptionRequest", links},
		write{http.MethodPost, "/dataSet", "DataSetRequest", `{"jsonElement":{}}`})
}

func TestEachMemberTakesEffectIsRefusedOrWarns(t *testing.T) {
	t.Parallel()
	var schema struct {
		Definitions map[string]struct{ Properties map[string]json.RawMessage }
	}
	file, err := schemas.File("agreement")
	if err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(file, &schema); err != nil {
		t.Fatal(err)
	}
	for name, start := range map[string]func(*testing.T) *dialecttest.Client{
		"own": func(t *testing.T) *dialecttest.Client {
			return dialecttest.New(t, "agreement", sandboxtest.At(today), sandboxtest.Demo())
		},
		"approved in HiPay": func(t *testing.T) *dialecttest.Client {
			c := dialecttest.New(t, "agreement", sandboxtest.At(today))
			hiPaySubscription(c)
			approveInHiPay(c)
			return c
		},
		"queued in AddPay": func(t *testing.T) *dialecttest.Client {
			c := dialecttest.New(t, "agreement", sandboxtest.At(today))
			queueOfTwo(c)
			return c
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := start(t)
			c.Sandbox = c.Fork(t) // so that a reset returns to these records
			for _, w := range writesTo(c, name == "own") {
				changeEachMember(t, c, w, schema.Definitions[w.definition].Properties)
			}
		})
	}
}

func changeEachMember(t *testing.T, c *dialecttest.Client, w write, properties map[string]json.RawMessage) {
	t.Helper()
	updatedTs := regexp.MustCompile(`"updatedTs":"[^"]*",`)
	send := func(body map[string]any) (status int, result string) {
		text, err := json.Marshal(body)
		if err != nil {
			t.Fatal(err)
		}
		reply := c.Do(w.method, w.path, string(text))
		if reply.Status < http.StatusBadRequest {
			c.Reset()
		}
		return reply.Status, updatedTs.ReplaceAllString(reply.Body, "") + strings.Join(reply.Warnings(), "\n")
	}
	var sound map[string]any
	if err := json.Unmarshal([]byte(w.body), &sound); err != nil {
		t.Fatal(err)
	}
	status, plain := send(sound)
	if status >= http.StatusBadRequest || strings.Contains(plain, "read-only") || len(properties) == 0 {
		t.Fatalf("%s %s with %d members: %d %s", w.method, w.path, len(properties), status, plain)
	}
	for name, definition := range properties {
		var p property
		if err := json.Unmarshal(definition, &p); err != nil {
			t.Fatal(err)
		}
		changed := maps.Clone(sound)
		changed[name] = p.otherValue(name, sound[name])
		if _, result := send(changed); result == plain {
			t.Errorf("%s %s: %s = %v made no difference", w.method, w.path, name, changed[name])
		}
	}
}
