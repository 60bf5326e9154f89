package syntch_test

import (
	"encoding/base64"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/billbox/billbox/adapters/internal/dialecttest"
	"github.com/billbox/billbox/sandbox/sandboxtest"
)

const (
	contracts = "/api/merchants/1/customers/1/contracts"
	cards     = "/api/merchants/1/tokens/cards"
)

func demo(t testing.TB) *dialecttest.Client {
	t.Helper()
	return dialecttest.New(t, "syntch", sandboxtest.At("2025-01-15T10:00:00Z"), sandboxtest.Demo())
}

func TestAReplySentBackChangesNothing(t *testing.T) {
	t.Parallel()
	for _, path := range []string{contracts + "/1", "/api/customers/1", cards + "/tok-demo"} {
		for _, format := range []string{"application/json", "text/jsv", "text/csv"} {
			t.Run(path+" as "+format, func(t *testing.T) {
				t.Parallel()
				c := demo(t)
				c.Advance("10d") // the contract has yet to begin
				events := len(c.Events())
				body := c.Do(http.MethodGet, path, "", "Accept", format).Want(http.StatusOK).Body
				if strings.HasPrefix(body, "[") {
					body = body[1 : len(body)-1]
				}
				c.Do(http.MethodPut, path, body, "Content-Type", format).Want(http.StatusOK)
				if after := c.Events(); len(after) != events {
					t.Errorf("sending back %s raised %+v", body, after[events:])
				}
			})
		}
	}
}

func TestAJWTOpensOnlyItsOwnSandbox(t *testing.T) {
	t.Parallel()
	c := demo(t)
	login := url.Values{"UserName": {c.Name}, "Password": {c.Key}}.Encode()
	token := c.Do(http.MethodGet, "/api/authenticate?"+login, "", "Authorization", "").Want(http.StatusOK).Field("BearerToken")
	c.Do(http.MethodGet, contracts, "", "Authorization", "Bearer "+token).Want(http.StatusOK)

	parts := strings.Split(token, ".")
	claims, err := base64.RawURLEncoding.DecodeString(parts[1])
	if err != nil {
		t.Fatal(err)
	}
	encode := func(text string) string { return base64.RawURLEncoding.EncodeToString([]byte(text)) }
	renamed := strings.Replace(string(claims), c.Name, c.Fork(t).Name, 1)
	for _, altered := range []string{
		parts[0] + "." + encode(renamed) + "." + parts[2],
		encode(`{"alg":"none","typ":"JWT"}`) + "." + parts[1] + ".",
	} {
		c.Do(http.MethodGet, contracts, "", "Authorization", "Bearer "+altered).Want(http.StatusUnauthorized)
	}
}

