// Package remote is what the dialects' clients share: reading replies and lists, and translate's verdict on a
// record that came from an account.
package remote

import (
	"bytes"
	"context"
	"encoding/json"
	"net/http"
	"slices"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

// Get reads a path's JSON.
func Get[T any](ctx context.Context, s *live.Sender, path string) (T, error) {
	request := live.Request{Method: http.MethodGet, Path: path}
	reply, err := s.Ask(ctx, request)
	if err != nil {
		return *new(T), err
	}
	return Decode[T](s, request, reply)
}

// Decode reads a reply's JSON. Numbers in a transfer.Document keep their text.
func Decode[T any](s *live.Sender, request live.Request, reply live.Reply) (value T, err error) {
	decoder := json.NewDecoder(bytes.NewReader(reply.Body))
	decoder.UseNumber()
	isNull := bytes.Equal(bytes.TrimSpace(reply.Body), []byte("null"))
	if decoder.Decode(&value) != nil || decoder.More() || isNull {
		return value, s.Unreadable(request, reply)
	}
	return value, nil
}

// Misshapen returns the error of a GET whose JSON lacks what the provider always sends.
func Misshapen(s *live.Sender, path string) error {
	return s.Unreadable(live.Request{Method: http.MethodGet, Path: path}, live.Reply{Status: http.StatusOK, Body: []byte("{}")})
}

// GetRecord reads one record, which must have a member that identifies it.
func GetRecord(ctx context.Context, s *live.Sender, path, identity string) (transfer.Document, error) {
	doc, err := Get[transfer.Document](ctx, s, path)
	if err == nil && wire.MemberText(doc, identity) == "" {
		return nil, Misshapen(s, path)
	}
	return doc, err
}

// Post returns a POST of a body, which is nil for none.
func Post(path string, body any) live.Request { return Send(http.MethodPost, path, body) }

// Send returns a request whose body is one of a dialect's wire types, or nil for none.
func Send(method, path string, body any) live.Request {
	request := live.Request{Method: method, Path: path}
	if body != nil {
		request.Body, _ = wire.Marshal(body) // text, numbers and amounts always encode
	}
	return request
}

// ReadID returns a live.Write's Read for a reply whose id stands under a path of members.
func ReadID(s *live.Sender, request live.Request, members ...string) func(live.Reply) (string, error) {
	return func(reply live.Reply) (string, error) {
		doc, err := Decode[transfer.Document](s, request, reply)
		if err != nil {
			return "", err
		}
		var parent wire.Tree = doc
		for _, member := range members[:len(members)-1] {
			parent = wire.Member(parent, member)
		}
		id := wire.MemberText(parent, members[len(members)-1])
		if id == "" {
			return "", s.Unreadable(request, reply)
		}
		return id, nil
	}
}

// UnlessGone returns nil for the error of a record that does not exist.
func UnlessGone(err error) error {
	if live.IsGone(err) {
		return nil
	}
	return err
}

// ReasonFor returns the reason of a decline for which shows holds, or none.
func ReasonFor(shows func(canonical.Reason) bool) canonical.Reason {
	reasons := canonical.DeclineReasons()
	if i := slices.IndexFunc(reasons, shows); i >= 0 {
		return reasons[i]
	}
	return ""
}

// CheckCharges returns an error unless what a provider has stored would make an order's charges.
func CheckCharges(order live.Order, stored canonical.Bundle) error {
	const far = 10_000 // charges: a cap or an end beyond them is as good as none
	n := len(order.Charges(order.Until))
	if sub := order.Terms.Subscription; sub.End != 0 || !sub.Cap.IsZero() {
		n = far
	}
	if !live.SameCharges(order.Terms.Charges(0, n), stored.Charges(0, n)) {
		return live.Mismatch("the provider has stored other terms than it was sent: %s, %s, from %s",
			stored.Terms().Display(), stored.Terms().Schedule, stored.Terms().First())
	}
	return nil
}
