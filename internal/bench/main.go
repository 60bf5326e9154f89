// Bench measures billbox beside WireMock in one run, and prints a Markdown table. Its log says
// whether each figure is within its target.
//
//	go run ./internal/bench
//
// It needs Linux, wrk, java and npm, an idle machine, and some gigabytes in the temporary folder.
// Every server listens on loopback, and every load has a fixed length.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// bench is one run.
type bench struct {
	dir       string
	billbox   string
	duration  time.Duration // of each wrk load
	repeats   int
	contracts int // that migrate moves
	running   []*process
	rows      []string
}

func main() {
	log.SetFlags(log.Ltime)
	b := new(bench)
	flag.DurationVar(&b.duration, "duration", 5*time.Second, "length of each load")
	flag.IntVar(&b.repeats, "repeats", 3, "loads for each figure, of which the median counts")
	flag.IntVar(&b.contracts, "contracts", 10_000, "contracts that the part migrate moves, before it moves ten times as many")
	only := flag.String("only", "speed,clock,scale,growth,snapshot,files,migrate,gateway", "the parts to run")
	baseline := flag.String("baseline", "", "serve the gin and bbolt baseline on this address (used by the run itself)")
	flag.Parse()
	if *baseline != "" {
		log.Fatal(serveBaseline(*baseline))
	}
	if err := b.run(strings.Split(*only, ",")); err != nil {
		log.Fatal(err)
	}
}

// failure carries an error out of a measurement, where there is nothing to do but stop.
type failure struct{ error }

func check(err error) {
	if err != nil {
		panic(failure{err})
	}
}

func (b *bench) run(parts []string) (err error) {
	if b.dir, err = os.MkdirTemp("", "billbox-bench-"); err != nil {
		return err
	}
	defer func() {
		b.stopAll()
		_ = os.RemoveAll(b.dir)
		fmt.Println("| Measure | billbox | Reference | Ratio |\n|---|---|---|---|\n" + strings.Join(b.rows, "\n"))
		if cause := recover(); cause != nil {
			f, ok := cause.(failure)
			if !ok {
				panic(cause)
			}
			err = f.error
		}
	}()
	b.billbox = filepath.Join(b.dir, "billbox")
	build := exec.Command("go", "build", "-tags", "nomsgpack", "-ldflags=-s", "-o", b.billbox, "github.com/billbox/billbox/cmd/billbox")
	build.Env = append(os.Environ(), "CGO_ENABLED=0") // as the image is built
	output(build)
	measures := map[string]func(){
		"speed": b.speed, "clock": b.clock, "scale": b.scale, "growth": b.growth, "snapshot": b.snapshot, "files": b.files,
		"migrate": b.migrate, "gateway": b.gateway,
	}
	for _, part := range parts {
		if measures[part] == nil {
			return fmt.Errorf("there is no part %q", part)
		}
		log.Println("measuring", part)
		measures[part]()
		b.stopAll()
	}
	return nil
}

// target is a bound on the ratio of a figure to its reference.
type target struct {
	ratio float64
	most  bool
}

func atLeast(ratio float64) target { return target{ratio: ratio} }
func atMost(ratio float64) target  { return target{ratio: ratio, most: true} }

func (b *bench) report(measure string, got, reference float64, unit, of string, t target) {
	ratio, bound, verdict := got/reference, "≥", "met"
	if t.most {
		bound = "≤"
	}
	if (t.most && ratio > t.ratio) || (!t.most && ratio < t.ratio) {
		verdict = "MISSED"
	}
	row := fmt.Sprintf("| %s | %s%s | %s%s, %s | %.3g |", measure, figure(got), unit, figure(reference), unit, of, ratio)
	log.Printf("%s target %s %.3g: %s", row, bound, t.ratio, verdict)
	b.rows = append(b.rows, row)
}

// figure keeps three significant digits, which is more than a rerun repeats.
func figure(value float64) string {
	if value < 999.5 {
		return fmt.Sprintf("%.3g", value)
	}
	var rounded float64
	_, _ = fmt.Sscan(fmt.Sprintf("%.2e", value), &rounded) // it reads what it has just written
	return fmt.Sprintf("%d,%03d", int(rounded)/1000, int(rounded)%1000)
}

func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}

func repeat(n int, measure func() float64) float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = measure()
	}
	return median(values)
}

func seconds(work func()) float64 {
	began := time.Now()
	work()
	return time.Since(began).Seconds()
}