func TestBasicNeedsBothTheNameAndTheKey(t *testing.T) {
	t.Parallel()
	c := demo(t)
	for credentials, status := range map[string]int{
		c.Name + ":" + c.Key: http.StatusOK, c.Name + ":wrong": http.StatusUnauthorized, "other:" + c.Key: http.StatusUnauthorized,
	} {
		c.Do(http.MethodGet, contracts, "", "Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte(credentials))).Want(status)
	}
}

func TestCardAndAccountNumbersAreNeverKeptOrEchoed(t *testing.T) {
	t.Parallel()
	const number, cvv = "4111111111111111", "x737x" // no id or time can hold this CVV by chance
	const sale = `{"TransactionType":"Sale","InvoiceData":{"TotalAmount":1},"CardData":{"CardNumber":"` + number + `","Cvv":"` + cvv + `","ExpirationDate":`
	c := demo(t)
	replies := []dialecttest.Reply{
		c.Do(http.MethodPost, cards, `{"CardNumber":"`+number+`","ExpirationDate":"0130"}`).Want(http.StatusOK),
		c.Do(http.MethodPost, cards, `{CardNumber:`+number+`,ExpirationDate:0130}`, "Content-Type", "text/jsv").Want(http.StatusOK),
		c.Do(http.MethodPost, cards, `{"CardNumber":"`+number+`x","ExpirationDate":"`+number+`"}`).Want(http.StatusBadRequest),
		c.Do(http.MethodPost, "/api/merchants/1/tokens/checks", `{"AccountNumber":`+number+`,"RoutingNumber":"000000000","NameOnCheck":"Demo"}`).Want(http.StatusOK),
		c.Do(http.MethodPatch, contracts+"/1", `{"Token":"`+number+`"}`).Want(http.StatusBadRequest),
		c.Do(http.MethodPost, "/api/transactions", sale+`"0130"}}`).Want(http.StatusOK),
		c.Do(http.MethodPost, "/api/transactions", sale+`"soon"}}`).Want(http.StatusBadRequest),
		c.Do(http.MethodPost, "/api/merchants/1/tokens", `{"PnRef":1}`).Want(http.StatusOK),
	}
	for _, kept := range []string{"/snapshot", "/requests"} {
		replies = append(replies, c.Do(http.MethodGet, "/_billbox/sandboxes/"+c.Name+kept, "").Want(http.StatusOK))
	}
	for _, reply := range replies {
		if text := reply.Body + reply.Header.Get("Billbox-Problem"); strings.Contains(text, number) || strings.Contains(text, cvv) {
			t.Errorf("the number or the CVV is in %s", text)
		}
	}
}

func TestADeletedTokenIsDeclinedAndNeverIssuedAgain(t *testing.T) {
	t.Parallel()
	const card = `{"CardNumber":"4111111111111111","ExpirationDate":"0130"}`
	c := demo(t)
	token := c.Do(http.MethodPost, cards, card).Want(http.StatusOK).Field("Token")
	c.Do(http.MethodPatch, contracts+"/1", `{"Token":"`+token+`"}`).Want(http.StatusOK)
	if warnings := c.Do(http.MethodDelete, cards+"/"+token, "").Want(http.StatusNoContent).Warnings(); len(warnings) != 1 {
		t.Errorf("want a warning about contract 1; got %q", warnings)
	}
	if c.Do(http.MethodPost, cards, card).Want(http.StatusOK).Field("Token") == token {
		t.Error("the token was issued again")
	}
	c.Advance("1mo")
	if failures := c.Do(http.MethodGet, contracts+"/1", "").Field("0.NumberFailures"); failures != "1" {
		t.Errorf("NumberFailures is %s, want 1", failures)
	}
}

// Client.Do fails on a server error, and on a reply that breaks its schema.
func FuzzBodiesAreAnsweredInShape(f *testing.F) {
	routes := []string{
		"POST " + contracts, "PATCH " + contracts + "/1", "PUT /api/customers/1", "POST " + cards,
		"POST /api/merchants/1/tokens/checks", "POST /api/transactions", "POST /api/reports/transactions", "PUT /api/PutContract",
		"POST /api/merchants/1/tokens", "POST /api/customfields",
	}
	formats := []string{"application/json", "application/xml", "text/jsv", "text/csv", "application/x-www-form-urlencoded", ""}
	for _, body := range []string{
		`{"Token":"tok-demo","BillAmount":1e30,"StartDate":"9999-12-31","BillingPeriod":"YEAR","BillingInterval":28}`,
		`{"Token":"tok-demo","BillAmount":1,"StartDate":"/Date(999999999999999)/","CustomFields":[null],"ContractKey":{}}`,
		`{"BillAmount":0.01,"TaxAmount":999999999999999,"FailureInterval":9999,"FailurePeriod":"WEEK","MaxFailures":1}`,
		`{"TransactionType":"Sale","Token":"tok-demo","InvoiceData":{"TotalAmount":1e20},"CustomerKey":9}`,
		`{"TransactionType":"Sale","CardData":{"CardNumber":4111111111111111,"ExpirationDate":"0130"},"InvoiceData":{"TotalAmount":1},"PnRef":1}`,
		`<PatchContract><EndDate>1</EndDate><CustomFields>x</CustomFields><MaxFailures/></PatchContract>`,
		`{BeginDate:2025-01-01,PageSize:1000,PageNumber:2147483647,CustomFields:[{CustomKey:}]}`,
		"BillAmount,CustomFields\n1,[[\n", "CustomFields[0][CustomKey]=1&DefaultContact={", "",
	} {
		f.Add(body)
	}
	server := demo(f)
	f.Fuzz(func(t *testing.T, body string) {
		c := server.For(t)
		c.Sandbox = server.Fork(t)
		for _, route := range routes {
			method, path, _ := strings.Cut(route, " ")
			for _, format := range formats {
				c.Do(method, path, body, "Content-Type", format, "Accept", "application/json")
			}
		}
		c.Control(http.MethodGet, "/check", nil, nil)
	})
}
