package exchange

import (
	"errors"
	"io"
	"maps"
	"net/http"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/billbox/billbox/adapters"
)

// A client has this long to take a reply, and a second more for each further 256 KiB.
const (
	transferTime = 30 * time.Second
	slowestRate  = 256 << 10
)

// maxDrain is how much of a body that is too large is read, and thrown away, before it is refused.
const maxDrain = 32 << 20

// ReadBody fills Body, unless it is over the limit.
func (x *Exchange) ReadBody(limit int64) (err error) {
	r := x.Request
	tooLarge := r.ContentLength > limit
	if !tooLarge && r.ContentLength != 0 {
		x.Body, err = io.ReadAll(io.LimitReader(r.Body, limit+1))
		tooLarge = int64(len(x.Body)) > limit
	}
	switch {
	case tooLarge:
		x.Body = nil
		drain(r)
		return tooLargeBody(limit)
	case err != nil:
		return unreadableBody(err)
	case len(x.Body) > 0:
		return checkCoding(r)
	}
	return nil
}

// drain reads on in a body that is refused. A client that is cut off while it sends sees a reset connection, and not the reason.
func drain(r *http.Request) {
	if r.Header.Get("Expect") == "" {
		_, _ = io.CopyN(io.Discard, r.Body, maxDrain)
	}
}

func tooLargeBody(limit int64) error {
	return adapters.Problemf(adapters.TooLarge, "the body is larger than the limit of %d MiB", limit>>20)
}

func unreadableBody(cause error) error {
	if errors.Is(cause, os.ErrDeadlineExceeded) {
		return adapters.Problemf(adapters.Malformed, "the body did not arrive in time")
	}
	return adapters.Problemf(adapters.Malformed, "the body could not be read: %v", cause)
}

func checkCoding(r *http.Request) error {
	coding := r.Header.Get("Content-Encoding")
	if coding != "" && !strings.EqualFold(coding, "identity") {
		return adapters.Problemf(adapters.UnsupportedMedia, "the Content-Encoding %.20q is not supported; send the body uncompressed", coding)
	}
	return nil
}

// send writes the reply, or closes the connection in its place.
func (x *Exchange) send() {
	if x.Drop != "" {
		panic(http.ErrAbortHandler) // net/http's way to close a connection without a word
	}
	header := x.writer.Header()
	maps.Copy(header, x.Reply.Header)
	if x.Attachment != nil {
		x.sendAttachment()
		return
	}
	if x.Reply.Status != http.StatusNoContent {
		header.Set("Content-Length", strconv.Itoa(len(x.Reply.Body)))
	}
	if len(x.Reply.Body) > 4096 { // a smaller reply fits the socket's buffer, however slow the client
		_ = http.NewResponseController(x.writer).SetWriteDeadline(deadlineFor(len(x.Reply.Body)))
	}
	x.writer.WriteHeader(x.Reply.Status)
	x.writer.WriteHeaderNow() // or gin would give an empty refusal a body of its own
	if len(x.Reply.Body) > 0 {
		_, _ = x.writer.Write(x.Reply.Body) // the client has gone, and there is nobody to tell
	}
}

func deadlineFor(size int) time.Time {
	return time.Now().Add(transferTime + time.Duration(size/slowestRate)*time.Second)
}
