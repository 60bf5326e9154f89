package agreement

import (
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

// spellings are two names that the provider's document gives one field. The first wins.
type spellings struct{ name, alias string }

func spellingsIn(definition string) []spellings {
	switch definition {
	case "AgreementRequest":
		return []spellings{{"taxDeductable", "taxDeductible"}, {"defaultQuantity", "default_quantity"}}
	case "ChangeAmountRequest":
		return []spellings{{"quantity", "defaultQuantity"}}
	default:
		return nil
	}
}

// warnOfRivalSpellings warns of a field that is sent under both its names with different values,
// as when a client edits a reply under the other name and sends it back.
func warnOfRivalSpellings(body wire.Tree, definition string, f *adapters.Findings) {
	object, _ := body.(wire.Object)
	for _, field := range spellingsIn(definition) {
		kept, sentBoth := object[field.name]
		dropped := object[field.alias]
		if !sentBoth || dropped == nil || plainValue(kept) == plainValue(dropped) {
			continue
		}
		f.Warn(adapters.WarnDuplicate, field.name, "%s is %.40s but %s is %.40s; they are one field, and %s was ignored, so send only %s",
			field.name, plainValue(kept), field.alias, plainValue(dropped), field.alias, field.name)
	}
}

// plainValue spells a value so that 2, 2.0 and "2" are the same.
func plainValue(value wire.Tree) string {
	encoded, _ := wire.Marshal(value) // a parsed tree always encodes
	text := strings.ToLower(strings.Trim(string(encoded), `" `))
	if amount, err := canonical.ParseAmount("", text); err == nil {
		return amount.Decimal.String()
	}
	return text
}
