package translate

import (
	"errors"
	"fmt"
	"slices"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/verdict"
	"github.com/billbox/billbox/adapters/translate/internal/spool"
	"github.com/billbox/billbox/canonical"
)

// What the index knows of a key. Its place is that of the record which stands for the key.
const (
	keyPresent  = 1 << iota // a record has it as its own
	keyNamed                // a subscription has it as a part's
	keyDisputed             // two records have it, and disagree
	keyOpen                 // a payment of this subscription may yet be collected
)

// family is one provider's records of one kind.
type family struct {
	provider string
	kind     canonical.Kind
}

func (t *Translator) keysOf(e *entry) transfer.Keys {
	if e.Doc == nil || t.readers[e.Reader].Keys == nil {
		return transfer.Keys{}
	}
	keys := t.readers[e.Reader].Keys(e.Doc)
	keys.Parts = slices.DeleteFunc(keys.Parts, func(key transfer.Key) bool { return key.ID == "" })
	return keys
}

func indexKey(r *verdict.Reader, key transfer.Key) string {
	return r.Codec.Name + " " + string(key.Kind) + " " + key.ID
}

// register enters a record that has just been held under its keys.
func (t *Translator) register(e *entry, keys transfer.Keys) error {
	r := t.readers[e.Reader]
	for _, part := range keys.Parts {
		if err := t.index.Update(indexKey(r, part), func(v *spool.Value) { v.Flags |= keyNamed }); err != nil {
			return err
		}
	}
	if keys.Open && keys.Subscription.ID != "" {
		if err := t.index.Update(indexKey(r, keys.Subscription), func(v *spool.Value) { v.Flags |= keyOpen }); err != nil {
			return err
		}
	}
	if keys.Own.ID == "" {
		return nil
	}
	t.families[family{r.Codec.Name, keys.Own.Kind}] = true
	var failure error
	err := t.index.Update(indexKey(r, keys.Own), func(v *spool.Value) {
		if v.Flags&keyPresent == 0 {
			v.Place = e.place
			v.Flags |= keyPresent
		} else {
			failure = t.registerRepeat(e, v)
		}
	})
	return errors.Join(failure, err)
}

// Join implements transfer.Input.
func (j *job) Join(link transfer.Link) (transfer.Document, error) {
	if link.ID == "" {
		return nil, nil
	}
	var known spool.Value
	var err error
	if j.Has(link.Kind) {
		known, err = j.index.Get(indexKey(j.Reader, link.Key))
	}
	if err != nil || known.Flags&keyPresent == 0 {
		j.Missing = append(j.Missing, link)
		return nil, scratchFailure(err)
	}
	part, _, err := j.recall(known.Place)
	if err != nil {
		return nil, err
	}
	if known.Flags&keyDisputed != 0 {
		j.Doubt("The input has the record that %s names more than once, with different values, and which is the newer cannot be told.", link.Field)
	}
	doc, err := j.document(part)
	if err != nil {
		return nil, transfer.InPart(link, err)
	}
	j.Parts = append(j.Parts, verdict.Part{Key: link.Key, Reader: j.readers[part.Reader], Doc: doc})
	j.Warnings = append(j.Warnings, slices.DeleteFunc(part.Warnings, func(w adapters.Warning) bool { return w.Code != adapters.WarnDuplicate })...)
	return doc, nil
}

// Has implements transfer.Input.
func (j *job) Has(kind canonical.Kind) bool { return j.families[family{j.Reader.Codec.Name, kind}] }

// Unique implements transfer.Input.
func (j *job) Unique(name string) (string, error) {
	owner := spool.Place(j.entry.Number) // no place, but the index has room for one number
	err := j.index.Update("name "+name, func(v *spool.Value) {
		if v.Flags == 0 {
			*v = spool.Value{Place: owner, Flags: keyPresent}
		} else if v.Place != owner {
			name = fmt.Sprintf("%s (%d)", name, j.entry.Number)
		}
	})
	return name, scratchFailure(err)
}

// isPart reports whether the record in hand has no output of its own, since a subscription's has it.
func (j *job) isPart(known spool.Value) (bool, error) {
	isNamed := known.Flags&keyNamed != 0
	switch {
	case j.Reader.Kind == canonical.KindPaymentMethod:
		return true, nil
	case j.keys.Own.Kind == canonical.KindCustomer: // whom the subscription's sequence creates, unless it is given one
		return isNamed && j.Sequence && !slices.ContainsFunc(j.target.CustomerSettings, j.isSet), nil
	case j.keys.Subscription.ID != "" && j.To != verdict.Canonical: // its past, which the target must not collect again
		owner, err := j.index.Get(indexKey(j.Reader, j.keys.Subscription))
		return owner.Flags&keyPresent != 0, scratchFailure(err)
	default:
		return isNamed, nil
	}
}

func (j *job) isSet(setting string) bool { return j.Set[setting] != "" }

// checkPayer keeps a setting that names one payer's record from serving other payers in silence.
func (j *job) checkPayer(b canonical.Bundle) {
	given := slices.DeleteFunc(slices.Concat(j.target.CustomerSettings, j.target.MethodSettings), func(name string) bool { return !j.isSet(name) })
	if len(given) == 0 || j.Kind == canonical.KindCustomer {
		return
	}
	payer := j.payer(b)
	switch {
	case !j.payerServed:
	case payer == "" || j.firstPayer == "" || payer == j.firstPayer:
		j.Note("--set %s= goes into every record, so all of them are billed to one payer.", given[0])
	default:
		j.Doubt("--set %s= names one payer's, and an earlier record of another payer has it already. Translate each payer's records apart.", given[0])
	}
	j.payerServed = true
	if j.firstPayer == "" {
		j.firstPayer = payer
	}
}

// payer returns text that tells a record's payer from others, or nothing if it does not say who that is.
func (j *job) payer(b canonical.Bundle) string {
	for _, kind := range []canonical.Kind{canonical.KindCustomer, canonical.KindPaymentMethod} {
		for _, key := range j.keys.Parts {
			if key.Kind == kind {
				return indexKey(j.Reader, key)
			}
		}
	}
	switch {
	case b.Customer != nil:
		return b.Customer.DisplayName() + " " + b.Customer.Email
	case b.PaymentMethod != nil:
		return b.PaymentMethod.Token
	default:
		return ""
	}
}
