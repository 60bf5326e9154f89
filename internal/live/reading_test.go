package live_test

import (
	"errors"
	"fmt"
	"net/http"
	"sync/atomic"
	"testing"

	"github.com/billbox/billbox/internal/live"
)

func TestAReadingStandsOnlyWhileEveryAnswerIsTheSame(t *testing.T) {
	t.Parallel()
	type answer struct {
		status int
		body   string
	}
	found, missing := answer{http.StatusOK, `{"amount":8.20}`}, answer{status: http.StatusNotFound}
	for name, c := range map[string]struct {
		before, after answer
		stands        bool
	}{
		"unchanged":     {found, found, true},
		"still missing": {missing, missing, true},
		"edited":        {found, answer{http.StatusOK, `{"amount":8.21}`}, false},
		"deleted":       {found, missing, false},
		"made":          {missing, answer{http.StatusOK, `{}`}, false},
	} {
		var now atomic.Pointer[answer]
		now.Store(&c.before)
		sender := connect(t, serve(t, func(w http.ResponseWriter, r *http.Request) {
			a := found
			if r.URL.Path == "/second" {
				a = *now.Load()
			}
			w.Header().Set("Content-Type", "application/json")
			w.WriteHeader(a.status)
			fmt.Fprint(w, a.body)
		}), live.Options{}).Sender
		ctx, reading := live.WithReading(t.Context())
		if stands, _ := reading.Stands(t.Context()); stands {
			t.Fatal("a reading of nothing stands")
		}
		_, _ = sender.Get(ctx, "/first")
		_, _ = sender.Get(ctx, "/second")

		now.Store(&c.after)
		if stands, err := reading.Stands(t.Context()); stands != c.stands || err != nil {
			t.Errorf("%s: got %v, %v; want %v", name, stands, err, c.stands)
		}
		now.Store(&answer{status: http.StatusUnauthorized})
		if stands, err := reading.Stands(t.Context()); stands || !errors.As(err, new(*live.AccountError)) {
			t.Errorf("%s, with the key refused: got %v, %v", name, stands, err)
		}
	}
}
