package main

import (
	"errors"
	"fmt"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// checkStorage has the old binary write a database and a snapshot, and the new one open each.
// What the old binary shows of the snapshot, and bills from it in a year, is the measure for both.
func checkStorage(scratch, oldBinary, newBinary, seed string) error {
	database := filepath.Join(scratch, "billbox.db")
	snapshot := filepath.Join(scratch, "snapshot.json")
	err := withServer(oldBinary, []string{"--db", database, "--now", "2030-01-15", "--seed", seed}, func(s server) error {
		data, err := s.call(http.MethodGet, "/snapshot", "")
		if err != nil {
			return err
		}
		return os.WriteFile(snapshot, data, 0o600)
	})
	if err != nil {
		return err
	}

	fromSnapshot := []string{"--ephemeral", "--seed", snapshot}
	want, err := observe(oldBinary, fromSnapshot)
	if err != nil {
		return err
	}
	compare := func(source string, flags []string) error {
		got, err := observe(newBinary, flags)
		if err != nil {
			return fmt.Errorf("%s: %w", source, err)
		}
		if lost := missing("", want, got); len(lost) > 0 {
			return fmt.Errorf("%s:\n  %s", source, strings.Join(lost, "\n  "))
		}
		return nil
	}
	return errors.Join(compare("the database", []string{"--db", database}), compare("the snapshot", fromSnapshot))
}

// observe starts a binary and returns, as one JSON object, its records and what it bills in the next year.
func observe(binary string, flags []string) (map[string]any, error) {
	seen := map[string]any{}
	err := withServer(binary, flags, func(s server) error {
		paths := []string{"/clock", "/outcomes", "/snapshot"} // the snapshot has the fields that only one dialect sees
		for list := range strings.FieldsSeq("customers payment_methods plans subscriptions payments invoices events webhooks") {
			paths = append(paths, "/"+list+"?limit=1000")
		}
		for _, path := range paths {
			var document any
			if err := s.get(path, &document); err != nil {
				return err
			}
			name, _, _ := strings.Cut(path, "?")
			seen[name] = document
		}
		billed, err := billYear(s)
		seen["a year later"] = billed
		return err
	})
	return seen, err
}

type payment struct {
	Origin, Due, Amount, Currency, Status string
}

// billYear moves the clock of a sound sandbox, and returns a line for each payment.
func billYear(s server) ([]any, error) {
	before, err := soundPayments(s)
	if err != nil {
		return nil, err
	}
	if _, err := s.call(http.MethodPost, "/clock", `{"by": "1y"}`); err != nil {
		return nil, err
	}
	after, err := soundPayments(s)
	if err != nil {
		return nil, err
	}
	// Two years without a charge would be equal, and prove nothing.
	for _, dialect := range []string{"addpay", "syntch", "agreement", "hipay"} {
		paid := countPaid(before, dialect)
		if paid == 0 || countPaid(after, dialect) == paid {
			return nil, fmt.Errorf("%s must collect a payment both before the year and in it", dialect)
		}
	}
	var lines []any
	for _, p := range after {
		lines = append(lines, fmt.Sprint(p))
	}
	return lines, nil
}

// soundPayments lists the payments of a sandbox that passes its own check.
func soundPayments(s server) ([]payment, error) {
	if _, err := s.call(http.MethodGet, "/check", ""); err != nil {
		return nil, err
	}
	var list struct{ Items []payment }
	err := s.get("/payments?limit=1000", &list)
	return list.Items, err
}

func countPaid(payments []payment, dialect string) int {
	count := 0
	for _, p := range payments {
		if p.Origin == dialect && p.Status == "paid" {
			count++
		}
	}
	return count
}

// missing lists what the JSON value want has and got lacks. Objects in got may have further members.
func missing(path string, want, got any) []string {
	var found []string
	switch want := want.(type) {
	case map[string]any:
		object, ok := got.(map[string]any)
		if !ok {
			return []string{fmt.Sprintf("%s: was an object, is %v", path, got)}
		}
		for _, key := range slices.Sorted(maps.Keys(want)) {
			member, present := object[key]
			if !present {
				found = append(found, fmt.Sprintf("%s %s: is gone", path, key))
				continue
			}
			found = append(found, missing(path+" "+key, want[key], member)...)
		}
	case []any:
		list, ok := got.([]any)
		if !ok || len(list) != len(want) {
			return []string{fmt.Sprintf("%s: had %d items, has %d", path, len(want), len(list))}
		}
		for i := range want {
			found = append(found, missing(fmt.Sprintf("%s[%d]", path, i), want[i], list[i])...)
		}
	default:
		if want != got {
			return []string{fmt.Sprintf("%s: was %v, is %v", path, want, got)}
		}
	}
	return found
}
