package main

import (
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/spf13/cobra"

	"github.com/billbox/billbox/conformance"
)

func newHealthCommand() *cobra.Command {
	var (
		t    target
		wait time.Duration
	)
	cmd := &cobra.Command{
		Use:     "health",
		Short:   "Exit 0 if a billbox is ready",
		Long:    "Exit 0 if a billbox is ready, and 3 if it is out of reach. It needs no curl, so it suits a container.",
		Example: "  billbox serve --ephemeral &\n  billbox health --wait 10s",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			const patience, pause = 5 * time.Second, 20 * time.Millisecond
			deadline := time.Now().Add(wait)
			ctx, cancel := context.WithTimeout(cmd.Context(), wait+patience)
			defer cancel()
			for {
				_, err := t.control(ctx, http.MethodGet, "/health", nil)
				if !errors.Is(err, conformance.ErrUnreachable) || time.Now().After(deadline) || ctx.Err() != nil {
					return err
				}
				time.Sleep(pause)
			}
		},
	}
	t.addURLFlag(cmd)
	cmd.Flags().DurationVar(&wait, "wait", 0, "keep trying for this long")
	return cmd
}
