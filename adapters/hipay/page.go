package hipay

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/hipay/internal/tastypie"
	"github.com/billbox/billbox/adapters/internal/paypage"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
)

const (
	pageRoot   = gatewayRoot + "mapi/"    // stands for the gateway's payment page
	returnRoot = gatewayRoot + "payment/" // where the gateway sends the payer afterwards
)

func pageRoutes() []adapters.Route {
	routes := []adapters.Route{
		{Method: http.MethodGet, Path: pageRoot + "{sandbox}/{id}", Summary: "Show the payment page of a redirect_url", Handle: showPage},
		{Method: http.MethodPost, Path: pageRoot + "{sandbox}/{id}", Summary: "Answer it with the form field outcome: approve, decline or cancel", Handle: answerPage, Status: http.StatusSeeOther},
		{Method: http.MethodGet, Path: returnRoot + "{kind}/{first_status}/{bill}/{attempt}", Summary: "Show the page to which the payer returns", Handle: showReturn, Query: []string{"sandbox"}},
	}
	for i := range routes {
		routes[i].Authenticate = enterByLink
	}
	return routes
}

func enterByLink(c *adapters.Call) error {
	sb := c.Sandboxes.ByName(cmp.Or(c.Params["sandbox"], c.Request.URL.Query().Get("sandbox")))
	if sb == nil {
		return errNoPage()
	}
	c.Enter(sb)
	return nil
}

func errNoPage() error {
	return canonical.NotFound("This link leads to no payment. Use the redirect_url of a paysubscription or payinvoice that still exists.")
}

// pageID is 13 hexadecimal digits, like the gateway's. The first eight are the checkout's number.
func pageID(checkout *canonical.Checkout) string {
	return checkout.ID[:8] + checkout.ID[len(checkout.ID)-5:]
}

func pageURL(c *adapters.Call, checkout *canonical.Checkout) string {
	return c.BaseURL + pageRoot + url.PathEscape(c.Sandbox.Name) + "/" + pageID(checkout)
}

func findCheckout(tx *billing.Tx, id string) (*canonical.Checkout, error) {
	n, _ := strconv.ParseUint(id[:min(len(id), 8)], 16, 31) // what is no number finds nothing
	checkout, err := tx.Checkouts().Lookup(canonical.Number(n))
	if checkout == nil || pageID(checkout) != id {
		return nil, cmp.Or(err, errNoPage())
	}
	return checkout, nil
}

// returnPath is the provider's own, and tells an attempt's first_status.
func returnPath(kind billKind, checkout *canonical.Checkout, attempt canonical.Number) string {
	return fmt.Sprintf("%s%s/%s/%d/%d", returnRoot, kind, firstStatus(checkout.Outcome), cmp.Or(checkout.Subscription, checkout.Invoice), attempt)
}

func showPage(c *adapters.Call) (adapters.Reply, error) {
	return render(c, func(tx *billing.Tx) (*canonical.Checkout, error) { return findCheckout(tx, c.Params["id"]) }, true)
}

// showReturn changes nothing: the answer took effect when it was posted, so that a test need not
// follow the redirect.
func showReturn(c *adapters.Call) (adapters.Reply, error) {
	return render(c, func(tx *billing.Tx) (*canonical.Checkout, error) {
		kind := billKind(c.Params["kind"])
		n, _ := canonical.ParseNumber(c.Params["attempt"]) // the whole path is compared below
		_, attempt, err := transactions{kind}.load(tx, n)
		if err != nil {
			return nil, err
		}
		checkout, err := tx.Checkouts().Lookup(attempt.Checkout)
		if checkout == nil || checkout.Outcome == "" || returnPath(either(kind, subscriptionBill, invoiceBill), checkout, n) != c.Request.URL.Path {
			return nil, cmp.Or(err, errNoPage())
		}
		return checkout, nil
	}, false)
}

func answerPage(c *adapters.Call) (adapters.Reply, error) {
	outcome, method, err := paypage.ReadAnswer(c)
	if err != nil {
		return adapters.Reply{}, err
	}
	var back string
	err = c.Update(func(tx *billing.Tx) error {
		checkout, err := findCheckout(tx, c.Params["id"])
		if err != nil {
			return err
		}
		kind, attempt, err := attemptOf(tx, checkout)
		if err != nil {
			return err
		}
		if checkout.Outcome == "" { // a second submit only learns how the first ended
			warnOfApproval(tastypie.Scope{Call: c, Tx: tx}, kind, checkout, outcome)
			err = tx.AnswerCheckout(checkout, outcome, method)
		}
		back = returnPath(kind, checkout, attempt.Number)
		return err
	})
	return paypage.Redirect(c.BaseURL + back + "?sandbox=" + url.QueryEscape(c.Sandbox.Name)), err
}

// warnOfApproval catches what has happened to a bill since its attempt was made: another attempt
// was approved, or it was edited.
func warnOfApproval(s tastypie.Scope, kind billKind, checkout *canonical.Checkout, outcome canonical.Outcome) {
	// A bill that cannot be loaded is for the answer itself to refuse.
	b, err := loadBill(s, kind, cmp.Or(checkout.Subscription, checkout.Invoice))
	if err == nil && outcome == canonical.Approve {
		b.warnIfPaid(&s.Findings)
		b.warnIfEdited(s, checkout)
	}
}

// render draws a checkout's page. again says that any answer was given on an earlier visit.
func render(c *adapters.Call, find func(*billing.Tx) (*canonical.Checkout, error), again bool) (adapters.Reply, error) {
	var checkout *canonical.Checkout
	var p order
	if err := c.View(func(tx *billing.Tx) (err error) {
		if checkout, err = find(tx); err == nil {
			p, err = orderOf(tx, checkout)
		}
		return err
	}); err != nil {
		return adapters.Reply{}, err
	}
	page := paypage.Page{
		Provider: title, Amount: checkout.Display(), Description: p.Description,
		Details: []paypage.Detail{
			{Label: "Client", Value: p.name},
			{Label: "Reference", Value: p.Reference},
			{Label: "Period", Value: string(periodOf(checkout.Schedule))},
			{Label: "Reason", Value: strings.ReplaceAll(string(checkout.Reason), "_", " ")},
		},
	}
	if checkout.Outcome != "" {
		page.Result = paypage.ResultOf(checkout.Outcome, again)
	} else if checkout.Subscription != 0 {
		page.Notice = "The first instalment is taken tomorrow, and the others each period from then on."
	}
	return paypage.Render(page), nil
}
