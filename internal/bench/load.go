package main

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

const connections = 32

type request struct {
	method, path, body string
	headers            []string // names and values in turn
}

func (p *process) try(r request) (status int, body string, err error) {
	call, err := http.NewRequest(r.method, p.url+r.path, strings.NewReader(r.body))
	if err != nil {
		return 0, "", err
	}
	call.Header.Set("Content-Type", "application/json")
	for i := 0; i < len(r.headers); i += 2 {
		call.Header.Set(r.headers[i], r.headers[i+1])
	}
	response, err := p.client.Do(call)
	if err != nil {
		return 0, "", err
	}
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	if err == nil && response.StatusCode/100 != 2 {
		err = fmt.Errorf("%s %s: %s: %s", r.method, r.path, response.Status, data)
	}
	return response.StatusCode, string(data), err
}

func (p *process) do(r request) string {
	_, body, err := p.try(r)
	check(err)
	return body
}

// fill sends a request n times, as fast as it is taken.
func (p *process) fill(n int, r request) {
	var (
		clients sync.WaitGroup
		sent    atomic.Int64
	)
	failures := make(chan error, connections)
	for range connections {
		clients.Go(func() {
			for sent.Add(1) <= int64(n) {
				if _, _, err := p.try(r); err != nil {
					failures <- err
					return
				}
			}
		})
	}
	clients.Wait()
	close(failures)
	check(<-failures)
}

// latency returns the median milliseconds of requests sent one after another.
func (p *process) latency(n int, next func() request) float64 {
	return 1000 * repeat(n, func() float64 {
		r := next()
		return seconds(func() { p.do(r) })
	})
}

// rate returns the requests a second that wrk gets answered. Any other answer than 2xx ends the run.
func (b *bench) rate(p *process, r request, conns int, duration time.Duration) float64 {
	script := filepath.Join(b.dir, "request.lua")
	lua := fmt.Sprintf("wrk.method = %q\n", r.method)
	if r.body != "" {
		lua += fmt.Sprintf("wrk.body = [==[%s]==]\nwrk.headers['Content-Type'] = 'application/json'\n", r.body)
	}
	for i := 0; i < len(r.headers); i += 2 {
		lua += fmt.Sprintf("wrk.headers[%q] = %q\n", r.headers[i], r.headers[i+1])
	}
	check(os.WriteFile(script, []byte(lua), 0o600))
	out := output(exec.Command("wrk", "-t1", "-c"+strconv.Itoa(conns), fmt.Sprintf("-d%.0fs", duration.Seconds()), "-s", script, p.url+r.path))
	match := regexp.MustCompile(`Requests/sec:\s*([\d.]+)`).FindStringSubmatch(out)
	if match == nil || strings.Contains(out, "Non-2xx") {
		check(fmt.Errorf("%s %s:\n%s", r.method, r.path, out))
	}
	rate, err := strconv.ParseFloat(match[1], 64)
	check(err)
	return rate
}

// load is one of the loads that are compared with each other.
type load struct {
	server  *process
	request request
}

// rates takes the loads in turn, round after round, so that a slow spell of the machine falls on
// all alike. It returns the median of each.
func (b *bench) rates(conns int, loads ...load) []float64 {
	samples := make([][]float64, len(loads))
	for range b.repeats {
		for i, l := range loads {
			samples[i] = append(samples[i], b.rate(l.server, l.request, conns, b.duration))
		}
	}
	medians := make([]float64, len(loads))
	for i := range loads {
		medians[i] = median(samples[i])
	}
	return medians
}
