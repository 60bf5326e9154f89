// Package pasts makes subscriptions for tests, each with a random life behind it: declines and retries,
// pauses, edits, ends, caps, refused pages, and changes to its customer and payment method.
//
// It speaks only the providers' HTTP routes and the control API, and shares no code with translation.
package pasts

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/sandbox/sandboxtest"
)

// Life is one subscription in a sandbox of its own.
type Life struct {
	Sandbox *sandboxtest.Sandbox
	// Diary has each request and each move of the clock, for a failing test to show.
	Diary []string
	// EditedPeriod says that a HiPay merchant has changed the period after asking the payer.
	EditedPeriod bool

	t        testing.TB
	dice     *rand.Rand
	dialect  string
	currency string
	now      time.Time
	merchant merchant
}

// merchant is what one provider's customer does through its API.
type merchant interface {
	// subscribe makes the subscription, with a customer and a payment method.
	subscribe()
	// deeds returns what may happen to it. The provider may refuse any.
	deeds() []func()
	// export returns the replies of the GET routes that show it.
	export() []string
}

// Live makes a subscription in an empty sandbox whose clock stands, and leaves the clock at some hour of
// its life. currency is for the providers that take one. No scripted outcome is left over.
func Live(t testing.TB, sb *sandboxtest.Sandbox, dialect, currency string, dice *rand.Rand) *Life {
	t.Helper()
	l := &Life{Sandbox: sb, t: t, dice: dice, dialect: dialect, currency: currency, now: sb.Now()}
	l.merchant = map[string]merchant{
		"addpay": &addpay{Life: l}, "syntch": &syntch{Life: l}, "agreement": &agreement{Life: l}, "hipay": &hipay{Life: l},
	}[dialect]
	l.wait(time.Duration(dice.IntN(800*24)) * time.Hour)
	l.merchant.subscribe()
	deeds := append(l.merchant.deeds(), l.declineNext, l.declineNext)
	for range dice.IntN(6) {
		l.passTime()
		pick(l, deeds...)()
	}
	l.passTime()
	sb.Script()
	return l
}

// Export returns what the provider's GET routes show of the account, as files in any order and in any of
// its formats. Now and then one comes twice, as when pages overlap.
func (l *Life) Export() []string {
	files := l.merchant.export()
	if l.chance(10) {
		files = append(files, pick(l, files...))
	}
	l.dice.Shuffle(len(files), func(i, j int) { files[i], files[j] = files[j], files[i] })
	return files
}

// passTime favours billing days and their eves, where the midnights of UTC and Copenhagen part.
func (l *Life) passTime() {
	next := l.Sandbox.Subscriptions()[0].NextDue
	switch {
	case next != 0 && l.chance(4):
		l.moveTo(next.Time().Add(time.Duration(l.dice.IntN(24*60)) * time.Minute))
	case next != 0 && l.chance(5):
		l.moveTo(next.Time().Add(-time.Duration(l.dice.IntN(4*60)) * time.Minute))
	default:
		l.wait(time.Duration(l.dice.IntN(pick(l, 1, 10, 45, 45, 120, 400)*24*60)) * time.Minute)
	}
}

func (l *Life) wait(d time.Duration) { l.moveTo(l.now.Add(d)) }

func (l *Life) moveTo(to time.Time) {
	if to.After(l.now) {
		l.now = to
	}
	l.Diary = append(l.Diary, "at "+l.now.Format(time.RFC3339))
	l.Sandbox.AdvanceTo(l.now.Format(time.RFC3339))
}

func (l *Life) declineNext() {
	declines := make([]canonical.Outcome, pick(l, 1, 1, 2, 4))
	for i := range declines {
		declines[i] = canonical.Decline
	}
	l.Diary = append(l.Diary, fmt.Sprint("script ", declines))
	l.Sandbox.Script(declines...)
}

func pick[T any](l *Life, choices ...T) T { return choices[l.dice.IntN(len(choices))] }

// chance is true once in n times.
func (l *Life) chance(n int) bool { return l.dice.IntN(n) == 0 }

func (l *Life) amount() string { return fmt.Sprintf("%d.%02d", 1+l.dice.IntN(300), l.dice.IntN(100)) }

// day returns one of the n days after today.
func (l *Life) day(n int) canonical.Date { return canonical.DateOf(l.now).AddDays(1 + l.dice.IntN(n)) }

// dayOfMonth favours those that some months lack.
func (l *Life) dayOfMonth() int {
	return pick(l, 1+l.dice.IntN(28), 1+l.dice.IntN(28), 1+l.dice.IntN(28), 29+l.dice.IntN(3))
}

const (
	goodCard     = "4111111111111111"
	declinedCard = "4000000000000002"
)

// card is now and then one that is always declined.
func (l *Life) card() string { return pick(l, goodCard, goodCard, goodCard, declinedCard) }

// reply is a response that has been read.
type reply struct {
	ok     bool
	body   string
	header http.Header
}

// try sends a request that the provider may refuse. Its body is JSON unless it is a form.
func (l *Life) try(method, target, format string, args ...any) reply {
	l.t.Helper()
	body := fmt.Sprintf(format, args...)
	if strings.HasPrefix(target, "/") {
		target = l.Sandbox.URL + target
	}
	request, err := http.NewRequestWithContext(l.t.Context(), method, target, strings.NewReader(body))
	if err != nil {
		l.t.Fatal(err)
	}
	maps.Copy(request.Header, l.Sandbox.Header(l.dialect))
	request.Header.Set("Content-Type", "application/json")
	if strings.HasPrefix(body, "outcome=") {
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	response, err := http.DefaultTransport.RoundTrip(request)
	if err != nil {
		l.t.Fatal(err)
	}
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode >= http.StatusInternalServerError {
		l.t.Fatalf("%s %s: %s %v %s", method, target, response.Status, err, data)
	}
	if method != http.MethodGet {
		l.Diary = append(l.Diary, fmt.Sprintf("%s %s %s: %d", method, request.URL.Path, body, response.StatusCode))
	}
	return reply{ok: response.StatusCode < http.StatusBadRequest, body: string(data), header: response.Header}
}

// must is try for a request that has to succeed.
func (l *Life) must(method, target, format string, args ...any) reply {
	l.t.Helper()
	r := l.try(method, target, format, args...)
	if !r.ok {
		l.t.Fatalf("%s %s: %s\n%s", method, target, r.body, strings.Join(l.Diary, "\n"))
	}
	return r
}

func (l *Life) get(target string) string {
	l.t.Helper()
	return l.must(http.MethodGet, target, "").body
}

func decode[T any](l *Life, body string) (value T) {
	l.t.Helper()
	if err := json.Unmarshal([]byte(body), &value); err != nil {
		l.t.Fatalf("%v: %s", err, body)
	}
	return value
}
