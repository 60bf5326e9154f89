package drill

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"
)

// run is one run of the command.
type run struct {
	record
	code     int
	timedOut bool
	took     time.Duration
}

func (r run) finished() bool { return r.code == 0 && !r.timedOut }

// ending says how a run ended, unless it finished.
func (r run) ending() string {
	switch {
	case r.timedOut:
		return "the command ran out of time, and was stopped"
	case r.code != 0:
		return fmt.Sprint("the command exited with ", r.code)
	default:
		return ""
	}
}

// runOnce runs the command on a new server, with a fault or nil. A zero timeout is none, and a nil output discards.
func (c Config) runOnce(ctx context.Context, f *fault, timeout time.Duration, output *os.File) (result run, err error) {
	recorder := newRecorder(f)
	stage, err := c.Start(recorder)
	if err != nil {
		return run{}, err
	}
	defer func() { err = errors.Join(err, stage.Close()) }()
	limited := ctx
	if timeout > 0 {
		var cancel context.CancelFunc
		limited, cancel = context.WithTimeout(ctx, timeout)
		defer cancel()
	}

	recorder.start()
	began := time.Now()
	code, runErr := stage.Command.Contain(limited, output)
	result = run{code: code, timedOut: errors.Is(runErr, context.DeadlineExceeded), took: time.Since(began)}
	result.record, err = recorder.finish()
	switch {
	case ctx.Err() != nil:
		return run{}, ErrInterrupted
	case runErr != nil && !result.timedOut:
		return run{}, runErr
	}
	return result, err
}

// ErrInterrupted says that a drill's context has ended.
var ErrInterrupted = errors.New("the drill was interrupted")

// runCleanly runs the command with no fault, and refuses a run that others cannot be compared with.
func (c Config) runCleanly(ctx context.Context, name string) (run, error) {
	output, err := os.CreateTemp("", "billbox-drill-")
	if err != nil {
		return run{}, err
	}
	defer func() {
		_ = output.Close()
		_ = os.Remove(output.Name())
	}()
	clean, err := c.runOnce(ctx, nil, c.CleanTimeout, output)
	switch {
	case !clean.finished():
		failure := fmt.Errorf("in %s, with no fault, %s. It must pass each time that it is run%s", name, clean.ending(), tailOf(output))
		return run{}, errors.Join(failure, err)
	case err != nil:
		return run{}, err
	case clean.requests == 0:
		return run{}, fmt.Errorf("no request of %s signed in to a sandbox. The command must use BILLBOX_URL and BILLBOX_KEY, "+
			"or --proxy; otherwise it may reach the REAL provider, so it is not run again%s", name, tailOf(output))
	}
	return clean, nil
}

// tailOf returns the end of what a command has printed, to follow a sentence.
func tailOf(output *os.File) string {
	const most = 4 << 10
	info, err := output.Stat()
	if err != nil || info.Size() == 0 {
		return ""
	}
	tail, _ := io.ReadAll(io.NewSectionReader(output, max(0, info.Size()-most), most)) // a part is better than nothing
	return ". Its output ended:\n" + strings.TrimSpace(string(tail))
}
