//go:build unix

package e2e_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
)

func TestCardDataIsNeverKept(t *testing.T) {
	t.Parallel()
	const card, account, cvv = "4111111111111111", "987654321098", "7391"
	const form, xml = "application/x-www-form-urlencoded", "application/xml"
	dir := t.TempDir()
	s := serve(t, dir, "exec billbox serve --now 2030-01-15")

	created := s.want(200, "POST", "/v2/transactions", transaction("card", ""))
	path := "/v2/transactions/" + regexp.MustCompile(`"id":"([^"]+)"`).FindStringSubmatch(created)[1]
	page := regexp.MustCompile(`/pay/[^"]+`).FindString(created)
	instrument := `{"instrument":{"type":"CARD","number":"` + card + `","cvv":"` + cvv + `","expiry_month":"01","expiry_year":"2050"}}`
	s.want(200, "PUT", path, instrument)
	s.want(200, "PUT", path, "instrument[type]=CARD&instrument[number]="+card+"&instrument[cvv]="+cvv+"&instrument[expiry_month]=01&instrument[expiry_year]=2050", "Content-Type", form)
	s.want(200, "POST", "/api/merchants/1/tokens/cards", `{"CardNumber":"`+card+`","ExpirationDate":"1250","CustomerKey":1}`)
	s.want(200, "POST", "/api/merchants/1/tokens/checks", `{"AccountNumber":"`+account+`","RoutingNumber":"000000000","NameOnCheck":"Demo Customer"}`)

	// Whatever the answer to these, it must not repeat what they hold.
	for _, tc := range [][4]string{
		{"PUT", path, strings.TrimSuffix(instrument, "}"), "application/json"},
		{"PUT", path, `{"instrument":{"type":"CARD","number":` + card + `.5,"cvv":[` + cvv + `]}}`, "application/json"},
		{"POST", page, "outcome=approve&card_number=" + card + "&cvv=" + cvv, form},
		{"POST", "/api/merchants/1/tokens/cards", "<PostCardToken><CardNumber>" + card + "</CardNumber><Cvv>" + cvv + "</Cvv></PostCardToken>", xml},
		{"POST", "/api/merchants/1/tokens/cards?CardNumber=" + card + "&ExpirationDate=1250&TokenFormat=CardFormat", "", form},
		{"POST", "/api/v2/transactions/bcp", `{"TransactionType":"Sale","CardData":{"CardNumber":"` + card + `","Cvv":"` + cvv + `"}}`, "application/json"},
		{"GET", "/api/merchants/1/tokens/cards/" + card, "", form},
		{"POST", "/paymentMethod", `{"cardNumber":"` + card + `","cvv":"` + cvv + `"}`, "application/json"},
	} {
		_, _, err := s.try(tc[0], tc[1], tc[2], "Content-Type", tc[3])
		must(t, err)
	}

	kept := map[string]string{
		"journal":  s.want(200, "GET", "S/requests", "") + s.want(200, "GET", "S/requests/summary", ""),
		"snapshot": s.want(200, "GET", "S/snapshot", ""),
	}
	s.signal(syscall.SIGTERM)
	database, err := os.ReadFile(filepath.Join(dir, "billbox.db"))
	must(t, err)
	kept["database"], kept["log"] = string(database), s.log()
	secret := regexp.MustCompile(`.{0,60}(` + card + `|` + account + `|[^\w.-]` + cvv + `\b)`)
	for place, content := range kept {
		if found := secret.FindString(content); found != "" {
			t.Errorf("the %s holds %q", place, found)
		}
	}
	if !strings.Contains(kept["database"], `"last4":"1111"`) {
		t.Error("the database does not hold the card's last digits, so the search proves nothing")
	}
}
