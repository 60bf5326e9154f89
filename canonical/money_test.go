package canonical_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	c "github.com/billbox/billbox/canonical"
)

func amount(t *testing.T, text string) c.Amount {
	t.Helper()
	a, err := c.ParseAmount("amount", text)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func TestMoneyRoundsHalfUpToItsCurrency(t *testing.T) {
	t.Parallel()
	for _, tc := range []struct{ in, currency, want string }{
		{"8.20", "USD", "8.20"}, // as a float, 8.2 × 100 is 819.99…
		{"8.2", "USD", "8.20"},
		{"1.005", "USD", "1.01"},
		{"1.0049", "USD", "1.00"},
		{"2.5", "JPY", "3"},
		{"1000", "JPY", "1000"},
		{"1.2345", "KWD", "1.235"},
		{"1e2", "KWD", "100.000"},
	} {
		encoded, err := json.Marshal(c.NewMoney(amount(t, tc.in), c.Currency(tc.currency)))
		if want := fmt.Sprintf(`{"amount":%q,"currency":%q}`, tc.want, tc.currency); err != nil || string(encoded) != want {
			t.Errorf("%s: got %s, %v; want %s", tc.in, encoded, err, want)
		}
	}
}

func TestParseAmountRefusesWhatItCannotReadExactly(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"":                       "decimal number",
		"1,337.33":               "no separators",
		"NaN":                    "decimal number",
		".-5":                    "decimal number",
		"1e31":                   "±30",
		"1e-9999999999999999999": "±30",
		strings.Repeat("9", 41):  "limit is 40",
	} {
		if _, err := c.ParseAmount("price", text); err == nil || !strings.HasPrefix(err.Error(), "price ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

// addsUp reports whether the lines and the tax rate give the stated amounts.
func addsUp(p c.Price) bool {
	q := c.NewPrice(p.Currency, p.Lines, p.TaxRate)
	return p.Net.Equal(q.Net) && p.Tax.Equal(q.Tax) && p.Total.Equal(q.Total)
}

func TestTaxIsRoundedOnceOnTheTotal(t *testing.T) {
	t.Parallel()
	line := func(price, quantity string) c.Line {
		return c.Line{UnitPrice: amount(t, price), Quantity: amount(t, quantity)}
	}
	for _, tc := range []struct {
		lines      []c.Line
		rate, want string
	}{
		{[]c.Line{line("17", "3"), line("5", "10")}, "19.60", "101.00 19.80 120.80"},
		// Line by line the tax would be 3 × 0.01.
		{[]c.Line{line("0.05", "1"), line("0.05", "1"), line("0.05", "1")}, "10", "0.15 0.02 0.17"},
		// Rounding the net first would give 1.00 × 1.5.
		{[]c.Line{line("1.004", "1")}, "50", "1.00 0.51 1.51"},
	} {
		p := c.NewPrice("EUR", tc.lines, amount(t, tc.rate))
		if got := fmt.Sprint(p.Net, p.Tax, p.Total); got != tc.want || !addsUp(p) {
			t.Errorf("got %s, want %s", got, tc.want)
		}
	}
}

func TestNewAmountsKeepTheLinesWhileTheNetStands(t *testing.T) {
	t.Parallel()
	price := c.NewPrice("EUR", []c.Line{
		{Number: 7, Description: "first", UnitPrice: c.Whole(17), Quantity: c.Whole(3)},
		{Number: 8, UnitPrice: c.Whole(5), Quantity: c.Whole(10)},
	}, c.Whole(0))
	if got := price.WithAmounts(c.FlatPrice("EUR", c.Whole(101), c.Whole(9), c.Whole(110))); len(got.Lines) != 2 || got.Total.String() != "110.00" {
		t.Errorf("a new tax gave %+v", got)
	}
	got := price.WithAmounts(c.FlatPrice("EUR", c.Whole(50), c.Whole(0), c.Whole(50)))
	if len(got.Lines) != 1 || got.Lines[0].Number != 7 || got.Lines[0].Description != "first" || !addsUp(got) ||
		!got.Lines[0].UnitPrice.Times(got.Lines[0].Quantity).Equal(c.Whole(50)) {
		t.Errorf("a new net gave %+v", got)
	}
}

func TestIDsAreRepeatableAndCarryTheirNumber(t *testing.T) {
	t.Parallel()
	id := c.NewID(255, "default", "payment")
	if id != c.NewID(255, "default", "payment") || id == c.NewID(255, "other", "payment") {
		t.Errorf("%s depends on more, or less, than its number and names", id)
	}
	if !strings.HasPrefix(id, "000000ff-") || c.NumberOf(strings.ToUpper(id)) != 255 || c.NumberOf("255") != 0 {
		t.Errorf("%s does not give 255 back", id)
	}
}

func TestPaymentMethodKeepsOnlyTheLastFourDigits(t *testing.T) {
	t.Parallel()
	card := c.PaymentMethod{Type: c.Card}
	if err := card.SetNumber("number", "4000 0000-0000 0002"); err != nil || card.Last4 != "0002" || card.Brand != "Visa" || !card.Declines() {
		t.Errorf("got %+v, %v", card, err)
	}
	if err := card.SetNumber("number", "4242x42424242424"); err == nil || strings.Contains(err.Error(), "4242") {
		t.Errorf("got %v", err)
	}
}
