package exchange

import (
	"errors"
	"io"
	"net/http"
	"strconv"
	"time"
)

// drainTime bounds the wait for the rest of a streamed body, so that its refusal is prompt.
const drainTime = 500 * time.Millisecond

// Attachment is a reply's body that need not be in memory.
type Attachment interface {
	io.ReadCloser
	Size() int64
}

// HandleStream runs a route's handler that reads Request.Body itself, and must stop at the limit.
// The errors of that body are refusals.
func (x *Exchange) HandleStream(limit int64) error {
	r := x.Request
	expected := r.ContentLength
	if expected < 0 {
		expected = limit
	}
	connection := http.NewResponseController(x.writer)
	_ = connection.SetReadDeadline(deadlineFor(int(min(expected, limit)))) // not every writer has deadlines

	body := &streamedBody{ReadCloser: r.Body}
	x.Request = r.WithContext(r.Context()) // a copy, since net/http goes on to use the body of its own
	x.Request.Body = body
	err := checkCoding(r)
	if expected > limit {
		err = tooLargeBody(limit)
	}
	if err == nil {
		err = x.Handle()
	}
	if err != nil && !body.ended {
		_ = connection.SetReadDeadline(time.Now().Add(drainTime))
		drain(r)
	}
	return err
}

type streamedBody struct {
	io.ReadCloser
	ended bool
}

func (b *streamedBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	b.ended = err != nil
	if err != nil && !errors.Is(err, io.EOF) {
		err = unreadableBody(err)
	}
	return n, err
}

func (x *Exchange) sendAttachment() {
	size := x.Attachment.Size()
	x.writer.Header().Set("Content-Length", strconv.FormatInt(size, 10))
	_ = http.NewResponseController(x.writer).SetWriteDeadline(deadlineFor(int(size)))
	x.writer.WriteHeader(x.Reply.Status)
	if x.Request.Method != http.MethodHead {
		_, _ = io.Copy(x.writer, x.Attachment) // the client sees a reply that is shorter than its length
	}
	_ = x.Attachment.Close()
}
