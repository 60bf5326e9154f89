package agreement

import (
	"cmp"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
)

const (
	stateOnHold   = "OnHold"
	stateInactive = "Inactive"
)

// The provider's reasons for the end of a subscription.
const (
	codeMethodCancelled     = 100101
	codeCancelledByMerchant = 100102
	codeEndReached          = 100103
)

// subscriptionPart is what only this provider knows of a subscription. The reasons are shown only
// while the subscription is in the state that they explain.
type subscriptionPart struct {
	ExternalLink      string `json:"external_link,omitzero"`
	DataSetGUID       string `json:"data_set_guid,omitzero"`
	HoldDescription   string `json:"hold_description,omitzero"`
	CancelCode        int    `json:"cancel_code,omitzero"`
	CancelDescription string `json:"cancel_description,omitzero"`
	OriginTs          string `json:"origin_ts,omitzero"`
	ArchivedTs        string `json:"archived_ts,omitzero"`
}

// subscriptionRequest is the body of POST and PUT.
type subscriptionRequest struct {
	ContactGUID       string `json:"contactGuid"`
	AgreementGUID     string `json:"agreementGuid"`
	PaymentMethodGUID string `json:"paymentMethodGuid"`
	PaymentMethodType string `json:"paymentMethodType,omitzero"`
	StartDate         string `json:"startDate"`
	ExpiresAfterDate  string `json:"expiresAfterDate,omitzero"`
	Quantity          int64  `json:"quantity"`
	ExternalID        string `json:"externalId,omitzero"`
	ExternalLink      string `json:"externalLink,omitzero"`
	DataSetGUID       string `json:"dataSetGuid"`
	OriginTs          string `json:"originTs,omitzero"`
}

func defaultSubscriptionRequest() subscriptionRequest { return subscriptionRequest{Quantity: 1} }

type cancelRequest struct {
	CancelDescription string `json:"cancelDescription"`
}

type holdRequest struct {
	HoldDescription string `json:"holdDescription"`
}

type subscriptionReply struct {
	SubscriptionGUID string `json:"subscriptionGuid"`
	stamps
	State string `json:"state"`
	subscriptionRequest
	NextDueDate       canonical.Date `json:"nextDueDate,omitzero"`
	HoldDescription   string         `json:"holdDescription,omitzero"`
	InactivatedTs     string         `json:"inactivatedTs,omitzero"`
	CancelledTs       string         `json:"cancelledTs,omitzero"`
	CancelCode        int            `json:"cancelCode,omitzero"`
	CancelDescription string         `json:"cancelDescription,omitzero"`
	ArchivedTs        string         `json:"archivedTs,omitzero"`
	entityError
}

// hiddenBecause knows only of queues: an agreement can state any schedule and any currency.
func hiddenBecause(sub *canonical.Subscription) string {
	switch {
	case sub.Unpriced:
		return "an agreement has one amount, and the payments linked to this subscription are none or differ"
	case sub.Irregular:
		return "an agreement has one schedule, and the payments linked to this subscription do not follow it"
	default:
		return ""
	}
}

func subscriptionState(sub *canonical.Subscription) string {
	switch sub.Status {
	case canonical.SubscriptionActive:
		return stateActive
	case canonical.SubscriptionPaused, canonical.SubscriptionSuspended:
		return stateOnHold
	case canonical.SubscriptionCompleted, canonical.SubscriptionCancelled:
		return stateInactive
	default:
		return statePending
	}
}

// subscriptionRequestOf returns the body that would create b's subscription.
func subscriptionRequestOf(b canonical.Bundle) subscriptionRequest {
	sub, links := b.Subscription, guidsOf(b)
	part := partOf[subscriptionPart](&sub.Meta)
	return subscriptionRequest{
		ContactGUID: links.contact, AgreementGUID: links.agreement,
		PaymentMethodGUID: links.method, PaymentMethodType: methodType(b.PaymentMethod),
		StartDate: b.Terms().Start.String(), ExpiresAfterDate: sub.End.String(), Quantity: max(sub.Quantity, 1),
		ExternalID: sub.Reference, ExternalLink: part.ExternalLink, DataSetGUID: part.DataSetGUID, OriginTs: part.OriginTs,
	}
}

// showSubscription takes the date that billing foretells, or zero.
func (m mapper) showSubscription(b canonical.Bundle, nextDue canonical.Date) subscriptionReply {
	sub := b.Subscription
	part := partOf[subscriptionPart](&sub.Meta)
	out := subscriptionReply{
		SubscriptionGUID: sub.ID, stamps: m.stamps(&sub.Meta), State: subscriptionState(sub), subscriptionRequest: subscriptionRequestOf(b),
		NextDueDate: nextDue,
	}
	switch sub.Status {
	case canonical.SubscriptionActive, canonical.SubscriptionPending, canonical.SubscriptionValidating:
	case canonical.SubscriptionPaused:
		out.HoldDescription = part.HoldDescription
	case canonical.SubscriptionSuspended:
		out.HoldDescription = "A payment failed"
	case canonical.SubscriptionCompleted:
		out.InactivatedTs, out.CancelCode = m.timestamp(sub.StatusSince), codeEndReached
	case canonical.SubscriptionCancelled:
		out.InactivatedTs, out.CancelledTs = m.timestamp(sub.StatusSince), m.timestamp(sub.StatusSince)
		out.CancelCode, out.CancelDescription = cmp.Or(part.CancelCode, codeCancelledByMerchant), part.CancelDescription
	}
	out.ArchivedTs = archivedTs(sub)
	return out
}

// archivedTs is empty unless the subscription is archived. Another dialect may have revived it since.
func archivedTs(sub *canonical.Subscription) string {
	if subscriptionState(sub) != stateInactive {
		return ""
	}
	return partOf[subscriptionPart](&sub.Meta).ArchivedTs
}

// applySubscription gives b's subscription all of the request but its links.
func (m mapper) applySubscription(in subscriptionRequest, b canonical.Bundle, f *adapters.Findings) (err error) {
	sub, shown := b.Subscription, subscriptionRequestOf(b)
	if in.StartDate != shown.StartDate {
		start, err := m.parseDate("startDate", in.StartDate, f)
		if err != nil {
			return err
		}
		if sub.Approved == nil {
			sub.Start = start
		} else {
			b.SetDates(start, b.Terms().Schedule)
		}
	}
	if last := sub.End; in.ExpiresAfterDate != shown.ExpiresAfterDate {
		if sub.End, err = m.parseDate("expiresAfterDate", in.ExpiresAfterDate, f); err != nil {
			return err
		}
		if sub.Queued && (sub.End == 0 || sub.End > last) {
			f.Warn(warnSchedule, "expiresAfterDate", "expiresAfterDate stays %s, since this subscription bills the payments linked to it and ends with the last", last)
		}
	}
	if sub.Queued && in.Quantity != shown.Quantity {
		return canonical.Invalid("quantity", "cannot be changed on a subscription that bills the payments linked to it; use ChangeAmount on its agreement")
	}
	edit(&sub.Quantity, shown.Quantity, in.Quantity)
	sub.Reference = in.ExternalID
	part := partOf[subscriptionPart](&sub.Meta)
	part.ExternalLink, part.DataSetGUID = in.ExternalLink, in.DataSetGUID
	part.OriginTs = m.originTimestamp(in.OriginTs, f)
	return keepPart(&sub.Meta, part)
}
