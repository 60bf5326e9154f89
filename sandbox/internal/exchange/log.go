package exchange

import (
	"context"
	"log/slog"
	"strconv"
	"strings"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/billbox/billbox/sandbox/internal/journal"
)

// logging writes the request's line, and one for each warning. The query is left out: it can hold a password.
func (s Source) logging(c *gin.Context) {
	c.Next()
	x := Of(c)
	level := slog.LevelInfo
	if x.Routine {
		level = slog.LevelDebug
	}
	ctx := x.Request.Context()
	if !s.Log.Enabled(ctx, level) {
		return
	}
	now := time.Now()
	attrs := append(make([]slog.Attr, 0, 8),
		slog.String("method", x.Request.Method), slog.String("path", maskDigits(x.Request.URL.Path)),
		slog.Int("status", x.Reply.Status), slog.Duration("duration", now.Sub(x.began)))
	if x.Dialect != "" {
		attrs = append(attrs, slog.String("dialect", x.Dialect))
	}
	if x.Sandbox != nil {
		attrs = append(attrs, slog.String("sandbox", x.Sandbox.Name))
	}
	if x.Problem != nil {
		attrs = append(attrs, slog.String("problem", maskDigits(x.Problem.Message)))
	}
	if x.Fault != "" {
		attrs = append(attrs, slog.String("fault", x.Fault))
	}
	s.writeLine(ctx, slog.NewRecord(now, level, "request", 0), attrs...)
	for _, w := range x.Warnings {
		s.writeLine(ctx, slog.NewRecord(now, slog.LevelWarn, maskDigits(w.Message), 0), slog.String("code", string(w.Code)))
	}
}

// writeLine is Logger.LogAttrs without its walk of the stack, which would always find the same caller.
func (s Source) writeLine(ctx context.Context, line slog.Record, attrs ...slog.Attr) {
	line.AddAttrs(attrs...)
	_ = s.Log.Handler().Handle(ctx, line) // a log that cannot be written has nowhere to say so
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

// HeaderText makes a message safe as a header's value: short, on one line and in ASCII.
func HeaderText(message string) string {
	const longest = 500
	out := make([]byte, 0, longest)
	for _, r := range maskDigits(message) {
		switch {
		case len(out) >= longest:
			return string(out) + "..."
		case r >= ' ' && r <= '~':
			out = append(out, byte(r))
		default:
			out = append(out, strings.Trim(strconv.QuoteRuneToASCII(r), "'")...)
		}
	}
	return string(out)
}
