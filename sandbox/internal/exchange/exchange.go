// Package exchange carries one request to its reply. It has the gin middleware that the providers' routes and
// the control API share: sending, logging and recovery.
package exchange

import (
	"cmp"
	"fmt"
	"log/slog"
	"net/http"
	"os"
	"runtime/debug"
	"strings"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical/billing"
)

// The headers that billbox adds to a provider's replies.
const (
	WarningHeader = "Billbox-Warning"
	ProblemHeader = "Billbox-Problem"
	RouteHeader   = "Billbox-Route"
	DialectHeader = "Billbox-Dialect"
	// PayerLinkHeader has the page of a gateway's upstream at which a payer is awaited.
	PayerLinkHeader = "Billbox-Payer-Link"
)

// Exchange is one request on its way to its reply. Handlers fill it in, and it is sent once they have all returned.
type Exchange struct {
	*adapters.Call
	Route     *adapters.Route // nil if there is none
	RouteName string          // "GET /v2/contracts/{id}"
	// Refuse gives a problem its shape.
	Refuse func(*adapters.Call, *adapters.Problem) adapters.Reply

	Reply   adapters.Reply
	Problem *adapters.Problem // that the reply tells of
	Fault   string            // that was injected
	// Attachment, if set, is sent in place of the reply's Body, and closed.
	Attachment Attachment
	// RetryAfter is the seconds for which a fault asks the client to wait.
	RetryAfter int
	// Drop, if set, closes the connection in place of a reply: "before" or "after" the commit.
	Drop string
	// Routine keeps a request out of the log, unless that is asked for all.
	Routine bool
	// Recorded, if set, is told the request's id in the journal.
	Recorded func(id int64)

	writer  gin.ResponseWriter
	began   time.Time
	failure error
}

// Source is what every call is given.
type Source struct {
	// BaseURL, if set, is put in links in place of the request's own scheme and host.
	BaseURL   string
	Engine    *billing.Engine
	Sandboxes adapters.Directory
	Log       *slog.Logger
}

// NewCall returns the call of a request, whose body has yet to be read.
func (s Source) NewCall(r *http.Request) *adapters.Call {
	base := s.BaseURL
	if base == "" {
		scheme := "http://"
		if r.TLS != nil {
			scheme = "https://"
		}
		base = scheme + cmp.Or(r.Host, "localhost")
	}
	return &adapters.Call{Request: r, BaseURL: base, Engine: s.Engine, Sandboxes: s.Sandboxes}
}

// NewEngine returns a gin engine that has no middleware yet, and corrects no path by itself.
func NewEngine() *gin.Engine {
	// In its default mode gin prints every route to stdout, which is for data.
	if gin.IsDebugging() && os.Getenv(gin.EnvGinMode) == "" {
		gin.SetMode(gin.ReleaseMode)
	}
	engine := gin.New()
	engine.RedirectTrailingSlash = false
	return engine
}

// Middleware gives each request an exchange, turns a failure or a panic into a refusal, and logs and sends
// the reply. finish sees the reply before the log and the client do.
func (s Source) Middleware(finish func(*Exchange)) gin.HandlersChain {
	finishing := func(c *gin.Context) {
		c.Next()
		finish(Of(c))
	}
	return gin.HandlersChain{s.sending, s.logging, finishing, s.recovering}
}

type contextKey struct{}

// Of returns a request's exchange.
func Of(c *gin.Context) *Exchange { return c.MustGet(contextKey{}).(*Exchange) }

func (s Source) sending(c *gin.Context) {
	x := &Exchange{Call: s.NewCall(c.Request), Refuse: RefuseAsProblem, writer: c.Writer, began: time.Now()}
	c.Set(contextKey{}, x)
	c.Next()
	x.send()
}

func (s Source) recovering(c *gin.Context) {
	x := Of(c)
	defer func() {
		if cause := recover(); cause != nil {
			Fail(c, fmt.Errorf("panic: %v\n%s", cause, debug.Stack()))
		}
		x.Conclude(x.failure)
		if x.Problem != nil && x.Problem.Kind == adapters.Unavailable && x.Problem.Status == 0 {
			s.Log.Error("request failed", "error", x.failure)
		}
	}()
	c.Next()
}

// Fail refuses the request for an error, if there is one. No later handler then runs.
func Fail(c *gin.Context, err error) {
	if err != nil {
		Of(c).failure = err
		c.Abort()
	}
}

// Step makes middleware of a function that may refuse a request.
func Step(step func(*Exchange) error) gin.HandlerFunc {
	return func(c *gin.Context) { Fail(c, step(Of(c))) }
}

// Handle runs the route's handler.
func (x *Exchange) Handle() (err error) {
	x.Reply, err = x.Route.Handle(x.Call)
	return err
}

// Conclude completes the reply, or puts the refusal of an error in its place.
func (x *Exchange) Conclude(err error) {
	if err != nil {
		x.Problem = new(*adapters.ProblemOf(err))
		x.Reply = x.Refuse(x.Call, x.Problem)
	}
	x.Reply.Status = cmp.Or(x.Reply.Status, http.StatusOK)
	if x.Reply.Header == nil {
		x.Reply.Header = http.Header{}
	}
	header := x.Reply.Header
	if x.Problem != nil && len(x.Problem.Allow) > 0 && header.Get("Allow") == "" {
		header.Set("Allow", strings.Join(x.Problem.Allow, ", "))
	}
	for _, warning := range x.Warnings {
		header.Add(WarningHeader, HeaderText(warning.Message))
	}
}

// Reads reports whether a request only asks to be shown something.
func Reads(r *http.Request) bool { return r.Method == http.MethodGet || r.Method == http.MethodHead }
