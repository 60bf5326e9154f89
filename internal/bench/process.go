package main

import (
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"time"
)

// process is a server under measurement.
type process struct {
	cmd     *exec.Cmd
	url     string
	client  *http.Client
	startMS float64 // from its start to its first reply
}

func output(cmd *exec.Cmd) string {
	out, err := cmd.CombinedOutput()
	if err != nil {
		check(fmt.Errorf("%s: %w: %.2000s", cmd, err, out))
	}
	return string(out)
}

// start runs a server on a free port, in a folder of its own, and waits for a 200 from path. What
// it logs is written, and thrown away.
func (b *bench) start(path string, command func(port string) *exec.Cmd) *process {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(err)
	port := strconv.Itoa(listener.Addr().(*net.TCPAddr).Port)
	check(listener.Close())
	p := &process{cmd: command(port), url: "http://127.0.0.1:" + port}
	p.client = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: connections}}
	p.cmd.Dir, err = os.MkdirTemp(b.dir, "server-")
	check(err)
	began := time.Now()
	check(p.cmd.Start())
	b.running = append(b.running, p)
	for ; time.Since(began) < time.Minute; time.Sleep(time.Millisecond) {
		if status, _, _ := p.try(request{method: http.MethodGet, path: path}); status == http.StatusOK {
			p.startMS = time.Since(began).Seconds() * 1000
			return p
		}
	}
	check(fmt.Errorf("%s did not answer", p.cmd))
	return nil
}

func (b *bench) startBillbox(flags ...string) *process {
	return b.start("/_billbox/health", func(port string) *exec.Cmd {
		return exec.Command(b.billbox, append([]string{"serve", "--addr", "127.0.0.1:" + port, "--now", "2030-01-01"}, flags...)...)
	})
}

// command runs billbox to its end, and returns the seconds and the megabytes that it took.
func (b *bench) command(args ...string) (took, memory float64) {
	cmd := exec.Command(b.billbox, args...)
	took = seconds(func() {
		check(cmd.Start())
		memory = peak(cmd.Process.Pid, func() { check(cmd.Wait()) })
	})
	return took, memory
}

func (b *bench) stopAll() {
	for _, p := range b.running {
		_ = p.cmd.Process.Kill() // it may have ended by itself
		_ = p.cmd.Wait()
		_ = os.RemoveAll(p.cmd.Dir)
	}
	b.running = nil
}

// megabytes reads a line of a process's status: VmRSS, or RssAnon, which leaves mapped files out.
// It is zero once the process has ended.
func megabytes(pid int, field string) float64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	match := regexp.MustCompile(field + `:\s*(\d+)`).FindSubmatch(status)
	if match == nil {
		return 0
	}
	kilobytes, _ := strconv.ParseFloat(string(match[1]), 64)
	return kilobytes / 1024
}

// peak returns the most anonymous memory, heap and stacks, that a process has while work runs.
func peak(pid int, work func()) float64 {
	done, result := make(chan struct{}), make(chan float64)
	go func() {
		for most := 0.0; ; {
			most = max(most, megabytes(pid, "RssAnon"))
			select {
			case <-done:
				result <- most
				return
			case <-time.After(20 * time.Millisecond):
			}
		}
	}()
	work()
	close(done)
	return <-result
}
