package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/goccy/go-yaml"

	"github.com/billbox/billbox/conformance"
)

// correction excuses one step of a released fixture, which expected a wrong result.
type correction struct {
	Fixture string `yaml:"fixture"`
	Line    int    `yaml:"line"`
	Reason  string `yaml:"reason"`
}

// checkFixtures plays the released fixtures on the new binary.
func checkFixtures(scratch, binary, folder, correctedFile string) error {
	corrections, err := readCorrections(correctedFile)
	if err != nil {
		return err
	}
	reportFile := filepath.Join(scratch, "report.json")
	_, playErr := output(folder, binary, "conform", ".", "--json", reportFile)
	data, err := os.ReadFile(reportFile)
	if err != nil {
		return errors.Join(playErr, err)
	}
	var report conformance.Report
	if err := json.Unmarshal(data, &report); err != nil {
		return err
	}
	if playErr != nil && report.Failed == 0 {
		return playErr
	}
	if err := judgeResults(report.Results, corrections); err != nil {
		return fmt.Errorf("%w\nWrong results that were corrected are listed in %s", err, correctedFile)
	}
	fmt.Printf("      %d passed, %d corrected\n", report.Passed, len(corrections))
	return nil
}

func readCorrections(file string) ([]correction, error) {
	data, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	var list struct {
		Corrected []correction `yaml:"corrected"`
	}
	if err := yaml.UnmarshalWithOptions(data, &list, yaml.Strict()); err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	for i, c := range list.Corrected {
		if c.Fixture == "" || c.Line == 0 || strings.TrimSpace(c.Reason) == "" {
			return nil, fmt.Errorf("%s: entry %d needs fixture, line and reason", file, i+1)
		}
	}
	return list.Corrected, nil
}

// judgeResults wants every fixture to pass but those corrected, and each of those to fail at its line.
func judgeResults(results []conformance.Result, corrections []correction) error {
	var problems []error
	for _, result := range results {
		excused := slices.ContainsFunc(corrections, func(c correction) bool { return c.Fixture == result.ID })
		if result.Outcome != conformance.Passed && !excused {
			problems = append(problems, errors.New(strings.TrimSpace(result.String())))
		}
	}
	for _, c := range corrections {
		i := slices.IndexFunc(results, func(result conformance.Result) bool { return result.ID == c.Fixture })
		switch {
		case i < 0:
			problems = append(problems, fmt.Errorf("the release has no fixture %q", c.Fixture))
		case results[i].Failure == nil:
			problems = append(problems, fmt.Errorf("%q is listed as corrected, but it %s", c.Fixture, results[i].Outcome))
		case results[i].Failure.Line != c.Line:
			problems = append(problems, fmt.Errorf("%q may fail only at line %d:\n%s", c.Fixture, c.Line, results[i].Failure))
		}
	}
	return errors.Join(problems...)
}
