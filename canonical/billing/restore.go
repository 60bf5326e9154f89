package billing

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/internal/badvalue"
)

// Export returns all that the sandbox holds, its clock and pending work included.
func (tx *Tx) Export() (store.Contents, error) { return tx.records.Export() }

// Restore replaces what a sandbox holds. Contents that break a rule change nothing.
func (e *Engine) Restore(sb *store.Sandbox, contents store.Contents) error {
	staged, err := e.Stage(sb, contents.Stream())
	if err != nil {
		return err
	}
	defer staged.Discard()
	return staged.Install(sb)
}

// CheckRestore returns what Restore would, and changes nothing.
func (e *Engine) CheckRestore(sb *store.Sandbox, contents store.Contents) error {
	staged, err := e.Stage(sb, contents.Stream())
	if err == nil {
		staged.Discard()
	}
	return err
}

// Stage does all of Restore but the last step, which is the result's Install. The caller must call its Discard.
func (e *Engine) Stage(sb *store.Sandbox, contents store.Stream) (*store.Staged, error) {
	if err := checkState(contents.State); err != nil {
		return nil, err
	}
	staged, err := e.config.Store.Stage(sb, contents, e.vet)
	if err != nil {
		return nil, err
	}
	err = staged.View(func(records *store.Tx) error {
		tx, err := e.begin(records, sb, "")
		if err == nil {
			err = tx.checkRules()
		}
		if err != nil {
			return canonical.Invalid("", "the snapshot is not sound: %v", err)
		}
		return nil
	})
	if err != nil {
		staged.Discard()
		return nil, err
	}
	return staged, nil
}

func (e *Engine) vet(record canonical.Record) error {
	for _, observer := range e.config.Observers {
		if err := observer.Vet(record); err != nil {
			return err
		}
	}
	return nil
}

// checkState reads the clock and the scripts, which are all the state there is.
func checkState(state map[string]json.RawMessage) error {
	if state[clockState] == nil {
		return canonical.Invalid("state."+clockState, "is required: it holds the clock")
	}
	for _, name := range slices.Sorted(maps.Keys(state)) {
		field := fmt.Sprintf("state.%.60s", name)
		if name == clockState {
			if _, err := readState[clock](field, state[name]); err != nil {
				return err
			}
			continue
		}
		if !isScriptState(name) {
			return canonical.Invalid(field, "is not a known name; the state holds only %s and scripts such as %s",
				clockState, scriptState(1, 0))
		}
		script, err := readState[[]canonical.Outcome](field, state[name])
		if err != nil {
			return err
		}
		if err := checkScript(script); err != nil {
			return canonical.Invalid(field, "cannot be restored: %v", err)
		}
	}
	return nil
}

func readState[T any](field string, document json.RawMessage) (value T, err error) {
	if err := json.Unmarshal(document, &value); err != nil {
		reads := func(part []byte) bool { return json.Unmarshal(part, new(T)) == nil }
		return value, cmp.Or(badvalue.Find(field, document, reads), canonical.Invalid(field, "cannot be read: %v", err))
	}
	return value, nil
}
