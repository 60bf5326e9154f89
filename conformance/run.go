package conformance

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"
)

// Options adjust a run. The zero value is ready.
type Options struct {
	Vars     map[string]string // override the fixtures' vars and $merchant
	Keep     bool              // keep the sandbox of each fixture that fails
	OnResult func(Result)      // called as each fixture ends, one call at a time

	// FailOnWarnings fails a step that draws a warning which it does not expect.
	// Otherwise such warnings are only listed in the result.
	FailOnWarnings bool

	// DiscardResults leaves Report.Results empty, which spares a long run their memory.
	// They are still counted, and given to OnResult.
	DiscardResults bool
}

type runner struct {
	*server
	Options
	account *account // the target's own credentials

	mu        sync.Mutex
	exercised map[string]bool // "dialect METHOD /path"
}

// Run plays the fixtures. On billbox each gets a fresh sandbox, and they play in
// parallel. If the target has a Key, portable fixtures play with it instead, in
// order. Other fixtures are skipped on a server that is not billbox.
//
// An error means that nothing could be played; failures are in the report.
func Run(ctx context.Context, target Target, fixtures []Fixture, options Options) (*Report, error) {
	started := time.Now()
	r, err := newRunner(ctx, target, options)
	if err != nil {
		return nil, err
	}
	if err := checkVars(options.Vars, fixtures); err != nil {
		return nil, err
	}
	report := &Report{Target: r.URL, Results: []Result{}}
	if !options.DiscardResults {
		report.Results = make([]Result, len(fixtures))
	}
	var (
		wg    sync.WaitGroup
		slots = make(chan struct{}, 2*runtime.GOMAXPROCS(0))
	)
	for i, f := range fixtures {
		play := func() {
			defer func() { <-slots }()
			r.record(report, i, r.run(ctx, f))
		}
		slots <- struct{}{}
		if r.shares(f) {
			play() // a later fixture may count on an earlier one's records
		} else {
			wg.Go(play)
		}
	}
	wg.Wait()
	report.finish(r.coverage(fixtures), time.Since(started))
	return report, ctx.Err()
}

// Seed plays every fixture, in order, in the billbox sandbox that the target names,
// and stops at the first failure. Steps may move that sandbox's clock.
func Seed(ctx context.Context, target Target, fixtures []Fixture) error {
	if target.Key == "" {
		return errors.New("seeding needs the sandbox's key")
	}
	r, err := newRunner(ctx, target, Options{})
	if err != nil {
		return err
	}
	for _, f := range fixtures {
		if settings := f.def.Sandbox(); len(settings.Entries()) > 0 {
			return fmt.Errorf("%s:%d: a seed plays in a sandbox that exists; remove sandbox, and give its settings as flags", f.def.File, settings.Line)
		}
		if _, failure := r.newPlayer(f.def).play(ctx, r.account); failure != nil {
			return errors.New(strings.TrimSpace(failure.String()))
		}
	}
	return nil
}

func newRunner(ctx context.Context, target Target, options Options) (*runner, error) {
	s, err := connect(ctx, target)
	if err != nil {
		return nil, err
	}
	r := &runner{server: s, Options: options, exercised: map[string]bool{}}
	if s.Key == "" {
		if s.locked != nil {
			return nil, fmt.Errorf("%w; without it, fixtures need an account to play in: give --name and --key", s.locked)
		}
		return r, nil
	}
	r.account = &account{name: s.Name, key: s.Key, given: true}
	if !s.controllable() {
		return r, nil
	}
	// On billbox the key picks the sandbox, so its name need not be given.
	all, err := listAll[sandboxInfo](ctx, s, "/sandboxes")
	if err != nil {
		return nil, err
	}
	i := slices.IndexFunc(all, func(info sandboxInfo) bool { return info.Key == s.Key })
	if i < 0 || target.Name != "" && target.Name != all[i].Name {
		return nil, fmt.Errorf("%s has no sandbox with that name and key; without a key, each fixture gets a fresh one", s.URL)
	}
	r.account.name = all[i].Name
	return r, nil
}

func checkVars(given map[string]string, fixtures []Fixture) error {
	for name := range given {
		if name != "merchant" && !slices.ContainsFunc(fixtures, func(f Fixture) bool { return f.def.Vars().Get(name) != nil }) {
			return fmt.Errorf("no selected fixture has %q among its vars", name)
		}
	}
	return nil
}

func (r *runner) shares(f Fixture) bool { return r.account != nil && f.def.NotPortable == "" }

func (r *runner) run(ctx context.Context, f Fixture) Result {
	started := time.Now()
	result := Result{ID: f.ID(), File: f.def.File, Line: f.def.Line, Name: f.def.Name, Basis: f.Basis(), Outcome: Skipped}
	var in *account
	switch {
	case ctx.Err() != nil:
		result.Reason = "the run was stopped"
	case r.shares(f):
		in = r.account
	case r.locked != nil:
		result.Reason = f.def.NotPortable + ", and " + r.locked.Error()
	case f.def.UsesReceiver && !r.onLoopback():
		result.Reason = "it uses $receiver, and the target is not on loopback"
	}
	if result.Reason != "" {
		return result
	}
	result.Outcome = Passed
	p := r.newPlayer(f.def)
	result.Sandbox, result.Failure = p.play(ctx, in)
	result.Warnings = p.warnings
	if result.Failure != nil {
		result.Outcome = Failed
	}
	result.Seconds = time.Since(started).Seconds()
	return result
}

// record adds the result of the fixture at a place to the report, and announces it.
func (r *runner) record(report *Report, place int, result Result) {
	r.mu.Lock()
	defer r.mu.Unlock()
	report.count(result)
	if !r.DiscardResults {
		report.Results[place] = result
	}
	if r.OnResult != nil {
		r.OnResult(result)
	}
}

func (r *runner) noteRoute(res *reply) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.exercised[res.Header.Get("Billbox-Dialect")+" "+res.Header.Get("Billbox-Route")] = true
}

// coverage reports on the dialects that the fixtures speak.
func (r *runner) coverage(fixtures []Fixture) []Coverage {
	return slices.DeleteFunc(cover(r.routes, r.exercised), func(c Coverage) bool {
		return !slices.ContainsFunc(fixtures, func(f Fixture) bool { return slices.Contains(f.def.Dialects, c.Dialect) })
	})
}

func cover(routes []route, exercised map[string]bool) []Coverage {
	all := []Coverage{}
	for _, route := range routes {
		i := slices.IndexFunc(all, func(c Coverage) bool { return c.Dialect == route.Dialect })
		if i < 0 {
			i, all = len(all), append(all, Coverage{route.Dialect, []string{}, []string{}})
		}
		if name := route.Method + " " + route.Path; exercised[route.Dialect+" "+name] {
			all[i].Exercised = append(all[i].Exercised, name)
		} else {
			all[i].Missed = append(all[i].Missed, name)
		}
	}
	slices.SortFunc(all, func(a, b Coverage) int { return cmp.Compare(a.Dialect, b.Dialect) })
	return all
}
