package addpay_test

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"regexp"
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
	plain = `{"reference": "Sample", "description": "Sample", "amount": {"value": 1337.33, "currency_code": "ZAR"}}`
	full  = `{"reference": "Sample", "description": "Sample", "amount": {"value": 8.20, "currency_code": "ZAR"},
		"account_number": "A-1", "return_url": "https://shop.example.com/back", "service": {"key": "DIRECTPAY"},
		"customer": {"firstname": "Demo", "lastname": "Customer", "email": "payer@example.com", "mobile": "0"},
		"instrument": {"type": "CARD", "number": "4242424242424242", "cvv": "7391", "expiry_month": "01", "expiry_year": "2050"},
		"contract": {"interval": "MONTH", "action_day": 31, "count": 3, "max_amount": "9.00"}}`
)

func start(t testing.TB, options ...sandboxtest.Option) *dialecttest.Client {
	t.Helper()
	return dialecttest.New(t, "addpay", append(options, sandboxtest.At("2025-01-15"))...)
}

// create returns the path of a new transaction.
func create(c *dialecttest.Client, body string) string {
	return "/v2/transactions/" + c.Do("POST", "/v2/transactions", body).Want(200).Field("data.id")
}

func snapshot(c *dialecttest.Client) string {
	var document json.RawMessage
	c.Control("GET", "/snapshot", nil, &document)
	return string(document)
}

func TestTheDocumentsRequestsWorkAsWritten(t *testing.T) {
	t.Parallel()
	example := regexp.MustCompile(`(?s)(?:echo '([^']*)' \| )?curl .*?--request (\w+) "?https://secure-test\.addpay\.co\.za([^"\s]+)`)
	for file, count := range map[string]int{"addpay-transactions.txt": 9, "addpay-contracts.txt": 7} {
		document, err := os.ReadFile("../../../shared/specs/" + file)
		if err != nil {
			t.Skip("the provider's documents are not beside this checkout")
		}
		examples := example.FindAllStringSubmatch(string(document), -1)
		if len(examples) != count {
			t.Fatalf("%s has %d examples, want %d", file, len(examples), count)
		}
		for _, parts := range examples {
			body, method, path := parts[1], parts[2], parts[3]
			t.Run(method+" "+path, func(t *testing.T) {
				t.Parallel()
				c := start(t)
				transaction := c.Do("POST", "/v2/transactions", plain).Field("data.id")
				other := c.Do("POST", "/v2/transactions", full).Want(200)
				if method == "DELETE" && strings.Contains(path, "/transaction/") {
					transaction = other.Field("data.id")
				}
				path := strings.NewReplacer(
					"transactions/:id", "transactions/"+transaction, "transaction/:id", "transaction/"+transaction, "services/key", "services/DEBORDER",
					"contracts/:id", "contracts/"+other.Field("data.contract.id"), "customers/:id", "customers/"+other.Field("data.customer.id")).Replace(path)
				switch {
				case strings.Contains(body, "action_day"): // its reply is a contract, which this route's schema is not
					c.Do(method, "/v2/contracts", body).Want(200)
				case body != "" && !json.Valid([]byte(strings.ReplaceAll(body, "\u00a0", " "))):
					if message := c.Do(method, path, body).Want(422).Field("meta.message"); !strings.Contains(message, "line ") {
						t.Errorf("a broken example is refused with %q", message)
					}
				default:
					for _, warning := range c.Do(method, path, body).Want(200).Warnings() {
						if !strings.Contains(warning, "no-break spaces") { // the document is indented with them
							t.Errorf("warning: %s", warning)
						}
					}
				}
			})
		}
	}
}

func TestAReplySentBackChangesNothing(t *testing.T) {
	t.Parallel()
	c := start(t, sandboxtest.Demo())
	create(c, plain)
	create(c, full)
	refunded := create(c, plain)
	c.Do("PATCH", refunded+"/services/DIRECTPAY", "").Want(200)
	c.Do("PUT", refunded, `{"intent": "REFUND", "amount": {"value": 1}}`).Want(200)
	c.In("hipay").Do("POST", "/api/v1/subscription/", `{"client": "/api/v1/client/1/", "periodic_next_deadline": "2025-01-31", "tax": 19.6,
		"ref_contrat": "not an AddPay reference!", "subscriptionrows": [
		{"description": "One", "price_excl_vat": 17, "qty": 3}, {"description": "Two", "price_excl_vat": 5, "qty": 10}]}`).Want(201)

	for _, interval := range []string{"0s", "2mo"} {
		c.Advance(interval)
		before := snapshot(c)
		for _, list := range []string{"/v2/transactions/", "/v2/contracts/", "/v2/customers/"} {
			var page struct{ Data []struct{ ID string } }
			if c.Do("GET", list, "").Want(200).JSON(&page); len(page.Data) < 2 {
				t.Fatalf("%s has %d rows", list, len(page.Data))
			}
			for _, row := range page.Data {
				read := c.Do("GET", list+row.ID, "").Want(200)
				echo := c.Do("PUT", list+row.ID, read.Field("data")).Want(200)
				if diff := cmp.Diff(read.Body, echo.Body) + cmp.Diff(read.Warnings(), echo.Warnings()); diff != "" {
					t.Errorf("%s%s: %s", list, row.ID, diff)
				}
			}
		}
		if diff := cmp.Diff(before, snapshot(c)); diff != "" {
			t.Errorf("after %s the records changed: %s", interval, diff)
		}
	}
}

