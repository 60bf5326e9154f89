package paypage_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/paypage"
	"github.com/billbox/billbox/canonical"
)

func TestUsersTextStaysText(t *testing.T) {
	t.Parallel()
	const markup = `</title><b>`
	page := paypage.Page{Amount: markup, Description: markup, Notice: markup, Details: []paypage.Detail{{Label: markup, Value: markup}}}
	form := paypage.Render(page)
	page.Result = &paypage.Result{Title: markup, Text: markup, ReturnURL: "javascript:alert(1)"}
	for _, reply := range []adapters.Reply{form, paypage.Render(page)} {
		if body := string(reply.Body); strings.Contains(body, "<b>") || strings.Contains(body, "javascript:") || !strings.Contains(body, "&lt;b&gt;") {
			t.Errorf("the page is:\n%s", body)
		}
	}
}

func TestAnswersAreRead(t *testing.T) {
	t.Parallel()
	const multipart = "--b\r\nContent-Disposition: form-data; name=\"outcome\"\r\n\r\ndecline\r\n--b--\r\n"
	for _, test := range []struct{ body, contentType, want string }{
		{body: "outcome=approve", want: "approve card "},
		{body: "outcome=Approve%0A&method=bank&card_number=12+345", want: "approve bank 2345"},
		{body: "outcome=cancel&card_number=42", want: "cancel card "},
		{body: multipart, contentType: "multipart/form-data; boundary=b", want: "decline card "},
		{body: "outcome=approve&card_number=42", want: "card_number must be 12 to 19 digits"},
		{body: `{"outcome": "approve"}`, want: "outcome must be approve, decline or cancel, posted as a form field"},
		{body: "outcome=%", want: "the body must be a form such as outcome=approve"},
	} {
		call := &adapters.Call{Request: &http.Request{Header: http.Header{"Content-Type": {test.contentType}}}, Body: []byte(test.body)}
		var got string
		if outcome, method, err := paypage.ReadAnswer(call, canonical.Card, canonical.Bank); err != nil {
			got = err.Error()
		} else {
			got = string(outcome) + " " + string(method.Type) + " " + method.Last4
		}
		if got != test.want {
			t.Errorf("%q gives %q, want %q", test.body, got, test.want)
		}
	}
}
