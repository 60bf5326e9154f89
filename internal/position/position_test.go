package position_test

import (
	"testing"

	"github.com/billbox/billbox/internal/position"
)

func TestColumnsCountCharacters(t *testing.T) {
	t.Parallel()
	text := []byte("ab\r\nøx\n") // ø is two bytes
	for offset, want := range map[int]string{
		-1: "line 1, column 1",
		1:  "line 1, column 2",
		4:  "line 2, column 1",
		6:  "line 2, column 2",
		99: "line 3, column 1",
	} {
		if got := position.At(text, offset).String(); got != want {
			t.Errorf("offset %d: got %s, want %s", offset, got, want)
		}
	}
}
