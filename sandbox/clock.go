package sandbox

import (
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
)

type clockDocument struct {
	Now      time.Time  `json:"now"`
	RealTime bool       `json:"real_time"`
	NextWork *time.Time `json:"next_work_at"` // when a move would next do something
}

func readClock(tx *billing.Tx) clockDocument {
	d := clockDocument{Now: tx.Now(), RealTime: tx.FollowsRealTime()}
	if next, ok := tx.NextWake(); ok {
		d.NextWork = &next
	}
	return d
}

func getClock(c *adapters.Call, _ *world) (adapters.Reply, error) {
	return viewJSON(c, func(tx *billing.Tx) (clockDocument, error) { return readClock(tx), nil })
}

// viewJSON answers with what read finds in the call's sandbox.
func viewJSON[T any](c *adapters.Call, read func(*billing.Tx) (T, error)) (adapters.Reply, error) {
	var value T
	err := c.View(func(tx *billing.Tx) (err error) {
		value, err = read(tx)
		return err
	})
	if err != nil {
		return adapters.Reply{}, err
	}
	return jsonReply(http.StatusOK, value)
}

type clockRequest struct {
	To string `json:"to"`
	By string `json:"by"`
}

func (s *Server) moveClock(c *adapters.Call, w *world) (adapters.Reply, error) {
	var request clockRequest
	if err := s.bind(c, "control/ClockRequest", &request); err != nil {
		return adapters.Reply{}, err
	}
	if (request.To == "") == (request.By == "") {
		return adapters.Reply{}, canonical.Invalid("", `a clock move needs either to or by, as in {"to": "2030-01-31"} or {"by": "3mo"}`)
	}
	result, err := w.driver.Move(c.Request.Context(), request.target)
	if err != nil {
		return adapters.Reply{}, err
	}
	c.At = result.From
	return jsonReply(http.StatusOK, result)
}

// target is read when the move's turn comes, so concurrent moves by an interval add up.
func (r clockRequest) target(tx *billing.Tx) (to time.Time, err error) {
	field := "to"
	if r.By != "" {
		field = "by"
		to, err = later(tx.Now(), field, r.By)
	} else {
		to, err = ParseTime(field, r.To)
	}
	if err != nil {
		return to, err
	}
	return to, tx.CheckMove(field, to)
}

// ParseTime reads a time for a sandbox's clock: RFC 3339, or a date, which means its start in UTC.
// field names the value in an error.
func ParseTime(field, text string) (time.Time, error) {
	for _, layout := range []string{time.RFC3339, time.DateOnly} {
		if t, err := time.Parse(layout, strings.TrimSpace(text)); err == nil {
			return t.UTC(), billing.CheckTime(field, t)
		}
	}
	return time.Time{}, canonical.Invalid(field, "must be a date such as 2030-01-31, or a time such as 2030-01-31T09:30:00Z; got %.40q", text)
}

var intervalPart = regexp.MustCompile(`^(\d{1,12}) ?(mo|[smhdwy]) ?`)

// later returns the time an interval after t, such as 90m, 3mo or 1y6mo. Months and years keep the
// day where the month has it, as schedules do.
func later(t time.Time, field, interval string) (time.Time, error) {
	const day, tooMany = 24 * 60 * 60, 1 << 40
	perUnit := map[string]int64{"s": 1, "m": 60, "h": 60 * 60, "d": day, "w": 7 * day}
	var months, seconds int64
	for rest := strings.TrimSpace(interval); ; {
		part := intervalPart.FindStringSubmatch(rest)
		if part == nil {
			return t, canonical.Invalid(field, "must be a count and a unit (s, m, h, d, w, mo or y) such as 90m, 10d or 3mo, and never negative; got %.40q", interval)
		}
		count, _ := strconv.ParseInt(part[1], 10, 64) // twelve digits always fit
		switch part[2] {
		case "y":
			months += 12 * count
		case "mo":
			months += count
		default:
			seconds = min(seconds+count*perUnit[part[2]], tooMany)
		}
		if rest = rest[len(part[0]):]; rest == "" {
			break
		}
	}
	if months > 12*1000 || seconds > 1000*366*day {
		return t, canonical.Invalid(field, "is further off than the limit of 100 years")
	}
	date := canonical.DateOf(t)
	seconds += int64(date.AddMonths(int(months))-date) * day
	return time.Unix(t.Unix()+seconds, int64(t.Nanosecond())).UTC(), nil
}
