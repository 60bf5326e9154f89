package simulation

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/billbox/billbox/internal/servertest"
)

const (
	quickSteps   = 300     // and then as many as it takes for each operation to succeed
	meanSteps    = 50      // of a run
	maxSnapshot  = 300_000 // bytes, at which a run ends, since each step reads all that came before
	runsPerBatch = 5
)

func TestMain(m *testing.M) {
	flag.Duration("for", 0, "run sequences from random seeds for this long, in place of the fixed ones")
	// Defaults, which the command line overrides.
	for name, value := range map[string]any{"rapid.checks": runsPerBatch, "rapid.steps": meanSteps, "rapid.nofailfile": true} {
		setFlag(name, value)
	}
	runtime.GOMAXPROCS(1) // client and server take turns, so a second core would only spin
	servertest.CollectSeldom()
	os.Exit(m.Run())
}

func setFlag(name string, value any) {
	if err := flag.Set(name, fmt.Sprint(value)); err != nil {
		panic(err)
	}
}

func flagValue[T any](name string) T { return flag.Lookup(name).Value.(flag.Getter).Get().(T) }

// isSlow reports whether the tests should do only a sample of their work.
func isSlow() bool {
	build, known := debug.ReadBuildInfo()
	return testing.Short() || (known && slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"}))
}

func TestSequencesHoldTheInvariants(t *testing.T) {
	s := simulation{server: startServer(t), tally: newTally()}
	defer func() { t.Log(s.tally) }()
	seed := flagValue[uint64]("rapid.seed")
	defer setFlag("rapid.seed", seed)
	duration := flagValue[time.Duration]("for")
	switch {
	case seed != 0:
		s.playBatch(t, seed)
	case duration > 0:
		for end := time.Now().Add(duration); time.Now().Before(end); {
			s.playBatch(t, rand.Uint64())
		}
		s.refuseIdleness(t)
	case isSlow():
		s.playBatch(t, 1)
	default:
		s.playQuickly(t)
		s.refuseIdleness(t)
	}
}

type simulation struct {
	server *server
	tally  *tally
	// favoured are operations that are to come up more often than they would.
	favoured []string
}

// playQuickly plays the fixed seeds. Its last batches favour the operations that have yet to succeed, so a
// failure in those comes back with the whole test, and not with its seed alone.
func (s simulation) playQuickly(t *testing.T) {
	const seedsInBatch = 100
	seed := uint64(1)
	for ; s.tally.steps < quickSteps; seed += seedsInBatch {
		s.playBatch(t, seed)
	}
	for ; s.tally.idle() != nil && s.tally.steps < 6*quickSteps; seed += seedsInBatch {
		s.favoured = s.tally.idle()
		s.playBatch(t, seed)
	}
}

func (s simulation) refuseIdleness(t *testing.T) {
	if idle := s.tally.idle(); idle != nil {
		t.Errorf("these never succeeded, so nothing is known of them: %q", idle)
	}
}

func (s simulation) playBatch(t *testing.T, seed uint64) {
	setFlag("rapid.seed", seed)
	counted := s.tally
	rapid.Check(t, func(t *rapid.T) {
		tally := counted
		counted = newTally() // what follows a failure is shrinking, and does not count
		s.play(t, tally)
		counted = tally
	})
}

func (s simulation) play(t *rapid.T, tally *tally) {
	tally.runs++
	// Rapid favours small numbers and early choices. Dice spread them evenly over the operations.
	seeds := rapid.SliceOfN(rapid.Uint64(), 2, 2)
	seed := seeds.Draw(t, "run")
	run := newDice(seed[0], seed[1])
	salt := run.Uint64()
	start := time.Date(2030, time.January, 1, run.IntN(3*365*24), 0, 0, 0, time.UTC)
	m := newMachine(t, s.server, tally, start)
	defer func() {
		t.Logf("\n%s", &m.diary) // rapid shows the log of the shrunk run alone
		m.remove()
	}()
	t.Repeat(map[string]func(*rapid.T){"step": func(t *rapid.T) {
		seed := seeds.Draw(t, "step")
		if len(m.seen.snapshot) < maxSnapshot {
			m.step(newDice(seed[0], seed[1]^salt), s.favoured)
		}
	}})
}
