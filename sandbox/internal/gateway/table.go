package gateway

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/billbox/billbox/internal/live"
)

// Feature is something that a client may ask of a gateway.
type Feature string

// The rows of the table.
const (
	Customers    Feature = "customers"
	StoredMethod Feature = "a stored payment method"
	PayOnPage    Feature = "a single payment on a page"
	ChargeCard   Feature = "a charge that spells out its card"
	ChargeStored Feature = "a charge to a stored method"
	ChargeLater  Feature = "a single charge on a later date"
	Subscribe    Feature = "subscribing"
	Change       Feature = "changing a subscription"
	Pause        Feature = "pausing and resuming"
	Cancel       Feature = "cancelling"
	Refund       Feature = "refunds"
	Chargebacks  Feature = "news of chargebacks"
)

// Features returns them all.
func Features() []Feature {
	return []Feature{
		Customers, StoredMethod, PayOnPage, ChargeCard, ChargeStored, ChargeLater, Subscribe, Change, Pause, Cancel, Refund, Chargebacks,
	}
}

// Cell says whether a feature works between a client's dialect and an upstream.
type Cell struct {
	// Asked says that the client's dialect has a request for it.
	Asked bool
	// Why says why it does not work, and is empty if it does.
	Why string
}

// Lookup returns a cell of the table. The gateway refuses by it, and the docs are made from it.
func Lookup(feature Feature, client, upstream live.Provider) Cell {
	return Cell{Asked: asks(client, feature), Why: whyNot(feature, client, upstream)}
}

func asks(client live.Provider, feature Feature) bool {
	switch feature {
	case StoredMethod, ChargeStored:
		return client.HasTokens
	case PayOnPage:
		return client.PagePath != ""
	case ChargeCard:
		return client.TakesCards
	case ChargeLater:
		return client.Queues
	case Change:
		return client.Can.Change.Possible
	case Pause:
		return client.Can.Pause.Possible
	case Refund:
		return client.Can.Refund.Possible
	default:
		return true
	}
}

func whyNot(feature Feature, client, upstream live.Provider) string {
	unless := func(works bool, why string) string {
		if works {
			return ""
		}
		return why
	}
	by := func(ability live.Ability) string {
		return unless(ability.Possible, ability.How)
	}
	neverEnds := unless(!client.Queues || !upstream.StartsAtApproval,
		fmt.Sprintf("a queue of payments ends, and instalments at %s do not", upstream.Title))
	switch feature {
	case ChargeCard:
		return unless(upstream.HasTokens || upstream.TakesCards, upstream.Title+" takes a card only on its page")
	case ChargeStored:
		return unless(upstream.HasTokens, upstream.Title+" stores no payment method")
	case ChargeLater:
		return "the gateway passes on only a subscription's later charges"
	case Subscribe:
		return neverEnds
	case Change:
		return cmp.Or(neverEnds, by(upstream.Can.Change))
	case Pause:
		return cmp.Or(neverEnds, by(upstream.Can.Pause))
	case Cancel:
		return cmp.Or(neverEnds, by(upstream.Can.Cancel))
	case Refund:
		return by(upstream.Can.Refund)
	default:
		return ""
	}
}

// Markdown returns a table for each client, and the reasons for each no.
func Markdown(providers []live.Provider) string {
	var out strings.Builder
	var reasons []string
	for _, client := range providers {
		fmt.Fprintf(&out, "| A client of `%s`, through |", client.Name)
		for _, upstream := range providers {
			fmt.Fprintf(&out, " `%s` |", upstream.Name)
		}
		out.WriteString("\n" + strings.Repeat("|---", len(providers)+1) + "|\n")
		for _, feature := range Features() {
			if asks(client, feature) {
				out.WriteString(rowOf(feature, client, providers, &reasons))
			}
		}
		out.WriteString("\n")
	}
	for i, reason := range reasons {
		fmt.Fprintf(&out, "%d. %s.\n", i+1, upperFirst(reason))
	}
	return out.String()
}

func rowOf(feature Feature, client live.Provider, providers []live.Provider, reasons *[]string) string {
	row := "| " + upperFirst(string(feature)) + " |"
	for _, upstream := range providers {
		why := whyNot(feature, client, upstream)
		if why == "" {
			row += " yes |"
			continue
		}
		if !slices.Contains(*reasons, why) {
			*reasons = append(*reasons, why)
		}
		row += fmt.Sprintf(" no (%d) |", slices.Index(*reasons, why)+1)
	}
	return row + "\n"
}

func upperFirst(text string) string { return strings.ToUpper(text[:1]) + text[1:] }
