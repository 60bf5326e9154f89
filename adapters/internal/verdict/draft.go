package verdict

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/canonical"
)

// Draft is one way of writing a record for the target, with what came of it.
type Draft struct {
	Comparison
	Steps []transfer.Step
	// Stated is what the steps were made from, and Target what the target would make of them.
	Stated, Target canonical.Bundle

	told transfer.Translation
}

// Write returns the best way to give the target a settled record, and takes on what is to be said of it.
func (k *Case) Write(source canonical.Bundle) (Draft, error) {
	i := slices.IndexFunc(k.Target.Shapes, func(s transfer.Shape) bool { return s.Kind == k.Kind && s.Export != nil })
	if i < 0 {
		return Draft{}, fmt.Errorf("%s has no request that creates a %s", k.Target.Title, k.Kind)
	}
	k.Currency = cmp.Or(k.Supplied.Currency, k.Target.Currency)
	best, err := k.bestDraft(k.Target.Shapes[i], source)
	if err == nil {
		k.Translation = best.told
	}
	return best, err
}

// bestDraft writes the source in its own terms. If the target would not bill those the same, it tries
// other terms that give the same charges.
func (k *Case) bestDraft(shape transfer.Shape, source canonical.Bundle) (Draft, error) {
	resumed := k.resume(source)
	first, err := k.draft(shape, source, resumed)
	if err != nil || first.Same() {
		return first, err
	}
	for _, restated := range k.restatements(resumed) {
		if other, err := k.draft(shape, source, restated); err != nil || other.Same() {
			return other, err
		}
	}
	return first, nil
}

func (k *Case) draft(shape transfer.Shape, source, stated canonical.Bundle) (d Draft, err error) {
	d.told = k.Translation
	d.told.Losses = slices.Clone(k.Losses)
	d.told.Notes = slices.Clone(k.Notes)
	d.told.Doubts = slices.Clone(k.Doubts)
	stated = k.inCurrency(stated)
	d.Stated = stated
	if d.Steps, err = shape.Export(&d.told, stated); err != nil {
		return d, err
	}
	if k.Sequence && d.Steps[0].Method == "" {
		return d, fmt.Errorf("%s has no request that creates a %s, so there is no sequence to write", k.Target.Title, k.Kind)
	}
	target, refusal := shape.Replay(&d.told, d.Steps)
	invalid := validate(target)
	refusal = cmp.Or(refusal, invalid)
	if refusal != nil {
		d.told.Doubt("The target would refuse the output: %v.", strings.TrimSuffix(refusal.Error(), "."))
	}
	d.Comparison = k.Compare(source, target, refusal == nil)
	d.Target = target
	if refusal != nil && (invalid != nil || len(recordsOf(target)) == 0) {
		d.Target = stated // with nothing read back, only what no target keeps is known to be lost
	}
	return d, nil
}
