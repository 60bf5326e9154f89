package findings

import (
	"net/http"
	"sync"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/internal/receipt"
	"github.com/billbox/billbox/sandbox/internal/journal"
)

// Watch notes where a sandbox's webhooks began to go wrong. So a sandbox whose receiver answers is
// never searched, nor blamed for what it took over from a fork's original or a snapshot.
// The zero value has seen nothing, and is safe for concurrent use.
type Watch struct {
	mu     sync.Mutex
	oldest canonical.Number // of the deliveries in doubt; zero if there is none
}

// Posted notes the answer to a post of a delivery: a status, or zero for none.
func (w *Watch) Posted(deliveryID string, status int) {
	if status == http.StatusOK { // every provider takes it
		return
	}
	number := canonical.NumberOf(deliveryID)
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.oldest == 0 || number < w.oldest {
		w.oldest = number
	}
}

// Clear forgets the posts so far.
func (w *Watch) Clear() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.oldest = 0
}

// Webhooks are those of one sandbox that have not been acknowledged.
type Webhooks struct {
	sandbox string
	missed  []missedWebhook
}

type missedWebhook struct {
	receipt.Delivery
	number         canonical.Number
	dialect, event string
}

// Unacknowledged reads the webhooks in doubt from the watched sandbox.
func (w *Watch) Unacknowledged(engine *billing.Engine, sb *store.Sandbox) (Webhooks, error) {
	w.mu.Lock()
	oldest := w.oldest
	w.mu.Unlock()

	found := Webhooks{sandbox: sb.Name}
	if oldest == 0 {
		return found, nil
	}
	err := engine.View(sb, func(tx *billing.Tx) error {
		for d, err := range tx.Deliveries().All(store.Query{After: oldest - 1}) {
			if err != nil {
				return err
			}
			delivery := receiptOf(d)
			if delivery.Missing() {
				found.missed = append(found.missed, missedWebhook{delivery, d.Number, d.Dialect, d.Event})
			}
		}
		return nil
	})
	return found, err
}

func receiptOf(d *canonical.Delivery) receipt.Delivery {
	delivery := receipt.Delivery{Status: string(d.Status), URL: d.URL}
	for _, attempt := range d.Attempts {
		delivery.Attempts = append(delivery.Attempts, receipt.Attempt{StatusCode: attempt.StatusCode, Extra: attempt.Extra})
	}
	return delivery
}

// Keep adds the webhooks of a sandbox whose records have gone, so that no retry will come.
func (t *Tally) Keep(webhooks Webhooks) {
	t.mu.Lock()
	defer t.mu.Unlock()
	webhooks.addTo(&t.table)
}

func (w Webhooks) addTo(t *table) {
	for _, missed := range w.missed {
		route := journal.Clip(missed.Route())
		key := journal.Key{Kind: KindUnacknowledged, Dialect: missed.dialect, Route: route, Code: missed.Status}
		t.note(w.sandbox, key, func() Finding {
			return Finding{Event: journal.Clip(missed.event), Finding: journal.Finding{
				Kind: key.Kind, Dialect: key.Dialect, Route: key.Route, Code: key.Code, Message: missed.Remedy(), Count: 1,
				Example: journal.Example{ID: int64(missed.number), Method: http.MethodPost},
			}}
		})
	}
}
