package main

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// flagsFromEnv gives each of the named flags that was not set the value of BILLBOX_<FLAG>.
func flagsFromEnv(cmd *cobra.Command, names ...string) error {
	for _, name := range names {
		variable := variableOf(name)
		if value := os.Getenv(variable); value != "" && !cmd.Flags().Changed(name) {
			// Through the value, so that Changed still means "on the command line".
			if err := cmd.Flags().Lookup(name).Value.Set(value); err != nil {
				return fmt.Errorf("%s: %w", variable, err)
			}
		}
	}
	return nil
}

func variableOf(flag string) string {
	return "BILLBOX_" + strings.ToUpper(strings.ReplaceAll(flag, "-", "_"))
}

func allFlagsFromEnv(cmd *cobra.Command, except ...string) error {
	var names []string
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if !slices.Contains(except, f.Name) {
			names = append(names, f.Name)
		}
	})
	return flagsFromEnv(cmd, names...)
}
