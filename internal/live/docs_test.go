package live_test

import (
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/billbox/billbox/internal/live"
	"github.com/billbox/billbox/sandbox"
)

// TestDocsShowWhatTheClientsState fails with the table to paste in.
func TestDocsShowWhatTheClientsState(t *testing.T) {
	t.Parallel()
	providers := live.Providers(sandbox.Dialects())
	if len(providers) != len(sandbox.Dialects()) {
		t.Fatal("a dialect has no client side")
	}
	rows := []string{"Payment method", "Subscribe", "Made inert by", "Change", "Pause", "Cancel", "One charge", "Refund",
		"Learns of a charge by", "Carries our reference in", "Finds it again by"}
	table := "| |"
	for _, dialect := range sandbox.Dialects() {
		table += " " + dialect.Info().Title + " |"
	}
	table += "\n|---|" + strings.Repeat("---|", len(providers)) + "\n"
	for i := range reflect.TypeFor[live.Abilities]().NumField() {
		table += "| " + rows[i] + " |"
		for _, provider := range providers {
			ability := reflect.ValueOf(provider.Can).Field(i).Interface().(live.Ability)
			switch {
			case !ability.Possible:
				table += " no: " + ability.How + " |"
			case ability.Invented:
				table += " " + ability.How + " † |"
			default:
				table += " " + ability.How + " |"
			}
		}
		table += "\n"
	}
	page, err := os.ReadFile("../../docs/migrate.md")
	if err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(strings.ReplaceAll(string(page), "\r\n", "\n"), table) {
		t.Errorf("docs/migrate.md should have:\n%s", table)
	}
}
