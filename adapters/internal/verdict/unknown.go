package verdict

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/agnivade/levenshtein"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/lazyregexp"
)

// Words that mark a member as one about billing, in any provider's or spreadsheet's naming. A short one
// counts only as a whole word: "end" is in "gender" too.
const (
	// standingWords are all that can bear on billing in a customer or a payment method.
	standingWords = `status|activ|enabl|disabl|delet|archiv|suspen|block|cancel|expir|paus|froz|freez|terminat|revok|onhold|` +
		`amount|price|schedul|interval|\b(state|hold|closed?|stop|stopped|valid|invalid|exp)\b`
	billingWords = standingWords + `|total|period|freq|recurr|cycle|trial|discount|coupon|duration|occur|final|` +
		`currency|quantit|instal|renew|retr(y|ies)|fail|charg|payment|transaction|balance|credit|prorat|deadline|remaining|start|` +
		`billing|month|week|year|annual|quarter|daily|\bend(s|ing|ed|dt|date)?\b|` +
		`\b(bill|bills|billed|cost|due|until|next|skip|tax|vat|fee|fees|qty|ccy|cap|max|limit|paid|day|days|term|plan|every|count|times)\b`
)

var (
	aboutStanding = lazyregexp.New(standingWords)
	aboutBilling  = lazyregexp.New(billingWords)
	// aboutText is the name of a member that only describes something, such as BillingEmail.
	aboutText = lazyregexp.New(`^((billing|bill|payment|transaction|plan|tax|vat) )*` +
		`(address\d*|e ?mail|name|notes?|comments?|description|url|link|phone|contact|street|city|zip|country)$`)
	// nameless is a column with no heading, or the decimals that a comma has cut off in YAML.
	nameless  = lazyregexp.New(`^\d*$`)
	wordBreak = lazyregexp.New(`(\p{Ll})(\p{Lu})|[^\p{L}\p{N}]+`)
)

// squeeze returns a name without its letter case, spaces and punctuation.
func squeeze(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// doubtUnknown withholds the verdict from a document with a member that nobody read, and that looks as
// if it should have been.
func (k *Case) doubtUnknown(r *Reader, fields []stated) {
	for _, field := range fields {
		if field.fact != "" || !r.bearsBelow(field.parent) {
			continue
		}
		if known := r.nearMiss(field.name); known != "" {
			k.Doubt("%s has no field %q, so it was not read, but it resembles %s, which decides what is billed. Rename it, or remove it.",
				r.Codec.Title, field.path, known)
		} else if nameless.MatchString(field.name) || r.soundsLikeBilling(field.name, field.value) {
			k.Doubt("%s has no field %q, so it was not read, but it may bear on what is billed. If it does not, remove it.",
				r.Codec.Title, field.path)
		}
	}
}

// bearsBelow reports whether any member below a folded path bears on billing. None of an address does.
func (r *Reader) bearsBelow(parent string) bool {
	return parent == "" || slices.ContainsFunc(r.bearing, func(path string) bool { return strings.HasPrefix(Fold(path), parent+".") })
}

// nearMiss returns the billing member of which a name is another spelling or a slip, if there is one.
func (r *Reader) nearMiss(name string) (nearest string) {
	const lettersForEachSlip, mostSlips = 5, 2
	name = squeeze(name)
	least := mostSlips + 1
	for _, path := range r.bearing {
		known := path[strings.LastIndexByte(path, '.')+1:]
		if max(len(name)-len(known), len(known)-len(name)) > mostSlips+strings.Count(known, "_") {
			continue
		}
		slips := levenshtein.ComputeDistance(name, squeeze(known))
		if slips < least && slips <= len(known)/lettersForEachSlip {
			nearest, least = known, slips
		}
	}
	return nearest
}

// soundsLikeBilling judges a member by its name, and by the names inside it.
func (r *Reader) soundsLikeBilling(name string, value any) bool {
	pattern := aboutBilling
	if r.Kind == canonical.KindCustomer || r.Kind == canonical.KindPaymentMethod {
		pattern = aboutStanding
	}
	words := strings.ToLower(strings.TrimSpace(wordBreak.ReplaceAllString(name, "$1 $2")))
	if !r.hasValue(value) && value != false {
		return false
	}
	if aboutText.MatchString(words) {
		return false
	}
	if pattern.MatchString(words) || r.nearMiss(name) != "" {
		return true
	}
	switch v := value.(type) {
	case transfer.Document:
		return slices.ContainsFunc(slices.Collect(maps.Keys(v)), func(inner string) bool { return r.soundsLikeBilling(inner, v[inner]) })
	case []any:
		return slices.ContainsFunc(v, func(item any) bool { return r.soundsLikeBilling("", item) })
	default:
		return false
	}
}

// bearingPaths returns the members that are read for billing, in a fixed order.
func bearingPaths(fields transfer.Fields) []string {
	paths := slices.DeleteFunc(slices.Collect(maps.Keys(fields)), func(path string) bool { return !fields[path].Bears() })
	slices.SortFunc(paths, cmp.Compare)
	return paths
}
