package billing

import (
	"errors"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
)

const (
	clockState   = "clock"
	firstYear    = 1900
	maxMoveYears = 100
	// stepSize is the work done in one commit: enough to share the cost of the disk, and little
	// enough that other sandboxes' writes do not wait long.
	stepSize = 500
)

// endOfTime leaves room for any schedule and retry before years need five digits.
func endOfTime() time.Time { return time.Date(9000, time.January, 1, 0, 0, 0, 0, time.UTC) }

// clock is a sandbox's time. It stands at At or, if it Follows, runs Offset seconds ahead of the
// real time and never falls behind At.
type clock struct {
	At      time.Time `json:"at"`
	Follows bool      `json:"follows,omitzero"`
	Offset  int64     `json:"offset,omitzero"`
}

func (e *Engine) newClock(now time.Time) clock {
	if now.IsZero() {
		return clock{At: wholeSeconds(e.config.Wall()), Follows: true}
	}
	return clock{At: wholeSeconds(now)}
}

func (c clock) read(wall time.Time) time.Time {
	if running := time.Unix(wall.Unix()+c.Offset, 0).UTC(); c.Follows && running.After(c.At) {
		return running
	}
	return wholeSeconds(c.At) // a snapshot may have spelled it with an offset
}

func wholeSeconds(t time.Time) time.Time { return time.Unix(t.Unix(), 0).UTC() }

// CheckTime refuses a time that no sandbox's clock can show.
func CheckTime(field string, t time.Time) error {
	if t.Year() < firstYear || !t.Before(endOfTime()) {
		return canonical.Invalid(field, "must be in the years %d to %d", firstYear, endOfTime().Year()-1)
	}
	return nil
}

// FollowsRealTime reports whether the clock runs by itself.
func (tx *Tx) FollowsRealTime() bool { return tx.clock.Follows }

// CheckMove refuses a move to a time that is past or too far off.
func (tx *Tx) CheckMove(field string, to time.Time) error {
	switch {
	case to.Before(tx.now):
		return canonical.Invalid(field, "is before the sandbox's time, %s. The clock never goes back; create a sandbox with an earlier now instead",
			tx.now.Format(time.RFC3339))
	case to.After(tx.now.AddDate(maxMoveYears, 0, 0)):
		return canonical.Invalid(field, "is further off than the limit of %d years for one move", maxMoveYears)
	}
	return CheckTime(field, to)
}

// Tally counts what happened while the clock moved.
type Tally struct {
	Paid     int `json:"paid"`
	Declined int `json:"declined"` // attempts, whether or not they will be retried
	Events   int `json:"events"`
}

func (t *Tally) count(change Change) {
	t.Events++
	if change.Record.Kind() != canonical.KindPayment {
		return
	}
	if change.Action == canonical.Paid {
		t.Paid++
	}
	if change.Action == canonical.Declined || change.Action == canonical.Failed {
		t.Declined++
	}
}

// Step moves a sandbox's clock towards until in one commit, doing the work that falls due on the
// way, in order, and adding it to tally. It stops early after a batch of work, and at an instant
// that has webhooks to post. The work and the clock commit together, so a move that is cut short
// has billed each period once or not yet. done says that no billing is left up to until.
func (e *Engine) Step(sb *store.Sandbox, until time.Time, tally *Tally) (done bool, err error) {
	until = wholeSeconds(until)
	counted := *tally
	err = e.Update(sb, "", func(tx *Tx) error {
		tx.tally = counted
		start := tx.now
		if done, err = tx.step(until); err != nil {
			return err
		}
		counted, tx.wake = tx.tally, false // the mover attends to what is left
		if !tx.now.After(start) {
			return nil
		}
		if tx.clock.At = tx.now; tx.clock.Follows {
			tx.clock.Offset = tx.now.Unix() - e.config.Wall().Unix()
		}
		return tx.records.SetState(clockState, tx.clock)
	})
	if err == nil {
		*tally = counted
	}
	return done, err
}

func (tx *Tx) step(until time.Time) (done bool, err error) {
	start := tx.now
	for range stepSize {
		horizon := until
		for _, delivery := range tx.records.Outbox(1) {
			if pause := later(delivery.At, start); pause.Before(until) {
				horizon = pause
			}
		}
		work, ok := tx.records.NextWork()
		if !ok || work.At.After(horizon) {
			tx.now = horizon
			return horizon.Equal(until), nil
		}
		tx.now = work.At // in the past, if a real-time clock is catching up
		err := tx.do(work)
		if errors.As(err, new(*canonical.Error)) {
			return false, canonical.Conflict("the clock cannot get past %s %d, due at %s: %v", work.Kind, work.Number, work.At.Format(time.RFC3339), err)
		} else if err != nil {
			return false, err
		}
	}
	return false, nil
}

func (tx *Tx) do(work store.Work) error {
	switch work.Kind {
	case canonical.KindPaymentMethod:
		return tx.verifyMethod(work.Number)
	case canonical.KindPayment:
		return tx.attend(work.Number)
	default:
		return tx.renew(work.Number)
	}
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}
