package addpay

import (
	_ "embed" // the names of currencies
	"net/http"
	"slices"
	"strings"

	"github.com/bojanz/currency"
	"golang.org/x/text/language"
	names "golang.org/x/text/language/display"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
)

// currencyNames has a line for each currency: its code, a colon and its English name.
//
//go:embed currencies.txt
var currencyNames string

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
	english := names.English.Regions()
	for first := 'A'; first <= 'Z'; first++ {
		for second := 'A'; second <= 'Z'; second++ {
			code := string([]rune{first, second})
			money, used := currency.ForCountryCode(code)
			if region, err := language.ParseRegion(code); used && err == nil {
				entries = append(entries, countryEntry{Code: code, Name: english.Name(region), CurrencyCode: money})
			}
		}
	}
	return encode(http.StatusOK, envelope[[]countryEntry]{Meta: success(), Data: entries})
}
