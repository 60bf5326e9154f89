package addpay

import (
	"maps"
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
)

// sentBody is a request's body as it arrived, with the read-only members that binding drops.
type sentBody struct {
	tree       wire.Tree
	definition string
	binder     *wire.Binder
}

// warnOfReadOnly warns of each read-only member whose value is in none of the replies, which show the
// record before the request and after it.
func (b sentBody) warnOfReadOnly(f *adapters.Findings, replies ...any) error {
	if err := b.binder.WarnOfReadOnly(b.tree, "addpay/"+b.definition, f, replies...); err != nil {
		return err
	}
	if isLoneEnvelope(b.tree) {
		return nil // besideEnvelope has better advice
	}
	envelopes := make([]any, len(replies))
	for i, reply := range replies {
		envelopes[i] = envelope[any]{Meta: success(), Data: reply}
	}
	// The shared wording quotes the value, and data may hold a card number.
	var changed adapters.Findings
	err := b.binder.WarnOfReadOnly(b.tree, "addpay/NoFields", &changed, envelopes...)
	for _, warning := range changed.Warnings {
		f.Warn(warning.Code, warning.Field,
			"%s differs from the reply's, and AddPay does not read it; send changes at the top of the body", warning.Field)
	}
	return err
}

// warnOfStatus does the same for a transaction's status, which is bound as it marks a reply sent back.
func (r *transactionRequest) warnOfStatus(before, after string, f *adapters.Findings) {
	sent := strings.ToUpper(strings.TrimSpace(r.Status))
	if sent != "" && sent != before && sent != after {
		f.Warn(adapters.WarnReadOnly, "status",
			"status is read-only, so the %.40q that was sent was ignored and it is %s; leave it out", r.Status, after)
	}
}

// warnOfOtherID warns if a body repeats an id, as the SDK's do, that is not in the path.
func warnOfOtherID(c *adapters.Call, body wire.Tree) {
	id := wire.MemberText(body, "id")
	inPath := slices.ContainsFunc(slices.Collect(maps.Values(c.Params)), func(param string) bool { return strings.EqualFold(param, id) })
	if id != "" && !inPath {
		c.Warn(adapters.WarnReadOnly, "id", "the id %.60q in the body was ignored, as only the path names a record; leave it out", id)
	}
}
