package canonical_test

import (
	"strings"
	"testing"

	"github.com/billbox/billbox/canonical"
)

func TestAmountIsWrittenAsItWasRead(t *testing.T) {
	t.Parallel()
	texts := map[string]string{"1e3": "1000", "-25e-4": "-0.0025", "-0.00": "0.00"}
	for _, text := range strings.Fields(`0 0.000 7 -7 8.20 0.05 -0.05 0.50 100 0.0000000000000000000000001
		999999999999999.999 -999999999999999.999 9223372036854775.808 -9223372036854775.808`) {
		texts[text] = text
	}
	for text, want := range texts {
		amount, err := canonical.ParseAmount("amount", text)
		if err != nil {
			t.Fatal(err)
		}
		quoted, err := amount.MarshalJSON()
		if amount.String() != want || string(quoted) != `"`+want+`"` || err != nil {
			t.Errorf("%s is written %s and %s (%v); want %s", text, amount, quoted, err, want)
		}
	}
}
