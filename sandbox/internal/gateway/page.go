package gateway

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/internal/live"
	"github.com/billbox/billbox/internal/mirror"
	"github.com/billbox/billbox/sandbox/internal/journal"
)

// returnedParameter marks the link by which the upstream's page sends its payer back.
const returnedParameter = "returned"

// IsPage reports whether a route is a dialect's payment page.
func (g *Gateway) IsPage(dialect, path string) bool { return g.providerOf(dialect).PagePath == path }

// Visit answers a request to the client's payment page with the way to the upstream's. It reports false
// if billbox's own page should answer: the upstream has none, or there is nothing left to ask.
func (g *Gateway) Visit(ctx context.Context, request Request, cause *Cause) (_ Result, isAnswered bool) {
	if g.provider.PagePath == "" {
		return Result{}, false
	}
	conn, err := g.connection()
	if err != nil {
		return Result{Err: err}, true
	}
	ctx, cancel := g.patience(live.WithVia(withCause(ctx, cause), cause.Via))
	defer cancel()
	result := g.wayToPay(ctx, conn, request, cause)
	isPost := request.Method == http.MethodPost
	if result.PayerLink != "" && isPost && conn.Sender.Sandbox() != "" {
		result = g.passAnswerOn(ctx, conn, request, cause, result)
	}
	_, query, _ := strings.Cut(request.URI, "?")
	values, _ := url.ParseQuery(query) // what cannot be read marks nothing
	switch {
	case result.PayerLink != "":
		header := http.Header{"Location": {result.PayerLink}, "Cache-Control": {"no-store"}, "Referrer-Policy": {"same-origin"}}
		return Result{Reply: adapters.Reply{Status: http.StatusSeeOther, Header: header}, Warnings: result.Warnings}, true
	case result.changedNothing:
		return result, isPost || values.Has(returnedParameter) // a second answer leads where the first did
	default:
		return result, result.Err != nil
	}
}

// passAnswerOn lets a test answer the page that it was given, although that stands for a billbox upstream's.
func (g *Gateway) passAnswerOn(ctx context.Context, conn *live.Connection, request Request, cause *Cause, opened Result) Result {
	err := conn.Sender.AnswerOnSandbox(ctx, opened.PayerLink, request.Header.Get("Content-Type"), []byte(request.Body))
	if refusal, isRefusal := errors.AsType[*live.RefusedError](err); isRefusal {
		return Result{Err: &adapters.Problem{Kind: adapters.Invalid, Status: refusal.Status, Message: journal.Mask(refusal.Message)}}
	}
	result := g.wayToPay(ctx, conn, request, cause)
	result.Warnings = append(result.Warnings, opened.Warnings...)
	return result
}

// wayToPay takes any answer from the upstream's page, and returns the link of that page if it still waits.
func (g *Gateway) wayToPay(ctx context.Context, conn *live.Connection, request Request, cause *Cause) Result {
	var open *mirror.Link[page]
	err := g.view(func(tx *billing.Tx) (err error) {
		open, err = pagesIn(tx).To(request.path())
		return err
	})
	isAnswered := false
	if err == nil && open != nil {
		isAnswered, err = g.attend(ctx, conn, open)
	}
	switch {
	case err != nil:
		return Result{Err: ProblemOf(err)}
	case open != nil && !isAnswered:
		return Result{PayerLink: open.Facts.Invitation.Link}
	}
	approving := request.answering(canonical.Approve)
	return g.submit(ctx, "visit "+request.path(), job{Request: &approving, IsVisit: true}, cause)
}

// TakeAnswers carries out what payers have answered on the upstream's pages. It must come before a move of the
// clock, since an upstream does not say when that was. What fails is left to the next sync.
func (g *Gateway) TakeAnswers(ctx context.Context) {
	if conn, err := g.connection(); err == nil {
		ctx, cancel := g.patience(ctx)
		defer cancel()
		_ = (&reading{g: g, conn: conn}).attendPages(ctx)
	}
}

// subjectOf returns the record that a visit's page is for.
func subjectOf(t *trace) handle {
	for _, kind := range []canonical.Kind{canonical.KindCheckout, canonical.KindPayment} {
		for _, n := range t.touched[kind] {
			if !t.isNew(kind, n) {
				return stored(kind, n)
			}
		}
	}
	return handle{}
}

// attend asks the upstream whether a page has been answered, and carries the answer out.
func (g *Gateway) attend(ctx context.Context, conn *live.Connection, open *mirror.Link[page]) (isAnswered bool, err error) {
	answered := &approval{Number: open.Number(), Page: open.Facts}
	setting, err := g.setting(conn)
	if err != nil {
		return false, err
	}
	inviter := conn.Client.(live.Inviter)
	if open.Facts.IsSale {
		answered.Outcome, answered.Attempt, err = inviter.Payment(ctx, open.Facts.Invitation, setting)
	} else {
		answered.Outcome, err = inviter.Answer(ctx, open.Facts.Invitation, setting)
	}
	own := open.Facts.Request
	switch {
	case err != nil:
		return false, err
	case answered.Outcome == "" && own == nil && g.provider.StartsAtApproval && open.Facts.Charges[0].Due <= canonical.DateOf(setting.Now):
		return false, g.tend(ctx, open.Facts.Subject.Number) // an approval would now bill other dates
	case answered.Outcome == "":
		return false, nil
	}
	j := job{Approval: answered, Tend: open.Facts.Subject.Number}
	if own != nil {
		j = job{Approval: answered, Request: new(own.answering(answered.Outcome))}
	}
	return true, g.submit(ctx, "page "+open.Number().String(), j, causeIn(ctx, j)).Err
}

func (g *Gateway) setting(conn *live.Connection) (setting live.Setting, err error) {
	err = g.view(func(tx *billing.Tx) error {
		setting = settingAt(conn, tx.Now())
		return nil
	})
	return setting, err
}
