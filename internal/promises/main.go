// Command promises makes the comparisons with the last release for .ci/promises, which builds its inputs.
package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
)

const usage = `usage:
  promises api APIDIFF OLD_TREE NEW_TREE
  promises fixtures NEW_BINARY OLD_FIXTURES CORRECTED_FILE
  promises storage OLD_BINARY NEW_BINARY SEED_FILE`

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(args []string) error {
	if len(args) != 4 {
		return errors.New(usage)
	}
	scratch, err := os.MkdirTemp("", "promises")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(scratch) }()

	switch args[0] {
	case "api":
		return checkAPI(scratch, args[1], args[2], args[3])
	case "fixtures":
		return checkFixtures(scratch, args[1], args[2], args[3])
	case "storage":
		return checkStorage(scratch, args[1], args[2], args[3])
	}
	return errors.New(usage)
}

// command leaves out BILLBOX_ variables, so that a developer's own cannot point a check at another server.
func command(dir, program string, args ...string) *exec.Cmd {
	cmd := exec.Command(program, args...)
	cmd.Dir = dir
	for _, variable := range cmd.Environ() {
		if !strings.HasPrefix(variable, "BILLBOX_") {
			cmd.Env = append(cmd.Env, variable)
		}
	}
	return cmd
}

// output runs a program in a folder, and returns its standard output.
func output(dir, program string, args ...string) (string, error) {
	var talk strings.Builder
	cmd := command(dir, program, args...)
	cmd.Stderr = &talk
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s", cmd, err, &talk)
	}
	return string(out), nil
}
