package control

import (
	"bytes"
	"cmp"
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/translate"
	"github.com/billbox/billbox/canonical"
)

// Limits on a translation's reply, which is built in memory. A small input can have a large one:
// a daily subscription is 730 AddPay transactions.
const (
	maxTranslation = 16 << 20
	maxTranslated  = 5000 // records
)

func (a *API) translate(c *adapters.Call) (adapters.Reply, error) {
	options, err := translateOptions(c)
	if err != nil {
		return adapters.Reply{}, err
	}
	dialects := make([]adapters.Dialect, len(a.config.Dialects))
	for i, d := range a.config.Dialects {
		dialects[i] = d.Dialect
	}
	return translateBody(c, dialects, options)
}

func translateOptions(c *adapters.Call) (options translate.Options, err error) {
	query := c.Request.URL.Query()
	options = translate.Options{From: query.Get("from"), To: query.Get("to"), Set: query["set"], Format: query.Get("format")}
	if query.Has("sequence") {
		if options.Sequence, err = strconv.ParseBool(cmp.Or(query.Get("sequence"), "true")); err != nil {
			return options, canonical.Invalid("sequence", "must be true or false; got %.40q", query.Get("sequence"))
		}
	}
	if now := query.Get("now"); now != "" {
		options.Now, err = ParseTime("now", now)
	}
	return options, err
}

// translateBody answers 200 as long as any record was translated; the reply lists the others.
func translateBody(c *adapters.Call, dialects []adapters.Dialect, options translate.Options) (adapters.Reply, error) {
	var output strings.Builder
	translator, err := translate.New(dialects, options, &output)
	if err != nil {
		return adapters.Reply{}, err
	}
	var report translate.Report
	defer func() { _ = report.Close() }() // at worst a temporary file stays
	var refusals []adapters.FieldError
	err = translator.Translate(c.Request.Context(), bytes.NewReader(c.Body), func(r translate.Result) error {
		if output.Len() > maxTranslation || r.Record > maxTranslated {
			return adapters.Problemf(adapters.TooLarge, "this route's limit is %d records and %d MiB of output; billbox translate has none", maxTranslated, maxTranslation>>20)
		}
		for _, e := range r.Errors {
			e.Message = fmt.Sprintf("record %d (line %d): %s", r.Record, r.Line, e.Message)
			refusals = append(refusals, e)
		}
		return report.Add("", r)
	})
	summary, closeErr := translator.Close()
	if err := cmp.Or(err, closeErr); err != nil {
		return adapters.Reply{}, err
	}
	if summary.Failed > 0 && summary.Failed == summary.Records {
		const shown = 20
		return adapters.Reply{}, adapters.Refusal(adapters.Invalid, refusals[:min(len(refusals), shown)]...)
	}
	var body bytes.Buffer
	err = report.Write(&body, summary, new(output.String()))
	return adapters.Reply{Status: http.StatusOK, Header: http.Header{"Content-Type": {"application/json"}}, Body: body.Bytes()}, err
}
