package gateway

import (
	"errors"
	"fmt"
	"net/http"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/internal/live"
	"github.com/billbox/billbox/sandbox/internal/journal"
)

// The statuses of a write that got no answer from the upstream. Only after the last may it have been carried out.
const (
	statusUnusable    = http.StatusBadGateway
	statusUnreachable = http.StatusServiceUnavailable
	statusUnknown     = http.StatusGatewayTimeout
)

// warnLoss is the code of a warning that the upstream will not keep to a part of the terms.
const warnLoss adapters.WarningCode = "upstream_loss"

func unavailable(status int, format string, args ...any) *adapters.Problem {
	return &adapters.Problem{Kind: adapters.Unavailable, Status: status, Message: fmt.Sprintf(format, args...)}
}

// cannot refuses what the upstream cannot do. It names the row of the table that says so.
func cannot(feature Feature, format string, args ...any) error {
	return adapters.Problemf(adapters.Conflict, "the upstream cannot do this (%s): %s", feature, fmt.Sprintf(format, args...))
}

// wordsOf returns an error's text. An upstream's own words may repeat a card number.
func wordsOf(err error) string { return journal.Mask(err.Error()) }

// ProblemOf words an error for which nothing was carried out.
func ProblemOf(err error) *adapters.Problem {
	_, isUnreachable := errors.AsType[*live.UnreachableError](err)
	_, isUnusable := errors.AsType[*live.AccountError](err)
	switch {
	case isUnreachable:
		return unavailable(statusUnreachable, "the upstream did nothing, so the request can be sent again: %s", wordsOf(err))
	case isUnusable:
		return unavailable(statusUnusable, "the upstream cannot be used: %s", wordsOf(err))
	case live.IsAboutRecord(err):
		return adapters.Problemf(adapters.Conflict, "the upstream refused: %s", wordsOf(err))
	default:
		return adapters.ProblemOf(err)
	}
}

func unknownProblem(cause string) *adapters.Problem {
	return unavailable(statusUnknown, "the upstream may or may not have carried the request out: %s. "+
		"It is safe to send the same request again, which is not carried out twice", cause)
}
