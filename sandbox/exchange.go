package sandbox

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"net/http"
	"os"
	"runtime/debug"
	"strconv"
	"strings"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/sandbox/internal/journal"
)

// The headers that billbox adds to a provider's replies.
const (
	warningHeader = "Billbox-Warning"
	problemHeader = "Billbox-Problem"
	routeHeader   = "Billbox-Route"
	dialectHeader = "Billbox-Dialect"
)

// A client has this long to take a reply, and a second more for each further 256 KiB.
const (
	transferTime = 30 * time.Second
	slowestRate  = 256 << 10
)

// maxDrain is how much of a body that is too large is read, and thrown away, before it is refused.
const maxDrain = 32 << 20

// exchange is one request on its way to its reply.
type exchange struct {
	*adapters.Call
	writer  http.ResponseWriter
	began   time.Time
	route   string
	reply   adapters.Reply
	problem *adapters.Problem
	fault   string
}

func (s *Server) newExchange(w http.ResponseWriter, r *http.Request) *exchange {
	return &exchange{Call: s.newCall(r), writer: w, began: time.Now()}
}

// readBody fills Body, unless it is over the limit.
func (x *exchange) readBody(limit int64) (err error) {
	r := x.Request
	tooLarge := r.ContentLength > limit
	if !tooLarge && r.ContentLength != 0 {
		x.Body, err = io.ReadAll(io.LimitReader(r.Body, limit+1))
		tooLarge = int64(len(x.Body)) > limit
	}
	switch {
	case tooLarge:
		// A client that is cut off while it sends sees a reset connection, and not the reason.
		if x.Body = nil; r.Header.Get("Expect") == "" {
			_, _ = io.CopyN(io.Discard, r.Body, maxDrain)
		}
		return adapters.Problemf(adapters.TooLarge, "the body is larger than the limit of %d MiB", limit>>20)
	case errors.Is(err, os.ErrDeadlineExceeded):
		return adapters.Problemf(adapters.Malformed, "the body did not arrive in time")
	case err != nil:
		return adapters.Problemf(adapters.Malformed, "the body could not be read: %v", err)
	}
	if coding := r.Header.Get("Content-Encoding"); len(x.Body) > 0 && coding != "" && !strings.EqualFold(coding, "identity") {
		return adapters.Problemf(adapters.UnsupportedMedia, "the Content-Encoding %.20q is not supported; send the body uncompressed", coding)
	}
	return nil
}

// answer sets the reply to what handle gives, or to the refusal of its error.
func (s *Server) answer(x *exchange, handle func(*adapters.Call) (adapters.Reply, error), refuse func(*adapters.Call, *adapters.Problem) adapters.Reply) {
	reply, err := func() (_ adapters.Reply, err error) {
		defer func() {
			if cause := recover(); cause != nil {
				err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
			}
		}()
		return handle(x.Call)
	}()
	if err != nil {
		problem := *adapters.ProblemOf(err)
		if problem.Kind == adapters.Unavailable {
			s.config.Log.Error("request failed", "error", err)
		}
		x.problem, reply = &problem, refuse(x.Call, &problem)
	}
	if reply.Status == 0 {
		reply.Status = http.StatusOK
	}
	if reply.Header == nil {
		reply.Header = http.Header{}
	}
	if x.problem != nil && len(x.problem.Allow) > 0 && reply.Header.Get("Allow") == "" {
		reply.Header.Set("Allow", strings.Join(x.problem.Allow, ", "))
	}
	for _, warning := range x.Warnings {
		reply.Header.Add(warningHeader, headerText(warning.Message))
	}
	x.reply = reply
}

func (x *exchange) send(w http.ResponseWriter) {
	header := w.Header()
	maps.Copy(header, x.reply.Header)
	if x.reply.Status != http.StatusNoContent {
		header.Set("Content-Length", strconv.Itoa(len(x.reply.Body)))
	}
	if len(x.reply.Body) > 4096 { // a smaller reply fits the socket's buffer, however slow the client
		_ = http.NewResponseController(x.writer).SetWriteDeadline(deadlineFor(len(x.reply.Body)))
	}
	w.WriteHeader(x.reply.Status)
	if len(x.reply.Body) > 0 {
		_, _ = w.Write(x.reply.Body) // the client has gone, and there is nobody to tell
	}
}

func deadlineFor(size int) time.Time {
	return time.Now().Add(transferTime + time.Duration(size/slowestRate)*time.Second)
}

// log writes the request's line, and one for each warning. The query is left out: it can hold a password.
func (s *Server) log(x *exchange, level slog.Level) {
	ctx := x.Request.Context()
	if !s.config.Log.Enabled(ctx, level) {
		return
	}
	attrs := append(make([]slog.Attr, 0, 8),
		slog.String("method", x.Request.Method), slog.String("path", maskDigits(x.Request.URL.Path)),
		slog.Int("status", x.reply.Status), slog.Duration("duration", time.Since(x.began)))
	if x.Dialect != "" {
		attrs = append(attrs, slog.String("dialect", x.Dialect))
	}
	if x.Sandbox != nil {
		attrs = append(attrs, slog.String("sandbox", x.Sandbox.Name))
	}
	if x.problem != nil {
		attrs = append(attrs, slog.String("problem", maskDigits(x.problem.Message)))
	}
	if x.fault != "" {
		attrs = append(attrs, slog.String("fault", x.fault))
	}
	s.config.Log.LogAttrs(ctx, level, "request", attrs...)
	for _, w := range x.Warnings {
		s.config.Log.LogAttrs(ctx, slog.LevelWarn, maskDigits(w.Message), slog.String("code", string(w.Code)))
	}
}

// maskDigits hides a card number that a client put where it is repeated. Masking is slow, so it
// first looks for enough digits in a row.
func maskDigits(text string) string {
	const shortestCard = 13
	run := 0
	for i := range len(text) {
		switch c := text[i]; {
		case c >= '0' && c <= '9':
			if run++; run == shortestCard {
				return journal.Mask(text)
			}
		case c != ' ' && c != '-':
			run = 0
		}
	}
	return text
}

// headerText makes a message safe as a header's value: short, on one line and in ASCII.
func headerText(message string) string {
	const longest = 500
	var out strings.Builder
	for _, r := range maskDigits(message) {
		switch {
		case out.Len() >= longest:
			return out.String() + "..."
		case r >= ' ' && r <= '~':
			out.WriteRune(r)
		default:
			out.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		}
	}
	return out.String()
}