func TestANewAmountKeepsTheShareOfTax(t *testing.T) {
	t.Parallel()
	c := start(t, sandboxtest.Demo())
	c.In("hipay").Do("POST", "/api/v1/subscription/", `{"client": "/api/v1/client/1/", "periodic_next_deadline": "2025-01-31", "tax": 25,
		"subscriptionrows": [{"description": "One", "price_excl_vat": 80, "qty": 1}]}`).Want(201)
	c.Do("PUT", "/v2/contracts/"+c.Subscriptions()[1].ID, `{"display_recurring": 50}`).Want(200)
	var plans struct{ Items []canonical.Plan }
	c.Control("GET", "/plans", nil, &plans)
	price := plans.Items[1].Price
	if got := fmt.Sprint(price.Net, price.Tax, price.Total); got != "40.00 10.00 50.00" {
		t.Errorf("net, tax and total are %s", got)
	}
}

func TestTheAmountShownIsTheOneThatIsCharged(t *testing.T) {
	t.Parallel()
	c := start(t, sandboxtest.Demo())
	hipay := c.In("hipay")
	hipay.Do("POST", "/api/v1/subscription/", `{"client": "/api/v1/client/1/", "periodic_next_deadline": "2025-01-31", "tax": 20,
		"subscriptionrows": [{"description": "One", "price_excl_vat": 10, "qty": 3}]}`).Want(201)
	attempt := hipay.Do("POST", "/api/v1/paysubscription/", `{"subscription": "/api/v1/subscription/2/"}`).Want(201)
	page := hipay.Do("GET", attempt.Header.Get("Location"), "").Field("redirect_url")
	hipay.Do("POST", page, "outcome=approve", "Content-Type", wire.URLEncoded)
	path := "/v2/contracts/" + c.Subscriptions()[1].ID
	// HiPay ignores the quantity, so the payer approved 10 and its tax, and not the price of 36.
	for _, step := range []struct{ edit, want string }{
		{`{}`, "12.00"}, {`{"display_recurring": 12}`, "12.00"}, {`{"display_recurring": 36}`, "36.00"},
	} {
		contract := c.Do("PUT", path, step.edit).Want(200)
		c.Advance("1mo")
		var paid *canonical.Payment
		for _, p := range c.Payments() {
			if p.Subscription == 2 && p.Due.String()+" 00:00:00" == contract.Field("data.current_transaction_at") {
				paid = &p
			}
		}
		if shown := contract.Field("data.display_recurring"); shown != step.want || paid == nil || paid.Amount.String() != step.want {
			t.Errorf("after %s: shown %s and paid %+v, want %s", step.edit, shown, paid, step.want)
		}
	}
}

func TestAQuarterlySubscriptionIsHidden(t *testing.T) {
	t.Parallel()
	c := start(t, sandboxtest.Demo())
	c.In("hipay").Do("PUT", "/api/v1/subscription/1/", `{"period": "quarterly"}`).Want(204)
	reply := c.Do("GET", "/v2/contracts/"+c.Subscriptions()[0].ID, "").Want(404)
	if warnings := strings.Join(reply.Warnings(), ""); !strings.Contains(warnings, "every 3 months") {
		t.Errorf("warnings: %q", warnings)
	}
	if records := c.Do("GET", "/v2/contracts", "").Field("meta.pagination.records"); records != "0" {
		t.Errorf("the list has %s records", records)
	}
}

func TestNoCardNumberOrCVVIsKept(t *testing.T) {
	t.Parallel()
	c := start(t)
	create(c, full)
	page := c.Do("GET", create(c, plain), "").Field("data.direct")
	c.Do("POST", page, "outcome=approve&card_number=5555555555554444", "Content-Type", wire.URLEncoded).Want(200)
	var journal json.RawMessage
	c.Control("GET", "/requests", nil, &journal)
	if found := regexp.MustCompile(`424242424242|555555555555|"7391`).FindString(snapshot(c) + string(journal)); found != "" {
		t.Errorf("found %s", found)
	}
}

