package addpay

import (
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
)

// sentBlank reports whether a body has null or empty text at a dotted path. Binding drops such a
// member, after which it looks as if it had been left out.
func sentBlank(body wire.Tree, path string) bool {
	first, rest, nested := strings.Cut(path, ".")
	object, _ := body.(wire.Object)
	for member, value := range object {
		if !strings.EqualFold(strings.TrimSpace(member), first) {
			continue
		}
		if nested && sentBlank(value, rest) || !nested && isBlank(value) {
			return true
		}
	}
	return false
}

func isBlank(value wire.Tree) bool {
	text, isText := value.(string)
	return value == nil || isText && strings.TrimSpace(text) == ""
}

// warnOfBlanks warns of each of the fields, none of which can be unset, that an update sends empty.
func warnOfBlanks(body wire.Tree, f *adapters.Findings, fields ...string) {
	for _, field := range fields {
		if sentBlank(body, field) {
			f.Warn(warnIgnored, field, "%s is empty, and cannot be unset, so it stays as it is; send a value or leave it out", field)
		}
	}
}

// warnOfKeptLinks warns of each record that a request would take off a transaction with false.
func (r *transactionRequest) warnOfKeptLinks(shown transactionReply, f *adapters.Findings) {
	const kept = "%s is unset in the request, which unlinks nothing; %s"
	if r.Customer.unsets() && shown.Customer.Set {
		f.Warn(warnIgnored, "customer", kept, "customer", "use DELETE /v2/transactions/{id}/customers/{customer}")
	}
	if r.Contract.unsets() && shown.Contract.Set {
		f.Warn(warnIgnored, "contract", kept, "contract", "use DELETE /v2/contracts/{id}/transactions/{transaction}")
	}
	if r.Instrument.unsets() && shown.Instrument.Set {
		f.Warn(warnIgnored, "instrument", kept, "instrument", "send another instrument, or delete the transaction")
	}
}

// warnOfEdits warns of an instrument that is sent back with changes but no number, which makes no new one.
func (r instrumentRequest) warnOfEdits(shown instrumentReply, f *adapters.Findings) {
	if !r.Provided || r.Number != "" {
		return
	}
	sent := showInstrument(r.details()).Value
	for _, member := range []struct{ field, sent, shown string }{
		{"instrument.type", sent.Type, shown.Type},
		{"instrument.holder", sent.Holder, shown.Holder},
		{"instrument.expiry_month", sent.ExpiryMonth, shown.ExpiryMonth},
		{"instrument.expiry_year", sent.ExpiryYear, shown.ExpiryYear},
		{"instrument.cvv", r.CVV, ""},
	} {
		if member.sent != "" && member.sent != member.shown {
			f.Warn(warnIgnored, member.field,
				"%s was ignored, as an instrument is only ever replaced; send it whole, with its number", member.field)
		}
	}
}
