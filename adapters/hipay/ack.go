package hipay

import (
	"crypto/sha256"
	"encoding/hex"
	"net/http"
	"net/url"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/hipay/internal/format"
	"github.com/billbox/billbox/adapters/hipay/internal/tastypie"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

// ackField is the one field of a url_ack post, and of its check.
const ackField = "payment"

// ackObject is a transaction in the layout of a Django fixture.
type ackObject struct {
	PK     canonical.Number                    `json:"pk"`
	Model  string                              `json:"model"`
	Fields transactionFields[canonical.Number] `json:"fields"`
}

// notify adds a transaction for each of the steps, and queues its post to url_ack.
func notify(tx *billing.Tx, kind billKind, message transaction, result status, steps ...operation) error {
	for _, step := range steps {
		message.Step, message.Status = step, result
		note, err := transactions{kind}.add(tx, message)
		if err != nil {
			return err
		}
		delivery, err := ackOf(kind, note, message)
		if err == nil {
			err = tx.Notify(delivery)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func ackOf(kind billKind, note *canonical.Note, message transaction) (*canonical.Delivery, error) {
	fields := showTransaction(kind, message.Bill, message, note.CreatedAt)
	fields.URLAck = nil // the provider builds the post before it copies url_ack from the attempt
	payload, err := format.JSON.Encode([]ackObject{{PK: note.Number, Model: "invoice." + string(kind) + "transaction", Fields: fields}})
	if err != nil {
		return nil, err
	}
	key, err := fingerprint(payload)
	return &canonical.Delivery{
		Meta:    canonical.Meta{Origin: dialectName, Keys: []string{key}},
		Dialect: dialectName, Event: string(message.Step), SubjectID: note.ID, URL: message.URLAck,
		Headers: map[string]string{"Content-Type": wire.URLEncoded, "User-Agent": "ISVTEC -- PAYMENT GATEWAY"},
		Body:    url.Values{ackField: {string(payload)}}.Encode(),
	}, err
}

// fingerprint is the same for JSON with the same content, however a receiver has spaced or ordered it.
func fingerprint(payload []byte) (string, error) {
	tree, err := wire.JSON(payload, new(adapters.Findings))
	if err != nil {
		return "", err
	}
	sorted, err := wire.Marshal(tree)
	sum := sha256.Sum256(sorted)
	return "hipay/" + hex.EncodeToString(sum[:16]), err
}

func reackRoute() adapters.Route {
	return adapters.Route{
		Method: http.MethodPost, Path: gatewayRoot + "reack", Public: true, Handle: reack,
		Summary: "Check the form field payment of a url_ack post: VERIFIED or FAILED",
	}
}

// reack has no credentials, so it looks for the post in every sandbox. It only reads, which lets a
// receiver call it from inside its handler.
func reack(c *adapters.Call) (adapters.Reply, error) {
	form, err := wire.Form(c.Body, c.Request.Header.Get("Content-Type"), &c.Findings)
	if err != nil {
		return adapters.Reply{}, err
	}
	payload, ok := form[ackField].(string)
	if !ok {
		return adapters.Reply{}, canonical.Invalid(ackField, "is required: post the form field that url_ack received")
	}
	if key, unreadable := fingerprint([]byte(payload)); unreadable == nil {
		for _, sb := range c.Sandboxes.All() {
			var sent bool
			err := c.Engine.View(sb, func(tx *billing.Tx) error {
				sent = tx.Deliveries().Count(store.WithKey(key)) > 0
				return nil
			})
			if err != nil && !canonical.IsNotFound(err) { // a sandbox may be deleted meanwhile
				return adapters.Reply{}, err
			}
			if sent {
				c.Enter(sb)
				return tastypie.Text(http.StatusOK, "VERIFIED"), nil
			}
		}
	}
	return tastypie.Text(http.StatusOK, "FAILED"), nil
}
