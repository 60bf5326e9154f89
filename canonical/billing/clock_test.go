package billing_test

import (
	"fmt"
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	c "github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

// populate fills a world at random, the same way for the same seed.
func (w *world) populate(seed uint64) {
	random := rand.New(rand.NewPCG(seed, 0))
	for range 8 {
		first := w.date("2024-01-01").AddDays(random.IntN(90))
		w.monthly(first.String(), func(b c.Bundle) {
			unit := []c.Unit{c.Day, c.Week, c.Month}[random.IntN(3)]
			b.Plan.Schedule = c.Recurring(1+random.IntN(map[c.Unit]int{c.Day: 20, c.Week: 4, c.Month: 3}[unit]), unit, first)
			sub := b.Subscription
			sub.Zone = []string{"", "Europe/Copenhagen", "America/Santiago"}[random.IntN(3)]
			sub.Retry = c.RetryPolicy{Retries: random.IntN(4), EveryDays: 1 + random.IntN(14), Suspend: random.IntN(3) == 0}
			sub.Cap = c.Whole(int64(random.IntN(2) * random.IntN(200)))
			sub.End = c.Date(random.IntN(2)) * first.AddDays(random.IntN(300))
		})
	}
	queue := w.queue("2024-01-01")
	for range 5 {
		w.link(queue, "3")
	}
	script := make([]c.Outcome, 150)
	for i := range script {
		script[i] = []c.Outcome{c.Approve, c.Approve, c.Decline}[random.IntN(3)]
	}
	w.script(script...)
}

func (w *world) contents() (contents store.Contents) {
	w.t.Helper()
	w.do(func(tx *billing.Tx) (err error) {
		contents, err = tx.Export()
		return err
	})
	return contents
}

func TestOneJumpOfAYearEqualsAJumpForEachDay(t *testing.T) {
	t.Parallel()
	for seed := range uint64(8) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			leap, crawl := newWorld(t, "2024-01-01"), newWorld(t, "2024-01-01")
			leap.populate(seed)
			crawl.populate(seed)
			leap.advanceTo("2024-12-31")
			for day := range 365 {
				crawl.advanceTo(crawl.date("2024-01-02").AddDays(day).String())
			}
			if diff := cmp.Diff(leap.contents(), crawl.contents()); diff != "" || len(leap.payments()) < 20 {
				t.Errorf("%d payments; -one jump +daily:\n%s", len(leap.payments()), diff)
			}
		})
	}
}

func TestConcurrentMovesBillEachPeriodOnce(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "2025-01-01")
	for range 50 {
		w.monthly("2025-01-15")
	}
	var movers sync.WaitGroup
	for month := range 12 {
		to := w.date("2025-01-31").AddMonths(month).Time()
		movers.Go(func() {
			if err := w.runUntil(to); err != nil {
				t.Error(err)
			}
		})
	}
	movers.Wait()
	if got := len(w.payments()); got != 50*12 {
		t.Errorf("%d payments, want 600", got)
	}
}

func TestRealTimeClockCatchesUpWithEachPaymentAtItsOwnTime(t *testing.T) {
	t.Parallel()
	w := start(t, "2025-01-01", true)
	n := w.monthly("2025-01-15")
	w.wall.Store(w.time("2025-03-01").Unix())
	w.edit(n, func(b c.Bundle) { b.Subscription.Reference = "edited before the catching up" })
	w.advanceTo("2025-03-01")
	w.wantPayments("2025-01-15 8.20 paid", "2025-02-15 8.20 paid")

	w.monthly("2025-03-02")
	w.wall.Store(w.time("2025-03-05").Unix())
	w.advanceTo("2025-03-05")
	if got := w.payments()[2].PaidAt; !got.Equal(w.time("2025-03-02")) {
		t.Errorf("paid at %s", got)
	}
}

func TestRealTimeClockRunsOnFromWhereItWasMoved(t *testing.T) {
	t.Parallel()
	w := start(t, "2025-01-01", true)
	w.advanceTo("2026-01-01")
	w.wall.Add(60)
	w.do(func(tx *billing.Tx) error {
		if !tx.Now().Equal(w.time("2026-01-01T00:01:00Z")) {
			t.Errorf("it is %s", tx.Now())
		}
		w.wantRefusal(tx.CheckMove("to", w.time("2026-01-01")), "never goes back")
		w.wantRefusal(tx.CheckMove("to", w.time("2126-01-02")), "100 years")
		return nil
	})
}
