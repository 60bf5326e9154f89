package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/billbox/billbox/conformance"
)

// reportFiles are where conform and verify also write their result.
type reportFiles struct {
	junit, json string
}

func (r *reportFiles) addFlags(cmd *cobra.Command) {
	cmd.Flags().StringVar(&r.junit, "junit", "", "write a JUnit XML report to `FILE`")
	cmd.Flags().StringVar(&r.json, "json", "", "write a JSON report to `FILE`")
}

func (r *reportFiles) write(report interface{ JUnit() []byte }) error {
	if r.junit != "" {
		if err := writeOutput(r.junit, report.JUnit()); err != nil {
			return err
		}
	}
	if r.json == "" {
		return nil
	}
	data, err := json.MarshalIndent(report, "", "  ")
	if err != nil {
		return err
	}
	return writeOutput(r.json, append(data, '\n'))
}

// writeOutput makes the file's folder, which a fresh CI checkout seldom has. Without a path it does nothing.
func writeOutput(path string, data []byte) error {
	if path == "" {
		return nil
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return os.WriteFile(path, data, 0o666)
}

// conformProgress prints a line for each result or, on a terminal, a running count in place of those that pass cleanly.
type conformProgress struct {
	out          io.Writer
	terminal     bool
	hideWarnings bool
	done, total  int
}

func newConformProgress(out io.Writer, total int) *conformProgress {
	return &conformProgress{out: out, total: total, terminal: showsProgress(out)}
}

func (p *conformProgress) show(result conformance.Result) {
	p.done++
	p.clear()
	if p.hideWarnings {
		result.Warnings = nil
	}
	if !p.terminal || result.Outcome != conformance.Passed || result.Warnings != nil {
		fmt.Fprint(p.out, result)
	}
	if p.terminal {
		fmt.Fprintf(p.out, "%d of %d fixtures", p.done, p.total)
	}
}

func (p *conformProgress) clear() {
	if p.terminal {
		fmt.Fprint(p.out, clearLine)
	}
}
