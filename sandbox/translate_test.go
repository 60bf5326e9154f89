package sandbox_test

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"github.com/billbox/billbox/sandbox/sandboxtest"
	"github.com/billbox/billbox/schemas"
)

func TestTranslateAnswersWithOutputAndReport(t *testing.T) {
	t.Parallel()
	const fortnightly = `{"Token":"t","BillAmount":10,"StartDate":"2030-02-01","BillingPeriod":"DAY","BillingInterval":14}`
	sb := sandboxtest.New(t)
	schema, err := new(schemas.Set).Get("translate/Translation")
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		query, body string
		status      int
		want        []string
	}{
		{"to=agreement", fortnightly, 200, []string{`"equivalent":true`, `"from":"syntch"`, `\"scheduleEveryOther\": 2`, `"field":"Token","kind":"dropped"`}},
		{"to=hipay&from=syntch&set=currency=USD&set=client=3", fortnightly, 200, []string{`"equivalent":false`, `/api/v1/client/3/`,
			`"index":2,"source":{"due":"2030-02-15","amount":"10.00","currency":"USD"},"target":{"due":"2030-03-01"`}},
		{"to=addpay&sequence", fortnightly, 200, []string{`"output":"dialect: addpay`}},
		{"to=canonical", fortnightly + "\n" + `{"Token":"t","BillAmount":1}`, 200, []string{`"equivalent":false`, `"record":2,"line":2,"field":"StartDate"`}},
		{"to=canonical", `{"Token":"t","BillAmount":1}`, 400, []string{`"field":"StartDate"`, "record 1 (line 1)"}},
		{"to=canonical", "", 400, []string{"empty"}},
		{"to=stripe", fortnightly, 400, []string{"to must be one of addpay, syntch, agreement, hipay, canonical"}},
		{"to=hipay&form=syntch", fortnightly, 400, []string{"the nearest is"}},
		{"to=canonical", strings.Repeat("{}", 5001), 413, []string{"5000 records"}},
	} {
		response, err := http.Post(sb.URL+"/_billbox/translate?now=2030-01-15&"+c.query, "application/json", strings.NewReader(c.body))
		if err != nil {
			t.Fatal(err)
		}
		var text json.RawMessage
		var reply any
		if err := json.NewDecoder(response.Body).Decode(&text); err != nil || json.Unmarshal(text, &reply) != nil {
			t.Fatalf("%s: %v", c.query, err)
		}
		response.Body.Close()
		for _, want := range c.want {
			if response.StatusCode != c.status || !strings.Contains(string(text), want) {
				t.Errorf("%s: want %d with %s; got %d %s", c.query, c.status, want, response.StatusCode, text)
			}
		}
		if violations, err := schema.Validate(reply); c.status == http.StatusOK && (err != nil || len(violations) > 0) {
			t.Errorf("%s: the reply breaks its schema: %v %v", c.query, err, violations)
		}
	}
}
