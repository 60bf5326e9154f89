package conformance

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strconv"
	"syscall"
	"time"

	"github.com/billbox/billbox/conformance/internal/fixture"
	"github.com/billbox/billbox/conformance/internal/match"
	"github.com/billbox/billbox/conformance/internal/value"
	"github.com/billbox/billbox/conformance/internal/vars"
	"github.com/billbox/billbox/internal/controlclient"
)

// A fixed start keeps a fixture from passing today and failing on the 31st.
const defaultNow = "2025-01-15T10:00:00Z"

// player is one play of one fixture.
type player struct {
	*runner
	fixture  *fixture.Fixture
	in       *account
	scope    vars.Scope
	receiver *receiver
	warnings *Warnings
}

func (r *runner) newPlayer(f *fixture.Fixture) *player { return &player{runner: r, fixture: f} }

// play runs the fixture in an account or, if that is nil, in a fresh sandbox.
// It returns the name of the sandbox if that still exists afterwards.
func (p *player) play(ctx context.Context, in *account) (sandbox string, failure *Failure) {
	f := p.fixture
	p.in = in
	if in == nil {
		p.in = &account{name: "conform-" + randomHex(), key: randomHex() + randomHex()}
	}
	if f.UsesReceiver {
		var err error
		if p.receiver, err = startReceiver(); err != nil {
			return "", p.place(&Failure{Error: err.Error()}, f.Line)
		}
		defer p.receiver.close()
	}
	p.scope = p.newScope(ctx)
	if in != nil {
		return in.name, p.steps(ctx)
	}
	if err := p.createSandbox(ctx); err != nil {
		return "", p.place(&Failure{Error: "creating its sandbox: " + err.Error()}, f.Line)
	}
	if failure = p.steps(ctx); failure != nil && p.Keep {
		return p.in.name, failure
	}
	// The fixture may have deleted the sandbox itself, and a leftover changes no result.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), probeTimeout)
	defer cancel()
	_ = p.control(ctx, http.MethodDelete, controlclient.SandboxPath(p.in.name), nil, nil)
	return "", failure
}

func randomHex() string {
	var b [6]byte
	_, _ = rand.Read(b[:]) // never fails
	return hex.EncodeToString(b[:])
}

func (p *player) newScope(ctx context.Context) vars.Scope {
	builtins := fixture.Builtins{Name: p.in.name, Key: p.in.key, Target: p.URL, Unique: randomHex()}
	builtins.Now = func() (time.Time, error) {
		if !p.controllable() {
			return time.Now(), nil
		}
		info, err := p.sandbox(ctx, p.in.name)
		return info.Now, err
	}
	if p.receiver != nil {
		builtins.Receiver = p.receiver.server.URL
	}
	scope := p.fixture.Scope(builtins)
	for name, text := range p.Vars {
		old := p.fixture.Vars().Get(name)
		v := value.Str(text)
		if value.IsNumber(text) && (old == nil || old.Kind != value.String) {
			v.Kind = value.Number
		}
		fixture.Bind(scope, name, v)
	}
	return scope
}

func (p *player) createSandbox(ctx context.Context) error {
	body := &value.Node{Kind: value.Map, Members: []value.Member{
		{Key: "name", Value: value.Str(p.in.name)},
		{Key: "key", Value: value.Str(p.in.key)},
		{Key: "now", Value: value.Str(defaultNow)},
	}}
	scope := p.scope
	scope.Now = func() (time.Time, error) { return time.Now(), nil } // there is no sandbox clock yet
	for _, setting := range p.fixture.Sandbox().Entries() {
		var err error
		if setting.Value, err = scope.Expand(setting.Value, nil); err != nil {
			return err
		}
		body.Set(setting)
	}
	return p.control(ctx, http.MethodPost, "/sandboxes", json.RawMessage(body.JSON()), nil)
}

func (p *player) steps(ctx context.Context) *Failure {
	for template := range p.fixture.Steps {
		cases, _ := fixture.Cases(template) // checked when the file was read
		for _, c := range cases {
			if failure := p.step(ctx, template, c); failure != nil {
				if c != nil {
					failure.Case = c.JSON()
				}
				return p.place(failure, template.Line)
			}
		}
	}
	return nil
}

func (p *player) place(f *Failure, line int) *Failure {
	f.File, f.Line = p.fixture.File, line
	p.redact(f)
	return f
}

func (p *player) step(ctx context.Context, template, variables *value.Node) *Failure {
	step, err := p.fixture.Resolve(template, p.scope.With(variables))
	if err != nil {
		return &Failure{Error: "line " + err.Error()}
	}
	var failure *Failure
	switch {
	case step.Request != nil:
		failure = p.call(ctx, step)
	case step.Webhook != nil:
		failure = p.awaitWebhook(ctx, step)
	default:
		p.receiver.script(step.Receiver)
	}
	if failure != nil {
		failure.Step = step.Name
	}
	return failure
}

func (p *player) call(ctx context.Context, step *fixture.Step) *Failure {
	failure := &Failure{Request: step.Request.Method + " " + step.Request.URL}
	req, err := p.newRequest(ctx, step.Request)
	if err != nil {
		failure.Error = err.Error()
		return failure
	}
	res, err := p.send(req)
	switch {
	case err == nil:
		if res.status != http.StatusUnauthorized { // that never reached the route's own code
			p.noteRoute(res)
		}
		failure.Status, failure.Reply = res.status, string(res.Body)
		failure.Warnings = res.Header.Values("Billbox-Warning")
		failure.Differences = p.judge(step, res)
		if len(failure.Differences) == 0 {
			p.noteWarnings(step.Line, failure.Request, step.Expect.Unexpected(failure.Warnings))
			return nil
		}
	case step.Expect.Status.Text == fixture.Dropped && dropped(err):
		return nil
	default:
		failure.Error = "no reply: " + err.Error()
	}
	failure.Curl = p.curl(req, step.Request.Body)
	return failure
}

func dropped(err error) bool {
	return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, syscall.ECONNRESET)
}

func (p *player) judge(step *fixture.Step, res *reply) []Difference {
	status := &value.Node{Kind: value.Number, Text: strconv.Itoa(res.status)}
	if found := match.Value("status", step.Expect.Status, status); len(found) > 0 {
		return found // the rest would only differ as a consequence
	}
	found := step.Expect.Message(&res.Message)
	warnings := res.Header.Values("Billbox-Warning")
	if p.billbox {
		found = append(found, step.Expect.Warnings(warnings)...)
	}
	found = slices.Concat(found, p.capture(step, &res.Message))
	if len(found) == 0 && p.FailOnWarnings {
		for _, warning := range step.Expect.Unexpected(warnings) {
			found = append(found, Difference{Path: "warnings", Expected: "only those that the step lists", Actual: warning})
		}
	}
	return found
}

func (p *player) capture(step *fixture.Step, m *match.Message) []Difference {
	var found []Difference
	for _, c := range step.Captures {
		v, missing := c.Source.Capture(m)
		if v != nil {
			fixture.Bind(p.scope, c.Name, v)
		}
		for _, d := range missing {
			d.Expected += fmt.Sprintf(" for $%s", c.Name)
			found = append(found, d)
		}
	}
	return found
}
