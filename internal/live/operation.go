package live

import (
	"context"
	"crypto/sha256"
	"encoding/base32"
	"encoding/json"
	"errors"
	"strings"
	"time"
)

// Repeat says what a write would do if it were carried out twice.
type Repeat int

const (
	// Bills would take money twice, or start billing twice.
	Bills Repeat = iota
	// Doubles would make a second record, which bills nothing.
	Doubles
	// Harmless would change nothing more.
	Harmless
	// Spare is like Doubles, but cannot be looked up. It is sent again, which may leave an unused record behind.
	Spare
)

// Write is one request that changes a provider's records.
type Write struct {
	// Name tells it from the other writes of its operation.
	Name string
	Request
	Repeat Repeat
	// Read returns what is to be remembered of a reply, mostly an id. Nil remembers nothing.
	Read func(Reply) (string, error)
	// Find looks for what the write would have left, and returns what Read would have. It must compare every
	// row itself, since providers ignore filters that they do not know.
	Find func(ctx context.Context) (result string, found bool, err error)
}

// IntentState is how far a write has come.
type IntentState string

// The states of an intent.
const (
	// NotSent is also the state of a write that was sent and provably not carried out.
	NotSent IntentState = ""
	// InDoubt is written before a request is sent, so after a crash it is whatever was in flight.
	InDoubt IntentState = "in_doubt"
	Done    IntentState = "done"
)

// Intent is what a journal has of a write.
type Intent struct {
	State   IntentState `json:"state,omitzero"`
	Request string      `json:"request,omitzero"`
	Repeat  Repeat      `json:"repeat,omitzero"`
	Result  string      `json:"result,omitzero"`
	// MissedAt is when a look for its result first found nothing.
	MissedAt time.Time `json:"missed_at,omitzero"`
}

func (w Write) done(result string) Intent {
	return Intent{State: Done, Request: w.String(), Repeat: w.Repeat, Result: result}
}

// Acts reports whether the intent's write does more than add a record that bills nothing.
func (i Intent) Acts() bool { return i.Request != "" && (i.Repeat == Bills || i.Repeat == Harmless) }

// Journal keeps the intents of one operation.
type Journal interface {
	Intent(name string) (Intent, error)
	// Note need not reach the disk before the next Flush.
	Note(name string, intent Intent)
	Flush() error
}

// Operation is a series of writes that can be begun again after any failure. Those that are done are not sent
// again, and one in doubt is looked up first. It is for one goroutine at a time.
type Operation struct {
	// Reference is ours, for the records that the operation makes. See NewReference.
	Reference string
	Journal   Journal
	// LookOnly settles the writes that are in doubt, and sends none.
	LookOnly bool
}

// HasSent reports whether a write has been carried out, or may have been.
func (op *Operation) HasSent(name string) (bool, error) {
	intent, err := op.Journal.Intent(name)
	return intent.State != NotSent, err
}

// Remember returns what learn gave the first time, so that an operation which is begun again goes the same way
// although its own writes have changed what there is to see.
func Remember[T any](op *Operation, name string, learn func() (T, error)) (value T, err error) {
	known, err := op.Journal.Intent(name)
	switch {
	case err != nil:
		return value, err
	case known.State == Done:
		err = json.Unmarshal([]byte(known.Result), &value)
		return value, err
	}
	value, err = learn()
	if err != nil {
		return value, err
	}
	text, err := json.Marshal(value)
	op.Journal.Note(name, Intent{State: Done, Result: string(text)})
	return value, err
}

// ErrNotSent ends an operation that is LookOnly at its first write which has not been carried out.
var ErrNotSent = errors.New("the write was not sent")

// NewReference returns the same reference for the same names. It has 20 letters, digits and dashes, which every provider takes.
func NewReference(names ...string) string {
	sum := sha256.Sum256([]byte(strings.Join(names, "\x00")))
	return "bb-" + strings.ToLower(base32.StdEncoding.EncodeToString(sum[:]))[:17]
}

