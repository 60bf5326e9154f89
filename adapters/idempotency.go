package adapters

import (
	"crypto/sha256"
	"encoding/hex"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

const (
	idempotencyHeader = "Idempotency-Key"
	idempotencySeries = "idempotency_key"
)

// NoteIdempotencyKey remembers a key that a write carries in field, and warns if an earlier write
// in the dialect had it. No provider is known to honour such a key, so both are carried out. Update
// does this for the Idempotency-Key header. An empty key is none.
func (c *Call) NoteIdempotencyKey(tx *billing.Tx, field, key string) error {
	if key == "" {
		return nil
	}
	c.IdempotencyKey = key
	sum := sha256.Sum256([]byte(c.Dialect + "\x00" + field + "\x00" + key))
	digest := hex.EncodeToString(sum[:16])
	earlier, err := tx.Notes(idempotencySeries).First(store.WithKey(digest))
	if err != nil {
		return err
	}
	if earlier == nil {
		return tx.SaveNote(&canonical.Note{Meta: canonical.Meta{Keys: []string{digest}}, Series: idempotencySeries})
	}
	c.Warn(warnIdempotency, field, "%s %.60q was sent before, at %s, and this request was carried out as well: "+
		"this provider is not known to honour the key. Look for the first request's result before sending it again",
		field, key, earlier.CreatedAt.Format(time.RFC3339))
	return nil
}

// noteIdempotencyHeader counts a call once, however many transactions it takes.
func (c *Call) noteIdempotencyHeader(tx *billing.Tx) error {
	if c.wrote || c.Request == nil || !c.Engine.Serves(c.Dialect) {
		return nil
	}
	return c.NoteIdempotencyKey(tx, idempotencyHeader, c.Request.Header.Get(idempotencyHeader))
}
