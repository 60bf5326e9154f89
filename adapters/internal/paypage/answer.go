package paypage

import (
	"bytes"
	"errors"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
)

// ReadAnswer reads the posted form: outcome, and optionally method and card_number. offered are the
// page's Methods. The payment method that it returns is new, and keeps only a number's last digits.
// The outcome may carry a reason, which AnswerPayment and AnswerCheckout take as it is.
func ReadAnswer(c *adapters.Call, offered ...canonical.MethodType) (canonical.Outcome, *canonical.PaymentMethod, error) {
	form, err := readForm(c)
	if err != nil {
		return "", nil, adapters.Problemf(adapters.Malformed, "the body must be a form such as outcome=approve")
	}
	warnOfUnknown(form, &c.Findings)
	outcome := canonical.Outcome(word(form, "outcome"))
	plain, reason := outcome.Split()
	switch {
	case outcome == canonical.Cancel || outcome.Scriptable():
	case plain == canonical.Decline:
		return "", nil, canonical.Invalid("outcome", "must give one of the reasons %s, or none; got %.40q", canonical.DeclineReasons(), reason)
	default:
		return "", nil, canonical.Invalid("outcome", "must be approve, decline or cancel, posted as a form field")
	}
	if len(offered) == 0 {
		offered = []canonical.MethodType{canonical.Card}
	}
	method := &canonical.PaymentMethod{Type: offered[0], Status: canonical.MethodActive}
	if chosen := canonical.MethodType(word(form, "method")); chosen != "" {
		if !slices.Contains(offered, chosen) {
			return "", nil, canonical.Invalid("method", "must be one of %q for this payment", offered)
		}
		method.Type = chosen
	}
	// A half-typed number must not keep a payer from declining or leaving.
	if number := word(form, "card_number"); number != "" {
		if err := method.SetNumber("card_number", number); err != nil && outcome == canonical.Approve {
			return "", nil, err
		}
	}
	return outcome, method, nil
}

func warnOfUnknown(form url.Values, f *adapters.Findings) {
	known := []string{"outcome", "method", "card_number"}
	for _, name := range slices.Sorted(maps.Keys(form)) {
		if !slices.Contains(known, name) {
			f.Warn(adapters.WarnUnknownField, name, "the page has no field %.40q, so it was ignored; the nearest is %s", name, adapters.Nearest(name, known))
		}
	}
}

func word(form url.Values, name string) string {
	return strings.ToLower(strings.TrimSpace(form.Get(name)))
}

// readForm takes anything but multipart for a URL-encoded form, as tests often name no content type.
func readForm(c *adapters.Call) (url.Values, error) {
	request := http.Request{Method: http.MethodPost, Header: c.Request.Header, Body: io.NopCloser(bytes.NewReader(c.Body))}
	err := request.ParseMultipartForm(adapters.MaxBody)
	if errors.Is(err, http.ErrNotMultipart) {
		return url.ParseQuery(string(c.Body))
	}
	return request.PostForm, err
}
