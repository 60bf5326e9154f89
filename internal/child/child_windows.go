package child

import (
	"context"
	"os"
	"os/exec"
	"strconv"
	"syscall"
)

func passedSignals() []os.Signal { return []os.Signal{os.Interrupt, syscall.SIGTERM} }

// relay passes nothing on: Windows tells every process of a console itself.
func relay(*exec.Cmd) func(os.Signal) { return func(os.Signal) {} }

func isolate(*exec.Cmd) {}

// stopAll finds a command's processes by their parent, so it cannot find those of one that has ended.
func stopAll(leader *os.Process, ended <-chan struct{}) {
	select {
	case <-ended:
		return
	default:
	}
	ctx, cancel := context.WithTimeout(context.Background(), grace)
	defer cancel()
	if err := exec.CommandContext(ctx, "taskkill", "/T", "/F", "/PID", strconv.Itoa(leader.Pid)).Run(); err != nil {
		_ = leader.Kill() // it may just have ended
	}
}

func exitCode(state *os.ProcessState) int { return state.ExitCode() }
