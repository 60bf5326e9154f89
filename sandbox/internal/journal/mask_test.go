package journal_test

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/billbox/billbox/sandbox/internal/journal"
)

func TestSecretsAreMaskedInEveryFormat(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ name, in, want string }{
		{"JSON", `{"CardNumber": "4111111111111112", "cvv":737,"name":"A"}`, `{"CardNumber": "************1112", "cvv":***,"name":"A"}`},
		{"JSON escapes", `{"password":"a\"b,c}","x":1}`, `{"password":"***","x":1}`},
		{"JSON escaped name", `{"c\u0076v":"737"}`, `{"c\u0076v":"***"}`},
		{"JSON value on the next line", "{\"cvv\":\n 737\n}", "{\"cvv\":\n ***\n}"},
		{"JSON list", `{"cvv":["737"]}`, `{"cvv":[***]}`},
		{"JSON in JSON", `{"old":"{\"accountNo\":\"12345678\"}"}`, `{"old":"{\"accountNo\":\"****5678\"}"}`},
		{"JSON cut short", `{"password":"hunt`, `{"password":"***`},
		{"JSON Patch", `[{"value":"12345678","op":"add","path":"/accountNo"}]`, `[{"value":"****5678","op":"add","path":"/accountNo"}]`},
		{"nested number", `{"bank":{"number":"62001234567"},"number":12}`, `{"bank":{"number":"*******4567"},"number":12}`},
		{"XML", `<a:Cvv i:x="1">737</a:Cvv><Password><![CDATA[a<b]]></Password>`, `<a:Cvv i:x="1">***</a:Cvv><Password><![CDATA[***]]></Password>`},
		{"XML attribute", `<card cvv='737'/>`, `<card cvv='***'/>`},
		{"form", `card%5Bcvv%5D=737&card%5Bnumber%5D=4111+1111+1111+1112&a=b`, `card%5Bcvv%5D=***&card%5Bnumber%5D=****+****+****+1112&a=b`},
		{"query", `/api/authenticate?UserName=a&Password=p,w`, `/api/authenticate?UserName=a&Password=***`},
		{"multipart", "--b\r\nContent-Disposition: form-data; name=\"cvc\"\r\n\r\n737\r\n--b--", "--b\r\nContent-Disposition: form-data; name=\"cvc\"\r\n\r\n***\r\n--b--"},
		{"JSV", `{UserName:a,Password:"p""w",Cvv:737}`, `{UserName:a,Password:"***",Cvv:***}`},
		{"CSV", "Name,Cvv,AccountNumber\r\n\"A,B\",737,12345678\r\n", "Name,Cvv,AccountNumber\n\"A,B\",***,****5678\n"},
		{"YAML", "api_key: a, b\nname: A\n", "api_key: ***\nname: A\n"},
		{"YAML block", "password: |\n  a\n  b\nname: A\n", "password: ***\nname: A\n"},
		{"card in free text", `pay with 4111-1111-1111-1111 or 378282246310005`, `pay with ************1111 or ***********0005`},
		{"card before its expiry", `4111 1111 1111 1111 1230`, `************1111 1230`},
		{"card after an escape", `a%204111111111111111 b\n4111111111111111`, `a%20************1111 b\n************1111`},
		{"JWT", `see eyJhbGciOiJIUzI1NiJ9.eyJ2ayI6MX0.c2ln.`, `see ***.`},
		{"URL with a password", `http://user:pw@localhost/hook`, `http://user:***@localhost/hook`},
		{"the key", `/pay/long-secret-key/1`, `/pay/***/1`},
	} {
		if got := journal.Mask(c.in, "long-secret-key"); got != c.want {
			t.Errorf("%s:\n got %q\nwant %q", c.name, got, c.want)
		}
	}
}

func TestOrdinaryValuesAreLeftAlone(t *testing.T) {
	t.Parallel()
	for _, text := range []string{
		`{"description":"a test","Token":"tok-demo","service":{"key":"DEBITORDER"},"cvv":null,"amount":8.20}`,
		`{"EndDate":"\/Date(32503680000000)\/","id":"41111111-1111-4111-8111-411111111117","at":1735689600000}`,
		`<CardNumber i:nil="true"/><Name>A</Name>`,
		"Name,Amount\r\nA,1\r\n",
	} {
		if got := journal.Mask(text, "test"); got != text {
			t.Errorf("got %s\nfrom %s", got, text)
		}
	}
}

func TestNoSecretLeavesTheJournal(t *testing.T) {
	t.Parallel()
	body, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(`<r><Cvv>7391</Cvv><AccountNumber>99887766554</AccountNumber><Name>Søren</Name></r>`)
	if err != nil {
		t.Fatal(err)
	}
	j := journal.New()
	j.Add(journal.Entry{
		Route: "POST /x", Query: "api_key=in-the-query", Key: "the-sandbox-key",
		Request: journal.Message{Body: journal.Body(body), Headers: http.Header{
			"Authorization": {"Token c2VjcmV0"}, "Api_key": {"in-a-header"}, "Cookie": {"ss-id=in-a-cookie"},
		}},
		Reply: journal.Message{Status: 400, Body: journal.Body(`"7391" is wrong for the-sandbox-key`), Headers: http.Header{
			"Set-Cookie": {"ss-id=in-a-cookie"}, "Billbox-Warning": {"Cvv: 7391 is odd"},
		}},
		Problem:  "there is no account 99887766554",
		Warnings: []journal.Warning{{Field: "Cvv", Message: "Cvv: 7391 is odd"}},
	})
	out, err := json.Marshal([]any{j.List(journal.Filter{}), j.Summary()})
	if err != nil {
		t.Fatal(err)
	}
	for _, secret := range []string{"7391", "9988776", "in-the-query", "the-sandbox-key", "c2VjcmV0", "in-a-header", "in-a-cookie"} {
		if strings.Contains(string(out), secret) {
			t.Errorf("%s is in %s", secret, out)
		}
	}
	for _, kept := range []string{"Søren", "Token ***", "*******6554", "Cvv: *** is odd"} {
		if !strings.Contains(string(out), kept) {
			t.Errorf("%s is not in %s", kept, out)
		}
	}
}

func FuzzMask(f *testing.F) {
	f.Add(`{"cvv":`, "}")
	f.Add("a,cvv\n\"", "<cvv><![CDATA[")
	f.Fuzz(func(t *testing.T, before, after string) {
		if got := journal.Mask(before + " (4111111111111111) " + after); strings.Contains(got, "(4111111111111111)") {
			t.Errorf("the card number is in %q", got)
		}
	})
}
