package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"log/slog"
	"strconv"
	"sync"
	"time"
	"unicode"
)

// newLog returns the server's log, and the function that writes out its last lines.
func newLog(out io.Writer, format string) (log *slog.Logger, flush func(), err error) {
	w := &lazyWriter{out: bufio.NewWriterSize(out, 64<<10)}
	switch format {
	case "text":
		return slog.New(lineHandler{w}), w.flush, nil
	case "json":
		return slog.New(slog.NewJSONHandler(w, nil)), w.flush, nil
	case "none":
		return slog.New(slog.DiscardHandler), w.flush, nil
	default:
		return nil, nil, fmt.Errorf("--log-format must be text, json or none; got %q", format)
	}
}

// lazyWriter gathers the lines of a few milliseconds, so that a busy server does not make a system
// call for each request.
type lazyWriter struct {
	mu  sync.Mutex
	out *bufio.Writer
	due bool
}

func (w *lazyWriter) Write(line []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if !w.due {
		w.due = true
		time.AfterFunc(5*time.Millisecond, w.flush)
	}
	// Passing line itself on would move every caller's buffer to the heap.
	return w.out.Write(append(w.out.AvailableBuffer(), line...))
}

func (w *lazyWriter) flush() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.due = false
	_ = w.out.Flush() // a log that cannot be written has nowhere to say so
}

// lineHandler writes a log for people: "09:30:00 GET /v2/contracts 200 0.2ms dialect=addpay".
type lineHandler struct{ out *lazyWriter }

func (lineHandler) Enabled(_ context.Context, level slog.Level) bool { return level >= slog.LevelInfo }

// The server's log has no groups and no standing attributes.
func (h lineHandler) WithAttrs([]slog.Attr) slog.Handler { return h }
func (h lineHandler) WithGroup(string) slog.Handler      { return h }

func (h lineHandler) Handle(_ context.Context, r slog.Record) error {
	_, err := h.out.Write(appendRecord(make([]byte, 0, 256), r))
	return err
}

func appendRecord(line []byte, r slog.Record) []byte {
	line = r.Time.AppendFormat(line, time.TimeOnly)
	switch {
	case r.Level >= slog.LevelError:
		line = append(line, " error:"...)
	case r.Level >= slog.LevelWarn:
		line = append(line, "   warning:"...)
	}
	if !isRequest(r) { // whose method and path say what it is
		line = appendText(append(line, ' '), r.Message, false)
	}
	r.Attrs(func(a slog.Attr) bool {
		line = append(line, ' ')
		switch a.Key {
		case "duration":
			line = appendMilliseconds(line, a.Value.Duration())
		case "method", "path", "status":
			line = appendText(line, a.Value.String(), true)
		default:
			line = appendText(append(append(line, a.Key...), '='), a.Value.String(), true)
		}
		return true
	})
	return append(line, '\n')
}

// appendMilliseconds writes one decimal, without the cost of formatting a float.
func appendMilliseconds(line []byte, d time.Duration) []byte {
	const tenth = time.Millisecond / 10
	tenths := int64(d.Round(tenth) / tenth)
	line = strconv.AppendInt(line, tenths/10, 10)
	line = strconv.AppendInt(append(line, '.'), tenths%10, 10)
	return append(line, "ms"...)
}

// isRequest reports whether a record is a request's, which starts with its method.
func isRequest(r slog.Record) bool {
	for first := range r.Attrs {
		return first.Key == "method"
	}
	return false
}

// appendText quotes text that could forge a line or steer a terminal, and a word that has a space.
func appendText(line []byte, text string, word bool) []byte {
	for _, r := range text {
		if r > ' ' && r <= '~' {
			continue
		}
		if !unicode.IsPrint(r) || r == unicode.ReplacementChar || (word && r == ' ') {
			return strconv.AppendQuote(line, text)
		}
	}
	return append(line, text...)
}
