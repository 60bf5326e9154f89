package translate

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/canonical"
)

// maxUnknown keeps a record of junk from flooding the report.
const maxUnknown = 100

// stated is a member of the source that has a value. Its fact is empty if nobody knows the member.
type stated struct {
	path string
	fact transfer.Fact
}

// statedFields walks the document itself, so a member that no codec thought of is reported too.
func (j *job) statedFields() (fields []stated) {
	seen, unknown := map[string]bool{}, 0
	var walk func(value any, path, folded string)
	walk = func(value any, path, folded string) {
		fact := j.reader.facts[folded]
		object, isObject := value.(transfer.Document)
		list, isList := value.([]any)
		switch {
		case isList && j.reader.parents[folded]:
			for _, item := range list {
				walk(item, path, folded)
			}
		case isObject && (path == "" || j.reader.parents[folded]):
			for _, name := range slices.Sorted(maps.Keys(object)) {
				walk(object[name], join(path, name), join(folded, fold(name)))
			}
		case !j.hasValue(value) || seen[folded]:
		case fact == "" && unknown >= maxUnknown:
			j.Note("The record has more than %d unknown fields; only the first are listed.", maxUnknown)
		default:
			if seen[folded] = true; fact == "" {
				unknown++
			}
			fields = append(fields, stated{path: strings.ToValidUTF8(path[:min(len(path), 120)], ""), fact: fact})
		}
	}
	walk(j.doc, "", "")
	return fields
}

func join(path, name string) string {
	if path == "" {
		return name
	}
	return path + "." + name
}

func (j *job) hasValue(value any) bool {
	switch v := value.(type) {
	case nil:
		return false
	case string:
		return strings.TrimSpace(v) != ""
	case bool:
		return v || !j.reader.codec.FalseIsUnset
	case []any:
		return slices.ContainsFunc(v, j.hasValue)
	case transfer.Document:
		return slices.ContainsFunc(slices.Collect(maps.Values(v)), j.hasValue)
	default:
		return true
	}
}

// reportFields lists each member of the source whose fact the target does not have as it was.
func (j *job) reportFields(source, target canonical.Bundle) {
	before, after := j.facts(source), j.facts(target)
	from, to := j.reader.codec.Title, j.target.Title
	isCanonical := j.target.Name == canonicalName
	native := isCanonical || j.Origin == j.target.Name
	for _, field := range j.statedFields() {
		was, is, why := before[field.fact], after[field.fact], j.target.Lacks[field.fact]
		switch field.fact {
		case "":
			j.Lose(transfer.Dropped, field.path, "%s has no such field", from)
		case transfer.FactRecord:
			if !isCanonical || j.reader.codec.Name != canonicalName {
				j.Lose(transfer.Dropped, field.path, "the source's own record-keeping, which no request sets")
			}
		case transfer.FactProgress:
			if !isCanonical {
				j.Lose(transfer.Dropped, field.path, "it decides where billing goes on, but the target starts with no history")
			}
		case transfer.FactAccount:
			j.Lose(transfer.Dropped, field.path, "card and bank details are never carried over; the target must be given them anew")
		case transfer.FactLink:
			if !native && j.Origin != "" {
				j.Lose(transfer.Dropped, field.path, "it names a record of the source account, which %s does not know", to)
			}
		case transfer.FactOwn:
			if !native {
				j.Lose(transfer.Dropped, field.path, "%s has no field for it", to)
			}
		default:
			if was != "" && is == "" {
				j.Lose(transfer.Dropped, field.path, "%s", cmp.Or(why, to+" has no field for it"))
			} else if was != "" && was != is {
				j.Lose(transfer.Approximated, field.path, "%.120q became %.120q: %s", was, is, cmp.Or(why, j.whyChanged(field.fact)))
			}
		}
	}
}

func (j *job) whyChanged(fact transfer.Fact) string {
	switch {
	case fact == transfer.FactStart && j.kind == canonical.KindSubscription:
		return "the target starts at the next due date that it can bill"
	case fact == transfer.FactCap:
		return "what has been paid is taken off"
	case fact == transfer.FactCurrency:
		return "that is the target account's currency"
	default:
		return "that is the nearest that " + j.target.Title + " can state"
	}
}
