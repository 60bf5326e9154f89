package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/billbox/billbox/internal/migrate"
)

// complete checks the flags and reads the input files, before any request is sent.
func (f *migrateFlags) complete(cmd *cobra.Command) (err error) {
	if err := f.accountFlags.complete(cmd); err != nil {
		return err
	}
	f.Now = f.fixedNow
	f.Set = f.settings
	f.preferTypedMethods(cmd)
	switch {
	case f.methods != "" && f.TestMethods:
		return errors.New("--methods and --test-methods cannot go together; drop one")
	case f.Limit < 0:
		return errors.New("--limit must be above zero")
	case f.Workers < 1 || f.Workers > 64:
		return errors.New("--parallel must be from 1 to 64")
	case f.patience <= 0:
		return errors.New("--settle-after must be above zero")
	case f.State == "":
		return errors.New("--state needs a file")
	}
	f.Window, err = parseWindow(f.window)
	if err != nil {
		return err
	}
	f.From, err = f.connect("--from", f.from, f.patience)
	if err != nil {
		return err
	}
	f.To, err = f.connect("--to", f.to, f.patience)
	if err != nil {
		return err
	}
	if err := f.checkOutputs(); err != nil {
		return err
	}
	f.Methods, err = readInput("--methods", f.methods, migrate.ReadMethods)
	if err != nil {
		return err
	}
	f.Stopped, err = readInput("--source-stopped", f.stopped, migrate.ReadStopped)
	return err
}

// preferTypedMethods lets --methods or --test-methods on the command line overrule the other one's variable.
func (f *migrateFlags) preferTypedMethods(cmd *cobra.Command) {
	typed := cmd.Flags().Changed
	switch {
	case f.methods != "" && typed("methods") && !typed("test-methods"):
		f.TestMethods = false
	case f.TestMethods && typed("test-methods") && !typed("methods"):
		f.methods = ""
	}
}

func parseWindow(text string) (time.Duration, error) {
	const longest = 366
	if count, inDays := strings.CutSuffix(text, "d"); inDays {
		if days, err := strconv.Atoi(count); err == nil && days >= 0 && days <= longest {
			return time.Duration(days) * 24 * time.Hour, nil
		}
	}
	window, err := time.ParseDuration(text)
	if err != nil || window < 0 {
		return 0, fmt.Errorf("--window must be days up to %d or hours, such as 3d or 36h; got %.40q", longest, text)
	}
	return window, nil
}

// checkOutputs finds a file that cannot be written, or must not be, before anything has moved.
func (f *migrateFlags) checkOutputs() error {
	taken := map[string]string{"--state": f.State, "--methods": f.methods, "--source-stopped": f.stopped}
	for _, output := range [][2]string{{"--map", f.mapFile}, {"--json", f.jsonFile}} {
		flag, file := output[0], output[1]
		if file == "" {
			continue
		}
		for other, otherFile := range taken {
			if isSameFile(file, otherFile) {
				return fmt.Errorf("%s would overwrite the file of %s; name another", flag, other)
			}
		}
		taken[flag] = file
		folder, folderErr := os.Stat(filepath.Dir(file))
		if info, err := os.Stat(file); folderErr != nil || !folder.IsDir() || (err == nil && info.IsDir()) {
			return fmt.Errorf("%s must name a file in a folder that exists; got %s", flag, file)
		}
	}
	return nil
}

func isSameFile(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	if firstErr == nil && secondErr == nil {
		return os.SameFile(first, second)
	}
	absoluteA, _ := filepath.Abs(a) // with no working folder they compare as they are
	absoluteB, _ := filepath.Abs(b)
	return b != "" && cmp.Or(absoluteA, a) == cmp.Or(absoluteB, b)
}

func readInput[T any](flag, name string, read func(string, io.Reader) (*T, error)) (*T, error) {
	if name == "" {
		return nil, nil
	}
	file, err := os.Open(name)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", flag, err)
	}
	defer func() { _ = file.Close() }()
	input, err := read(name, file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", flag, err)
	}
	return input, nil
}

// writePrivate writes a file that only its owner can read, since it names payers and their tokens.
func writePrivate(flag, name string, write func(io.Writer) error) error {
	if name == "" {
		return nil
	}
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err == nil {
		err = errors.Join(write(file), file.Close())
	}
	if err != nil {
		return fmt.Errorf("%s: %w", flag, err)
	}
	return nil
}
