package main

import (
	"strings"
	"testing"
	"time"
)

func TestProgressShowsTheTimeLeft(t *testing.T) {
	t.Parallel()
	for terminal, want := range map[bool]string{
		true:  clearLine + "moving [############............] 2/4, 1m0s left" + clearLine + "moving: 4 of 4\n",
		false: "moving: 2 of 4, 1m0s left\nmoving: 4 of 4\n",
	} {
		var out strings.Builder
		var now time.Time
		p := &progress{out: &out, terminal: terminal, now: func() time.Time { return now }}
		for _, done := range []int{1, 2, 4} {
			p.tell("moving", done, 4)
			now = now.Add(30 * time.Second)
		}
		if out.String() != want {
			t.Errorf("printed %q; want %q", out.String(), want)
		}
	}
}
