package hipay_test

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/billbox/billbox/adapters/internal/dialecttest"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/sandbox/sandboxtest"
)

const (
	sampleRows   = `[{"description": "Premier article", "price_excl_vat": 17, "qty": 3}, {"description": "Deuxième item", "price_excl_vat": 5, "qty": 10}]`
	subscription = `{"client": {"name": "Demo Customer"}, "periodic_next_deadline": "2011-12-05", "ref_contrat": "0412201101", "subscriptionrows": ` + sampleRows + `}`
)

// attempt asks for subscription 1 to be paid, and returns the payment page's link.
func attempt(c *dialecttest.Client, urlAck string) string {
	made := c.Do("POST", "/api/v1/paysubscription/", `{"subscription": "/api/v1/subscription/1/", "url_ack": "`+urlAck+`"}`).Want(201)
	return c.Do("GET", made.Header.Get("Location"), "").Want(200).Field("redirect_url")
}

func approve(c *dialecttest.Client, page string) {
	c.Do("POST", page, "outcome=approve", "Content-Type", wire.URLEncoded).Want(303)
}

// documented returns the JSON that the provider's document shows under a heading.
func documented(t *testing.T, heading string) (value wire.Object) {
	t.Helper()
	document, err := os.ReadFile("../../../shared/specs/hipay-subscriptions.txt")
	if err != nil {
		t.Skipf("the provider's document is not beside the repository: %v", err)
	}
	_, section, _ := strings.Cut(string(document), heading+"\n---")
	_, members, _ := strings.Cut(section, "{")
	decoder := json.NewDecoder(strings.NewReader("{" + members))
	decoder.UseNumber()
	if err := decoder.Decode(&value); err != nil {
		t.Fatal(err)
	}
	return value
}

func TestTheSchemaIsTheDocuments(t *testing.T) {
	t.Parallel()
	var got wire.Object
	dialecttest.New(t, "hipay").Do("GET", "/api/v1/subscription/schema/", "").Want(200).JSON(&got)
	if diff := cmp.Diff(documented(t, "Subscription schema"), got); diff != "" {
		t.Error(diff)
	}
}

func TestAPaidSubscriptionIsTheDocuments(t *testing.T) {
	t.Parallel()
	want := documented(t, "Subscription instance")
	c := dialecttest.New(t, "hipay", sandboxtest.At("2011-12-09T11:23:04Z"))
	c.Do("POST", "/api/v1/subscription/", subscription).Want(201)
	approve(c, attempt(c, ""))
	c.Advance("1d")
	var got wire.Object
	c.Do("GET", "/api/v1/subscription/1/", "").Want(200).JSON(&got)

	shown := want["transactions"].([]wire.Tree)
	want["transactions"] = []wire.Tree{shown[1], shown[2], shown[0]} // the document has them out of order
	generated := cmp.FilterPath(func(p cmp.Path) bool {
		key, ok := p.Last().(cmp.MapIndex)
		return ok && strings.Contains(p.GoString(), "transactions") &&
			slices.Contains([]string{"resource_uri", "redirect_url", "merchantDatas", "subscriptionId", "transid", "time"}, key.Key().String())
	}, cmp.Comparer(func(a, b wire.Tree) bool { return (a == nil) == (b == nil) }))
	if diff := cmp.Diff(want, got, generated); diff != "" {
		t.Error(diff)
	}
}

func TestAReceiverVerifiesFromInsideItsHandler(t *testing.T) {
	t.Parallel()
	c := dialecttest.New(t, "hipay", sandboxtest.At("2025-01-30T10:00:00Z"))
	verdicts := make(chan string, 16)
	receiver := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		sent := r.PostFormValue("payment")
		for _, payment := range []string{strings.ReplaceAll(sent, `": `, `":`), strings.Replace(sent, "26.18", "2.18", 1)} {
			response, err := http.PostForm(c.URL+"/invoice/hipay/reack", url.Values{"payment": {payment}})
			if err != nil {
				t.Error(err)
				return
			}
			verdict, _ := io.ReadAll(response.Body)
			response.Body.Close()
			verdicts <- string(verdict)
		}
	}))
	defer receiver.Close()
	c.Do("POST", "/api/v1/subscription/", subscription).Want(201)
	approve(c, attempt(c, receiver.URL))
	c.Advance("1d")

	counts := map[string]int{}
	for range len(verdicts) {
		counts[<-verdicts]++
	}
	if diff := cmp.Diff(map[string]int{"VERIFIED": 2, "FAILED": 2}, counts); diff != "" {
		t.Errorf("respaced posts should pass and altered ones fail:\n%s", diff)
	}
}

