// Package agreement is the dialect of OnlineFundraising's Payment API: agreements, and the
// contacts, payment methods, subscriptions and payments around them.
//
// Each entity has two files. One holds its wire types and their mapping, which needs no store; the
// other, named *_routes.go, holds its handlers.
//
// Programs are not meant to import this package: sandbox.Dialects gives them every dialect. It is exported
// because it was released so, and stays compatible.
package agreement

import (
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/mapping"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

const (
	dialectName = "agreement"
	zoneName    = "Europe/Copenhagen"
	contentType = "application/json; charset=utf-8"
	// errorCode is the only code of a refused request that the provider has published.
	errorCode = "10001"
)

// The warnings that only this dialect gives.
const (
	warnChecksum adapters.WarningCode = "checksum"
	warnSchedule adapters.WarningCode = "schedule"
	warnApproved adapters.WarningCode = "approved_terms"
)

type dialect struct {
	zone     *time.Location
	binder   wire.Binder
	segments map[string]string // the fixed parts of the routes' paths, by their lower case
}

// New returns the dialect.
func New() adapters.Dialect {
	zone, err := time.LoadLocation(zoneName)
	if err != nil {
		panic(err) // package billing embeds the zone database
	}
	d := &dialect{zone: zone, segments: map[string]string{}}
	for _, e := range endpoints() {
		for segment := range strings.SplitSeq(e.path, "/") {
			d.segments[strings.ToLower(segment)] = segment
		}
	}
	return d
}

func (*dialect) Name() string { return dialectName }

func (*dialect) Info() adapters.Info {
	return adapters.Info{
		Title:       "Agreement",
		Description: "Agreements, contacts, payment methods, subscriptions and payments in the form of OnlineFundraising's Payment API.",
		Credentials: func(_, key string) []adapters.Header {
			return []adapters.Header{{Name: "Authorization", Value: key}}
		},
		SubscriptionPath: func(sub *canonical.Subscription) string { return "/subscription/" + sub.ID },
		ExamplePath:      "/agreements",
		ErrorSchema:      schemaName("Error"),
		Webhooks:         webhookPolicy(),
	}
}

func (*dialect) Hides(b canonical.Bundle) string { return hiddenBecause(b.Subscription) }

func (*dialect) Vet(record canonical.Record) error {
	switch r := record.(type) {
	case *canonical.Customer:
		return mapping.Holds[customerPart](r.Ext, dialectName)
	case *canonical.PaymentMethod:
		return mapping.Holds[methodPart](r.Ext, dialectName)
	case *canonical.Plan:
		return mapping.Holds[planPart](r.Ext, dialectName)
	case *canonical.Subscription:
		return mapping.Holds[subscriptionPart](r.Ext, dialectName)
	case *canonical.Payment:
		return mapping.Holds[paymentPart](r.Ext, dialectName)
	case *canonical.Note:
		return vetNote(r)
	default:
		return nil
	}
}

func vetNote(note *canonical.Note) error {
	switch note.Series {
	case dataSetSeries:
		return vetDataSet(note)
	case faultSeries:
		return mapping.Holds[faultPart](note.Ext, dialectName)
	case deletedSeries:
		return mapping.Holds[deletedPart](note.Ext, dialectName)
	default:
		return mapping.Holds[logEntry](note.Ext, dialectName)
	}
}

func (d *dialect) Resolve(c *adapters.Call) (method, path string, ok bool) {
	sent := strings.TrimSuffix(c.Request.URL.Path, "/")
	lower := strings.ToLower(sent)
	roots := []string{"/agreement", "/contact", "/subscription", "/payment", "/transaction", "/dataset"}
	if !slices.ContainsFunc(roots, func(root string) bool { return strings.HasPrefix(lower, root) }) {
		return "", "", false
	}
	segments := strings.Split(sent, "/")
	for i, segment := range segments {
		if spelling, known := d.segments[strings.ToLower(segment)]; known && spelling != segment {
			c.Warn(adapters.WarnLetterCase, "", "the provider may not know %q in a path; spell it %s", segment, spelling)
			segments[i] = spelling
		}
	}
	return c.Request.Method, strings.Join(segments, "/"), true
}

func (*dialect) Authenticate(c *adapters.Call) error {
	key := c.Request.Header.Get("Authorization")
	if key == "" {
		return adapters.Problemf(adapters.Unauthorized, "the Authorization header is missing; send the sandbox's key in it: Authorization: KEY")
	}
	if c.SignIn("", key) {
		return nil
	}
	if _, bare, hasScheme := strings.Cut(key, " "); hasScheme {
		c.Claimed = c.Sandboxes.ByKey(bare)
		return adapters.Problemf(adapters.Unauthorized, "the Authorization header takes the bare key, without Bearer or any other word: Authorization: KEY")
	}
	return adapters.Problemf(adapters.Unauthorized, "no sandbox has the key in the Authorization header")
}

type errorReply struct {
	ErrorCode        string `json:"errorCode"`
	ErrorDescription string `json:"errorDescription"`
}

func (*dialect) Refuse(_ *adapters.Call, p *adapters.Problem) adapters.Reply {
	status := p.HTTPStatus()
	if p.Kind == adapters.Conflict {
		status = http.StatusBadRequest // the provider documents no 409
	}
	body, _ := wire.Marshal(errorReply{ErrorCode: errorCode, ErrorDescription: p.Message}) // strings always encode
	return wire.Reply(status, contentType, body)
}
