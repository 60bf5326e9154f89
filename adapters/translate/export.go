package translate

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/canonical"
)

// draft is one way of writing a record for the target, with what came of it.
type draft struct {
	comparison
	steps  []transfer.Step
	target canonical.Bundle // as the steps were read back
	told   transfer.Translation
}

func (j *job) toProvider(imported canonical.Bundle, result *Result) ([]transfer.Step, error) {
	i := slices.IndexFunc(j.target.Shapes, func(s transfer.Shape) bool { return s.Kind == j.kind && s.Export != nil })
	if i < 0 {
		return nil, fmt.Errorf("%s has no request that creates a %s", j.target.Title, j.kind)
	}
	if err := j.checkPriced(imported); err != nil {
		return nil, err
	}
	source := j.settle(imported)
	j.Currency = cmp.Or(j.settings.currency, j.target.Currency)
	j.chooseAccount()
	best, err := j.bestDraft(j.target.Shapes[i], source)
	if err != nil {
		return nil, err
	}
	j.Translation = best.told
	j.conclude(best.comparison, source, result)
	j.checkPayer(imported)
	j.reportFields(source, best.target)
	steps := best.steps
	if !j.Sequence {
		steps = j.mainStep(steps)
	}
	if j.startUnknown && j.withholdStart(steps) {
		j.Doubt("The source has no start date, so its dates cannot be told. Give one with --set %s=.", setStart)
	}
	return steps, nil
}

// chooseAccount says whether a sequence for the source's own provider may use the source's keys. A customer
// who is in the input is to be created, so belongs to another account.
func (j *job) chooseAccount() {
	if !j.Sequence || j.From != j.To {
		return
	}
	j.OtherAccount = slices.ContainsFunc(j.parts, func(part joined) bool { return part.key.Kind == canonical.KindCustomer })
	namesCustomer := slices.ContainsFunc(j.keys.Parts, func(key transfer.Key) bool { return key.Kind == canonical.KindCustomer })
	if namesCustomer && !j.OtherAccount && !slices.ContainsFunc(j.target.CustomerSettings, j.isSet) {
		j.Lose(transfer.Assumed, "customer", "the sequence names the source's own keys, so it is for the same account; "+
			"for another, add the customer to the input")
	}
}

// bestDraft writes the source in its own terms. If the target would not bill those the same, it tries
// other terms that give the same charges.
func (j *job) bestDraft(shape transfer.Shape, source canonical.Bundle) (draft, error) {
	resumed := j.resume(source)
	first, err := j.draft(shape, source, resumed)
	if err != nil || first.same() {
		return first, err
	}
	for _, restated := range j.restatements(resumed) {
		if other, err := j.draft(shape, source, restated); err != nil || other.same() {
			return other, err
		}
	}
	return first, nil
}

func (j *job) draft(shape transfer.Shape, source, stated canonical.Bundle) (d draft, err error) {
	d.told = j.Translation
	d.told.Losses = slices.Clone(j.Losses)
	d.told.Notes = slices.Clone(j.Notes)
	d.told.Doubts = slices.Clone(j.Doubts)
	stated = j.inCurrency(stated)
	if d.steps, err = shape.Export(&d.told, stated); err != nil {
		return d, err
	}
	if j.Sequence && d.steps[0].Method == "" {
		return d, fmt.Errorf("%s has no request that creates a %s, so there is no sequence to write", j.target.Title, j.kind)
	}
	target, refusal := shape.Replay(&d.told, d.steps)
	invalid := validate(target)
	refusal = cmp.Or(refusal, invalid)
	if refusal != nil {
		d.told.Doubt("The target would refuse the output: %v.", strings.TrimSuffix(refusal.Error(), "."))
	}
	d.comparison = j.compare(source, target, refusal == nil)
	d.target = target
	if refusal != nil && (invalid != nil || len(recordsOf(target)) == 0) {
		d.target = stated // with nothing read back, only what no target keeps is known to be lost
	}
	return d, nil
}

// mainStep leaves the one step whose body is written, and says what else the target needs.
func (j *job) mainStep(steps []transfer.Step) []transfer.Step {
	main := steps[slices.IndexFunc(steps, func(s transfer.Step) bool { return s.Main })]
	if len(steps) > 1 {
		j.Note("The output is the body of %s %s, which bills nothing by itself. The comparison is of all the requests that %s needs; --sequence writes them.",
			main.Method, main.Path, j.target.Title)
	}
	return []transfer.Step{main}
}

// withholdStart puts a placeholder wherever the steps state the start date, and reports whether any does.
func (j *job) withholdStart(steps []transfer.Step) (found bool) {
	for i, step := range steps {
		if name := regexp.QuoteMeta(step.StartField); name != "" {
			// Quotes and angle brackets in people's text are escaped, so only the member itself matches.
			value := regexp.MustCompile(`("` + name + `":"|<` + name + `>)[^"<]*`)
			steps[i].Body, found = value.ReplaceAll(step.Body, []byte("${1}"+transfer.Placeholder(setStart))), true
			j.Lose(transfer.Assumed, step.StartField, "the source has no start date, so the output holds a placeholder and cannot be equivalent; give it with --set %s=", setStart)
		}
	}
	if !found && j.Origin != j.target.Name {
		j.Lose(transfer.Assumed, setStart, "the source has no start date, so billing starts on the first due date after today; give another with --set %s=", setStart)
	}
	return found
}