func TestADeadReceiverDoesNotStopBillingOnThe31st(t *testing.T) {
	t.Parallel()
	receiver := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }))
	defer receiver.Close()
	c := dialecttest.New(t, "hipay", sandboxtest.At("2024-01-30T10:00:00Z"))
	c.Do("POST", "/api/v1/subscription/", subscription).Want(201)
	approve(c, attempt(c, receiver.URL))
	c.AdvanceTo("2024-04-01")

	var dues []string
	for _, p := range c.Payments() {
		dues = append(dues, p.Due.String()+" "+string(p.Status))
	}
	if diff := cmp.Diff([]string{"2024-01-31 paid", "2024-02-29 paid", "2024-03-31 paid"}, dues); diff != "" {
		t.Error(diff)
	}
	deliveries := c.Webhooks()
	if len(deliveries) != 6 || slices.ContainsFunc(deliveries, func(d canonical.Delivery) bool { return d.Status != canonical.DeliveryFailed }) {
		t.Errorf("want six failed deliveries; got %+v", deliveries)
	}
}

func TestSimultaneousSubmitsChargeAnInvoiceOnce(t *testing.T) {
	t.Parallel()
	c := dialecttest.New(t, "hipay")
	c.Do("POST", "/api/v1/invoice/", `{"client": {}, "invoicerows": [{"df_price": 10}]}`).Want(201)
	c.Do("POST", "/api/v1/payinvoice/", `{"invoice": "/api/v1/invoice/1/"}`).Want(201)
	page := c.Do("GET", "/api/v1/payinvoice/1/", "").Field("redirect_url")
	var submits sync.WaitGroup
	for range 16 {
		submits.Go(func() { approve(c, page) })
	}
	submits.Wait()
	if payments := c.Payments(); len(payments) != 1 || payments[0].Display() != "11.96 EUR" {
		t.Errorf("want one payment of 11.96 EUR; got %+v", payments)
	}
}

func TestAForkHasPaymentPagesOfItsOwn(t *testing.T) {
	t.Parallel()
	original := dialecttest.New(t, "hipay", sandboxtest.Demo())
	attempt(original, "")
	fork := original.For(t)
	fork.Sandbox = original.Fork(t)
	approve(fork, fork.Do("GET", "/api/v1/paysubscription/1/", "").Field("redirect_url"))
	for c, want := range map[*dialecttest.Client]string{original: "pending", fork: "ok"} {
		if got := c.Do("GET", "/api/v1/paysubscription/1/", "").Field("first_status"); got != want {
			t.Errorf("first_status is %s, want %s", got, want)
		}
	}
}

func TestARefusedSubscriptionLeavesNoNestedClientBehind(t *testing.T) {
	t.Parallel()
	c := dialecttest.New(t, "hipay")
	c.Do("POST", "/api/v1/subscription/", strings.Replace(subscription, "2011-12-05", "soon", 1)).Want(400)
	if count := c.Do("GET", "/api/v1/client/", "").Field("meta.total_count"); count != "0" {
		t.Errorf("there are %s clients", count)
	}
}

func FuzzNoBodyBreaksAResource(f *testing.F) {
	for _, seed := range []string{
		subscription,
		`{"client": "/api/v1/client/1/", "invoice_date": "0001-01-01T00:00:00+14:00", "invoicerows": [{"df_price": 1e30}]}`,
		`{"client": "/api/v1/client/1/", "invoicerows": [{"df_price": "5", "order": 1}], "sent": 1}`,
		`{"subscription": {"resource_uri": "/api/v1/subscription/1/"}, "qty": 0, "price_excl_vat": "", "url_ack": ""}`,
		`{"periodic_next_deadline": "9999-12-31", "subscriptionrows": ["/api/v1/subscriptionrow/1/", "", {}, null]}`,
		`{"objects": [{"resource_uri": "/api/v1/subscriptionrow/7/"}, null], "deleted_objects": ["/api/v1/client/1/"]}`,
		`{"subscriptionrows": [{"qty": 0}, {"resource_uri": "/api/v1/subscriptionrow/1/", "price_excl_vat": null}]}`,
		`<object><client type="hash"><name>N</name></client><tax/></object>`,
		`[]`, `null`,
	} {
		f.Add(seed)
	}
	server := dialecttest.New(f, "hipay", sandboxtest.Demo(), sandboxtest.At("2025-01-15"))
	f.Fuzz(func(t *testing.T, body string) {
		c := server.For(t) // fails on a server error, and on a reply that breaks its schema
		c.Sandbox = server.Fork(t)
		for _, resource := range []string{"paysubscription", "subscriptionrow", "subscription", "invoice", "invoicerows", "payinvoice", "client"} {
			list := "/api/v1/" + resource + "/"
			c.Do("POST", list, body, "Content-Type", "")
			c.Do("PUT", list+"1/", body)
			c.Do("PATCH", list, body)
			c.Do("GET", list, "").Want(200)
		}
		c.Do("POST", "/invoice/hipay/reack", "payment="+url.QueryEscape(body))
	})
}
