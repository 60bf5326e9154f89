// Package paypage is the hosted payment page of every dialect that has one. It shows what it is
// given and reads the payer's answer; what follows from the answer is the dialect's business.
package paypage

import (
	"bytes"
	"crypto/sha256"
	_ "embed" // the template and its style sheet
	"encoding/base64"
	"html/template"
	"net/http"
	"sync"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
)

var (
	//go:embed page.html
	markup string
	//go:embed page.css
	style string
)

//nolint:gochecknoglobals // compiled once from embedded text, and never changed
var layout = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("page").Parse(markup))
})

// Page is what a payer sees. Every text in it is escaped.
type Page struct {
	Provider    string // whose page this stands in for: "AddPay"
	Amount      string // as the provider writes it: "R1,337.33"
	Description string
	Details     []Detail // those with no value are left out
	// Methods are the ways to pay that are on offer, the default first. None means by card.
	Methods []canonical.MethodType
	// Notice is a sentence above the form, such as when the money will be taken.
	Notice string
	// Result, if set, is shown in place of the form.
	Result *Result
}

// Detail is one labelled fact about the payment.
type Detail struct{ Label, Value string }

// Result is how a payment ended, or why it cannot be answered.
type Result struct {
	Outcome canonical.Outcome // picks the colour and the sign; empty is neutral
	Title   string
	Text    string
	// ReturnURL, if set, is offered as the way back to the merchant.
	ReturnURL string
}

// ResultOf words an outcome. again says that it was given before this request.
func ResultOf(outcome canonical.Outcome, again bool) *Result {
	plain, _ := outcome.Split()
	r := &Result{Outcome: plain, Title: "Payment cancelled", Text: "Nothing was charged. You can close this page."}
	switch r.Outcome {
	case canonical.Approve:
		r.Title, r.Text = "Payment approved", "You can close this page."
	case canonical.Decline:
		r.Title = "Payment declined"
	case canonical.Cancel:
	}
	if again {
		r.Text = "This link has been answered already. Sending it again charges nothing."
	}
	return r
}

// Render returns the page with status 200. Its form posts back to the page's own address.
func Render(p Page) adapters.Reply {
	if len(p.Methods) == 0 {
		p.Methods = []canonical.MethodType{canonical.Card}
	}
	var body bytes.Buffer
	err := layout().Execute(&body, struct {
		Page
		Style template.CSS
	}{p, template.CSS(style)})
	if err != nil {
		return adapters.Reply{Status: http.StatusServiceUnavailable, Body: []byte("the payment page could not be drawn")}
	}
	header := privateHeader()
	header.Set("Content-Type", "text/html; charset=utf-8")
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Content-Security-Policy", policy())
	return adapters.Reply{Status: http.StatusOK, Header: header, Body: body.Bytes()}
}

// Refuse returns the page for a problem, with the problem's usual status.
func Refuse(provider string, problem *adapters.Problem) adapters.Reply {
	title := "That did not work"
	if problem.HTTPStatus() == http.StatusNotFound {
		title = "No such payment"
	}
	reply := Render(Page{Provider: provider, Result: &Result{Outcome: canonical.Decline, Title: title, Text: problem.Message}})
	reply.Status = problem.HTTPStatus()
	return reply
}

// Redirect sends the payer on to location with a GET, so that a reload posts nothing.
func Redirect(location string) adapters.Reply {
	header := privateHeader()
	header.Set("Location", location)
	return adapters.Reply{Status: http.StatusSeeOther, Header: header}
}

// privateHeader keeps the link, which is all that a payer needs, out of caches and other sites' logs.
func privateHeader() http.Header {
	return http.Header{"Cache-Control": {"no-store"}, "Referrer-Policy": {"same-origin"}}
}

// policy allows the page's own style sheet and nothing else. It has no form-action, which browsers
// also apply to the redirect that follows a form, and no frame-ancestors, as shops embed the page.
func policy() string {
	sum := sha256.Sum256([]byte(style))
	return "default-src 'none'; base-uri 'none'; img-src data:; style-src 'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}
