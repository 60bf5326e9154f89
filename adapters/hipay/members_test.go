package hipay_test

import (
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/billbox/billbox/adapters/internal/dialecttest"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/sandbox/sandboxtest"
	"github.com/billbox/billbox/schemas"
)

// twoOfEach returns a sandbox with two objects of each resource, all of which draw no warning.
func twoOfEach(t *testing.T) *dialecttest.Client {
	t.Helper()
	c := dialecttest.New(t, "hipay", sandboxtest.At("2030-01-10"), sandboxtest.Set("hipay_totals", "arithmetic"))
	for _, id := range []string{"1", "2"} {
		c.Do("POST", "/api/v1/subscription/", strings.Replace(subscription, "Demo Customer", "Customer "+id, 1)).Want(201)
		c.Do("POST", "/api/v1/invoice/", `{"client": "/api/v1/client/1/", "invoicerows": [{"df_price": 5, "qty": 1}]}`).Want(201)
		c.Do("POST", "/api/v1/paysubscription/", `{"subscription": "/api/v1/subscription/`+id+`/"}`).Want(201)
		c.Do("POST", "/api/v1/payinvoice/", `{"invoice": "/api/v1/invoice/`+id+`/"}`).Want(201)
	}
	return c
}

// membersOf returns every member that a request's schema knows, read-only ones too.
func membersOf(t *testing.T, definition string) []string {
	t.Helper()
	var file struct {
		Definitions map[string]struct {
			Properties map[string]json.RawMessage `json:"properties"`
			Ignored    []string                   `json:"x-ignored"`
		} `json:"definitions"`
	}
	data, err := schemas.File("hipay")
	if err == nil {
		err = json.Unmarshal(data, &file)
	}
	if err != nil {
		t.Fatal(err)
	}
	schema := file.Definitions[definition]
	return slices.AppendSeq(schema.Ignored, maps.Keys(schema.Properties))
}

// otherValue returns a value that a member may have, other than the one that it has.
func otherValue(member string, value wire.Tree) wire.Tree {
	text, _ := value.(string)
	switch {
	case strings.HasPrefix(text, "/api/v1/"):
		return strings.Replace(text, "/1/", "/2/", 1)
	case strings.Contains(member, "date"), strings.Contains(member, "deadline"):
		return "2031-03-04"
	case strings.HasSuffix(member, "rows"), member == "transactions":
		return []wire.Tree{wire.Object{"description": "Another"}}
	case member == "period":
		return "yearly"
	case member == "url_ack":
		return "http://127.0.0.1/never-called"
	case value == false:
		return true
	default:
		return "7"
	}
}

func bodyOf(t *testing.T, value wire.Tree) string {
	t.Helper()
	data, err := wire.Marshal(value)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestEachMemberOfAnEditTakesEffectOrWarns(t *testing.T) {
	t.Parallel()
	original := twoOfEach(t)
	for resource, schema := range map[string]string{
		"client": "Client", "subscription": "Subscription", "invoice": "Invoice",
		"subscriptionrow": "SubscriptionRow", "invoicerows": "InvoiceRow",
	} {
		c := original.For(t)
		c.Sandbox = original.Fork(t)
		path := "/api/v1/" + resource + "/1/"
		for _, member := range membersOf(t, schema+"Request") {
			before := c.Do("GET", path, "").Want(200)
			if warnings := c.Do("PUT", path, before.Body).Want(204).Warnings(); len(warnings) > 0 {
				t.Errorf("%s sent back unchanged warns: %q", resource, warnings)
			}
			var sent wire.Object
			before.JSON(&sent)
			sent[member] = otherValue(member, sent[member])
			reply := c.Do("PUT", path, bodyOf(t, sent)).Want(204)
			warned := strings.Contains(strings.Join(reply.Warnings(), ""), member+" is read-only")
			if changed := c.Do("GET", path, "").Field(member) != before.Field(member); changed == warned {
				t.Errorf("%s %s: changed is %t, and the warnings are %q", resource, member, changed, reply.Warnings())
			}
		}
	}
}

func TestEachMemberOfAnAttemptTakesEffectOrWarns(t *testing.T) {
	t.Parallel()
	c := twoOfEach(t)
	for bill, schema := range map[string]string{"subscription": "SubscriptionTransaction", "invoice": "InvoiceTransaction"} {
		list := "/api/v1/pay" + bill + "/"
		var first wire.Object
		c.Do("GET", list+"1/", "").Want(200).JSON(&first)
		for _, member := range membersOf(t, schema+"Request") {
			value := otherValue(member, first[member])
			sent := wire.Object{bill: first[bill], "first_status": "pending", "origCurrency": "EUR"}
			sent[member] = value
			reply := c.Do("POST", list, bodyOf(t, sent)).Want(http.StatusCreated)
			taken := c.Do("GET", reply.Header.Get("Location"), "").Field(member) == value
			if warnings := reply.Warnings(); taken != (len(warnings) == 0) || (!taken && !strings.Contains(warnings[0], member)) {
				t.Errorf("pay%s %s: taken is %t, and the warnings are %q", bill, member, taken, warnings)
			}
		}
	}
}

func TestMembersThatOnlyRideAlongWarnIfTheyDiffer(t *testing.T) {
	t.Parallel()
	c := twoOfEach(t)
	whole := c.Do("GET", "/api/v1/subscription/1/", "").Body
	page := c.Do("GET", "/api/v1/invoice/?limit=1", "").Body
	for _, step := range []struct{ method, path, body, want string }{
		{"PUT", "subscriptionrow/1/", `{"subscription": ` + whole + `}`, ""},
		{"PUT", "subscriptionrow/1/", `{"subscription": {"resource_uri": "/api/v1/subscription/1/", "tax": 5}}`, "tax is read-only"},
		{"PATCH", "invoice/", page, ""},
		{"PATCH", "invoice/", strings.Replace(page, `"date_created": "2030`, `"date_created": "2029`, 1), "date_created is read-only"},
		{"PATCH", "invoice/", `{"meta": {"total_count": 9}, "objects": []}`, "meta is read-only"},
		{"PUT", "invoice/", page, "a PUT deletes all the rest"},
	} {
		reply := c.Do(step.method, "/api/v1/"+step.path, step.body)
		got := strings.Join(reply.Warnings(), "\n")
		if reply.Status >= 300 || !strings.Contains(got, step.want) || (step.want == "" && got != "") {
			t.Errorf("%s %s: %d with warnings %q; want %q", step.method, step.path, reply.Status, got, step.want)
		}
	}
}
