package snapshot

import "testing"

func TestOnlyEscapedFiguresAreMadePlain(t *testing.T) {
	t.Parallel()
	for escaped, want := range map[string]string{
		`"00:00:00\u002B02:00"`:  `"00:00:00+02:00"`,
		`"10\u002e0\u0030"`:      `"10.00"`,
		`"\\u002B \\\u002B"`:     `"\\u002B \\+"`,
		`"\u003c\u0022\u00e9\n"`: `"\u003c\u0022\u00e9\n"`,
	} {
		if got := string(plainFigures([]byte(escaped))); got != want {
			t.Errorf("%s became %s, want %s", escaped, got, want)
		}
	}
}
