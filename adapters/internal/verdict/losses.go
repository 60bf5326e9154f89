package verdict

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

// Field is a member of the source to report on. Its Fact is empty if nobody knows the member.
type Field struct {
	Path string
	Fact transfer.Fact
	// IsOff marks one that is false.
	IsOff bool
}

// stated is a member of the source that has a value. Its fact is empty if nobody knows the member.
type stated struct {
	path   string
	parent string // folded
	name   string
	value  any
	fact   transfer.Fact
}

// statedFields walks the document itself, so a member that no codec thought of is reported too.
func (k *Case) statedFields(r *Reader, doc transfer.Document) (fields []stated) {
	const longest = 120
	seen, unknown := map[string]bool{}, 0
	var walk func(field stated, folded string)
	walk = func(field stated, folded string) {
		field.fact = r.facts[folded]
		object, isObject := field.value.(transfer.Document)
		list, isList := field.value.([]any)
		switch {
		case isList && r.parents[folded]:
			for _, field.value = range list {
				walk(field, folded)
			}
		case isObject && (field.path == "" || r.parents[folded]):
			for _, name := range slices.Sorted(maps.Keys(object)) {
				member := stated{path: cmp.Or(join(field.path, name), `""`), parent: folded, name: name, value: object[name]}
				walk(member, join(folded, Fold(name)))
			}
		case seen[folded] || (!r.hasValue(field.value) && !isCutOff(field)):
		case field.fact == "" && unknown >= maxUnknown:
			k.Doubt("The record has more than %d unknown fields, too many to tell whether one bears on what is billed. Only the first are listed.", maxUnknown)
		default:
			seen[folded] = true
			if field.fact == "" {
				unknown++
			}
			field.path = strings.ToValidUTF8(field.path[:min(len(field.path), longest)], "")
			fields = append(fields, field)
		}
	}
	walk(stated{value: doc}, "")
	return fields
}

// isCutOff reports whether a member is the decimals of a number: YAML reads {price: 10,50} as two members.
func isCutOff(field stated) bool { return field.name != "" && nameless.MatchString(field.name) }

func join(path, name string) string {
	if path == "" {
		return name
	}
	return path + "." + name
}

func (r *Reader) hasValue(value any) bool {
	switch v := value.(type) {
	case nil:
		return false
	case string:
		return strings.TrimSpace(v) != ""
	case bool:
		return v || !r.Codec.FalseIsUnset
	case []any:
		return slices.ContainsFunc(v, r.hasValue)
	case transfer.Document:
		return slices.ContainsFunc(slices.Collect(maps.Values(v)), r.hasValue)
	default:
		return true
	}
}

// ReportFields lists each member of the source whose fact the target does not have as it was.
func (k *Case) ReportFields(source, target canonical.Bundle) {
	before, after := k.facts(source), k.facts(target)
	to := k.Target.Title
	isCanonical := k.Target.Name == Canonical
	native := isCanonical || k.Origin == k.Target.Name
	for _, field := range k.Fields {
		was, is, why := before[field.Fact], after[field.Fact], k.Target.Lacks[field.Fact]
		switch field.Fact {
		case "":
			k.Lose(transfer.Dropped, field.Path, "%s has no such field", k.SourceTitle)
		case transfer.FactRecord, transfer.FactIdentity:
			if !isCanonical || k.From != Canonical {
				k.Lose(transfer.Dropped, field.Path, "the source's own record-keeping, which no request sets")
			}
		case transfer.FactProgress:
			if !isCanonical {
				k.Lose(transfer.Dropped, field.Path, "it decides where billing goes on, but the target starts with no history")
			}
		case transfer.FactAccount, transfer.FactAccountState:
			k.Lose(transfer.Dropped, field.Path, "card and bank details are never carried over; the target must be given them anew")
		case transfer.FactLink, transfer.FactJoin:
			if !native && k.Origin != "" {
				k.Lose(transfer.Dropped, field.Path, "it names a record of the source account, which %s does not know", to)
			}
		case transfer.FactOwn:
			if !native {
				k.Lose(transfer.Dropped, field.Path, "%s has no field for it", to)
			}
		default:
			if was != "" && is == "" {
				k.Lose(transfer.Dropped, field.Path, "%s", cmp.Or(why, to+" has no field for it"))
			} else if was != "" && was != is {
				k.Lose(transfer.Approximated, field.Path, "%.120q became %.120q: %s", was, is, cmp.Or(why, k.whyChanged(field.Fact)))
			}
		}
	}
}

func (k *Case) whyChanged(fact transfer.Fact) string {
	switch {
	case fact == transfer.FactStart && k.Kind == canonical.KindSubscription:
		return "the target starts at the next due date that it can bill"
	case fact == transfer.FactCap:
		return "what has been paid is taken off"
	case fact == transfer.FactCurrency:
		return "that is the target account's currency"
	default:
		return "that is the nearest that " + k.Target.Title + " can state"
	}
}
