package syntch

import (
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/syntch/internal/codec"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/lazyregexp"
)

var (
	// scientific is what a spreadsheet makes of a token of 16 digits.
	scientific = lazyregexp.New(`^\d([.,]\d+)?[Ee]\+\d+$`)
	// guardedFormula is text before which billbox put an apostrophe, so that no spreadsheet computes it.
	guardedFormula = lazyregexp.New(`^'[ ']*[=+\-@\t\r\n]`)
	// wholeNumber is a key or a count in a column that was formatted with separators or decimals.
	wholeNumber = lazyregexp.New(`^(\d+|\d{1,3}(?:[,. '\x{A0}\x{202F}]\d{3})+)(?:[.,]00?)?$`)
)

func csvTable() *transfer.Table {
	return &transfer.Table{
		Dates:   []string{"StartDate", "EndDate", "NextBillDate", "CreationTimestamp", "LastUpdateTimestamp", "TransactionDate", "TransactionTimestamp"},
		Numbers: []string{"BillAmount", "TaxAmount", "TotalAmount", "MaxAmount", "AmountBillsToDate", "RefundedAmount"},
		Cell:    readCell,
	}
}

// readCell undoes what the export and a spreadsheet have done to a value.
func readCell(column, text string) (any, error) {
	switch column {
	case "DefaultContact", "BillingAddress", "ShippingAddress", "CustomFields":
		nested, err := codec.ReadJSV([]byte(text), new(adapters.Findings))
		if err != nil {
			return nil, canonical.Invalid(column, "must be JSV, as Syntch exports it: %v", err)
		}
		return nested, nil
	case "EmailMerchant", "EmailCustomer", "EmailMerchantFailure", "EmailCustomerFailure":
		return readFlag(text), nil
	case "ContractKey", "CustomerKey", "MerchantKey", "PnRef", "BillingInterval", "MaxFailures", "FailureInterval",
		"NumberPayments", "NumberBillsToDate", "NumberFailures":
		if match := wholeNumber.FindStringSubmatch(text); match != nil {
			return strings.Join(strings.FieldsFunc(match[1], func(r rune) bool { return r < '0' || r > '9' }), ""), nil
		}
	case "Token":
		if scientific.MatchString(text) {
			return nil, canonical.Invalid(column, "is %.40q: a spreadsheet has rounded it. Open the export again with this column as text", text)
		}
	case "ExpirationDate":
		if len(text) == len("130") {
			return "0" + text, nil
		}
	}
	if guardedFormula.MatchString(text) {
		return text[1:], nil
	}
	return text, nil
}

// readFlag knows the words of the commonest spreadsheet languages. It leaves any other text to be refused.
func readFlag(text string) any {
	switch word := strings.ToLower(text); {
	case slices.Contains([]string{"true", "yes", "y", "wahr", "vrai", "verdadero", "vero", "verdadeiro", "waar", "sand", "sant"}, word):
		return true
	case slices.Contains([]string{"false", "no", "n", "falsch", "faux", "falso", "onwaar", "falsk", "falskt"}, word):
		return false
	default:
		return text
	}
}
