package findings

import (
	"maps"
	"slices"

	"github.com/billbox/billbox/sandbox/internal/journal"
)

// The limits. Each kind has its own room, so that refusals cannot crowd out a warning; and so has
// each mistake, so that one which every test makes cannot crowd out a rare one.
const (
	maxSandboxes = 100  // that are named for one mistake
	maxNamed     = 1000 // findings of one kind that are about one sandbox
	maxFindings  = 1200 // of one kind, with those whose sandboxes are folded
)

// Fold says what a finding does not keep apart.
type Fold string

// The ways to fold.
const (
	FoldedSandboxes Fold = "sandboxes" // one mistake, in any further sandbox
	FoldedMistakes  Fold = "mistakes"  // any further mistake of one kind
)

// slot is where a case is counted.
type slot struct {
	sandbox string
	mistake journal.Key
	folded  Fold
}

// table groups cases into findings. The zero value is empty.
type table struct {
	findings  []Finding // in order of first appearance
	index     map[slot]int
	ofKind    map[journal.Kind]int
	sandboxes map[journal.Key]int
}

// note counts one case. It calls describe only for the first case of a finding.
func (t *table) note(sandbox string, mistake journal.Key, describe func() Finding) {
	if t.index == nil {
		*t = table{index: map[slot]int{}, ofKind: map[journal.Kind]int{}, sandboxes: map[journal.Key]int{}}
	}
	at := t.slotFor(sandbox, mistake)
	if i, known := t.index[at]; known {
		t.findings[i].Count++
		return
	}
	f := describe()
	f.Sandbox = sandbox
	f.Folded = at.folded
	if at.folded == "" {
		t.sandboxes[mistake]++
	}
	t.ofKind[mistake.Kind]++
	t.index[at] = len(t.findings)
	t.findings = append(t.findings, f)
}

// slotFor returns the finest slot that exists or has room.
func (t *table) slotFor(sandbox string, mistake journal.Key) slot {
	used := t.ofKind[mistake.Kind]
	named := slot{sandbox: sandbox, mistake: mistake}
	if t.has(named) || (used < maxNamed && t.sandboxes[mistake] < maxSandboxes) {
		return named
	}
	anySandbox := slot{mistake: mistake, folded: FoldedSandboxes}
	if t.has(anySandbox) || used < maxFindings {
		return anySandbox
	}
	return slot{mistake: journal.Key{Kind: mistake.Kind}, folded: FoldedMistakes}
}

func (t *table) has(at slot) bool {
	_, known := t.index[at]
	return known
}

func (t *table) clone() table {
	return table{
		findings:  slices.Clone(t.findings),
		index:     maps.Clone(t.index),
		ofKind:    maps.Clone(t.ofKind),
		sandboxes: maps.Clone(t.sandboxes),
	}
}
