package gateway

import (
	"maps"
	"net/http"
	"sync"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/internal/mirror"
)

// repeatWindow is how long after its end a request that nobody heard of is joined by an identical one.
const repeatWindow = 10 * time.Minute

// answer lets a repeat find a request that has been carried out. It is written in the same commit as the
// request's records, and so before there is a reply. One with no key goes once a client has been answered.
type answer struct {
	HasKey bool `json:"has_key,omitzero"`
	// At is by the real clock.
	At     time.Time   `json:"at"`
	Status int         `json:"status,omitzero"`
	Header http.Header `json:"header,omitzero"`
	Body   []byte      `json:"body,omitzero"`
	Link   string      `json:"link,omitzero"`
}

func answersIn(tx *billing.Tx) mirror.Links[answer] { return mirror.LinksOf[answer](tx, "answer") }

// answered are the answers that clients have been given. They are deleted by the next commit, to spare each request one of its own.
type answered struct {
	mu      sync.Mutex
	numbers map[canonical.Number]bool
	timer   *time.Timer
}

func (g *Gateway) noteAnswer(tx *billing.Tx, op *operation) (canonical.Number, error) {
	links := answersIn(tx)
	if err := remove(links, links.Number(op.Fingerprint)); err != nil {
		return 0, err
	}
	link := links.New(answer{HasKey: op.Key != "", At: time.Now().UTC()}, op.Fingerprint, op.Key)
	err := links.Save(link)
	return link.Number(), err
}

// answered returns the landing of a job that is over. The reply to a request with a key is kept for good.
func (g *Gateway) answered(f *flight, result Result, note canonical.Number) landing {
	l := landing{Result: result}
	if result.Err != nil || note == 0 {
		return l
	}
	l.answer = note
	if f.key != "" {
		g.keepAnswer(l)
		l.answer = 0
	}
	return l
}

// keepAnswer adds the reply. If that fails, a repeat still learns that the request was carried out.
func (g *Gateway) keepAnswer(l landing) {
	_ = g.commit(func(tx *billing.Tx) error {
		link, err := answersIn(tx).Of(l.answer)
		if err != nil || !link.Exists() || l.Err != nil {
			return err
		}
		link.Facts.Status = max(l.Reply.Status, http.StatusOK)
		link.Facts.Header = l.Reply.Header
		link.Facts.Body = l.Reply.Body
		link.Facts.Link = l.PayerLink
		return answersIn(tx).Save(link)
	})
}

// earlierAnswer returns what the first request of a fingerprint was answered, or would have been.
func (g *Gateway) earlierAnswer(fingerprint string) (l landing, isRepeat bool) {
	// In this order, since a number leaves the set only once its note has gone.
	given := g.answers.pending()
	var link *mirror.Link[answer]
	err := g.view(func(tx *billing.Tx) (err error) {
		link, err = answersIn(tx).To(fingerprint)
		return err
	})
	if link == nil || given[link.Number()] {
		return landing{Result: Result{Err: err}}, err != nil
	}
	kept := link.Facts
	if !kept.HasKey && time.Since(kept.At) > repeatWindow {
		g.forgetAnswer(link.Number())
		return l, false
	}
	if !kept.HasKey {
		l.answer = link.Number()
	}
	l.Reply = adapters.Reply{Status: kept.Status, Header: kept.Header, Body: kept.Body}
	l.PayerLink = kept.Link
	if kept.Status == 0 {
		l.Err = errReplyLost()
	}
	return l, true
}

func (a *answered) pending() map[canonical.Number]bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return maps.Clone(a.numbers)
}

func (g *Gateway) forgetAnswer(n canonical.Number) {
	const soon = 100 * time.Millisecond
	a := &g.answers
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.numbers == nil {
		a.numbers = map[canonical.Number]bool{}
		a.timer = time.AfterFunc(soon, func() { g.spawn(g.sweepAnswers) })
	}
	a.numbers[n] = true
	a.timer.Reset(soon)
}

func (g *Gateway) sweepAnswers() {
	if len(g.answers.pending()) > 0 {
		_ = g.commit(func(*billing.Tx) error { return nil }) // the next commit tries again
	}
}

// commit is update, and also deletes the answers that have been given.
func (g *Gateway) commit(write func(*billing.Tx) error) error {
	given := g.answers.pending()
	err := g.update(func(tx *billing.Tx) error {
		for n := range given {
			if err := remove(answersIn(tx), n); err != nil {
				return err
			}
		}
		return write(tx)
	})
	if err == nil {
		g.answers.mu.Lock()
		defer g.answers.mu.Unlock()
		maps.DeleteFunc(g.answers.numbers, func(n canonical.Number, _ bool) bool { return given[n] })
	}
	return err
}
