package addpay

import (
	"cmp"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/paypage"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
)

const (
	payPath  = "/pay/"
	pageDate = "2 January 2006"
)

// payLinks makes the links to a sandbox's payment pages: /pay/SANDBOX.ID. The zero value makes none.
type payLinks struct{ baseURL, sandbox string }

func linksOf(c *adapters.Call) payLinks { return payLinks{baseURL: c.BaseURL, sandbox: c.Sandbox.Name} }

func (l payLinks) to(p *canonical.Payment) string {
	if l.sandbox == "" {
		return ""
	}
	return l.baseURL + payPath + url.PathEscape(l.sandbox) + "." + p.ID
}

func splitLink(c *adapters.Call) (sandbox, id string) {
	link := c.Params["link"]
	dot := strings.LastIndexByte(link, '.')
	return link[:max(dot, 0)], link[dot+1:]
}

func enterByLink(c *adapters.Call) error {
	sandbox, _ := splitLink(c)
	sb := c.Sandboxes.ByName(sandbox)
	if sb == nil {
		return canonical.NotFound("this link names no sandbox; use the direct link of a transaction")
	}
	c.Enter(sb)
	return nil
}

// onPage returns the transaction in the link as act leaves it, and the time.
func onPage(c *adapters.Call, run runner, act func(*billing.Tx, *transaction) error) (t *transaction, now time.Time, err error) {
	_, id := splitLink(c)
	err = run(func(tx *billing.Tx) (err error) {
		if t, err = findTransaction(tx, id); err != nil {
			return err
		}
		now = tx.Now()
		return act(tx, t)
	})
	return t, now, err
}

func showPage(c *adapters.Call) (adapters.Reply, error) {
	t, now, err := onPage(c, c.View, func(tx *billing.Tx, t *transaction) error {
		if t.answered(tx.Now()) {
			return nil
		}
		return t.checkPayer(&c.Findings)
	})
	if err != nil {
		return adapters.Reply{}, err
	}
	return paypage.Render(t.page(now, true)), nil
}

// answerPage settles the status before it redirects, as shops read it the moment the payer is back.
// A second answer changes nothing and ends where the first did, since it is mostly a double click.
func answerPage(c *adapters.Call) (adapters.Reply, error) {
	var again bool
	t, now, err := onPage(c, c.Update, func(tx *billing.Tx, t *transaction) error {
		if again = t.answered(tx.Now()); again {
			return nil
		}
		outcome, method, err := paypage.ReadAnswer(c, t.offered()...)
		if err := cmp.Or(err, t.checkPayer(&c.Findings)); err != nil {
			return err
		}
		return tx.AnswerPayment(t.payment, outcome, method)
	})
	if err != nil {
		return adapters.Reply{}, err
	}
	if back := t.wayBack(); back != "" {
		return paypage.Redirect(back), nil
	}
	return paypage.Render(t.page(now, again)), nil
}

// answered reports whether the page has nothing more to ask: the transaction is over, or it has its
// instrument and waits for its date.
func (t *transaction) answered(now time.Time) bool {
	p := t.payment
	return p.Status != canonical.PaymentScheduled || (p.PaymentMethod != 0 && now.Before(p.NotBefore))
}

func (t *transaction) checkPayer(f *adapters.Findings) error {
	if t.linked.Customer != nil {
		return nil
	}
	return f.Tolerate(warnMissing, "customer", "the transaction has no customer, and AddPay's payment page works only with one; link one with PUT /v2/transactions/{id}/customers/{customer}")
}

func (t *transaction) offered() []canonical.MethodType {
	if t.payment.Via != "" {
		return []canonical.MethodType{t.payment.Via}
	}
	return []canonical.MethodType{canonical.Card, canonical.Bank}
}

// wayBack is where the payer goes after answering. Shop plugins read status on a cancellation.
func (t *transaction) wayBack() string {
	query := "transaction_id=" + t.payment.ID
	if t.payment.Status == canonical.PaymentCancelled {
		return withQuery(cmp.Or(t.own.CancelURL, t.own.ReturnURL), query+"&status="+statusCancelled)
	}
	return withQuery(t.own.ReturnURL, query)
}

// page describes the transaction to its payer. again says that any answer was given earlier.
func (t *transaction) page(now time.Time, again bool) paypage.Page {
	p := t.payment
	page := paypage.Page{
		Provider: title, Amount: display(p.Money), Description: p.Description, Methods: t.offered(),
		Details: []paypage.Detail{{Label: "Reference", Value: t.reference()}},
	}
	if t.linked.Customer != nil {
		page.Details = append(page.Details, paypage.Detail{Label: "Customer", Value: t.linked.Customer.DisplayName()})
	}
	if t.linked.Subscription != nil {
		page.Details = append(page.Details, paypage.Detail{Label: "Repeats", Value: t.linked.Terms().Schedule.String()})
		if slices.Contains(page.Methods, canonical.Bank) {
			page.Details = append(page.Details, t.mandateDetails()...)
		}
	}
	due := p.Due.Time().Format(pageDate)
	if now.Before(p.NotBefore) {
		page.Notice = "Nothing is charged now. This payment will be collected on " + due + "."
	}
	if !t.answered(now) {
		return page
	}
	switch status := p.Status; {
	case len(p.Chargebacks) > 0:
		taken := display(canonical.NewMoney(p.ChargedBack(), p.Currency))
		page.Result = &paypage.Result{Outcome: canonical.Cancel, Title: "Payment reversed", Text: "Your bank has taken back " + taken + "."}
	case len(p.Refunds) > 0:
		page.Result = &paypage.Result{Outcome: canonical.Cancel, Title: "Payment refunded", Text: "The merchant has refunded " + display(canonical.NewMoney(p.Refunded(), p.Currency)) + "."}
	case status == canonical.PaymentScheduled:
		page.Result = &paypage.Result{Outcome: canonical.Approve, Title: "Payment set up", Text: "It will be collected on " + due + "."}
	case status == canonical.PaymentPending:
		page.Result = &paypage.Result{Title: "Payment in progress", Text: "It was declined, and will be tried again."}
	case status == canonical.PaymentFailed:
		page.Result = paypage.ResultOf(canonical.Decline, again)
	case status == canonical.PaymentCancelled:
		page.Result = paypage.ResultOf(canonical.Cancel, again)
	default:
		page.Result = paypage.ResultOf(canonical.Approve, again)
	}
	page.Result.ReturnURL = t.wayBack()
	return page
}
