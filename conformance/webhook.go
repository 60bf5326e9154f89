package conformance

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/billbox/billbox/conformance/internal/fixture"
	"github.com/billbox/billbox/conformance/internal/match"
	"github.com/billbox/billbox/conformance/internal/value"
	"github.com/billbox/billbox/internal/controlclient"
)

// A webhook caused by a request is sent after the reply, in real time.
const webhookPatience = 5 * time.Second

type delivery struct {
	Dialect  string            `json:"dialect"`
	Event    string            `json:"event"`
	URL      string            `json:"url"`
	Headers  map[string]string `json:"headers"`
	Body     string            `json:"body"`
	Status   string            `json:"status"`
	Attempts []attempt         `json:"attempts"`
}

type attempt struct {
	StatusCode int  `json:"status_code"`
	Extra      bool `json:"extra"` // a replay or an injected duplicate
}

func (d delivery) message() *match.Message {
	m := &match.Message{Header: http.Header{}, Body: []byte(d.Body)}
	for name, v := range d.Headers {
		m.Header.Set(name, v)
	}
	return m
}

func (d delivery) record() *value.Node {
	return &value.Node{Kind: value.Map, Members: []value.Member{
		{Key: "dialect", Value: value.Str(d.Dialect)},
		{Key: "event", Value: value.Str(d.Event)},
		{Key: "url", Value: value.Str(d.URL)},
		{Key: "status", Value: value.Str(d.Status)},
		{Key: "attempts", Value: &value.Node{Kind: value.Number, Text: strconv.Itoa(len(d.Attempts))}},
	}}
}

func (s *server) deliveries(ctx context.Context, sandbox string) ([]delivery, error) {
	return listAll[delivery](ctx, s, controlclient.SandboxPath(sandbox)+"/webhooks")
}

// inFlight reports whether a delivery awaits its first attempt.
func (d delivery) inFlight() bool { return d.Status == "pending" && len(d.Attempts) == 0 }

func (p *player) awaitWebhook(ctx context.Context, step *fixture.Step) *Failure {
	deadline := time.Now().Add(webhookPatience)
	for pause := time.Millisecond; ; pause = min(2*pause, 200*time.Millisecond) {
		all, err := p.deliveries(ctx, p.in.name)
		if err != nil {
			return &Failure{Request: "webhook", Error: err.Error()}
		}
		late := time.Now().After(deadline)
		// A count taken while deliveries are on their way could pass by luck.
		if step.Webhook.Count == nil || late || !slices.ContainsFunc(all, delivery.inFlight) {
			if failure := p.findWebhook(step, all); failure == nil || late {
				return failure
			}
		}
		time.Sleep(pause)
	}
}

func (p *player) findWebhook(step *fixture.Step, all []delivery) *Failure {
	var matches []delivery
	failure := &Failure{Request: "webhook"}
	for _, d := range all {
		found := slices.Concat(match.Value("webhook", step.Webhook.Record, d.record()), step.Expect.Message(d.message()))
		if p.receiver != nil && d.Status == "delivered" && strings.HasPrefix(d.URL, p.receiver.server.URL) && !p.receiver.saw(d.Body) {
			found = append(found, Difference{Path: "$receiver", Expected: "to have been sent this body", Actual: "it was not"})
		}
		if len(found) == 0 {
			matches = append(matches, d)
		} else if failure.Differences == nil || len(found) <= len(failure.Differences) {
			failure.Differences, failure.Reply = found, d.Body
		}
	}
	count := step.Webhook.Count
	switch {
	case len(matches) == 0 && (count == nil || *count > 0):
		if failure.Error = "the sandbox has sent no webhook"; len(all) > 0 {
			failure.Error = fmt.Sprintf("none of %d deliveries matches; this is the nearest", len(all))
		}
	case count != nil && *count != len(matches):
		failure.Reply = matches[len(matches)-1].Body
		failure.Differences = []Difference{{Path: "count", Expected: strconv.Itoa(*count), Actual: strconv.Itoa(len(matches))}}
	case len(matches) == 0:
		return nil
	default:
		latest := matches[len(matches)-1]
		if failure.Reply, failure.Differences = latest.Body, p.capture(step, latest.message()); len(failure.Differences) == 0 {
			return nil
		}
	}
	return failure
}
