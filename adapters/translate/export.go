package translate

import (
	"regexp"
	"slices"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/verdict"
	"github.com/billbox/billbox/canonical"
)

func (j *job) toProvider(imported canonical.Bundle, result *Result) ([]transfer.Step, error) {
	if err := j.CheckPriced(imported); err != nil {
		return nil, err
	}
	source := j.Settle(imported)
	j.chooseAccount()
	best, err := j.Write(source)
	if err != nil {
		return nil, err
	}
	j.conclude(best.Comparison, source, result)
	j.checkPayer(imported)
	j.ReportFields(source, best.Target)
	steps := best.Steps
	if !j.Sequence {
		steps = j.mainStep(steps)
	}
	if j.StartUnknown && j.withholdStart(steps) {
		j.Doubt("The source has no start date, so its dates cannot be told. Give one with --set %s=.", verdict.SetStart)
	}
	return steps, nil
}

// chooseAccount says whether a sequence for the source's own provider may use the source's keys. A customer
// who is in the input is to be created, so belongs to another account.
func (j *job) chooseAccount() {
	if !j.Sequence || j.From != j.To {
		return
	}
	j.OtherAccount = slices.ContainsFunc(j.Parts, func(part verdict.Part) bool { return part.Key.Kind == canonical.KindCustomer })
	namesCustomer := slices.ContainsFunc(j.keys.Parts, func(key transfer.Key) bool { return key.Kind == canonical.KindCustomer })
	if namesCustomer && !j.OtherAccount && !slices.ContainsFunc(j.target.CustomerSettings, j.isSet) {
		j.Lose(transfer.Assumed, "customer", "the sequence names the source's own keys, so it is for the same account; "+
			"for another, add the customer to the input")
	}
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
			steps[i].Body, found = value.ReplaceAll(step.Body, []byte("${1}"+transfer.Placeholder(verdict.SetStart))), true
			j.Lose(transfer.Assumed, step.StartField, "the source has no start date, so the output holds a placeholder and cannot be equivalent; give it with --set %s=", verdict.SetStart)
		}
	}
	if !found && j.Origin != j.target.Name {
		j.Lose(transfer.Assumed, verdict.SetStart, "the source has no start date, so billing starts on the first due date after today; give another with --set %s=", verdict.SetStart)
	}
	return found
}
