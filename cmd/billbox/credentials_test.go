package main

import (
	"fmt"
	"testing"
)

func TestMessageRepeatsNoCredentials(t *testing.T) {
	t.Parallel()
	const account = `syntch+https://name:a/very"long@key-that-runs-past-forty@host`
	for message, want := range map[string]string{
		"unknown flag in -from=" + account:         "unknown flag in -from=syntch+https://***@host",
		fmt.Sprintf("unknown command %q", account): `unknown command "syntch+https://***@host"`,
		fmt.Sprintf("got %.40q", account):          `got "syntch+https://***"`,
		"syntch+https://name@host is out of reach": "syntch+https://name@host is out of reach",
	} {
		if got := hideCredentials(message, []string{"plan", "payer@example.com", "-from=" + account}); got != want {
			t.Errorf("got %s; want %s", got, want)
		}
	}
}