func TestConcurrentAnswersChargeOnce(t *testing.T) {
	t.Parallel()
	c := start(t)
	path := create(c, plain)
	page := c.Do("GET", path, "").Field("data.direct")
	var clients sync.WaitGroup
	for range 8 {
		clients.Go(func() { c.Do("POST", page, "outcome=approve") })
		clients.Go(func() { c.Do("PATCH", path+"/services/DIRECTPAY", "") })
	}
	clients.Wait()
	if p := c.Payments()[0]; len(p.Attempts) != 1 || p.Status != canonical.PaymentPaid {
		t.Errorf("the payment is %s after %d attempts", p.Status, len(p.Attempts))
	}
}

func TestAForkHasItsOwnLinksAndKeys(t *testing.T) {
	t.Parallel()
	original := start(t)
	path := create(original, plain)
	fork := original.For(t)
	fork.Sandbox = original.Fork(t)
	fork.Do("POST", fork.Do("GET", path, "").Field("data.direct"), "outcome=approve").Want(200)
	for c, want := range map[*dialecttest.Client]string{original: "READY", fork: "COMPLETE"} {
		if got := c.Do("GET", path, "").Field("data.status"); got != want {
			t.Errorf("the status is %s, want %s", got, want)
		}
	}
	mixed := base64.StdEncoding.EncodeToString([]byte(original.Name + ":" + fork.Key))
	original.Do("GET", path, "", "Authorization", "Token "+mixed).Want(401)
	original.Do("GET", path, "", "Authorization", "Bearer "+original.Key).Want(200)
}

// The client fails the test on a server error, and on a reply that breaks its schema.
func FuzzBodies(f *testing.F) {
	for _, seed := range []string{
		plain, full, `[]`, `null`, `"x"`, "\xff\xfe{\x00}\x00", `amount[value]=1&amount[currency_code]=jpy&reference=a&description=b`,
		`{"customer": true, "service": true}`, `{"return_url": true}`, `{"amount": {"value": 1e30}}`, `{"intent": "DONATION"}`,
		`{"initiates_at": "9999-12-31T23:59:59-12:00"}`, `{"display_recurring": 1e30, "display_commence": "0001-01-01"}`,
		`{"recovery_fee": 1e30}`, `{"instrument": {"type": "BANK", "provided": true}}`, `{"contract": {"id": "x"}}`, `{"contract": {}}`,
	} {
		f.Add(seed)
	}
	server := start(f, sandboxtest.Demo())
	paths := []string{create(server, plain), create(server, full), "/v2/customers/" + server.Do("GET", "/v2/customers", "").Field("data.0.id")}
	for _, sub := range server.Subscriptions() {
		paths = append(paths, "/v2/contracts/"+sub.ID)
	}
	f.Fuzz(func(t *testing.T, body string) {
		c := server.For(t)
		c.Sandbox = server.Fork(t)
		for _, path := range paths {
			c.Do("PUT", path, body, "Content-Type", "")
			c.Do("PUT", path, c.Do("GET", path, "").Want(200).Field("data")).Want(200)
		}
		for _, list := range []string{"/v2/contracts", "/v2/customers", "/v2/transactions"} {
			if list != "/v2/transactions" || !strings.Contains(body, "action_day") || strings.Contains(body, "amount") {
				c.Do("POST", list, body)
			}
			c.Do("GET", list, "").Want(200)
		}
		c.Do("POST", c.Do("GET", paths[0], "").Field("data.direct"), body)
	})
}

func FuzzQueries(f *testing.F) {
	for _, seed := range []string{
		"id~a,b&", "created_at>=2018-01-09", "amount!~1,x,1e99", "orderBy=page,desc", "limit>5", "page=2147483647&limit=100",
		"status", "status!", "=", "status=*", "initiates_at<null", "amount>*", "%",
	} {
		f.Add(seed)
	}
	server := start(f)
	create(server, full)
	f.Fuzz(func(t *testing.T, query string) {
		c := server.For(t)
		c.Sandbox = server.Fork(t)
		escaped := strings.NewReplacer("%26", "&", "%25", "%").Replace(url.QueryEscape(query))
		for _, list := range []string{"transactions", "contracts", "customers", "events", "services"} {
			if reply := c.Do("GET", "/v2/"+list+"?"+escaped, ""); reply.Status != 200 {
				reply.Want(422)
			}
		}
	})
}