// Write carries a write out once, and returns what its Read or its Find gave. Any error but an UnknownError
// means that it has not been carried out.
func (s *Sender) Write(ctx context.Context, op *Operation, w Write) (string, error) {
	const tries = 4
	intent, err := op.Journal.Intent(w.Name)
	if err != nil {
		return "", err
	}
	var failure error
	pause := s.firstPause()
	for try := 0; ; try++ {
		if intent.State == InDoubt {
			intent, err = s.settle(ctx, op, w, intent)
			if err != nil {
				return "", &UnknownError{Request: w.String(), Cause: err}
			}
		}
		switch {
		case intent.State == Done:
			return intent.Result, nil
		case op.LookOnly && intent.State == NotSent:
			return "", ErrNotSent
		case op.LookOnly:
			return "", &UnknownError{Request: w.String(), Cause: errors.New("it has not been answered")}
		case try == tries || (try > 0 && sleep(ctx, pause<<(try-1)) != nil):
			return "", s.giveUp(w, intent, failure)
		}
		intent, failure = s.attempt(ctx, op, w, intent)
		_, mayPass := errors.AsType[*UnreachableError](failure)
		if failure != nil && !mayPass && !IsUnknown(failure) {
			return s.refused(ctx, op, w, intent, failure)
		}
	}
}

// attempt writes the intent to disk, and then sends.
func (s *Sender) attempt(ctx context.Context, op *Operation, w Write, before Intent) (Intent, error) {
	intent := Intent{State: InDoubt, Request: w.String(), Repeat: w.Repeat}
	if w.Repeat == Spare {
		intent = before
	} else {
		op.Journal.Note(w.Name, intent)
		if err := op.Journal.Flush(); err != nil {
			op.Journal.Note(w.Name, before)
			return before, err
		}
	}
	reply, err := s.send(ctx, w.Request)
	var result string
	if err == nil && w.Read != nil {
		result, err = w.Read(reply)
		if err != nil {
			err = &UnknownError{Request: w.String(), Cause: err}
		}
	}
	switch {
	case err == nil:
		intent = w.done(result)
	case !IsUnknown(err):
		intent = before
	}
	op.Journal.Note(w.Name, intent)
	return intent, err
}

// settle looks a write in doubt up. One empty answer may mean that the request is still running, so it takes
// a second, later one to say that it was not carried out. A harmless write stays in doubt, to be sent again.
func (s *Sender) settle(ctx context.Context, op *Operation, w Write, intent Intent) (Intent, error) {
	if w.Find == nil && w.Repeat == Harmless {
		return intent, nil
	}
	if w.Find == nil {
		return intent, Mismatch("%s has no way to look it up", s.Account.Provider.Title)
	}
	patience := s.options.Patience
	if w.Repeat != Bills {
		patience /= 5 // a late arrival would cost a spare record, and no money
	}
	for {
		lookedAt := time.Now()
		result, found, err := w.Find(ctx)
		switch {
		case err != nil:
			return intent, err
		case found:
			intent = w.done(result)
		case w.Repeat == Harmless && !op.LookOnly:
			return intent, nil
		case intent.MissedAt.IsZero():
			intent.MissedAt = time.Now()
		case lookedAt.Sub(intent.MissedAt) >= patience:
			intent = Intent{}
		}
		op.Journal.Note(w.Name, intent)
		if intent.State != InDoubt {
			return intent, nil
		}
		if sleep(ctx, min(patience, time.Until(intent.MissedAt.Add(patience)))) != nil {
			return intent, errors.New("it has left no trace so far, but may still be running")
		}
	}
}

// refused ends a write that got a no. If an earlier try is in doubt, that try may be the reason.
func (s *Sender) refused(ctx context.Context, op *Operation, w Write, intent Intent, refusal error) (string, error) {
	if intent.State != InDoubt || w.Find == nil {
		return "", s.giveUp(w, intent, refusal)
	}
	result, found, err := w.Find(ctx)
	if err != nil {
		return "", &UnknownError{Request: w.String(), Cause: err}
	}
	if !found {
		op.Journal.Note(w.Name, Intent{})
		return "", refusal
	}
	op.Journal.Note(w.Name, w.done(result))
	return result, nil
}

func (s *Sender) giveUp(w Write, intent Intent, failure error) error {
	unknown, wasUnknown := errors.AsType[*UnknownError](failure)
	switch {
	case intent.State == InDoubt && !wasUnknown:
		return &UnknownError{Request: w.String(), Cause: failure}
	case intent.State == NotSent && wasUnknown:
		return s.unreachable(w.Request, unknown.Cause)
	default:
		return failure
	}
}
