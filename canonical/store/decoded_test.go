package store_test

import (
	"encoding/json"
	"errors"
	"testing"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
)

// readsToCache is enough for a record to be decoded, kept, and then copied more than once.
const readsToCache = 5

func TestChangingARecordThatWasReadChangesNoLaterRead(t *testing.T) {
	t.Parallel()
	type nested struct {
		Texts []string
		Parts map[string]json.RawMessage
		Next  *nested
		Items []nested
		Any   any
	}
	const document = `{"Texts":["a"],"Parts":{"p":[1]},"Next":{"Texts":["b"],"Parts":null,"Next":null,"Items":[],"Any":null},` +
		`"Items":[{"Texts":["c"],"Parts":{},"Next":null,"Items":null,"Any":null}],"Any":["d"]}`
	s, sb := newSandbox(t)
	must(t, s.Update(sb, func(tx *store.Tx) error { return tx.SetState("nested", json.RawMessage(document)) }))
	for read := range readsToCache {
		var got nested
		must(t, s.View(sb, func(tx *store.Tx) error { return tx.State("nested", &got) }))
		if text, _ := json.Marshal(got); string(text) != document {
			t.Fatalf("read %d gave %s", read+1, text)
		}
		got.Texts[0] = "changed"
		got.Parts["p"][1] = '2'
		got.Parts["added"] = json.RawMessage("3")
		got.Next.Texts[0] = "changed"
		got.Items[0].Texts[0] = "changed"
		got.Any.([]any)[0] = "changed"
	}
}

func TestARecordThatIsReadOftenIsNeverStale(t *testing.T) {
	t.Parallel()
	s, _, sb := withOneCustomer(t)
	must(t, s.Checkpoint(sb))
	first := func(tx *store.Tx) (*canonical.Customer, error) {
		return store.NewTable[canonical.Customer](tx, canonical.KindCustomer).Get(1)
	}
	setOrigin := func(origin string, verdict error) error {
		return s.Update(sb, func(tx *store.Tx) error {
			c, err := first(tx)
			if err != nil {
				return err
			}
			c.Origin = origin
			return errors.Join(tx.Put(c), verdict)
		})
	}
	wantOrigin := func(after, want string) {
		t.Helper()
		for range readsToCache {
			must(t, s.View(sb, func(tx *store.Tx) error {
				c, err := first(tx)
				if err == nil && c.Origin != want {
					t.Errorf("after %s its origin is %q, want %q", after, c.Origin, want)
				}
				return err
			}))
		}
	}
	wantOrigin("its creation", "")
	must(t, setOrigin("kept", nil))
	wantOrigin("an edit", "kept")
	if setOrigin("lost", errors.New("refused")) == nil {
		t.Fatal("the write was not refused")
	}
	wantOrigin("a refused edit", "kept")
	must(t, s.Reset(sb))
	wantOrigin("a reset", "")
}
