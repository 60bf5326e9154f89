package agreement

import (
	"encoding/json"
	"net/http"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
)

// webhookEvent names what changed and carries none of its data; the receiver reads that back.
type webhookEvent struct {
	MerchantID         string `json:"merchantId"`
	WebhookEventGUID   string `json:"webhookEventGuid"`
	WebhookGUID        string `json:"webhookGuid"`
	WebhookAttemptGUID string `json:"webhookAttemptGuid"`
	EntityGUID         string `json:"entityGuid"`
	EntityType         string `json:"entityType"`
	EventType          string `json:"eventType"`
}

// webhookPolicy retries after 10 seconds, then after 30, 60 and so on up to 270 minutes.
func webhookPolicy() adapters.WebhookPolicy {
	const step, longest = 30 * time.Minute, 270 * time.Minute
	gaps := []time.Duration{10 * time.Second}
	for gap := step; gap <= longest; gap += step {
		gaps = append(gaps, gap)
	}
	return adapters.WebhookPolicy{Gaps: gaps, Accepts: func(status int) bool { return status == http.StatusOK }, Rewrite: nextAttempt}
}

// nextAttempt renews the attempt's guid and keeps the event's, by which a receiver knows a repeat.
func nextAttempt(d *canonical.Delivery) string {
	var events []webhookEvent
	if json.Unmarshal([]byte(d.Body), &events) != nil {
		return d.Body
	}
	return webhookBody(len(d.Attempts)+1, events...)
}

func webhookBody(attempt int, events ...webhookEvent) string {
	for i := range events {
		events[i].WebhookAttemptGUID = canonical.NewID(canonical.Number(attempt), events[i].WebhookEventGUID)
	}
	body, _ := wire.Marshal(events) // strings always encode
	return string(body)
}

func (d *dialect) Observe(tx *billing.Tx, change billing.Change) error {
	m := mapper{zone: d.zone, merchant: tx.Sandbox().Name}
	if change.Previous != nil {
		if err := m.logChange(tx, change); err != nil {
			return err
		}
	}
	if err := rememberDeleted(tx, change); err != nil {
		return err
	}
	methodNews, err := followFault(tx, change)
	if err != nil || !concernsUs(tx, change) {
		return err
	}
	for _, item := range append(newsOf(change), methodNews...) {
		if err := m.notify(tx, change.Event, item); err != nil {
			return err
		}
	}
	return nil
}

// news is what one webhook says.
type news struct{ entityType, entityGUID, eventType string }

func newsOf(change billing.Change) []news {
	item := news{entityType: entityTypeOf(change.Record.Kind()), entityGUID: change.Event.SubjectID, eventType: eventTypeOf(change.Action)}
	switch {
	case isMerge(change):
		item.eventType = "merged"
	case isRejection(change):
		item.eventType = "rejected"
	}
	if item.entityType == "" || item.eventType == "" {
		return nil
	}
	if !bornActive(change) {
		return []news{item}
	}
	activated := item
	activated.eventType = eventTypeOf(canonical.Activated)
	return []news{item, activated}
}

// isRejection reports the chargeback that leaves nothing of a payment.
func isRejection(change billing.Change) bool {
	p, isPayment := change.Record.(*canonical.Payment)
	return isPayment && change.Action == canonical.ChargedBack && paymentState(p) == stateRejected
}

// concernsUs is true of this dialect's records and requests, and of what befalls the seed's records
// in a sandbox that has a receiver.
func concernsUs(tx *billing.Tx, change billing.Change) bool {
	origin := change.Record.Header().Origin
	if origin == dialectName || tx.Actor() == dialectName {
		return true
	}
	seeding := change.Action == canonical.Created && change.Record.Kind() != canonical.KindPayment
	return origin == "" && !seeding && tx.Sandbox().WebhookURL != ""
}

// bornActive reports a record that skipped Pending. A receiver may still be waiting for "activated".
func bornActive(change billing.Change) bool {
	if change.Action != canonical.Created {
		return false
	}
	switch record := change.Record.(type) {
	case *canonical.Subscription:
		return record.Status == canonical.SubscriptionActive
	case *canonical.PaymentMethod:
		return record.Status == canonical.MethodActive
	default:
		return false
	}
}

func (m mapper) notify(tx *billing.Tx, cause *canonical.Event, item news) error {
	names := []string{cause.ID, item.eventType}
	if item.entityGUID != cause.SubjectID { // a payment and its method can both have "failed"
		names = append(names, item.entityType)
	}
	event := webhookEvent{
		MerchantID:       m.merchant,
		WebhookEventGUID: canonical.NewID(cause.Number, names...),
		WebhookGUID:      canonical.NewID(1, m.merchant, "webhook"),
		EntityGUID:       item.entityGUID, EntityType: item.entityType, EventType: item.eventType,
	}
	return tx.Notify(&canonical.Delivery{
		Dialect: dialectName, Event: item.entityType + "." + item.eventType, SubjectID: item.entityGUID,
		URL: tx.Sandbox().WebhookURL, Headers: map[string]string{"Content-Type": contentType}, Body: webhookBody(1, event),
	})
}

func entityTypeOf(kind canonical.Kind) string {
	switch kind {
	case canonical.KindPlan:
		return "agreement"
	case canonical.KindCustomer:
		return "contact"
	case canonical.KindPaymentMethod:
		return "paymentMethod"
	case canonical.KindSubscription, canonical.KindPayment:
		return string(kind)
	default:
		return ""
	}
}

func eventTypeOf(action canonical.Action) string {
	switch action {
	case canonical.Created, canonical.Updated, canonical.Archived, canonical.Activated, canonical.Cancelled, canonical.Failed, canonical.Refunded:
		return string(action)
	case canonical.Validating, canonical.Declined, canonical.ChargedBack:
		return "updated"
	case canonical.Paused, canonical.Suspended:
		return "onHold"
	case canonical.Resumed:
		return "restarted"
	case canonical.Completed:
		return "expired"
	case canonical.Paid:
		return "charged"
	default:
		return ""
	}
}
