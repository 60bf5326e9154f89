package addpay

import (
	_ "embed" // the names of currencies
	"net/http"
	"slices"
	"strings"

	"github.com/bojanz/currency"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
)

// currencyNames has a line for each currency: its code, a colon and its English name.
//
//go:embed currencies.txt
var currencyNames string

// countryNames is the same for countries. A library of them has every language, and is megabytes of the binary.
//
//go:embed countries.txt
var countryNames string

// currencyName gives the code for a currency that has no line.
func currencyName(c canonical.Currency) string {
	_, rest, found := strings.Cut(currencyNames, string(c)+":")
	if !found {
		return string(c)
	}
	line, _, _ := strings.Cut(rest, "\n")
	return strings.TrimSpace(line)
}

type currencyEntry struct {
	currencyReply
	Symbol string `json:"symbol"`
}

type countryEntry struct {
	Code         string `json:"code"`
	Name         string `json:"name"`
	CurrencyCode string `json:"currency_code"`
}

func listCurrencies(*adapters.Call) (adapters.Reply, error) {
	var entries []currencyEntry
	for _, code := range slices.Sorted(slices.Values(currency.GetCurrencyCodes())) {
		c := canonical.Currency(code)
		entries = append(entries, currencyEntry{currencyReply{Code: c, Name: currencyName(c)}, symbol(c)})
	}
	return encode(http.StatusOK, envelope[[]currencyEntry]{Meta: success(), Data: entries})
}

func listCountries(*adapters.Call) (adapters.Reply, error) {
	var entries []countryEntry
	for line := range strings.Lines(countryNames) {
		code, english, _ := strings.Cut(strings.TrimSpace(line), ": ")
		if money, used := currency.ForCountryCode(code); used {
			entries = append(entries, countryEntry{Code: code, Name: english, CurrencyCode: money})
		}
	}
	return encode(http.StatusOK, envelope[[]countryEntry]{Meta: success(), Data: entries})
}
