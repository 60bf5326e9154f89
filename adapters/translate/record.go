package translate

import (
	"cmp"
	"slices"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/verdict"
	"github.com/billbox/billbox/adapters/translate/internal/spool"
	"github.com/billbox/billbox/canonical"
)

// job is one record on its way.
type job struct {
	*Translator
	verdict.Case
	entry *entry
	keys  transfer.Keys
}

// translate returns the steps to write, if any, and fills in the result.
func (t *Translator) translate(e *entry, result *Result) ([]transfer.Step, error) {
	j := &job{Translator: t, entry: e, keys: t.keysOf(e)}
	j.Case = verdict.Case{
		Reader: t.readers[e.Reader], Target: t.target, Supplied: t.settings.Supplied, Now: t.options.Now, Zones: &t.zones,
		Keyed: j.keys.Own.ID != "",
	}
	j.Translation = transfer.Translation{
		Findings: adapters.Findings{Warnings: e.Warnings}, Today: t.zones.Today(j.Now, nil), From: j.Reader.Codec.Name, To: t.target.Name,
		Format: t.options.Format, Sequence: t.options.Sequence, Set: t.settings.all, Input: j,
	}
	result.From, result.Kind = j.From, j.Reader.Kind
	steps, err := j.run(result)
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(j.Losses, func(a, b transfer.Loss) int {
		return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(verdict.Fold(a.Field), verdict.Fold(b.Field)))
	})
	result.Losses = j.Losses
	result.Doubts = j.Doubts
	result.Notes = slices.Concat(j.Notes, j.Doubts)
	result.Equivalent = result.Equivalent && len(j.Doubts) == 0
	return steps, nil
}

func (j *job) run(result *Result) ([]transfer.Step, error) {
	var known spool.Value
	if j.keys.Own.ID != "" {
		var err error
		if known, err = j.index.Get(indexKey(j.Reader, j.keys.Own)); err != nil {
			return nil, scratchFailure(err)
		}
		if known.Place != j.entry.place {
			result.Equivalent = known.Flags&keyDisputed == 0
			return nil, j.passRepeat(known)
		}
	}
	if known.Flags&keyDisputed != 0 {
		j.Doubt("The input has this record more than once, with different values, and which is the newer cannot be told.")
	}
	if known.Flags&keyOpen != 0 {
		j.DoubtOpenPayment()
	}
	isPart, err := j.isPart(known)
	if err != nil {
		return nil, err
	}
	if !isPart {
		return j.convert(result)
	}
	switch j.Reader.Kind {
	case canonical.KindCustomer:
		j.Note("The customer is created by the fixture of each of its subscriptions, and has none of its own.")
		_, err := j.convert(result) // for what is lost of it
		return nil, err
	case canonical.KindSubscription, canonical.KindPayment:
		j.Note("The record is part of a subscription in the input, and has no output of its own.")
	default:
		j.Note("Card and bank details are never carried over. The record is read only for the subscriptions that name it.")
	}
	result.Equivalent = true
	return nil, nil
}

func (j *job) convert(result *Result) ([]transfer.Step, error) {
	doc, err := j.document(j.entry)
	if err != nil {
		return nil, err
	}
	imported, err := j.Read(doc)
	result.Kind = cmp.Or(j.Kind, result.Kind)
	if err != nil {
		return nil, err
	}
	if j.target.Name == verdict.Canonical {
		return j.toCanonical(imported, result)
	}
	return j.toProvider(imported, result)
}

// conclude puts a comparison in the result.
func (j *job) conclude(c verdict.Comparison, source canonical.Bundle, result *Result) {
	result.Compared = max(len(c.SourceCharges), len(c.TargetCharges))
	result.Equivalent = c.Same()
	for _, difference := range c.Differences() {
		result.Differences = append(result.Differences, Difference(difference))
	}
	j.Conclude(c, source)
}
