package addpay

import (
	"strings"
	"testing"

	"github.com/bojanz/currency"
	"golang.org/x/text/language"
	names "golang.org/x/text/language/display"
)

func TestEveryCountryWithACurrencyHasItsEnglishName(t *testing.T) {
	t.Parallel()
	for first := 'A'; first <= 'Z'; first++ {
		for second := 'A'; second <= 'Z'; second++ {
			code := string([]rune{first, second})
			_, used := currency.ForCountryCode(code)
			region, err := language.ParseRegion(code)
			if !used || err != nil {
				continue
			}
			line := code + ": " + names.English.Regions().Name(region)
			if !strings.Contains(countryNames, line) {
				t.Errorf("countries.txt lacks %q", line)
			}
		}
	}
}
