package main

import (
	"fmt"
	"io"
	"strings"
	"time"
)

// progress shows how far a long job has come: as a bar on a terminal, and elsewhere as a line now and then.
type progress struct {
	out      io.Writer
	terminal bool
	now      func() time.Time

	stage          string
	began, shownAt time.Time
	showing        bool
}

func newProgress(out io.Writer) *progress {
	return &progress{out: out, terminal: showsProgress(out), now: time.Now}
}

func (p *progress) tell(stage string, done, total int) {
	const barEvery, lineEvery = 100 * time.Millisecond, 10 * time.Second
	now := p.now()
	if stage != p.stage {
		p.stage = stage
		p.began = now
		p.shownAt = now
	}
	switch waited := now.Sub(p.shownAt); {
	case done == total:
		p.clear()
		p.stage = ""
		fmt.Fprintf(p.out, "%s: %d of %d\n", stage, done, total)
	case p.terminal && waited >= barEvery:
		fmt.Fprintf(p.out, "%s%s %s %d/%d, %s left", clearLine, stage, bar(done, total), done, total, p.timeLeft(done, total))
		p.showing = true
		p.shownAt = now
	case waited >= lineEvery:
		fmt.Fprintf(p.out, "%s: %d of %d, %s left\n", stage, done, total, p.timeLeft(done, total))
		p.shownAt = now
	}
}

func (p *progress) timeLeft(done, total int) time.Duration {
	each := p.now().Sub(p.began) / time.Duration(max(done-1, 1)) // the clock started with the first
	return (each * time.Duration(total-done)).Round(time.Second)
}

func bar(done, total int) string {
	const width = 24
	filled := width * done / total
	return "[" + strings.Repeat("#", filled) + strings.Repeat(".", width-filled) + "]"
}

func (p *progress) clear() {
	if p.showing {
		fmt.Fprint(p.out, clearLine)
		p.showing = false
	}
}
