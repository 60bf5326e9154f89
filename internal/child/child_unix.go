//go:build unix

package child

import (
	"os"
	"os/exec"
	"os/signal"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

func passedSignals() []os.Signal {
	signals := []os.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGQUIT, syscall.SIGUSR1, syscall.SIGUSR2}
	if signal.Ignored(syscall.SIGHUP) {
		return signals // as under nohup; the command then ignores it too
	}
	return append(signals, syscall.SIGHUP)
}

// relay prepares a command, and returns what passes a signal to it once it has started.
func relay(cmd *exec.Cmd) func(os.Signal) {
	if attached, _ := terminal(); !attached {
		// A shell script passes no signal on, so each goes to the whole group.
		isolate(cmd)
		return func(received os.Signal) { signalGroup(cmd.Process, received.(syscall.Signal)) }
	}
	// Only the terminal's own group may read from it, so the command stays in ours.
	typedBefore := false
	return func(received os.Signal) {
		_, foreground := terminal()
		typed := foreground && (received == syscall.SIGINT || received == syscall.SIGQUIT)
		if typed && !typedBefore {
			// The terminal has sent it to the command too, and many take a second one as the order to skip cleaning up.
			typedBefore = true
			return
		}
		_ = cmd.Process.Signal(received) // it may just have ended
	}
}

// terminal reports whether this process has a controlling terminal, and whether what is typed there comes to it.
func terminal() (attached, foreground bool) {
	tty, err := os.Open("/dev/tty")
	if err != nil {
		return false, false
	}
	defer func() { _ = tty.Close() }()
	group, err := unix.IoctlGetInt(int(tty.Fd()), unix.TIOCGPGRP)
	return true, err == nil && group == syscall.Getpgrp()
}

// isolate gives a command a session, and so a process group, of its own.
func isolate(cmd *exec.Cmd) { cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true} }

// signalGroup reports whether anyone was left to signal.
func signalGroup(leader *os.Process, sent syscall.Signal) bool {
	return syscall.Kill(-leader.Pid, sent) == nil
}

func stopAll(leader *os.Process, _ <-chan struct{}) {
	const probe = syscall.Signal(0)
	deadline := time.Now().Add(grace)
	for alive := signalGroup(leader, syscall.SIGTERM); alive; alive = signalGroup(leader, probe) {
		if time.Now().After(deadline) {
			signalGroup(leader, syscall.SIGKILL)
			return
		}
		time.Sleep(5 * time.Millisecond)
	}
}

func exitCode(state *os.ProcessState) int {
	const bySignal = 128
	status := state.Sys().(syscall.WaitStatus)
	if status.Signaled() {
		return bySignal + int(status.Signal())
	}
	return status.ExitStatus()
}
