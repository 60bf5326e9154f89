// Package child runs a user's command, with the processes that it starts in turn.
package child

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"os/signal"
	"time"
)

// The codes with which a shell ends when it cannot start a command.
const (
	codeCannotRun = 126
	codeNotFound  = 127
)

// grace is the time that a command has to stop by itself, once it has been asked to.
const grace = 2 * time.Second

// Command is a program and its arguments. No shell reads them.
type Command struct {
	Args []string
	Env  []string // the whole environment
}

// StartError says that a command never ran.
type StartError struct {
	Code  int // as a shell would exit with
	Name  string
	Cause error
}

func (e *StartError) Error() string {
	if errors.Is(e.Cause, exec.ErrNotFound) {
		return fmt.Sprintf("there is no command %q on the PATH; write a script as ./NAME, and a line as sh -c 'LINE'", e.Name)
	}
	return fmt.Sprintf("cannot run %q: %v; a script must be executable, and start with a line such as #!/bin/sh", e.Name, e.Cause)
}

func (e *StartError) Unwrap() error { return e.Cause }

func (c Command) prepare() *exec.Cmd {
	cmd := exec.Command(c.Args[0], c.Args[1:]...)
	cmd.Env = c.Env
	return cmd
}

// start returns a channel that is closed when the command has ended.
func start(cmd *exec.Cmd) (<-chan struct{}, error) {
	if err := cmd.Start(); err != nil {
		failure := &StartError{Code: codeCannotRun, Name: cmd.Args[0], Cause: err}
		if errors.Is(err, exec.ErrNotFound) || errors.Is(err, fs.ErrNotExist) {
			failure.Code = codeNotFound
		}
		if onPath, ok := errors.AsType[*fs.PathError](err); ok {
			failure.Cause = onPath.Err
		}
		return nil, failure
	}
	ended := make(chan struct{})
	go func() {
		_ = cmd.Wait() // its state says all
		close(ended)
	}()
	return ended, nil
}

// Attend runs the command in this process's place: it has the standard streams, and gets the signals.
// ctx can only keep it from starting. The code is 128 plus the signal's number if a signal ended it.
func (c Command) Attend(ctx context.Context) (code int, err error) {
	signals := make(chan os.Signal, 8)
	signal.Notify(signals, passedSignals()...)
	defer signal.Stop(signals)
	if err := ctx.Err(); err != nil {
		return 0, err
	}

	cmd := c.prepare()
	cmd.Stdin = os.Stdin
	cmd.Stdout = os.Stdout
	cmd.Stderr = os.Stderr
	pass := relay(cmd)
	ended, err := start(cmd)
	if err != nil {
		return 0, err
	}
	for {
		select {
		case received := <-signals:
			pass(received)
		case <-ended:
			return exitCode(cmd.ProcessState), nil
		}
	}
}

// Contain runs the command with no input, and stops it if ctx ends; the error is then ctx's. Either way it
// stops the processes that the command leaves behind, so that the next run finds their ports free.
// A nil output discards what it prints.
func (c Command) Contain(ctx context.Context, output *os.File) (code int, err error) {
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	cmd := c.prepare()
	if output != nil {
		cmd.Stdout = output
		cmd.Stderr = output
	}
	isolate(cmd)
	ended, err := start(cmd)
	if err != nil {
		return 0, err
	}
	select {
	case <-ended:
	case <-ctx.Done():
		err = ctx.Err()
	}
	stopAll(cmd.Process, ended)
	<-ended
	return exitCode(cmd.ProcessState), err
}
